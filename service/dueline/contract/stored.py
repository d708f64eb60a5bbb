"""How a line's state is written to Redis.

This is a released format. Keys are spelled out here, so renaming a field in `shop` cannot change
it. A key is never renamed or given a new meaning; readers skip keys they don't know, and a
missing optional key means its default. Times are whole seconds.
"""

import json
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from dueline.shop import (
    LineSettings,
    LocalTime,
    Order,
    OrderRecord,
    OrderState,
    PlanMemory,
    Prediction,
)

FORMAT_VERSION = 1

_ENCODER = json.JSONEncoder(separators=(",", ":"), ensure_ascii=False)


def encode_record(record: OrderRecord) -> bytes:
    """The order id is the key that the record is stored under, so it is not repeated here."""
    order = record.order
    if order is None:
        return _encode({"state": record.state.value, "version": record.version})
    return _encode(
        {
            "times": order.processing_seconds,
            "due": order.due.text if isinstance(order.due, LocalTime) else order.due,
            "allowed": order.allowed_delay_seconds or None,
            "cost": str(order.delay_cost_per_minute),
            "attributes": order.attributes,
            "version": record.version,
        }
    )


def decode_record(order_id: str, raw: bytes) -> OrderRecord:
    stored = _decode(raw)
    if "state" in stored:
        return OrderRecord(None, stored.get("version"), OrderState(stored["state"]))
    due = stored["due"]
    order = Order(
        order_id=order_id,
        processing_seconds=tuple(stored["times"]),
        due=LocalTime(due) if isinstance(due, str) else due,
        allowed_delay_seconds=stored.get("allowed", 0),
        delay_cost_per_minute=Decimal(stored["cost"]),
        attributes=stored.get("attributes"),
    )
    return OrderRecord(order, stored.get("version"))


def encode_settings(settings: LineSettings) -> bytes:
    return _encode(
        {
            "timezone": settings.timezone,
            "available_from": settings.available_from,
            "time_limit": settings.time_limit_seconds,
            "tardiness_threshold": settings.tardiness_threshold_seconds,
        }
    )


def decode_settings(raw: bytes) -> LineSettings:
    stored = _decode(raw)
    return LineSettings(
        timezone=stored["timezone"],
        available_from=stored.get("available_from"),
        time_limit_seconds=stored["time_limit"],
        tardiness_threshold_seconds=stored["tardiness_threshold"],
    )


def encode_memory(memory: PlanMemory) -> bytes:
    return _encode({"sequence": memory.sequence, "multipliers": memory.multipliers or None})


def decode_memory(raw: bytes) -> PlanMemory:
    stored = _decode(raw)
    return PlanMemory(tuple(stored["sequence"]), tuple(stored.get("multipliers", ())))


def encode_predictions(predictions: Mapping[str, Prediction]) -> bytes:
    return _encode(
        {key: {"due": told.due, "completion": told.completion} for key, told in predictions.items()}
    )


def decode_predictions(raw: bytes) -> dict[str, Prediction]:
    return {key: Prediction(told["due"], told["completion"]) for key, told in _decode(raw).items()}


def _encode(members: dict[str, object]) -> bytes:
    present = {key: value for key, value in members.items() if value is not None}
    return _ENCODER.encode(present).encode()


def _decode(raw: bytes) -> Any:
    return json.loads(raw.decode())
