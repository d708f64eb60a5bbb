"""Workshop books, and a checker of their plans that shares no code with Dueline."""

import random
from collections import defaultdict

import numpy as np

from tests.support.simulator import MONDAY, Simulator

FAMILIES = "abc"


def draw_workshop(seed, shape, jobs, steps=3):
    """`shape` is one machine, parallel or job shop. The book is in plain minutes."""
    rng = random.Random(f"{shape}{seed}")
    groups = {"one machine": "x", "parallel": "xx", "job shop": "xxyz" + "vvwwz" * (steps > 3)}[
        shape
    ]
    machines = [
        {"group": group, "family": rng.choice(FAMILIES), "busy_until": rng.randint(0, 20)}
        for group in groups
    ]
    if shape == "job shop":
        machines.append({"group": "x", "in_service": False})
    changeovers = [{"to": family, "minutes": rng.randint(5, 25)} for family in FAMILIES]
    changeovers.append({"machine": 1, "from": "a", "to": "b", "minutes": 40})
    span, orders = 25 * jobs * (steps if shape == "job shop" else 1) // len(groups), []
    for number in range(jobs):
        order = {
            "order_id": f"o{number}",
            "family": rng.choice(FAMILIES),
            "due": rng.randint(-20, span + 60),
        }
        order |= {"release": rng.randint(0, span // 3), "delay_cost_per_minute": rng.randint(1, 4)}
        if shape == "job shop":
            route = rng.choices(sorted(set(groups)), k=steps)
            order["operations"] = [
                {"group": group, "minutes": rng.randint(5, 45)} for group in route
            ]
        else:
            order["processing_minutes"] = [rng.randint(5, 45) for _ in groups]
        orders.append(order)
    line = {
        "kind": "workshop",
        "available_from": MONDAY,
        "machines": machines,
        "changeovers": changeovers,
    }
    return {"line": line | {"plan_bucket_minutes": 120}, "orders": orders}


class Checker:
    def __init__(self, book):
        self.line, self.calendar = book["line"], Simulator(book)
        self.orders = self.calendar.orders
        machines = self.line["machines"]
        self.machines = dict(
            enumerate([{}] * machines if isinstance(machines, int) else machines, 1)
        )

    def route(self, key):
        """For each operation, its minutes on each machine in service."""
        order = self.orders[key]
        steps = order.get("operations") or [
            {"minutes_by_machine": dict(enumerate(order["processing_minutes"], 1))}
        ]

        def minutes(step, number, machine):
            if "minutes_by_machine" in step:
                return {int(k): time for k, time in step["minutes_by_machine"].items()}.get(number)
            return (
                step.get("machine") == number or step.get("group", 0) == machine.get("group")
            ) and step["minutes"]

        return [
            {
                n: time
                for n, m in self.machines.items()
                if m.get("in_service", True) and (time := minutes(step, n, m))
            }
            for step in steps
        ]

    def setup(self, machine, before, after):
        entries = [
            c
            for c in self.line.get("changeovers", ())
            if c.get("machine", machine) == machine and c["to"] == after
        ]
        exact = [c["minutes"] for c in entries if c.get("from", 0) == before]
        general = [c["minutes"] for c in entries if "from" not in c and before != after]
        return (exact or general or [0])[-1]

    def check(self, alternative):
        """It is feasible, and its two criteria are as stated."""
        line, calendar = self.line, self.calendar
        placed = {(step["order_id"], step["operation"]): step for step in alternative["operations"]}
        wanted = [(key, k) for key in self.orders for k in range(1, len(self.route(key)) + 1)]
        assert len(placed) == len(alternative["operations"])
        assert sorted(placed) == sorted(wanted)
        horizon = line.get("horizon_minutes") or max(step["end"] for step in placed.values())
        free = {k: machine.get("busy_until", 0) for k, machine in self.machines.items()}
        family = {k: machine.get("family") for k, machine in self.machines.items()}
        ready, spent, area = {}, defaultdict(int), 0.0
        for (key, number), step in sorted(placed.items(), key=lambda item: item[1]["start"]):
            order, machine, start = self.orders[key], step["machine"], step["start"]
            times = self.route(key)[number - 1]
            setup = self.setup(machine, family[machine], order.get("family"))
            assert start >= (
                placed[key, number - 1]["end"] if number > 1 else order.get("release", 0)
            )
            assert start >= calendar.work(machine, free[machine], setup)
            assert calendar.is_open(machine, start)
            assert step["end"] == calendar.work(machine, start, times[machine])
            if start < horizon:
                spent["setup"] += setup
                spent["idle"] += (
                    sum(calendar.is_open(machine, t) for t in range(free[machine], start)) - setup
                )
            free[machine], family[machine], ready[key] = (
                step["end"],
                order.get("family"),
                step["end"],
            )
            area += self.utility_area(order, sum(times.values()) / len(times), step, horizon)
        cost = (spent["setup"] + 0.5 * spent["idle"]) / line.get("plan_bucket_minutes", 480)
        assert np.isclose(alternative["relative_cost"], cost)
        works = [sum(np.mean([*t.values()]) for t in self.route(key)) for key in self.orders]
        period = line.get("horizon_minutes") or max(sum(works) / len(self.machines), *works)
        assert np.isclose(alternative["average_utility"], area / period, rtol=1e-4, atol=1e-5)
        assert alternative["late_orders"] == sum(
            ready[key] > self.orders[key]["due"] for key in ready
        )

    def utility_area(self, order, mean_minutes, step, horizon):
        """The paper's formulas 1 and 2, integrated numerically."""
        bucket = self.line.get("plan_bucket_minutes", 480)
        scale, time = (
            self.line.get("alpha", 0.5) * bucket,
            np.linspace(0, min(horizon, step["end"]), 4001),
        )
        left = mean_minutes * np.clip((step["end"] - time) / (step["end"] - step["start"]), 0, 1)
        work, slack = order.get("delay_cost_per_minute", 1) * left / bucket, order["due"] - time
        intensity = work * np.where(slack >= 0, 1 / (np.abs(slack) / scale + 1), 1 - slack / scale)
        return np.trapezoid(work - intensity, time)
