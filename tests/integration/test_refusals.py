import json

import pytest

from dueline.contract import limits
from tests.support.events import cancel, event, order, replace, upsert
from tests.support.waiting import eventually


def nested(depth):
    return {"in": nested(depth - 1)} if depth else {}


# What to send, and words that the reason must hold.
BAD = {
    "not UTF-8": (lambda: b'{"id":"\xff\xfe"}', "not UTF-8"),
    "not JSON": (lambda: b"order z1, please", "not JSON"),
    "empty": (lambda: b"", "not JSON"),
    "not an object": (lambda: b"[1]", "JSON object"),
    "unknown type": (lambda: event("order.upsert"), "unknown event type"),
    "wrong for the line": (lambda: upsert("a", times=(1, 2, 3)), "this flow line has 2"),
    "wrong kind of value": (lambda: upsert("x", on_hold="no"), "data.on_hold"),
    "misspelt field": (lambda: upsert("x", allowed_delay=1), "allowed_delay_minutes"),
    "wrong value": (lambda: upsert("x", times=(-1, 2)), "data.processing_minutes[0]"),
    "NaN": (lambda: upsert("x", delay_cost_per_minute=float("nan")), "NaN"),
    "lone surrogate": (lambda: upsert("\ud800"), "data.order_id"),
    "too large": (lambda: b" " * (limits.MAX_EVENT_BYTES + 1), "too large"),
    "too deep": (lambda: upsert("x", attributes=nested(limits.MAX_NESTING + 1)), "nested"),
    "far too deep": (lambda: b"[" * 100_000, "nested"),
    "too many orders": (
        lambda: replace([order(str(n)) for n in range(limits.MAX_ORDERS + 1)]),
        "data.orders",
    ),
}


@pytest.mark.parametrize(("make", "words"), BAD.values(), ids=BAD)
def test_a_bad_entry_is_set_aside_and_holds_up_nothing(plant, make, words):
    bad, after = make(), upsert("after")
    raw = bad if isinstance(bad, bytes) else json.dumps(bad).encode()
    _, entry_id, _ = plant.send(upsert("before"), raw, after)

    assert sorted(plant.plan_for(after)["sequence"]) == ["after", "before"]
    [dead] = plant.dead()
    assert (dead[b"event"], dead[b"entry"]) == (raw, entry_id.encode())
    assert words in dead[b"reason"].decode()
    [rejected] = plant.published("event.rejected")
    assert rejected["entry_id"] == entry_id
    assert rejected.get("id") == (None if bad is raw else bad["id"])
    assert any(words in f"{e['field']}: {e['message']}" for e in rejected["errors"])


def test_an_entry_with_no_event_field_keeps_its_fields(plant):
    plant.redis.xadd(plant.key("in"), {"data": b"\xff", "reason": "theirs"})
    plant.redis.xadd(plant.key("in"), {f"f{number}": "" for number in range(9000)})
    plant.plan_after(upsert("after"))
    dead, _ = plant.dead()
    assert (dead[b"field:data"], dead[b"field:reason"]) == (b"\xff", b"theirs")
    assert dead[b"reason"].startswith(b"event: is required")


def test_a_full_line_refuses_one_more_order_until_there_is_room(plant):
    book = [order(str(number), due=10**6) for number in range(limits.MAX_ORDERS)]
    plant.send(replace(book), upsert("refused"), cancel("0"), upsert("fits", due=10**6))
    plant.wait_until_ingested()
    [dead] = plant.dead()
    assert b"at most 10,000 open orders" in dead[b"reason"]
    assert b'"refused"' in dead[b"event"]
    assert plant.redis.hexists(plant.key("line:L1:orders"), "fits")


def test_a_refused_event_can_be_corrected_under_the_same_id(plant, shared):
    plant.send(upsert("a", times=(1,)) | {"id": "e-1"})
    assert plant.plan_after(upsert("a") | {"id": "e-1"})["sequence"] == ["a"]
    [record] = eventually(
        lambda: [r for r in shared.process.logged("event refused") if r["plant"] == plant.plant]
    )
    assert (record["line"], record["event_id"]) == ("L1", "e-1")


def test_damaged_state_refuses_only_the_events_that_need_it(plant):
    plant.redis.hset(plant.key("line:bad-record:orders"), "a", "?")
    plant.redis.set(plant.key("line:bad-key"), "?")
    plant.redis.zadd(plant.key("dirty"), {"bad-key": 0})
    plan = plant.plan_after(upsert("a", "bad-record"), upsert("a", "bad-key"), upsert("a"))
    assert plan["sequence"] == ["a"]
    rejected = plant.published("event.rejected")
    assert [data["line"] for data in rejected] == ["bad-record", "bad-key"]
    assert all("internal error" in data["errors"][0]["message"] for data in rejected)
