"""The work of one plan or quote, from stored bytes to encoded events. Runs on a worker thread."""

from dueline.contract import parse_event, plan_events, quote_event, stored
from dueline.runtime.keys import standing_field
from dueline.runtime.planning.work import Cancelled, Claim, Outcome, Published, Surroundings
from dueline.shop import (
    Book,
    PlanMemory,
    RequestQuote,
    changes_since,
    diff_tardiness,
)
from dueline.shop.planning import plan_line, prepare, retime_line
from dueline.shop.quoting import quote_order
from dueline.solver.budget import Budget


def make_plan(around: Surroundings, claim: Claim, cancelled: Cancelled) -> Outcome:
    line, book, memory = claim.line, _book(claim), _memory(claim)
    prepare(kind=book.settings.kind)
    now = around.now()
    told = stored.decode_predictions(claim.state.get("predictions", b"{}"))
    threshold = book.settings.tardiness_threshold_seconds
    retime_at = now + book.settings.retime_seconds
    only_time_passed = claim.count("changes") == claim.count("planned_changes")
    if only_time_passed and "aside" not in claim.state:
        retimed = retime_line(book, memory, now)
        news = diff_tardiness(book, retimed, told)
        if not (
            news.predicted or news.cleared or changes_since(memory, retimed, threshold).retimed
        ):
            return Outcome((), "plan still holds", retime_at=retime_at)

    budget = Budget(book.settings.time_limit_seconds, around.memory_bytes, cancelled)
    plan = plan_line(book, memory, now, budget)
    tardiness, revision = diff_tardiness(book, plan, told), claim.count("revision") + 1
    events = plan_events(
        plan,
        changes_since(memory, plan, threshold),
        tardiness,
        plant=around.plant,
        line=line,
        revision=revision,
        caused_by=claim.text("caused_by"),
        now=around.now(),
        trace="" if only_time_passed else claim.text("trace"),
    )
    standing = [
        (standing_field("plan", line), True),
        *((standing_field("late", line, p.order.order_id), True) for p in tardiness.predicted),
        *((standing_field("late", line, order_id), False) for order_id in tardiness.cleared),
    ]
    summary = {
        "revision": revision,
        "orders": len(plan.orders),
        "late": len(tardiness.open),
        "delay_cost": float(plan.total_delay_cost),
        "proven": plan.proven,
        **({} if plan.gap is None else {"gap": round(plan.gap, 6)}),
        "solve_seconds": round(plan.solve_seconds, 4),
    }
    remembered: dict[str, bytes | int] = {
        "revision": revision,
        "memory": stored.encode_memory(PlanMemory.of(plan)),
        "predictions": stored.encode_predictions(tardiness.open),
        "planned_changes": claim.count("changes"),
    }
    published = [Published(event, *how) for event, how in zip(events, standing, strict=True)]
    return Outcome(
        published, "plan published", summary, remembered, retime_at if plan.orders else None
    )


def answer_quote(around: Surroundings, claim: Claim, cancelled: Cancelled) -> Outcome:
    request, book = parse_event(claim.state["request"]), _book(claim)
    assert isinstance(request.change, RequestQuote)
    prepare(kind=book.settings.kind)
    budget = Budget(book.settings.time_limit_seconds, around.memory_bytes, cancelled)
    answer = quote_order(book, request.change.order, _memory(claim), around.now(), budget)
    event = quote_event(
        answer,
        plant=around.plant,
        line=claim.line,
        request_id=request.id,
        now=around.now(),
        trace=request.trace,
    )
    return Outcome([Published(event)], "quote answered", {"event_id": request.id})


def _book(claim: Claim) -> Book:
    return stored.decode_book(claim.state.get("settings"), claim.state.get("floor"), claim.records)


def _memory(claim: Claim) -> PlanMemory:
    return stored.decode_memory(claim.state["memory"]) if "memory" in claim.state else PlanMemory()
