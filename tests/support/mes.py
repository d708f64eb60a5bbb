"""Writes to and reads from a plant's streams with a plain Redis client."""

import json
from functools import cache
from pathlib import Path

from cloudevents.core.formats.json import JSONFormat
from cloudevents.core.v1.event import CloudEvent
from jsonschema import Draft202012Validator
from redis import Redis

from tests.support.waiting import eventually

SCHEMAS = Path(__file__).parents[2] / "schemas"


@cache
def _validator(event_type):
    path = SCHEMAS / f"{event_type}.json"
    return Draft202012Validator(json.loads(path.read_text(encoding="utf-8")))


def _checked(fields):
    """Every event that any test reads must fit its schema and suit the CloudEvents SDK."""
    assert list(fields) == [b"event"]
    document = json.loads(fields[b"event"])
    _validator(document["type"]).validate(document)
    assert JSONFormat().read(CloudEvent, fields[b"event"]).get_data() == document["data"]
    return document


class Mes:
    def __init__(self, server, plant="main"):
        """`server` is a URL or a client."""
        self.plant = plant
        self.redis = (
            Redis.from_url(server, socket_timeout=60) if isinstance(server, str) else server
        )
        self._events = []
        self._position = "-"

    def key(self, suffix):
        return f"dueline:{{{self.plant}}}:{suffix}"

    def send(self, *events):
        """Append events, or raw bytes, in one transaction. Returns their entry ids."""
        pipeline = self.redis.pipeline(transaction=True)
        for event in events:
            body = event if isinstance(event, bytes) else json.dumps(event)
            pipeline.xadd(self.key("in"), {"event": body})
        return [entry_id.decode() for entry_id in pipeline.execute()]

    def events(self):
        for position, fields in self.redis.xrange(self.key("out"), self._position):
            self._events.append(_checked(fields))
            self._position = f"({position.decode()}"
        return self._events

    def published(self, name, line=None):
        found = (event["data"] for event in self.events() if event["type"] == f"dueline.{name}.v1")
        return [data for data in found if line in (None, data.get("line"))]

    def plans(self, line=None):
        return self.published("schedule.updated", line)

    def plan_for(self, event):
        def probe():
            return [plan for plan in self.plans() if plan["caused_by"] == event["id"]]

        return eventually(probe, f"the plan caused by {event['id']}")[0]

    def plan_after(self, *events):
        self.send(*events)
        return self.plan_for(events[-1])

    def dead(self):
        return [fields for _, fields in self.redis.xrange(self.key("dead"))]

    def wait_until_ingested(self):
        def ingested():
            pipeline = self.redis.pipeline()
            stream, groups = (
                pipeline.xinfo_stream(self.key("in")).xinfo_groups(self.key("in")).execute()
            )
            last = stream["last-generated-id"]
            return any(g["last-delivered-id"] == last and not g["pending"] for g in groups)

        eventually(ingested, "ingest to catch up")

    def wait_until_idle(self):
        """Everything sent has been ingested, and every changed line planned."""
        self.wait_until_ingested()
        eventually(lambda: not self.redis.exists(self.key("dirty")), "the planner to catch up")

    def wait_until_claimed(self, line):
        eventually(lambda: self.redis.hexists(self.key(f"line:{line}"), "claim"), "a solve")
