"""The service: ingest and a planner for each plant, over one client and one set of workers."""

import asyncio
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial

import structlog
from redis.asyncio import Redis

from dueline.runtime.clock import Clock, system_clock
from dueline.runtime.connection import connect, describe
from dueline.runtime.health import Health
from dueline.runtime.ingest.loop import Ingest
from dueline.runtime.ingest.store import IngestStore
from dueline.runtime.keys import DEFAULT_PLANT, PlantKeys
from dueline.runtime.lease import Lease
from dueline.runtime.planning.job import answer_quote, make_plan
from dueline.runtime.planning.planner import Planner, Workers
from dueline.runtime.planning.queue import LineQueue, QuoteQueue
from dueline.runtime.planning.warm_up import warm_up
from dueline.runtime.scripts import Scripts
from dueline.runtime.tasks import until_first_ends
from dueline.solver.budget import DEFAULT_MEMORY_BYTES

log = structlog.get_logger()


@dataclass(frozen=True, slots=True)
class ServiceConfig:
    url: str = field(repr=False)
    plants: Sequence[str] = (DEFAULT_PLANT,)
    workers: int = 8
    lease_seconds: float = 5.0
    solve_memory_bytes: int = DEFAULT_MEMORY_BYTES
    clock: Clock = system_clock


async def run_service(config: ServiceConfig, health: Health) -> None:
    """Run until cancelled, or until a FatalError."""
    log.info("service starting", server=describe(config.url), plants=list(config.plants))
    # Quotes have a worker of their own, so that no number of them holds up a plan.
    workers = _workers(config.workers, "dueline-solve"), _workers(1, "dueline-quote")
    try:
        async with connect(config.url) as redis:
            plants = [_wire(PlantKeys(p), config, redis, workers, health) for p in config.plants]
            planners = [planner for _, *pair in plants for planner in pair]
            await until_first_ends(_plan(planners), *(ingest.run() for ingest, *_ in plants))
    finally:
        for group in workers:
            group.pool.shutdown(wait=False, cancel_futures=True)
        log.info("service stopped")


def _workers(count: int, name: str) -> Workers:
    return Workers(ThreadPoolExecutor(count, thread_name_prefix=name), asyncio.Semaphore(count))


async def _plan(planners: Sequence[Planner]) -> None:
    await warm_up()  # First, so that compiling never counts against a plan's time limit.
    await until_first_ends(*(planner.run() for planner in planners))


def _wire(
    keys: PlantKeys, config: ServiceConfig, redis: Redis, workers: Sequence[Workers], health: Health
) -> tuple[Ingest, Planner, Planner]:
    scripts = Scripts(redis, keys)
    parts = ("planner", LineQueue, make_plan), ("quotes", QuoteQueue, answer_quote)
    planner, quoter = (
        Planner(
            queue(scripts, keys, config.lease_seconds, config.clock),
            partial(job, keys.plant, config.clock, config.solve_memory_bytes),
            group,
            health.pulse(keys.plant, part),
            log.bind(plant=keys.plant, part=part),
        )
        for (part, queue, job), group in zip(parts, workers, strict=True)
    )
    ingest = Ingest(
        url=config.url,
        keys=keys,
        store=IngestStore(redis, scripts, keys),
        lease=Lease(scripts, keys, config.lease_seconds),
        clock=config.clock,
        on_change=planner.wake,
        on_quote=quoter.wake,
        pulse=health.pulse(keys.plant, "ingest"),
        log=log.bind(plant=keys.plant, part="ingest"),
    )
    return ingest, planner, quoter
