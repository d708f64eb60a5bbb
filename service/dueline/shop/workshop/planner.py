"""Plans a workshop: its alternatives, and the one that it runs. Importing this loads Numba."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from dueline.shop.closures import Closures
from dueline.shop.costs import minutes
from dueline.shop.line import Book
from dueline.shop.memory import PlanMemory
from dueline.shop.plan import Alternative, Operation, Plan, PlannedOrder, TradeOff
from dueline.shop.planner import Planner, Verdict
from dueline.shop.workshop.choosing import default_pick, leaning_pick
from dueline.shop.workshop.model import WorkshopModel
from dueline.shop.workshop.stock import StockCurve
from dueline.solver import Budget, StopReason
from dueline.solver.compiling import Ints
from dueline.solver.workshop import search
from dueline.solver.workshop.shop import evaluate, new_scratch, total_intensity
from dueline.solver.workshop.timetable import END, IDLE, SETUP, START, timetable

_MOST_LISTED_OPERATIONS = 40_000  # over all alternatives, which bounds the size of a plan
_LISTING_SECONDS = 12e-6  # for each of them


class WorkshopPlanner(Planner):
    model: WorkshopModel
    prepare = staticmethod(search.prepare)

    def __init__(self, book: Book, start: int, closures: Closures) -> None:
        super().__init__(book, start, closures)
        self.model = WorkshopModel(book, start, closures.idle)

    def length(self) -> int:
        return int(timetable(self.model.shop, self.model.restored(()))[:, END].max(initial=0))

    def search(self, memory: PlanMemory, budget: Budget) -> Plan:
        model, choice = self.model, self.book.floor.choice
        offered = [schedule for schedule, _ in memory.alternatives]
        known = list(map(model.restored, offered))
        if choice and choice.schedule and choice.schedule in offered:
            chosen = offered.index(choice.schedule)
            if chosen != memory.chosen:  # Just chosen: answer at once, with the same numbering.
                return self._timed(known, (chosen, "planner"), StopReason.CHOSEN)

        count, wanted = len(model.steps), self.book.settings.workshop.most_alternatives
        most = min(wanted, max(_MOST_LISTED_OPERATIONS // (count + 1), 2))
        seconds = max(budget.seconds - _LISTING_SECONDS * most * count, budget.seconds / 2)
        found = search.solve(model.shop, replace(budget, seconds=seconds), most, known)
        schedules, pick = found.schedules, None
        if choice and choice.schedule:
            kept = model.restored(choice.schedule)
            schedules = search.with_kept(model.shop, schedules, kept)
            pick = next(k for k, schedule in enumerate(schedules) if schedule is kept), "planner"
        return replace(self._timed(schedules, pick, found.stop_reason), solve_seconds=found.seconds)

    def retime(self, memory: PlanMemory) -> Plan:
        earlier = memory.alternatives[memory.chosen][0] if memory.alternatives else ()
        return self._timed(
            [self.model.restored(earlier, memory.sequence)], None, StopReason.CANCELLED
        )

    def value(self, units: int) -> Decimal:
        return Decimal(units)

    def _timed(
        self, schedules: Sequence[Ints], pick: tuple[int, str] | None, reason: StopReason
    ) -> Plan:
        alternatives, choice = list(map(self._alternative, schedules)), self.book.floor.choice
        if pick is None and choice:
            pick = leaning_pick(alternatives, choice.lean), "preference"
        chosen, chosen_by = pick or (default_pick(alternatives), "default")
        orders, best = self._orders(schedules[chosen]), alternatives[chosen]
        figures = {
            "relative_cost": Decimal(repr(best.relative_cost)),
            "average_utility": Decimal(repr(best.average_utility)),
            "production_intensity": Decimal(repr(total_intensity(self.model.shop))),
            "setup_minutes": minutes(best.setup_seconds),
            "idle_minutes": minutes(best.idle_seconds),
        }
        plan = self._plan(orders, Verdict(figures["relative_cost"], stop_reason=reason))
        trade_off = TradeOff(alternatives, chosen, chosen_by, self._stock(orders))
        return replace(plan, figures=figures, trade_off=trade_off)

    def _alternative(self, schedule: Ints) -> Alternative:
        model, times = self.model, timetable(self.model.shop, schedule)
        cost, utility = evaluate(model.shop, schedule, *new_scratch(model.shop))
        completions = model.completions(schedule)
        ends = [(order, completions[order.order_id]) for order in model.active]
        return Alternative(
            schedule=model.named(schedule),
            spans=(times[:, [START, END]] + self.start).tolist(),
            relative_cost=cost,
            average_utility=utility,
            setup_seconds=int(times[:, SETUP].sum()),
            idle_seconds=int(times[:, IDLE].sum()),
            end=max([self.start, *(end for _, end in ends)]),
            total_delay_cost=model.scale.cost(sum(model.cost_units(*pair) for pair in ends)),
            late_orders=sum(end - self.start > model.due_in(order) for order, end in ends),
        )

    def _orders(self, schedule: Ints) -> list[PlannedOrder]:
        """By the start of their first operations."""
        model, start = self.model, self.start
        operations: dict[str, list[Operation]] = {}
        rows = zip(model.named(schedule), timetable(model.shop, schedule).tolist(), strict=True)
        for (key, step, machine), (a, b, setup, _, setup_start, setup_end) in rows:
            changeover = (start + setup_start, start + setup_end) if setup else None
            operation = Operation(machine, start + a, start + b, changeover=changeover, step=step)
            operations.setdefault(key, []).append(operation)
        orders = self._planned(
            model.active,
            operations,
            model.ends(schedule),
            lambda closed: WorkshopModel(self.book, start, closed).ends(schedule),
        )
        return sorted(orders, key=lambda planned: planned.operations[0].start)

    def _stock(self, orders: Sequence[PlannedOrder]) -> list[StockCurve]:
        settings, curves = self.book.settings.workshop, []
        horizon = settings.horizon_seconds or 0
        for product in settings.products:
            arrivals = [p.completion for p in orders if p.order.product == product.name]
            curves.append(product.curve(settings.stock_at, horizon, self.start, arrivals))
        return curves
