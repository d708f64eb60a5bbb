"""`dueline serve`."""

from contextlib import AsyncExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import structlog
import typer

from dueline.cli.logs import LogFormat, LogLevel, configure_logging
from dueline.cli.running import run_command
from dueline.cli.settings import DataDir, Plants, RedisUrl
from dueline.runtime.embedded.directory import default_data_dir
from dueline.runtime.keys import DEFAULT_PLANT
from dueline.solver.budget import DEFAULT_MEMORY_BYTES

if TYPE_CHECKING:
    from collections.abc import Callable

    from dueline.runtime.service import ServiceConfig

# Not Redis's own port, where other programs would take this server for theirs.
DEFAULT_EMBEDDED_PORT = 6479
_MIB = 1 << 20


def serve(
    redis_url: RedisUrl = None,
    plant: Plants = None,
    http_port: Annotated[
        int | None,
        typer.Option(
            envvar="DUELINE_HTTP_PORT",
            min=0,
            max=65535,
            help="Serve /health on this loopback port.",
        ),
    ] = None,
    data_dir: DataDir = None,
    embedded_port: Annotated[
        int,
        typer.Option(
            envvar="DUELINE_EMBEDDED_PORT",
            min=0,
            max=65535,
            help="The embedded server's port. If it is taken, or 0, any free one.",
        ),
    ] = DEFAULT_EMBEDDED_PORT,
    workers: Annotated[
        int, typer.Option(envvar="DUELINE_WORKERS", min=1, help="Lines planned at the same time.")
    ] = 8,
    solve_memory_mib: Annotated[
        int,
        typer.Option(envvar="DUELINE_SOLVE_MEMORY_MIB", min=16, help="Memory cap of one solve."),
    ] = DEFAULT_MEMORY_BYTES // _MIB,
    lease_seconds: Annotated[
        int,
        typer.Option(
            envvar="DUELINE_LEASE_SECONDS",
            min=1,
            max=30,
            help="How long the work of a crashed process waits before it is taken over.",
        ),
    ] = 5,
    log_level: Annotated[
        LogLevel,
        typer.Option(envvar="DUELINE_LOG_LEVEL", case_sensitive=False, help="The least to log."),
    ] = LogLevel.INFO,
    log_format: Annotated[
        LogFormat,
        typer.Option(envvar="DUELINE_LOG_FORMAT", help="auto is text on a terminal, else json."),
    ] = LogFormat.AUTO,
) -> None:
    """Run the service: events in, plans and tardiness events out."""
    from dueline.runtime.service import ServiceConfig

    def config_for(url: str) -> ServiceConfig:
        return ServiceConfig(
            url=url,
            plants=plant or [DEFAULT_PLANT],
            workers=workers,
            lease_seconds=lease_seconds,
            solve_memory_bytes=solve_memory_mib * _MIB,
        )

    configure_logging(log_level, log_format)
    main = _serve(config_for, redis_url, data_dir or default_data_dir(), embedded_port, http_port)
    run_command(main, report=structlog.get_logger().error)


async def _serve(
    config_for: "Callable[[str], ServiceConfig]",
    url: str | None,
    data_dir: Path,
    embedded_port: int,
    http_port: int | None,
) -> None:
    from dueline.runtime.embedded.server import embedded_server
    from dueline.runtime.health import Health
    from dueline.runtime.service import run_service
    from dueline.runtime.tasks import until_first_ends

    health = Health()
    async with AsyncExitStack() as stack:
        if http_port is not None:
            from dueline.web.app import create_app
            from dueline.web.server import http_server

            await stack.enter_async_context(http_server(create_app(health), http_port))
        if url is not None:
            await run_service(config_for(url), health)
        else:
            server = await stack.enter_async_context(embedded_server(data_dir, embedded_port))
            typer.echo(f"Embedded server at {server.url}")
            await until_first_ends(run_service(config_for(server.url), health), server.watch())
