"""A line while a batch is applied to it: what was read from the store, and what has changed."""

from dataclasses import dataclass, field

from dueline.contract import InboundEvent, stored
from dueline.runtime.ingest.writes import Writes
from dueline.runtime.keys import PlantKeys
from dueline.runtime.scripts import Argument
from dueline.shop import Floor, LineView, apply

_NO_REPORTS = Floor()


@dataclass(slots=True)
class LineDraft:
    """Values stay encoded until an event needs them, so a damaged one fails only that event."""

    name: str
    settings: bytes | None
    open_orders: int
    floor: bytes | None
    records: dict[str, bytes]
    """Only those that the batch names, unless it needs the whole book."""
    _touched: set[str] = field(default_factory=set)
    _caused_by: str | None = None

    def take(self, event: InboundEvent) -> None:
        """Apply the event, or raise and stay as before."""
        named = event.change.order_ids
        known = self.records if named is None else (key for key in named if key in self.records)
        view = LineView(
            settings=stored.decode_settings(self.settings) if self.settings else None,
            open_orders=self.open_orders,
            records={key: stored.decode_record(key, self.records[key]) for key in known},
            floor=stored.decode_floor(self.floor) if self.floor else _NO_REPORTS,
        )
        effect = apply(view, event.change)
        if not effect.changed:
            return
        settings = stored.encode_settings(effect.settings) if effect.settings else self.settings
        encoded = {key: stored.encode_record(new) for key, new in effect.records.items() if new}
        floor = stored.encode_floor(effect.floor) if effect.floor else self.floor

        # Nothing below can raise.
        self.floor = floor
        for key in effect.records.keys() - encoded.keys():
            self.records.pop(key, None)
        self.records.update(encoded)
        self._touched.update(effect.records)
        self.settings, self.open_orders, self._caused_by = settings, effect.open_orders, event.id

    def write(self, keys: PlantKeys, writes: Writes) -> None:
        if self._caused_by is None or self.settings is None:
            return
        pairs: list[Argument] = []
        for key in self._touched & self.records.keys():
            pairs += (key, self.records[key])
        line, orders = keys.line(self.name), keys.orders(self.name)
        writes.add_many("HSET", orders, pairs)
        writes.add_many("HDEL", orders, list(self._touched - self.records.keys()))
        header = (
            "settings",
            self.settings,
            "open_orders",
            self.open_orders,
            "floor",
            self.floor or b"",
        )
        writes.add("HSET", line, *header, "caused_by", self._caused_by)
        writes.add("HINCRBY", line, "changes", 1)
        writes.changed_lines.append(self.name)
