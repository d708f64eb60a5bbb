"""What simple rules would make of a flow line's orders. Importing this module loads Numba."""

from collections.abc import Sequence

from dueline.shop.flow.model import FlowModel
from dueline.shop.line import Book
from dueline.shop.memory import PlanMemory
from dueline.shop.order import Order
from dueline.shop.plan import Plan
from dueline.shop.planning import retime_line
from dueline.solver.makespan.rule import rule_sequence


def rule_plans(book: Book, listed: Sequence[Order], start: int) -> dict[str, Plan]:
    """Each is timed under all the line's rules. Ties keep the order of `listed`."""
    model = FlowModel(book, start, {1: (), 2: ()}, listed)
    orders = model.orders
    sequences = {
        "FIFO": orders,
        "EDD": sorted(orders, key=lambda order: (order.due is None, model.due_in(order))),
        "Johnson": [orders[k] for k in rule_sequence(model.problem, range(len(orders)))],
    }
    return {
        name: retime_line(book, PlanMemory(tuple(order.order_id for order in sequence)), start)
        for name, sequence in sequences.items()
    }
