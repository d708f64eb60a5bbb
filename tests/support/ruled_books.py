"""Small flow books under any mix of rules, for the simulator."""

import random

from tests.support.simulator import MONDAY

RULES = (
    "shifts",
    "own shifts",
    "stop",
    "running",
    "release",
    "changeover",
    "blocking",
    "lags",
    "skips",
)


def draw_book(rules, seed, count=4):
    rng = random.Random(f"{rules}{seed}")
    line, events, orders = {"available_from": MONDAY, "time_limit_seconds": 600}, [], []
    for number in range(count + 3 * ("running" in rules)):
        times = [rng.randint(1, 15), rng.randint(1, 15)]
        order = {"order_id": f"o{number}", "processing_minutes": times, "due": rng.randint(-5, 60)}
        order["delay_cost_per_minute"] = rng.randint(0, 6)
        if "skips" in rules and number < count and rng.random() < 0.5:
            times[rng.randrange(2)] = 0
        if "release" in rules and number < count:
            order["release"] = rng.randint(-10, 30)
        if "changeover" in rules and rng.random() < 0.9:
            order["family"] = rng.choice("abc")
        if "lags" in rules and times[0] and number <= count:
            names = ("start_lag_minutes", "stop_lag_minutes", "tail_minutes")
            order |= {name: rng.randint(0, 12) for name in names if rng.random() < 0.5}
        orders.append(order)
    if "shifts" in rules:
        cuts = [f"{m // 60:02}:{m % 60:02}" for m in sorted(rng.sample(range(1, 90), 4))]
        spans = ("22:00", cuts[0]), cuts[1:3], (cuts[3], "09:00")
        line["shifts"] = [{"start": start, "end": end} for start, end in spans]
    if "own shifts" in rules:
        machine, spans = rng.randint(1, 2), (("21:00", "00:20"), ("00:45", "12:00"))
        own = [{"start": start, "end": end, "machine": machine} for start, end in spans]
        line["shifts"] = line.get("shifts", []) + own
    if "stop" in rules:
        at = rng.choice([0, rng.randint(1, 40)])
        stop = {"machine": rng.randint(1, 2), "at": at, "until": at + rng.randint(1, 30)}
        events.append({"type": "machine.stopped", **stop})
    if "changeover" in rules:
        pairs = ((m, before, after) for m in (1, 2) for before in "abc" for after in "abc")
        line["changeovers"] = [
            {
                "machine": m,
                "from": before,
                "to": after,
                "minutes": rng.randint(0, 12) * (before != after),
            }
            for m, before, after in pairs
        ]
    if "blocking" in rules:
        line["buffer"] = "none"
    if "running" in rules:
        events += running_work(rng, *orders[count:])
        reported = {event.get("order_id") for event in events}
        orders[count:] = [order for order in orders[count:] if order["order_id"] in reported]
        del orders[: max(len(orders) - 6, 0)]
    return {"line": line, "orders": orders, "events": events}


def running_work(rng, on_first, between, on_second):
    def report(name, order, machine, at):
        return {
            "type": f"operation.{name}",
            "order_id": order["order_id"],
            "machine": machine,
            "at": at,
        }

    def through_first(order, start):
        end = start + order["processing_minutes"][0]
        return [report("started", order, 1, start), report("completed", order, 1, end)]

    events = []
    if rng.random() < 0.7:
        started = -rng.randrange(on_second["processing_minutes"][1])
        events += [*through_first(on_second, -55), report("started", on_second, 2, started)]
    if rng.random() < 0.6:
        events += through_first(between, -35)
    if rng.random() < 0.7:
        events.append(
            report("started", on_first, 1, -rng.randrange(on_first["processing_minutes"][0]))
        )
    return events
