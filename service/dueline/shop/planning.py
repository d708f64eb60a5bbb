"""Plan a line of any kind as it stands. The first call for a kind loads Numba."""

from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal

from dueline.shop.calendars import DAY
from dueline.shop.closures import LONGEST_LOOK_AHEAD, Closures
from dueline.shop.kinds import KINDS
from dueline.shop.line import Book
from dueline.shop.memory import PlanMemory
from dueline.shop.plan import Plan
from dueline.shop.planner import Planner
from dueline.solver import Budget, Progress

OnProgress = Callable[[float, Decimal, Decimal], None]  # seconds, best value and lower bound

# Reading and publishing one order takes about this long, and comes out of the time limit.
_HANDLING_SECONDS = 80e-6


def prepare(on_compile: Callable[[], None] | None = None, kind: str = "flow") -> None:
    """Load or compile a kind's search, so that this never counts against a time limit."""
    KINDS[kind].planner().prepare(on_compile)


def plan_line(
    book: Book, memory: PlanMemory, now: int, budget: Budget, on_progress: OnProgress | None = None
) -> Plan:
    """Blocks for up to the budget."""
    handling = min(_HANDLING_SECONDS * len(book.records), budget.seconds / 2)

    def search(planner: Planner) -> Plan:
        def report(progress: Progress) -> None:
            if on_progress:
                values = map(planner.value, (progress.cost, progress.lower_bound))
                on_progress(progress.seconds, *values)

        left = replace(budget, seconds=budget.seconds - handling, on_progress=report)
        return planner.search(memory, left)

    return plan_with(search, book, now)


def retime_line(book: Book, memory: PlanMemory, now: int) -> Plan:
    return plan_with(lambda planner: planner.retime(memory), book, now)


def plan_with(search: Callable[[Planner], Plan], book: Book, now: int) -> Plan:
    """Search with calendars that reach far enough.

    Past their end the line counts as open, which can only lower a cost. So a bound still holds,
    and a plan that ends before then is timed exactly.
    """
    settings, new_planner = book.settings, KINDS[book.settings.kind].planner()
    start = settings.plan_start(now)
    look_ahead = 14 * DAY if settings.shifts or settings.holidays else LONGEST_LOOK_AHEAD
    while True:
        planner = new_planner(book, start, Closures.of(book, start, look_ahead))
        final = look_ahead >= LONGEST_LOOK_AHEAD
        needed = 0 if final else 2 * planner.length()
        if needed <= look_ahead:
            plan = search(planner)
            if final or plan.end - start <= look_ahead:
                return plan
        look_ahead = 2 * max(needed, look_ahead)
