"""The life of the embedded server: one to a directory, started and stopped with the service."""

import asyncio
import os
import signal
import subprocess
import time
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import structlog

from dueline.runtime.embedded.directory import DataDirectory, try_lock
from dueline.runtime.embedded.process import HOST, free_port, launch, server_binary
from dueline.runtime.errors import FatalError

_STOP_SECONDS = 20.0
_PORT_ATTEMPTS = 3
log = structlog.get_logger()


@dataclass(frozen=True, slots=True)
class EmbeddedServer:
    url: str
    process: subprocess.Popen[bytes]
    directory: DataDirectory

    async def watch(self) -> None:
        """Raise when the server exits."""
        while self.process.poll() is None:
            await asyncio.sleep(0.25)
        raise FatalError(
            f"the embedded server exited with status {self.process.returncode}: "
            f"see {self.directory.server_log}"
        )


@asynccontextmanager
async def embedded_server(data_dir: Path, preferred_port: int) -> AsyncIterator[EmbeddedServer]:
    server_binary()  # Fail before anything is created.
    directory = DataDirectory(data_dir)
    async with AsyncExitStack() as stack:
        try:
            directory.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            service_lock = stack.enter_context(directory.service_lock.open("ab"))
            server_lock = stack.enter_context(directory.server_lock.open("ab"))
        except OSError as error:
            raise FatalError(f"--data-dir: cannot use {directory.path}: {error.strerror}") from None
        if not try_lock(service_lock):
            raise FatalError(
                f"--data-dir: {directory.path} is in use by another dueline serve: "
                "stop that one, or choose another directory"
            )
        directory.address.unlink(missing_ok=True)
        await _stop_leftover(directory, server_lock)
        server = await _start(stack, directory, preferred_port, server_lock)
        server_lock.close()
        directory.publish_address(server.url)
        stack.callback(directory.address.unlink, missing_ok=True)
        log.info("embedded server started", url=server.url, data_dir=str(directory.path))
        yield server
    log.info("embedded server stopped")


async def _stop_leftover(directory: DataDirectory, lock: BinaryIO) -> None:
    """Take the server's lock, first stopping a server that outlived a killed service."""
    began = time.monotonic()
    asked = False
    while not try_lock(lock):
        waited = time.monotonic() - began
        if waited > _STOP_SECONDS:
            raise FatalError(f"--data-dir: an earlier server still has {directory.path} open")
        # A brief hold is `send` or `watch` looking; only a live server keeps the lock.
        if waited > 0.5 and not asked:
            asked = True
            log.warning("stopping the server that an earlier run left behind")
            with suppress(OSError, ValueError):
                os.kill(int(directory.server_pid.read_text()), signal.SIGTERM)
        await asyncio.sleep(0.05)


async def _start(
    stack: AsyncExitStack, directory: DataDirectory, preferred_port: int, lock: BinaryIO
) -> EmbeddedServer:
    for _ in range(_PORT_ATTEMPTS):
        port = free_port(preferred_port)
        process = launch(directory, port, lock)
        stack.push_async_callback(_stop, process)
        # Its log tells when it is ready; a PING could be answered by someone else's server.
        while process.poll() is None:
            if b"Ready to accept connections" in directory.server_log.read_bytes():
                if preferred_port not in (0, port):
                    log.warning("port is taken, using another", wanted=preferred_port, port=port)
                return EmbeddedServer(f"redis://{HOST}:{port}", process, directory)
            await asyncio.sleep(0.02)
        output = directory.server_log.read_text(errors="replace").strip()
        if "Address already in use" not in output:
            break
    last_line = output.rpartition("\n")[2]
    raise FatalError(f"the embedded server did not start: {last_line} (see {directory.server_log})")


async def _stop(process: subprocess.Popen[bytes]) -> None:
    process.terminate()
    try:
        await asyncio.to_thread(process.wait, _STOP_SECONDS)
    except subprocess.TimeoutExpired:
        log.warning("the embedded server did not stop in time, killing it")
        process.kill()
        process.wait()
