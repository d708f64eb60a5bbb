"""Folding reports of work into an order's record, whatever order they arrive in."""

from dueline.shop.changes import ReportWork
from dueline.shop.order import OrderRecord


def with_report(record: OrderRecord, report: ReportWork, at: int) -> OrderRecord:
    known = record.reported(report.machine)
    if report.ended:
        known = known._replace(completed=at)
    else:
        seen = [instant for instant in (known.started, known.last_seen, at) if instant is not None]
        known = known._replace(started=min(seen), last_seen=max(seen))
        is_newer = known.remaining is None or at >= known.remaining[0]
        if report.remaining_seconds is not None and is_newer:
            known = known._replace(remaining=(at, report.remaining_seconds))
    others = (other for other in record.progress if other.machine != report.machine)
    return record._replace(progress=tuple(sorted((*others, known), key=lambda r: r.machine)))


def is_finished(record: OrderRecord) -> bool:
    """The last machine that the order uses has completed it, and no tail of it is still running."""
    if record.order is None or not record.progress:
        return False
    first, second = record.reported(1), record.reported(2)
    if second.completed is None:
        return first.completed is not None and not record.order.processing_seconds[1]
    return not (record.order.tail_seconds and first.started is not None and first.completed is None)
