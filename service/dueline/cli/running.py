"""Runs a command's coroutine: signals stop it cleanly, and a fatal error becomes an exit code."""

import asyncio
import os
import signal
import sys
from collections.abc import Callable, Coroutine
from contextlib import suppress
from typing import Any

import typer

from dueline.runtime.errors import FatalError


def print_error(message: str) -> None:
    typer.echo(f"error: {message}", err=True)


def run_command(
    main: Coroutine[Any, Any, None], report: Callable[[str], object] = print_error
) -> None:
    from dueline.runtime.planning.warm_up import is_warming_up

    status = 0
    try:
        asyncio.run(_until_signalled(main))
    except FatalError as error:
        report(str(error))
        status = 1
    if is_warming_up():
        # Everything else has stopped. Tearing the interpreter down under the compiler can crash.
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)
    raise typer.Exit(status)


async def _until_signalled(main: Coroutine[Any, Any, None]) -> None:
    loop = asyncio.get_running_loop()
    task = asyncio.create_task(main)
    stopping = False

    def stop() -> None:
        nonlocal stopping
        if not stopping:  # A second Ctrl-C must not cut the clean-up short.
            stopping = True
            task.cancel()

    with suppress(NotImplementedError):  # On Windows, asyncio.run cancels on Ctrl-C by itself.
        loop.add_signal_handler(signal.SIGINT, stop)
        loop.add_signal_handler(signal.SIGTERM, stop)
    with suppress(asyncio.CancelledError):
        await task
