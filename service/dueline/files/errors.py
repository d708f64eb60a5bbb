"""The one error for any book that cannot be read."""

from collections.abc import Iterable

from dueline.shop import Problem


class InputError(ValueError):
    """`problems` lists everything that is wrong, as (place, message) pairs."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def unreadable(message: str, place: str = "file") -> InputError:
    return InputError([Problem(place, message)])
