"""How kernels are compiled and cached."""

import hashlib
import os
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Records = Any  # a structured array: Numba reads its fields as attributes, which mypy cannot follow

Function = TypeVar("Function", bound=Callable[..., Any])


@cache
def _cache_directory(kind: str) -> str:
    """A folder named after the source of a kind's kernels and of the shared ones.

    Numba only notices changes to a kernel's own file, so after an upgrade it could
    load a kernel with an outdated callee compiled into it.
    """
    digest, root = hashlib.sha256(), Path(__file__).parent
    for source in sorted([*root.glob("*.py"), *(root / kind).rglob("*.py")]):
        if b"@kernel" in (text := source.read_bytes()):
            digest.update(text)
    base = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    return os.path.join(os.path.expanduser(base), "dueline", digest.hexdigest()[:16])  # noqa: PTH111, PTH118


_PREPARING = threading.Lock()
_prepared: set[Callable[[], object]] = set()


def kernel(function: Function) -> Function:
    """Compile on first use. Kernels release the GIL and never allocate.

    Without Numba's runtime there is no reference counting, which would otherwise
    dominate every call that passes a tuple of arrays.
    """
    compile_lazily = numba.njit(cache=True, nogil=True, error_model="numpy", _nrt=False)
    kind = function.__module__.split(".")[2]
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _cache_directory(kind)
    try:
        return cast(Function, compile_lazily(function))
    finally:
        numba.config.CACHE_DIR = usual


def prepare_once(exercise: Callable[[], object], on_compile: Callable[[], None] | None) -> None:
    """Run `exercise`, which calls every kernel, and say so if the cache does not have them."""
    if exercise in _prepared:
        return

    class Announcer(event.Listener):  # type: ignore[misc]
        pending = on_compile

        def on_start(self, _: object) -> None:
            announce, Announcer.pending = Announcer.pending, None
            if announce:
                announce()

        def on_end(self, _: object) -> None:
            pass

    with _PREPARING, event.install_listener("numba:compile", Announcer()):
        if exercise not in _prepared:
            exercise()
            _prepared.add(exercise)
