"""Every time of a schedule, for its plan."""

import numpy as np

from dueline.solver.arrays import copy_into
from dueline.solver.compiling import Ints, kernel
from dueline.solver.working_time import calendar_of, ends_at, starts_at, worked_by
from dueline.solver.workshop.shop import MACHINE, Shop, advance, place, soonest_option

START, END, SETUP, IDLE, SETUP_START, SETUP_END = range(6)


def timetable(shop: Shop, schedule: Ints) -> Ints:
    """A row a position, with the columns above."""
    table = np.zeros((len(schedule), SETUP_END + 1), np.int64)
    _fill(shop, schedule, shop.start.copy(), table)
    return table


def completions_if_next(shop: Shop) -> Ints:
    """By job, had it the shop to itself and took each operation where it ends soonest."""
    ends = np.zeros(len(shop.due), np.int64)
    _run_alone(shop, shop.start.copy(), ends)
    return ends


@kernel
def _fill(shop: Shop, schedule: Ints, state: Ints, table: Ints) -> None:
    for position, option in enumerate(schedule):
        machine, placed = shop.options[option, MACHINE], place(shop, option, state)
        calendar = calendar_of(shop.calendars, machine)
        row, free = table[position], worked_by(calendar, state[machine])
        row[START], row[END], row[SETUP], row[IDLE] = placed
        row[SETUP_START] = starts_at(calendar, free)
        row[SETUP_END] = ends_at(calendar, free + placed.setup)
        advance(shop, option, placed.end, state)


@kernel
def _run_alone(shop: Shop, state: Ints, ends: Ints) -> None:
    machine_state = 2 * len(shop.setups)
    for job in range(len(ends)):
        copy_into(state, shop.start[:machine_state])
        for operation in range(shop.first_operation[job], shop.first_operation[job + 1]):
            best, ends[job] = soonest_option(shop, operation, state)
            advance(shop, best, ends[job], state)
