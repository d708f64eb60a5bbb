"""Answering a quote by planning the book with and without the order. Loads Numba."""

from dataclasses import replace
from decimal import Context, Decimal, localcontext

from dueline.shop.flow_model import FlowModel
from dueline.shop.line import Book
from dueline.shop.memory import PlanMemory
from dueline.shop.order import Order, OrderRecord
from dueline.shop.plan import Plan, PlannedOrder
from dueline.shop.planning import plan_line, plan_with
from dueline.shop.quote import Hurt, Quote
from dueline.shop.steady import Steady, frozen_orders
from dueline.shop.timing import last_completion
from dueline.solver import Budget, WarmStart
from dueline.solver.flow.ruled.search import solve

_EXACT = Context(prec=80)


def quote_order(book: Book, order: Order, memory: PlanMemory, now: int, budget: Budget) -> Quote:
    """Spends the budget three times: without the order, with it, and on the promise."""
    key, stored = order.order_id, book.records.get(order.order_id)
    record = OrderRecord(order._replace(on_hold=False), progress=stored.progress if stored else ())
    what_if = replace(book, records={**book.records, key: record})
    without = plan_line(book, memory, now, budget)
    # What is frozen follows from the published plan; a line with none has nothing frozen.
    baseline = PlanMemory.of(without) if memory.sequence else PlanMemory(without.sequence)
    with_it = plan_line(what_if, baseline, now, budget)
    harmless = plan_with(lambda model: _others_first(model, key, baseline, budget), what_if, now)

    before = {planned.order.order_id: planned for planned in without.orders}
    hurt = [
        Hurt(before[other], planned)
        for planned in with_it.orders
        if (other := planned.order.order_id) != key
        and planned.tardiness_seconds > before[other].tardiness_seconds
    ]
    with localcontext(_EXACT):
        allowance = _others_cost(without, key)
        options = [plan for plan in (harmless, with_it) if _others_cost(plan, key) <= allowance]
        added_cost = with_it.total_delay_cost - without.total_delay_cost
    return Quote(
        planned=_find(with_it, key),
        added_cost=added_cost,
        made_late=tuple(pair for pair in hurt if not pair.before.tardiness_seconds),
        made_later=tuple(pair for pair in hurt if pair.before.tardiness_seconds),
        earliest_promise=min(_find(plan, key).completion for plan in options or [harmless]),
        proven=without.proven and with_it.proven and harmless.proven,
    )


def _others_first(model: FlowModel, key: str, baseline: PlanMemory, budget: Budget) -> Steady:
    """Least cost for the others, and only then the earliest completion of the quoted order."""
    problem, quoted = model.problem, model.index.get(key)
    others = model.feasible([index for index in model.known(baseline.sequence) if index != quoted])
    at_the_end = others if quoted is None or quoted in others else [*others, quoted]
    # One unit of the others' cost outweighs any change in the quoted order's completion.
    outweigh = last_completion(model, at_the_end) - model.start + 1
    weight = [w * outweigh for w in problem.orders.weight]
    due = list(problem.orders.due)
    if quoted is not None:
        weight[quoted], due[quoted] = 1, 0
    pinned = frozen_orders(model, baseline)
    problem = replace(
        problem, orders=replace(problem.orders, weight=weight, due=due), pinned=pinned
    )
    half = replace(budget, seconds=budget.seconds / 2)
    chain = [*pinned, *(index for index in others if index not in pinned)]
    inserted = solve(replace(problem, chain=chain), half, WarmStart(tuple(at_the_end)))
    return Steady(solve(problem, half, WarmStart(inserted.sequence)), ())


def _others_cost(plan: Plan, key: str) -> Decimal:
    others = [planned.order for planned in plan.orders if planned.order.order_id != key]
    delays = {planned.order.order_id: planned.tardiness_seconds for planned in plan.orders}
    # By the second and undivided, so that equal costs compare equal.
    return sum(
        (
            o.delay_cost_per_minute * max(delays[o.order_id] - o.allowed_delay_seconds, 0)
            for o in others
        ),
        Decimal(0),
    )


def _find(plan: Plan, key: str) -> PlannedOrder:
    return next(planned for planned in plan.orders if planned.order.order_id == key)
