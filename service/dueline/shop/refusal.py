"""Why a well-formed change cannot be applied to a line."""

from collections.abc import Sequence
from typing import NamedTuple


class Problem(NamedTuple):
    """One thing that is wrong, and the field it is wrong in, such as `orders[3].due`."""

    field: str
    message: str

    def __str__(self) -> str:
        return f"{self.field}: {self.message}"


class ChangeRefusedError(ValueError):
    """The change was refused as a whole, and the line is as it was."""

    def __init__(self, problems: Sequence[Problem]) -> None:
        super().__init__("; ".join(map(str, problems)))
        self.problems = tuple(problems)
