"""Folding reports of work into an order's record, whatever order they arrive in."""

from dueline.shop.changes import ReportWork
from dueline.shop.order import OrderRecord


def with_report(record: OrderRecord, report: ReportWork, at: int, step: int | None) -> OrderRecord:
    known = record.reported(report.machine, step)
    if report.ended:
        known = known._replace(completed=at)
    else:
        seen = [instant for instant in (known.started, known.last_seen, at) if instant is not None]
        known = known._replace(started=min(seen), last_seen=max(seen))
        is_newer = known.remaining is None or at >= known.remaining[0]
        if report.remaining_seconds is not None and is_newer:
            known = known._replace(remaining=(at, report.remaining_seconds))
    others = (r for r in record.progress if (r.machine, r.step) != (report.machine, step))
    progress = sorted((*others, known), key=lambda r: (r.step or 0, r.machine))
    return record._replace(progress=tuple(progress))
