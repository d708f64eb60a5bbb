"""Production orders in, least-delay-cost sequences and tardiness events out."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dueline.files import InputError, solve

    __version__: str

__all__ = ["InputError", "__version__", "solve"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, because every command and every submodule imports this package.
    if name == "__version__":
        return import_module("importlib.metadata").version("dueline")
    if name in __all__:
        return getattr(import_module("dueline.files"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
