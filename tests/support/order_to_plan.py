"""The main flow, which must hold on every kind of server."""

from tests.support.events import at, cancel, configure, upsert


def check_order_to_plan(mes):
    plan = mes.plan_after(configure(), upsert("z1", times=(5, 4), due=10, delay_cost_per_minute=2))
    assert (plan["status"], plan["total_delay_cost"]) == ("optimal", 0)
    assert plan["orders"][0]["operations"] == [
        {"machine": 1, "start": at(0), "end": at(5)},
        {"machine": 2, "start": at(5), "end": at(9)},
    ]

    # Rush first makes z1 end at 12, for 2 x 2. Rush second would end at 11, for 6 x 10.
    plan = mes.plan_after(upsert("rush", times=(3, 2), due=5, delay_cost_per_minute=10))
    assert plan["sequence"] == ["rush", "z1"]
    assert (plan["status"], plan["total_delay_cost"], plan["lower_bound"]) == ("optimal", 4, 4)
    [late] = mes.published("tardiness.predicted")
    assert (late["order_id"], late["revision"]) == ("z1", plan["revision"])
    assert (late["completion"], late["tardiness_minutes"], late["delay_cost"]) == (at(12), 2, 4)

    plan = mes.plan_after(cancel("rush"))
    assert plan["sequence"] == ["z1"]
    assert mes.published("tardiness.cleared") == [
        {"line": "L1", "revision": plan["revision"], "order_id": "z1", "reason": "on_time"}
    ]
    assert [plan["revision"] for plan in mes.plans()] == [1, 2, 3]
