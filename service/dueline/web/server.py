"""Serves the routes on loopback, inside the service's event loop."""

import asyncio
import os
import socket
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

import structlog
import uvicorn
from fastapi import FastAPI

from dueline.runtime.errors import FatalError

_HOST = "127.0.0.1"
log = structlog.get_logger()


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Signals are the service's to handle: it stops its parts in order."""
        yield


@asynccontextmanager
async def http_server(app: FastAPI, port: int) -> AsyncIterator[None]:
    try:
        listener = socket.create_server((_HOST, port))
    except OSError as error:
        cause = os.strerror(error.errno or 0)
        raise FatalError(f"--http-port: cannot listen on {_HOST}:{port}: {cause}") from None
    config = uvicorn.Config(
        app, log_config=None, access_log=False, lifespan="off", timeout_graceful_shutdown=1
    )
    server = _Server(config)
    with listener:
        serving = asyncio.create_task(server.serve([listener]))
        log.info("http listening", url=f"http://{_HOST}:{listener.getsockname()[1]}")
        try:
            yield
        finally:
            server.should_exit = True
            await serving
