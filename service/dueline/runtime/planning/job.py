"""The work of one plan, from stored bytes to encoded events. Runs on a worker thread."""

from collections.abc import Callable

from dueline.contract import plan_events, stored
from dueline.runtime.clock import Clock
from dueline.runtime.planning.queue import Claim, Outcome
from dueline.shop import Book, LineSettings, PlanMemory, diff_tardiness, plan_line
from dueline.solver.budget import Budget

Cancelled = Callable[[], bool]


def make_plan(
    plant: str, clock: Clock, memory_bytes: int, claim: Claim, cancelled: Cancelled
) -> Outcome:
    book = _book(claim)
    memory = stored.decode_memory(claim.memory) if claim.memory else PlanMemory()
    told = stored.decode_predictions(claim.predictions) if claim.predictions else {}

    budget = Budget(
        seconds=book.settings.time_limit_seconds, memory_bytes=memory_bytes, cancelled=cancelled
    )
    plan = plan_line(book, memory, int(clock().timestamp()), budget)
    tardiness = diff_tardiness(book, plan, told)

    return Outcome(
        events=plan_events(
            plan,
            tardiness,
            plant=plant,
            line=claim.line,
            revision=claim.revision,
            caused_by=claim.caused_by,
            now=int(clock().timestamp()),
        ),
        memory=stored.encode_memory(PlanMemory.of(plan)),
        predictions=stored.encode_predictions(tardiness.open),
        summary={
            "orders": len(plan.orders),
            "late": len(tardiness.open),
            "delay_cost": float(plan.total_delay_cost),
            "proven": plan.proven,
            "solve_seconds": round(plan.solve_seconds, 4),
        },
    )


def _book(claim: Claim) -> Book:
    settings = stored.decode_settings(claim.settings) if claim.settings else LineSettings()
    by_id = ((order_id.decode(), raw) for order_id, raw in claim.records.items())
    return Book(settings, {key: stored.decode_record(key, raw) for key, raw in by_id})
