import asyncio
import json
from itertools import count

from faststream.redis import RedisBroker

from tests.support.events import at, cancel, configure, event, hard_book, order, replace, upsert
from tests.support.mes import Mes
from tests.support.order_to_plan import check_order_to_plan
from tests.support.waiting import eventually


def test_orders_become_plans_and_tardiness_events(plant):
    check_order_to_plan(plant)


def test_replacing_the_book_drops_unlisted_orders_and_clears_their_predictions(plant):
    plant.plan_after(configure(), upsert("late", due=1), upsert("kept"))
    plan = plant.plan_after(replace([order("kept"), order("new")]))
    assert sorted(plan["sequence"]) == ["kept", "new"]
    [cleared] = plant.published("tardiness.cleared")
    assert (cleared["order_id"], cleared["reason"]) == ("late", "removed")
    assert plant.plan_after(replace([]))["sequence"] == []


def test_events_of_one_batch_see_each_other(plant):
    plan = plant.plan_after(
        upsert("a"), replace([order("b"), order("c")]), cancel("b"), upsert("d"), upsert("a")
    )
    assert sorted(plan["sequence"]) == ["a", "c", "d"]


def test_times_with_no_offset_are_read_in_the_zone_of_the_line(plant):
    plan = plant.plan_after(
        event("line.configured", timezone="Asia/Kolkata", available_from="2131-03-03T13:30:00"),
        event("order.upserted", **order("a") | {"due": "2131-03-03T13:35:00"}),
    )
    [planned] = plan["orders"]
    assert (planned["operations"][0]["start"], planned["due"]) == (at(0), at(5))


def test_a_duplicate_changes_nothing(plant):
    first = upsert("a")
    plant.send(first, first)
    plant.plan_after(cancel("a"))
    plans = len(plant.plans())
    plant.send(first)
    plant.wait_until_idle()
    assert len(plant.plans()) == plans
    assert plant.plan_after(upsert("b"))["sequence"] == ["b"]


def test_the_same_id_from_another_source_is_another_event(plant):
    plant.send(upsert("a") | {"source": "ab", "id": "c"}, upsert("b") | {"source": "a", "id": "bc"})
    plan = plant.plan_after(upsert("c") | {"source": "erp", "id": "c"})
    assert sorted(plan["sequence"]) == ["a", "b", "c"]


def test_stale_versions_change_nothing(plant):
    plant.plan_after(configure(), upsert("a", due=50, version=5), cancel("gone", version=3))
    plant.send(upsert("a", due=1, version=5), cancel("a", version=4), upsert("gone", version=2))
    plant.wait_until_idle()
    assert len(plant.plans()) == 1
    plan = plant.plan_after(upsert("gone", due=60, version=4))
    assert {o["order_id"]: o["due"] for o in plan["orders"]} == {"a": at(50), "gone": at(60)}


def test_entries_from_faststream_publish_are_accepted(plant, shared):
    events = [upsert("as-dict"), upsert("as-text")]

    async def publish():
        async with RedisBroker(shared.server.url) as broker:
            await broker.publish(events[0], stream=plant.key("in"))
            await broker.publish(json.dumps(events[1]), stream=plant.key("in"))

    asyncio.run(publish())
    assert sorted(plant.plan_for(events[1])["sequence"]) == ["as-dict", "as-text"]


def test_many_lines_each_get_their_own_plan(plant):
    awkward = ["L1:orders", "L1%3Aorders", "{other}", "a b\n*", "Пресс", "007", "7"]
    lines = [f"L{number}" for number in range(100)] + awkward
    plant.send(*(upsert(f"for {line}", line) for line in lines))
    plant.wait_until_idle()
    assert sorted((plan["line"], plan["sequence"]) for plan in plant.plans()) == sorted(
        (line, [f"for {line}"]) for line in lines
    )


