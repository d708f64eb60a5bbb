"""Retention, snapshots, refused entries, metrics and tracing."""

import json
import re

from prometheus_client.parser import text_string_to_metric_families

from tests.support.events import cancel, configure, event, order, replace, upsert
from tests.support.waiting import eventually

TRACE = "00-4bf92f3577b34da6a3ce929d0e0e4736-00f067aa0ba902b7-01"
TOKEN = "a-long-enough-secret"


def bulky(order_id, line):
    return upsert(order_id, line, attributes={"text": "x" * 4000})


def test_streams_are_cut_to_size_but_never_unprocessed_input(serve, mes):
    mes.redis.xgroup_create(mes.key("out"), "abandoned", "0", mkstream=True)
    backlog = [bulky("a", f"L{number}") for number in range(700)]
    mes.send(*backlog, *[b"x" * 20_000] * 150)
    service = serve("--keep-in-mib", 1, "--keep-out-mib", 1, "--keep-dead-mib", 1)
    eventually(lambda: mes.redis.xreadgroup("abandoned", "never-acks", {mes.key("out"): ">"}))
    mes.wait_until_idle()
    mes.plan_after(b"poison", upsert("b"))

    assert mes.redis.hlen(mes.key("summaries")) == len(backlog)
    for stream in ("in", "out", "dead"):
        kept = sum(len(fields[b"event"]) for _, fields in mes.redis.xrange(mes.key(stream)))
        assert 0.9 < kept / 2**20 < 2.1  # the budget, and at most one commit more
    eventually(lambda: not mes.redis.xpending(mes.key("out"), "abandoned")["pending"])
    assert (
        service.wait_for_log("a subscriber is behind the oldest event kept")["group"] == "abandoned"
    )


def test_a_late_subscriber_gets_what_stands_and_goes_on_from_there(dueline, shared, plant):
    where = ("--redis-url", shared.server.url, "--plant", plant.plant)
    plant.plan_after(configure("a:b"), upsert("é\0", "a:b", due=1), upsert("gone", "a:b", due=1))
    plant.plan_after(cancel("gone", "a:b"))
    plant.plan_after(configure("a"), upsert("b:x", "a", due=1))
    plant.redis.xtrim(plant.key("out"), maxlen=1, approximate=False)

    def snapshot(*flags):
        command = dueline("snapshot", *where, *flags)
        assert command.wait() == 0
        found = json.loads(command.stdout)
        about = [(e["data"]["line"], e["data"].get("order_id")) for e in found["events"]]
        return found["position"], about

    position, about = snapshot()
    assert about[:2] == [("a", None), ("a:b", None)]
    assert set(about[2:]) == {("a", "b:x"), ("a:b", "é\0")}
    assert snapshot("--line", "a:b") == (position, [("a:b", None), ("a:b", "é\0")])
    assert snapshot("--line", "unknown") == (position, [])

    last = upsert("next", "c")
    plant.plan_after(last)
    watch = dueline("watch", *where, "--after", position, "--count", 1, "--json")
    assert watch.wait() == 0
    assert json.loads(watch.stdout)["data"]["caused_by"] == last["id"]


def test_refused_entries_are_listed_and_replayed(dueline, shared, plant):
    def dead(*arguments, status=0):
        command = dueline(
            "dead", *arguments, "--redis-url", shared.server.url, "--plant", plant.plant
        )
        assert command.wait() == status
        return command.stdout + command.stderr

    skipped = upsert("a")
    skipped["data"]["due"] = "2131-03-25T02:30:00"
    plant.plan_after(skipped_zone := configure(timezone="Europe/Berlin"))
    plant.send(skipped, b"\xff\x1b[2J")
    plant.redis.xadd(plant.key("in"), {"reason": "stray"})
    eventually(lambda: len(plant.dead()) == 3)
    assert "\x1b" not in (listing := dead("list"))
    assert re.search(r"\d+-\d+  data.due: .* is skipped by a clock change", listing)
    *_, oldest = map(json.loads, dead("list", "--json").splitlines())
    assert json.loads(oldest["event"]) == skipped

    plant.plan_after(skipped_zone | {"id": "mended", "data": {"line": "L1"}})
    assert "Replayed 1 of 1" in dead("replay", oldest["id"])
    assert plant.plan_for(skipped)["sequence"] == ["a"]
    assert "there is no such entry" in dead("replay", oldest["id"], status=1)
    assert "not a stream entry id" in dead("replay", "+", status=2)

    before = [{**fields, b"entry": None} for fields in plant.dead()]
    assert "Replayed 2 of 2" in dead("replay", "--all")
    eventually(lambda: [{**fields, b"entry": None} for fields in plant.dead()] == before)


