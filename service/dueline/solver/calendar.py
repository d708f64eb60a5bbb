"""A machine's pauses, and the two clocks that they separate: wall time and working time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Times = NDArray[np.int64]
Pauses = Sequence[tuple[int, int]]  # start and end in wall time from 0, sorted and apart


class Calendar(NamedTuple):
    starts: Times
    worked: Times  # the working time at which each pause falls
    paused: Times  # the length of the first k pauses

    @classmethod
    def of(cls, pauses: Pauses) -> "Calendar":
        starts, ends = np.array(pauses, np.int64).reshape(-1, 2).T.copy()
        paused = np.concatenate([[0], np.cumsum(ends - starts)])
        return cls(starts, starts - paused[:-1], paused)

    def worked_by(self, wall: Times) -> Times:
        begun = np.searchsorted(self.starts, wall)
        worked: Times = np.maximum(wall - self.paused[begun], np.append(0, self.worked)[begun])
        return worked

    def ends_at(self, worked: Times) -> Times:
        """Work that is done just as a pause begins ends before the pause."""
        return worked + self.paused[np.searchsorted(self.worked, worked)]
