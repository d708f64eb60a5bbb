"""A simulated week with arrivals, overruns and breakdowns, run by Dueline and by dispatch rules."""

from bisect import bisect
from dataclasses import dataclass, field
from random import Random
from statistics import mean

from tests.support.events import completed, resumed, started, stopped, upsert
from tests.support.offline_line import OfflineLine

SHIFTS = [{"start": "08:00", "end": "24:00"}]
DAYS = 7
POLICIES = {
    "FIFO": None,
    "EDD": None,
    "Dueline": {},
    "Dueline, frozen 60 min, saving 200": {"frozen_minutes": 60, "min_saving": 200},
}


@dataclass
class Job:
    name: str
    arrival: int
    due: int
    rate: int
    expected: tuple[int, int]
    left: list[int]  # the real work, which the planner does not know
    stage: int = 1  # the machine that it needs next


@dataclass
class Week:
    jobs: list[Job] = field(default_factory=list)
    down: list[tuple[int, int, int]] = field(default_factory=list)  # machine, from, to


def is_open(minute):
    return minute % 1440 < 960


def draw_week(seed):
    """About 90% load, with breakdowns; one operation in five takes up to twice as long."""
    rng, week = Random(seed), Week()
    for minute in range(DAYS * 1440):
        if minute == 0 or is_open(minute):
            for _ in range(8 if minute == 0 else rng.random() < 1 / 46):
                times = rng.randint(10, 60), rng.randint(10, 60)
                real = [round(t * (rng.uniform(1, 2) if rng.random() < 0.2 else 1)) for t in times]
                due = minute + sum(times) + rng.randint(30, 900)
                week.jobs.append(
                    Job(f"j{len(week.jobs)}", minute, due, rng.randint(1, 10), times, real)
                )
        if minute % 1440 == 0 and rng.random() < 0.6:
            start = minute + rng.randrange(800)
            week.down.append((rng.randint(1, 2), start, start + rng.randint(30, 150)))
    return week


def replay(policy, seed):
    """The realised delay cost, the number of plans, and the pairs of orders that changed places."""
    week, settings = draw_week(seed), POLICIES[policy]
    line = (
        None if settings is None else OfflineLine(shifts=SHIFTS, time_limit_seconds=0.1, **settings)
    )
    by_name, running = {job.name: job for job in week.jobs}, {1: None, 2: None}
    queue, events, cost, plans, churn, minute = [], [], 0, 0, 0, 0
    while minute < DAYS * 1440 or queue:
        arrivals = [job for job in week.jobs if job.arrival == minute]
        events += [
            upsert(j.name, times=j.expected, due=j.due, delay_cost_per_minute=j.rate)
            for j in arrivals
        ]
        events += [stopped(m, minute) for m, start, _ in week.down if start == minute]
        events += [resumed(m, minute) for m, _, end in week.down if end == minute]
        if events or minute % 10 == 0:
            ranked = sorted(
                queue + arrivals, key=lambda job: job.due if policy == "EDD" else job.arrival
            )
            if line:
                plan = line.send(*events).plan(minute)
                ranked = [by_name[name] for name in plan["sequence"]] if plan else queue
                plans += plan is not None
            churn += swapped_pairs(
                *(
                    [j.name for j in jobs if j.stage == 1 and j is not running[1]]
                    for jobs in (queue, ranked)
                )
            )
            queue, events = ranked, []
        for machine in (2, 1):
            if not is_open(minute) or any(
                m == machine and a <= minute < b for m, a, b in week.down
            ):
                continue
            if not running[machine] and (
                job := next((j for j in queue if j.stage == machine), None)
            ):
                running[machine] = job
                events.append(started(job.name, machine, minute))
            if job := running[machine]:
                job.left[machine - 1] -= 1
                if not job.left[machine - 1]:
                    running[machine], job.stage = None, machine + 1
                    events.append(completed(job.name, machine, minute + 1))
                    if machine == 2:
                        cost += job.rate * max(minute + 1 - job.due, 0)
                        queue = [other for other in queue if other is not job]
        minute += 1
    return cost, plans, churn


def swapped_pairs(before, after):
    rank, seen, swapped = {name: k for k, name in enumerate(before)}, [], 0
    for place in (rank[name] for name in after if name in rank):
        swapped += len(seen) - bisect(seen, place)
        seen.insert(bisect(seen, place), place)
    return swapped


def week(options):
    """Means over simulated weeks."""
    for policy in POLICIES:
        results = [replay(policy, options.seed + k) for k in range(options.each)]
        cost, plans, churn = (round(mean(column)) for column in zip(*results, strict=True))
        yield {"policy": policy, "delay cost": cost, "plans": plans or "", "pairs swapped": churn}


SUITES = (week,)
