"""The work of one plan or quote, from stored bytes to encoded events. Runs on a worker thread."""

from collections.abc import Callable

from dueline.contract import parse_event, plan_events, quote_event, stored
from dueline.runtime.clock import Clock
from dueline.runtime.planning.queue import Claim, Outcome, Remembered
from dueline.shop import (
    Book,
    Floor,
    LineSettings,
    PlanMemory,
    RequestQuote,
    changes_since,
    diff_tardiness,
)
from dueline.solver.budget import Budget

Cancelled = Callable[[], bool]


def make_plan(
    plant: str, clock: Clock, memory_bytes: int, claim: Claim, cancelled: Cancelled
) -> Outcome:
    from dueline.shop.planning import plan_line, retime_line  # loads Numba; see warm_up

    book, memory, now = _book(claim), _memory(claim), int(clock().timestamp())
    told = stored.decode_predictions(claim.state.get("predictions", b"{}"))
    threshold = book.settings.tardiness_threshold_seconds
    retime_at = now + book.settings.retime_seconds
    if claim.count("changes") == claim.count("planned_changes"):  # only time has passed
        retimed = retime_line(book, memory, now)
        news = diff_tardiness(book, retimed, told)
        if not (
            news.predicted or news.cleared or changes_since(memory, retimed, threshold).retimed
        ):
            return Outcome((), "plan still holds", {}, retime_at=retime_at)

    budget = Budget(book.settings.time_limit_seconds, memory_bytes, cancelled)
    plan = plan_line(book, memory, now, budget)
    tardiness, revision = diff_tardiness(book, plan, told), claim.count("revision") + 1
    events = plan_events(
        plan,
        changes_since(memory, plan, threshold),
        tardiness,
        plant=plant,
        line=claim.line,
        revision=revision,
        caused_by=claim.caused_by,
        now=int(clock().timestamp()),
    )
    summary = {
        "revision": revision,
        "orders": len(plan.orders),
        "late": len(tardiness.open),
        "delay_cost": float(plan.total_delay_cost),
        "proven": plan.proven,
        "solve_seconds": round(plan.solve_seconds, 4),
    }
    remembered = Remembered(
        revision,
        stored.encode_memory(PlanMemory.of(plan)),
        stored.encode_predictions(tardiness.open),
    )
    return Outcome(
        events, "plan published", summary, remembered, retime_at if plan.orders else None
    )


def answer_quote(
    plant: str, clock: Clock, memory_bytes: int, claim: Claim, cancelled: Cancelled
) -> Outcome:
    from dueline.shop.quoting import quote_order  # loads Numba; see warm_up

    request, book = parse_event(claim.state["request"]), _book(claim)
    assert isinstance(request.change, RequestQuote)
    budget = Budget(book.settings.time_limit_seconds, memory_bytes, cancelled)
    answer = quote_order(
        book, request.change.order, _memory(claim), int(clock().timestamp()), budget
    )
    now = int(clock().timestamp())
    event = quote_event(answer, plant=plant, line=claim.line, request_id=request.id, now=now)
    return Outcome([event], "quote answered", {"event_id": request.id})


def _book(claim: Claim) -> Book:
    settings, floor = claim.state.get("settings"), claim.state.get("floor")
    by_id = ((order_id.decode(), raw) for order_id, raw in claim.records.items())
    return Book(
        stored.decode_settings(settings) if settings else LineSettings(),
        {key: stored.decode_record(key, raw) for key, raw in by_id},
        stored.decode_floor(floor) if floor else Floor(),
    )


def _memory(claim: Claim) -> PlanMemory:
    return stored.decode_memory(claim.state["memory"]) if "memory" in claim.state else PlanMemory()
