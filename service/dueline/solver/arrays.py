"""Array helpers for kernels, where NumPy's own would allocate."""

from dueline.solver.compiling import Ints, kernel


@kernel
def copy_into(target: Ints, source: Ints) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@kernel
def move(sequence: Ints, source: int, target: int) -> None:
    """Take out the entry at `source` and put it in at `target`."""
    moved, step = sequence[source], 1 if target > source else -1
    for position in range(source, target, step):
        sequence[position] = sequence[position + step]
    sequence[target] = moved
