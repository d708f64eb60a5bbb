"""Progress, choices, quotes and stock counts in a workshop."""

import pytest

from dueline.shop import ChangeRefusedError
from tests.support.events import (
    at,
    cancel,
    completed,
    event,
    order,
    replace,
    started,
    stopped,
    times,
    upsert,
)
from tests.support.offline_line import OfflineLine

SETUPS = [{"to": "x", "minutes": 30}, {"to": "y", "minutes": 30}]
PAINT = {
    "product": "paint",
    "stock": 60,
    "safety_stock": 30,
    "demand_per_hour": 60,
    "lot_size": 50,
    "lot_minutes": [20],
}


def routed(order_id, *machines, **fields):
    route = [{"machine": machine, "minutes": 10} for machine in machines]
    return event("order.upserted", order_id=order_id, due=at(500), operations=route, **fields)


def choose(plan, alternative):
    return event("plan.chosen", revision=plan["revision"], alternative=alternative)


def dilemma():
    """Running y first serves the urgent order, and takes one more setup."""
    line = OfflineLine(kind="workshop", machines=[{"family": "x"}], changeovers=SETUPS)
    urgent = upsert("y", times=[10], due=0, family="y", delay_cost_per_minute=50)
    return line.send(upsert("x", times=[60], family="x"), urgent)


def test_a_choice_is_committed_and_holds_while_the_shop_works_it_off():
    line = dilemma()
    first = line.plan()
    assert (first["sequence"], first["chosen"], first["chosen_by"]) == (["y", "x"], 2, "default")
    plan = line.send(choose(first, 1)).plan()
    assert (plan["sequence"], plan["chosen"], plan["chosen_by"]) == (["x", "y"], 1, "planner")
    assert plan["alternatives"] == first["alternatives"]
    assert line.news("predicted")["y"]["reasons"]["waiting_minutes"] == 60
    assert line.plan(0.5) is None
    assert (line.plan(5)["sequence"], line.published[0]["data"]["chosen_by"]) == (
        ["x", "y"],
        "planner",
    )
    plan = line.send(upsert("z", times=[5], family="y")).plan()
    assert (plan["sequence"][0], plan["chosen_by"]) == ("x", "preference")


def test_a_choice_outlives_a_plan_that_was_being_made_when_it_came():
    line = dilemma()
    first = line.plan()
    line.send(choose(first, 1))
    line.forget_last_plan()
    assert line.plan()["sequence"] == ["x", "y"]


def test_reports_find_their_operation_on_a_route_that_returns_to_a_machine():
    line = OfflineLine(kind="workshop", machines=2).send(routed("a", 1, 2, 1), started("a", 1, -3))
    assert times(line.plan()) == {"a": [(1, -3, 7), (2, 7, 17), (1, 17, 27)]}
    line.send(completed("a", 1, 6), completed("a", 1, 6), started("a", 1, -4), started("a", 2, 8))
    assert times(line.plan(9)) == {"a": [(1, -4, 6), (2, 8, 18), (1, 18, 28)]}
    assert times(line.send(started("a", 1, 15)).plan(16)) == {
        "a": [(1, -4, 6), (2, 8, 15), (1, 15, 25)]
    }
    assert line.send(completed("a", 1, 24), routed("a", 1, 2, 1)).plan(25)["orders"] == []


def test_a_report_before_its_order_counts_and_sets_the_machine_up():
    line = OfflineLine(kind="workshop", machines=2, changeovers=SETUPS)
    line.send(started("a", 2, 0), routed("a", 1, 2, family="x"), routed("b", 2, family="x"))
    assert times(line.plan()) == {"a": [(2, 0, 10)], "b": [(2, 10, 20)]}


def test_work_goes_round_a_stopped_machine():
    line = OfflineLine(kind="workshop", machines=2).send(upsert("a", times=(10, 15), due=5))
    assert times(line.plan()) == {"a": [(1, 0, 10)]}
    assert times(line.send(stopped(1, 0, 60)).plan()) == {"a": [(2, 0, 15)]}


def test_a_quote_promises_a_time_that_spares_the_others():
    line = OfflineLine(kind="workshop")
    line.send(upsert("a", times=[10], due=10), upsert("b", times=[10], due=900)).plan()
    answer = line.quote(order("q", times=[5], due=0, delay_cost_per_minute=99))
    assert (answer["completion"], answer["earliest_promise"]) == (at(5), at(15))


def test_lots_follow_the_stock_count_and_a_running_one_stands_in_for_a_new_one():
    def count(minute, stock):
        products = [PAINT | {"stock": stock}]
        return event(
            "line.configured",
            kind="workshop",
            horizon_minutes=120,
            stock_at=at(minute),
            products=products,
        )

    line = OfflineLine().send(count(0, 60), replace([]))
    plan = line.plan()
    assert [(o["order_id"], o["due"]) for o in plan["orders"]] == [
        ("paint/21310303T080000/1", at(30)),
        ("paint/21310303T080000/2", at(80)),
    ]
    first, second = plan["sequence"]
    line.send(started(first, 1, 0), completed(first, 1, 20), started(second, 1, 20), count(0, 60))
    plan = line.plan(30)
    assert (plan["sequence"], plan["stock"][0]["levels"][0]["stock"]) == ([second], 80)
    plan = line.send(count(30, 75)).plan()
    assert plan["sequence"] == [second, "paint/21310303T083000/2"]
    assert plan["stock"][0]["levels"][-1] == {"at": at(150), "stock": 55, "backlog": 0}
    with pytest.raises(ChangeRefusedError, match="is a lot for stock"):
        line.send(cancel(second))


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        (event("plan.chosen", revision=7, alternative=1), "revision: .* which is revision 1"),
        (event("plan.chosen", revision=1, alternative=3), "alternative: must be from 1 to 2"),
        (routed("c", 2), r"operations\[0\]: names machine 2"),
        (
            event(
                "order.upserted", order_id="c", due=at(1), operations=[{"group": "g", "minutes": 1}]
            ),
            "group: is not",
        ),
        (upsert("c", times=[0]), "has no machine in service"),
        (upsert("c", times=[1], tail_minutes=1), "tail_minutes: does not apply"),
        (started("x", 1, 0, operation=2), "operation: must be at most 1"),
        (
            event("line.configured", kind="workshop", machines=[{"in_service": False}]),
            "open order 'x'",
        ),
    ],
)
def test_what_does_not_suit_the_workshop_is_refused_by_name(bad, words):
    line = dilemma()
    line.plan()
    with pytest.raises(ChangeRefusedError, match=words):
        line.send(bad)
