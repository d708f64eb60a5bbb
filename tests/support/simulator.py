"""A minute-by-minute flow line, written from the documentation and sharing no code with Dueline.

It reads a book as a JSON file has it, in plain minutes from a Monday at midnight, UTC.
"""

from itertools import permutations

MONDAY = "2131-03-05T00:00:00Z"
DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


class Simulator:
    def __init__(self, book):
        self.line, self.events = book["line"], book.get("events", [])
        self.orders = {order["order_id"]: order for order in book["orders"]}
        self._open = {}
        self.fixed = {}  # (order id, machine): (start, end)
        for event in self.events:
            key = event.get("order_id"), event["machine"]
            if event["type"] == "operation.started":
                self.fixed[key] = event["at"], self.work(key[1], event["at"], self._length(*key))
            elif event["type"] == "operation.completed":
                self.fixed[key] = self.fixed[key][0], event["at"]

    def is_open(self, machine, minute):
        if (machine, minute) not in self._open:
            self._open[machine, minute] = self._in_shift(machine, minute) and not any(
                event["type"] == "machine.stopped"
                and event["machine"] == machine
                and event["at"] <= minute < event["until"]
                for event in self.events
            )
        return self._open[machine, minute]

    def _in_shift(self, machine, minute):
        if f"2131-03-{5 + minute // 1440:02}" in self.line.get("holidays", ()):
            return False
        shifts = [s for s in self.line.get("shifts", ()) if s.get("machine", machine) == machine]
        clock = f"{minute % 1440 // 60:02}:{minute % 60:02}"
        today, yesterday = DAYS[minute // 1440 % 7], DAYS[(minute // 1440 - 1) % 7]
        for shift in shifts:
            days, overnight = shift.get("days", DAYS), shift["end"] < shift["start"]
            if today in days and shift["start"] <= clock and (overnight or clock < shift["end"]):
                return True
            if overnight and yesterday in days and clock < shift["end"]:
                return True
        return not shifts

    def work(self, machine, minute, minutes):
        while minutes:
            minutes -= self.is_open(machine, minute)
            minute += 1
        return minute

    def next_open(self, machine, minute):
        return self.work(machine, minute, 1) - 1

    def _length(self, order_id, machine):
        order = self.orders[order_id]
        tail = order.get("tail_minutes", 0) if machine == 1 else 0
        return order["processing_minutes"][machine - 1] + tail

    def _changeover(self, machine, before, after):
        wanted = machine, before, after
        listed = self.line.get("changeovers", ())
        return sum(c["minutes"] for c in listed if (c["machine"], c["from"], c["to"]) == wanted)

    def run(self, sequence):
        """Each order's operations and completion, or None if the line cannot run the sequence."""
        blocking = self.line.get("buffer") == "none"
        free, family = {1: 0, 2: 0}, {1: None, 2: None}
        for (order_id, machine), (_, end) in sorted(self.fixed.items(), key=lambda item: item[1]):
            free[machine], family[machine] = max(end, 0), self.orders[order_id].get("family")
        holding = {
            order_id
            for order_id in self.queue()
            if (order_id, 1) in self.fixed and (blocking or self.fixed[order_id, 1][1] > 0)
        }
        result = {}
        for order_id in [*(set(self.active()) - set(sequence)), *sequence]:
            order = self.orders[order_id]
            first, second = order["processing_minutes"]
            steps = {m: self.fixed[order_id, m] for m in (1, 2) if (order_id, m) in self.fixed}
            ready = finish = max(order.get("release", 0), 0)
            if first and 1 not in steps:
                if holding:
                    return None
                prepared = self.work(
                    1, free[1], self._changeover(1, family[1], order.get("family"))
                )
                start = self.next_open(1, max(prepared, ready))
                steps[1] = start, self.work(1, start, self._length(order_id, 1))
                free[1], family[1] = steps[1][1], order.get("family")
            if first:
                ready = finish = self.work(1, steps[1][0], first)
                if "start_lag_minutes" in order or "stop_lag_minutes" in order:
                    ready = steps[1][0] + order.get("start_lag_minutes", 0)
                    finish += order.get("stop_lag_minutes", 0)
            if second and 2 not in steps:
                prepared = self.work(
                    2, free[2], self._changeover(2, family[2], order.get("family"))
                )
                start = self.next_open(2, max(prepared, ready))
                while self.next_open(2, self.work(2, start, second)) < finish:
                    start = self.next_open(2, start + 1)
                steps[2] = start, max(self.work(2, start, second), finish)
                free[2], family[2] = steps[2][1], order.get("family")
                if blocking and first:
                    free[1] = max(free[1], start)
            holding.discard(order_id)
            result[order_id] = steps, max((end for _, end in steps.values()), default=ready)
        return result

    def active(self):
        return [key for key, order in self.orders.items() if not order.get("on_hold")]

    def queue(self):
        """The orders with an operation still to begin."""

        def last_machine(key):
            return 2 if self.orders[key]["processing_minutes"][1] else 1

        return [key for key in self.active() if (key, last_machine(key)) not in self.fixed]

    def cost(self, result):
        return sum(
            self.orders[key].get("delay_cost_per_minute", 1) * max(end - self.orders[key]["due"], 0)
            for key, (_, end) in result.items()
        )

    def all_costs(self):
        runs = ((sequence, self.run(sequence)) for sequence in permutations(self.queue()))
        return {sequence: self.cost(result) for sequence, result in runs if result is not None}
