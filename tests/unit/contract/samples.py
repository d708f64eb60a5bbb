"""Inbound events as an MES would write them."""

import json

ORDER = {"order_id": "007", "processing_minutes": [5, 4], "due": "2031-03-03T08:10:00Z"}


def event(name, data, **envelope):
    head = {"specversion": "1.0", "id": "e-1", "source": "mes", "type": f"dueline.{name}.v1"}
    return json.dumps({**head, "data": {"line": "L1", **data}, **envelope}).encode()


def upsert(**fields):
    return event("order.upserted", ORDER | fields)


def upsert_with(field, json_text):
    """For values that Python's own encoder would not write."""
    return upsert(**{field: "@"}).replace(b'"@"', json_text.encode())


def configure(**settings):
    return event("line.configured", settings)
