"""A small seeded generator for kernels, so that searches repeat exactly."""

import numpy as np
from numpy.typing import NDArray

from dueline.solver.compiling import kernel

RandomState = NDArray[np.uint64]


def seeded(seed: int) -> RandomState:
    return np.array([seed], dtype=np.uint64)


@kernel
def scramble(value: np.uint64) -> np.uint64:
    """SplitMix64's mixing step."""
    value = (value ^ (value >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return value ^ (value >> np.uint64(31))


@kernel
def random_bits(state: RandomState) -> int:
    """63 random bits."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    return np.int64(scramble(state[0]) >> np.uint64(1))  # type: ignore[return-value]


@kernel
def random_below(state: RandomState, count: int) -> int:
    return (random_bits(state) >> 31) * count >> 32


@kernel
def random_share(state: RandomState) -> float:
    """Above 0 and below 1."""
    return ((random_bits(state) >> 11) + 0.5) / (1 << 52)
