"""CloudEvents over HTTP, in structured, batch and binary mode."""

import asyncio
from collections.abc import Mapping
from typing import Any
from urllib.parse import unquote

from fastapi import APIRouter, Request, Response

from dueline.contract import EventRefusedError, json_text, parse_event
from dueline.contract.limits import MAX_ORDERS, MAX_REPORTED_PROBLEMS
from dueline.shop import Problem
from dueline.web.errors import HttpError, refusal
from dueline.web.requests import Client, limited_body
from dueline.web.responses import Accepted, json_response

MAX_BATCH = 2 * MAX_ORDERS
_STRUCTURED, _BATCH = "application/cloudevents+json", "application/cloudevents-batch+json"
_JSON = "application/json"
_EVENT = {"$ref": "#/components/schemas/InboundEvent"}
_BATCH_SCHEMA = {"type": "array", "items": _EVENT, "maxItems": MAX_BATCH}
_BODY = {
    _STRUCTURED: {"schema": _EVENT},
    _BATCH: {"schema": _BATCH_SCHEMA},
    _JSON: {"schema": {"description": "Either of the above, or the data beside ce- headers."}},
}

router = APIRouter(tags=["events"])


@router.post(
    "/events",
    status_code=202,
    response_model=Accepted,
    openapi_extra={"requestBody": {"required": True, "content": _BODY}},
)
async def post_events(request: Request, client: Client) -> Response:
    """Append one event or a batch to the inbound stream: all of them, or none. At most 16 MiB.

    What only the line can refuse, such as a wrong number of machines, comes as event.rejected.
    """
    media_type = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    if media_type not in _BODY:
        raise HttpError(415, "Content-Type", f"must be one of {', '.join(_BODY)}")
    body = await limited_body(request)
    is_binary = media_type == _JSON and "ce-specversion" in request.headers
    headers = request.headers if is_binary else None
    events, problems = await asyncio.to_thread(_checked, body, media_type, headers)
    if problems:
        return refusal(422, problems)
    return json_response({"entry_ids": await client.send(*events)}, 202)


def _checked(
    body: bytes, media_type: str, headers: Mapping[str, str] | None
) -> tuple[list[bytes], list[Problem]]:
    body = body.removeprefix(b"\xef\xbb\xbf")
    if headers is not None:
        attributes = {k[3:]: unquote(v) for k, v in headers.items() if k.startswith("ce-")}
        events = {"": _encoded({**attributes, "data": _parsed(body)})}
    elif media_type == _BATCH or body.lstrip().startswith(b"["):
        batch = _parsed(body)
        if not isinstance(batch, list) or len(batch) > MAX_BATCH:
            raise HttpError(422, "body", f"must be a list of at most {MAX_BATCH:,} events")
        events = {f"[{index}].": _encoded(event) for index, event in enumerate(batch)}
    else:
        events = {"": body}
    problems: list[Problem] = []
    for prefix, event in events.items():
        try:
            parse_event(event)
        except EventRefusedError as refused:
            problems += [Problem(prefix + field, why) for field, why in refused.problems]
        if len(problems) >= MAX_REPORTED_PROBLEMS:
            break
    return list(events.values()), problems[:MAX_REPORTED_PROBLEMS]


def _parsed(body: bytes) -> Any:
    try:
        return json_text.loads(body.decode())
    except UnicodeDecodeError:
        raise HttpError(422, "body", "is not UTF-8") from None
    except ValueError as error:
        raise HttpError(422, "body", str(error)) from None


def _encoded(event: object) -> bytes:
    try:
        return json_text.dumps(event).encode(errors="backslashreplace")
    except RecursionError:
        raise HttpError(422, "body", "is nested too deeply") from None