def test_plants_share_nothing(dueline, server, mes):
    other = Mes(server.url, "north")
    dueline("serve", DUELINE_REDIS_URL=server.url, DUELINE_PLANT="main,north")
    first = upsert("a")
    assert mes.plan_after(first)["sequence"] == ["a"]
    plan = other.plan_after(upsert("b") | {"id": first["id"]})
    assert (plan["sequence"], plan["revision"]) == (["b"], 1)
    assert {key.partition(b"}")[0] for key in mes.redis.scan_iter()} == {
        b"dueline:{main",
        b"dueline:{north",
    }


def test_a_burst_is_coalesced(plant):
    burst = [upsert(f"o{number % 10}", due=number) for number in range(2000)]
    plan = plant.plan_after(configure(), *burst)
    assert {o["order_id"]: o["due"] for o in plan["orders"]} == {
        f"o{number}": at(1990 + number) for number in range(10)
    }
    assert len(plant.plans()) < 50


def test_a_book_of_thousands_is_stored_and_removed_whole(plant):
    book = [order(f"o{number}", due=10**6) for number in range(5000)]
    plant.send(replace(book))
    plant.wait_until_ingested()
    assert plant.redis.hlen(plant.key("line:L1:orders")) == 5000
    plant.send(replace(book[:1]))
    plant.wait_until_idle()
    [(_, last)] = plant.redis.xrevrange(plant.key("out"), count=1)
    assert json.loads(last[b"event"])["data"]["sequence"] == ["o0"]


def test_plans_come_out_under_an_unbroken_flow_and_the_last_covers_the_last_event(plant):
    plant.send(configure(time_limit_seconds=0.1), replace(hard_book(60)))
    numbers, sent = count(), []

    def send_and_count_plans():
        sent.append(upsert("moving", due=next(numbers)))
        plant.send(sent[-1])
        return len(plant.plans()) >= 3

    eventually(send_and_count_plans)
    plant.wait_until_idle()
    assert plant.plans()[-1]["caused_by"] == sent[-1]["id"]


def test_a_slow_line_holds_up_no_other_and_sigterm_hands_it_back(serve, mes):
    service = serve()
    mes.send(configure("slow", time_limit_seconds=3600), replace(hard_book(), "slow"))
    mes.wait_until_claimed("slow")
    assert mes.plan_after(upsert("a", "quick"))["sequence"] == ["a"]

    assert service.stop() == 0
    assert mes.plans("slow") == []
    assert mes.redis.zrange(mes.key("dirty"), 0, -1) == [b"slow"]
    assert not mes.redis.hexists(mes.key("line:slow"), "claim")
    assert not mes.redis.exists(mes.key("lease"))


def test_lowering_the_time_limit_ends_the_wait_for_a_long_solve(serve, mes):
    serve()
    mes.send(configure(time_limit_seconds=3600), replace(hard_book()))
    mes.wait_until_claimed("L1")
    plan = mes.plan_after(configure(time_limit_seconds=0.1))
    assert (plan["revision"], len(plan["sequence"])) == (1, len(hard_book()))


def test_a_line_that_cannot_be_planned_is_retried_with_back_off_while_others_go_on(plant, shared):
    plant.plan_after(upsert("a"))
    plant.redis.hset(plant.key("line:L1:orders"), "damaged", "?")
    waiting = upsert("b")
    plant.send(waiting)

    def failures():
        records = shared.process.logged("planning failed, will retry")
        return [record for record in records if record["plant"] == plant.plant]

    first, second, *_ = eventually(lambda: len(failures()) >= 2 and failures())
    assert (first["line"], first["event_id"]) == ("L1", waiting["id"])
    assert 0 < first["retry_in_seconds"] < second["retry_in_seconds"]
    assert plant.plan_after(upsert("c", "L2"))["sequence"] == ["c"]

    plant.redis.hdel(plant.key("line:L1:orders"), "damaged")
    assert sorted(plant.plan_for(waiting)["sequence"]) == ["a", "b"]