def test_a_traceparent_is_carried_to_all_that_it_causes(plant):
    traced = {"traceparent": TRACE, "tracestate": "mes=1"}
    plant.plan_after(configure(), upsert("a", due=1) | traced)
    plant.send(
        upsert("b", nonsense=1) | traced, event("quote.requested", order=order("q")) | traced
    )
    eventually(lambda: plant.published("quote.answered"))
    assert [{key: e[key] for key in traced} for e in plant.events()] == [traced] * 4

    plant.plan_after(upsert("c") | {"traceparent": 'broken"'})
    assert "traceparent" not in plant.events()[-1]


def test_too_many_waiting_quotes_are_refused(plant):
    plant.redis.zadd(plant.key("quotes"), {f"{number}-0 L1": 1e15 for number in range(999)})
    requests = [event("quote.requested", order=order("q")) for _ in range(2)]
    plant.send(*requests)
    assert (
        eventually(lambda: plant.published("quote.answered"))[0]["request_id"] == requests[0]["id"]
    )
    assert [data["id"] for data in plant.published("event.rejected")] == [requests[1]["id"]]


def test_metrics_tell_the_state_of_the_plant(serve, server, mes):
    service, line = serve("--http-port", 0), 'a"\n\\'

    def metrics():
        families = text_string_to_metric_families(service.http("/metrics").text)
        samples = (sample for family in families for sample in family.samples)
        return {
            (s.name.removeprefix("dueline_"), *sorted(s.labels.values())): s.value for s in samples
        }

    book = replace([order("a", due=4, delay_cost_per_minute=3), order("b")], line)
    mes.send(configure(line), b"poison", book, book)
    service.wait_for_log("plan published")
    expected = {
        ("events_total", "applied", "main"): 2,
        ("events_total", "duplicate", "main"): 1,
        ("events_total", "main", "refused"): 1,
        ("plans_total", "main", "optimal"): 1,
        ("solve_seconds_count", "main"): 1,
        ("dead_entries", "main"): 1,
        ("ingest_lag", "main"): 0,
        ("late_orders", line, "main"): 1,
        ("delay_cost", line, "main"): 15,
        ("gap_ratio", line, "main"): 0,
    }
    assert expected.items() <= metrics().items()

    mes.redis.set(mes.key("lease"), "someone who does nothing")
    service.wait_for_log("interrupted, will retry")
    mes.send(upsert("c"), upsert("d"))
    found = metrics()
    assert found["ingest_lag", "main"] + found["ingest_pending", "main"] == 2
    assert found["ingest_lag_seconds", "main"] > 0
    server.kill()
    assert metrics()["server_up", "main"] == 0


def test_another_address_than_loopback_needs_a_token(dueline, serve):
    refused = dueline("serve", "--http-port", 0, "--http-host", "0.0.0.0")
    assert refused.wait() == 2
    assert "--http-token" in refused.stderr

    service = serve("--http-port", 0, "--http-token", TOKEN)
    assert service.http("/metrics").status_code == 401
    assert (
        service.http("/metrics", headers={"Authorization": "Bearer é".encode()}).status_code == 401
    )
    assert service.http("/metrics", headers={"Authorization": f"Bearer {TOKEN}"}).status_code == 200
    eventually(lambda: service.http("/health/ready").json() == {"status": "ok"})
    assert TOKEN not in service.stderr
