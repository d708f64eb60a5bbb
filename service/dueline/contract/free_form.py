"""Checks on JSON whose shape is the sender's: it must be safe to store and to send on."""

import re
from decimal import Decimal

from dueline.contract import json_text
from dueline.contract.limits import MAX_ATTRIBUTES_BYTES, MAX_EXPONENT, MAX_NESTING

NOT_UNICODE = "holds a lone surrogate, which is not Unicode text"
SURROGATE = re.compile("[\ud800-\udfff]")


def check_free_form(value: object, depth: int = 1) -> None:
    if isinstance(value, str):
        if SURROGATE.search(value):
            raise ValueError(NOT_UNICODE)
    elif isinstance(value, dict | list):
        if depth > MAX_NESTING:
            raise ValueError(f"is nested more than {MAX_NESTING} levels deep")
        if isinstance(value, dict) and not all(isinstance(key, str) for key in value):
            raise ValueError("must have text for its keys")
        for item in (*value, *value.values()) if isinstance(value, dict) else value:
            check_free_form(item, depth + 1)
    elif isinstance(value, Decimal | float):
        number = Decimal(str(value))
        if not number.is_finite() or abs(number.adjusted()) > MAX_EXPONENT:
            raise ValueError(f"holds NaN, Infinity or an exponent beyond {MAX_EXPONENT}")
    elif value is not None and not isinstance(value, int):
        raise ValueError(f"holds a {type(value).__name__}, which is not JSON")


def attributes_text(value: object) -> str:
    if not isinstance(value, dict):
        raise ValueError("must be an object")
    check_free_form(value)
    text = json_text.dumps(value)
    if len(text.encode()) > MAX_ATTRIBUTES_BYTES:
        raise ValueError(f"must be at most {MAX_ATTRIBUTES_BYTES:,} bytes as compact JSON")
    return text
