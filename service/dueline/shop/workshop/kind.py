"""The rules of a workshop line."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from dueline.shop.changes import ReportWork
from dueline.shop.kind import Kind
from dueline.shop.line import LineSettings
from dueline.shop.order import Order, OrderRecord, Reported
from dueline.shop.refusal import ChangeRefusedError, Problem

if TYPE_CHECKING:
    from dueline.shop.planner import Planner


class WorkshopKind(Kind):
    name, objective = "workshop", "cost_and_utility"
    own_settings = frozenset(
        {"changeovers", "machines", "horizon_minutes", "alpha", "plan_bucket_minutes"}
        | {"setup_cost", "idle_cost", "max_alternatives", "products", "stock_at"}
    )
    own_fields = frozenset({"operations", "release"})
    most_orders = 2000
    has_setups_from_any_family = True

    def planner(self) -> "type[Planner]":
        from dueline.shop.workshop.planner import WorkshopPlanner

        return WorkshopPlanner

    def machines(self, settings: LineSettings) -> int:
        return len(settings.workshop.machines)

    def problems(self, order: Order, settings: LineSettings) -> Iterator[Problem]:
        yield from super().problems(order, settings)
        shop, count = settings.workshop, self.machines(settings)
        for index, times in enumerate(shop.route(order)):
            field = f"operations[{index}]" if order.steps else "processing_minutes"
            if order.steps and not times:
                yield Problem(f"{field}.group", "is not the group of any machine of the line")
            elif max(times, default=0) > count:
                yield Problem(field, f"names machine {max(times)}, and the line has {count}")
            elif not shop.in_service(times):
                yield Problem(field, "has no machine in service that can do it")

    def is_finished(self, order: Order, record: OrderRecord, settings: LineSettings) -> bool:
        route = settings.workshop.route(order)
        last = reports_by_step(route, record.progress).get(len(route))
        return last is not None and last.completed is not None

    def step_of(
        self, report: ReportWork, at: int, record: OrderRecord, settings: LineSettings
    ) -> int | None:
        """The order's operation that was on the machine at that time, or else its next there."""
        if record.order is None:
            return report.step
        route = settings.workshop.route(record.order)
        if report.step is not None:
            if report.step > len(route):
                message = f"must be at most {len(route)}, the order's number of operations"
                raise ChangeRefusedError([Problem("operation", message)])
            return report.step
        known = reports_by_step(route, record.progress)
        here = [r for _, r in sorted(known.items()) if r.machine == report.machine]
        for earlier in here:
            if earlier.completed is None and not _overtaken(known, earlier, at):
                return earlier.step
            if earlier.completed is not None and at < earlier.completed + report.ended:
                return earlier.step
        possible = [k for k, times in enumerate(route, 1) if report.machine in times]
        if unreported := [k for k in possible if k not in known]:
            return next((k for k in unreported if k > max(known, default=0)), unreported[0])
        if here or possible:
            return here[-1].step if here else possible[-1]
        message = "can do none of the order's operations; give `operation` if it did one anyway"
        raise ChangeRefusedError([Problem("machine", message)])


def reports_by_step(
    route: Sequence[Mapping[int, int]], progress: Sequence[Reported]
) -> dict[int, Reported]:
    """Of two on one step the later counts. One that came before its order takes the first free."""
    by_time = sorted(progress, key=_latest)
    known = {r.step: r for r in by_time if r.step is not None and r.step <= len(route)}
    for report in by_time:
        free = (k for k, times in enumerate(route, 1) if report.machine in times and k not in known)
        if report.step is None and (step := next(free, None)):
            known[step] = report
    return known


def _latest(report: Reported) -> int:
    return report.completed or report.last_seen or 0


def _overtaken(known: Mapping[int, Reported], earlier: Reported, at: int) -> bool:
    """The order was seen elsewhere between that report and this instant."""
    return any(_latest(earlier) < _latest(other) < at for other in known.values())
