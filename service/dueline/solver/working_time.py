"""A calendar's conversions, for kernels."""

from dueline.solver.calendar import Calendar, Calendars
from dueline.solver.compiling import Ints, kernel


@kernel
def count_below(rising: Ints, value: int) -> int:
    low, high = 0, len(rising)
    while low < high:
        middle = (low + high) >> 1
        if rising[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def calendar_of(rows: Calendars, machine: int) -> Calendar:
    return Calendar(rows.starts[machine], rows.worked[machine], rows.paused[machine])


@kernel
def worked_by(calendar: Calendar, wall: int) -> int:
    begun = count_below(calendar.starts, wall)
    return int(max(wall - calendar.paused[begun], calendar.worked[begun - 1])) if begun else wall


@kernel
def starts_at(calendar: Calendar, worked: int) -> int:
    """Work that would start just as a pause begins starts after it."""
    return worked + int(calendar.paused[count_below(calendar.worked, worked + 1)])


@kernel
def ends_at(calendar: Calendar, worked: int) -> int:
    return worked + int(calendar.paused[count_below(calendar.worked, worked)])
