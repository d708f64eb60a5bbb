"""An MES that knows only the published contract, and resends whatever was not acknowledged."""

import json
import time
from uuid import uuid4

import redis


class MesClient:
    def __init__(self, url):
        self._redis = redis.Redis.from_url(url, socket_timeout=5)

    def upsert(self, order_id):
        data = {
            "line": "L1",
            "order_id": order_id,
            "processing_minutes": [5, 4],
            "due": "2131-03-03",
        }
        event = {"specversion": "1.0", "id": uuid4().hex, "source": "mes", "data": data}
        body = json.dumps({**event, "type": "dueline.order.upserted.v1"})
        self._insist(lambda: self._redis.xadd("dueline:{main}:in", {"event": body}))
        return event["id"]

    def plans_up_to(self, event_id):
        def read():
            events = (json.loads(e[b"event"]) for _, e in self._redis.xrange("dueline:{main}:out"))
            plans = [e["data"] for e in events if e["type"] == "dueline.schedule.updated.v1"]
            return plans and plans[-1]["caused_by"] == event_id and plans

        return self._insist(read)

    def _insist(self, attempt):
        deadline = time.monotonic() + 120
        while time.monotonic() < deadline:
            try:
                if result := attempt():
                    return result
            except (redis.ConnectionError, redis.TimeoutError):
                pass
            time.sleep(0.1)
        raise TimeoutError
