"""Print a plant's plans and late orders: what stands now, then everything new.

pip install redis
python subscriber.py redis://127.0.0.1:6479 main
"""

import json
import sys
import time

import redis


def handle(event: dict) -> None:
    data = event["data"]
    match event["type"]:  # Other types are ignored, since new ones may be added.
        case "dueline.schedule.updated.v1":
            print(data["line"], "plan", data["revision"], *data["sequence"], flush=True)
        case "dueline.tardiness.predicted.v1":
            print(data["line"], "late", data["order_id"], data["tardiness_minutes"], flush=True)
        case "dueline.tardiness.cleared.v1":
            print(data["line"], "cleared", data["order_id"], flush=True)


def follow(client: redis.Redis, plant: str) -> None:
    out, current = (f"dueline:{{{plant}}}:{name}" for name in ("out", "current"))
    position = None
    while True:
        try:
            # Once our entry is cut from the stream, later ones may be gone too: start afresh.
            if position in (None, "0-0") or not client.xrange(out, position, position):
                standing, newest = (
                    client.pipeline().hvals(current).xrevrange(out, count=1).execute()
                )
                position = newest[0][0] if newest else "0-0"
                for event in sorted(map(json.loads, standing), key=lambda event: event["type"]):
                    handle(event)
            for _, entries in client.xread({out: position}, count=100, block=1000):
                for entry_id, fields in entries:
                    handle(json.loads(fields[b"event"]))
                    position = entry_id
        except (redis.ConnectionError, redis.TimeoutError):
            time.sleep(1)


if __name__ == "__main__":
    follow(redis.Redis.from_url(sys.argv[1], socket_timeout=10), sys.argv[2])
