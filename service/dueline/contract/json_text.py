"""JSON that keeps every number exact, which the standard module does not do by itself."""

import json
from collections import Counter
from decimal import Decimal, InvalidOperation
from json.encoder import encode_basestring
from typing import Any

from dueline.contract.limits import MAX_OBJECT_KEYS

quote = encode_basestring


class RawJson(str):
    """Text that is already JSON, and is written as it stands."""

    __slots__ = ()


def _decimal(text: str) -> Decimal:
    try:
        return Decimal(text)
    except InvalidOperation:  # an exponent beyond even Decimal; the field's check will name it
        return Decimal("Infinity")


def _integer(text: str) -> int | Decimal:
    # Decimal reads long digit strings in linear time, and int does not.
    return int(text) if len(text) < 100 else Decimal(text)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(pairs) > MAX_OBJECT_KEYS:
        raise ValueError(f"has an object with more than {MAX_OBJECT_KEYS:,} keys")
    members = dict(pairs)
    if len(members) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"the key {key[:60]!r} appears twice in one object")
    return members


_DECODER = json.JSONDecoder(
    parse_float=_decimal, parse_int=_integer, parse_constant=Decimal, object_pairs_hook=_object
)


def loads(text: str) -> Any:
    """Parse, or raise ValueError. NaN and Infinity pass, to be refused with their field's name."""
    try:
        return _DECODER.decode(text)
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise ValueError(f"is not JSON: {error.msg.removesuffix(' at')} at {where}") from None
    except RecursionError:
        raise ValueError("is nested too deeply") from None


def dumps(value: object) -> str:
    """Compact JSON, with decimals as numbers."""
    if isinstance(value, str):
        return value if isinstance(value, RawJson) else quote(value)
    if isinstance(value, dict):
        return "{" + ",".join([f"{quote(key)}:{dumps(item)}" for key, item in value.items()]) + "}"
    if isinstance(value, list | tuple):
        return "[" + ",".join(map(dumps, value)) + "]"
    if isinstance(value, Decimal):
        return str(value)
    return json.dumps(value, allow_nan=False)


def plain_number(value: Decimal) -> str:
    """A decimal with no exponent and no trailing zeros."""
    text = f"{value:f}"
    return text.rstrip("0").rstrip(".") if "." in text else text
