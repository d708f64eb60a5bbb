"""Each kind's packaged example, through the real streams."""

import pytest

import dueline as library
from dueline.files import EXAMPLES
from tests.support.events import event
from tests.support.waiting import eventually


def send(dueline, shared, plant, name):
    where = ("--redis-url", shared.server.url, "--plant", plant.plant)
    assert dueline("send", EXAMPLES[name], "--line", "L1", *where).wait() == 0
    plant.wait_until_idle()
    assert not plant.dead()
    return plant.plans()[-1]


@pytest.mark.parametrize("name", ["makespan", "kit", "stock"])
def test_a_sent_example_is_planned_as_solve_plans_it(dueline, shared, plant, name):
    plan, solved = send(dueline, shared, plant, name), library.solve(EXAMPLES[name])
    same = ("kind", "objective", "status")
    assert [plan[key] for key in same] == [solved[key] for key in same]
    assert len(plan["orders"]) == len(solved["orders"])
    if name == "makespan":
        assert plan["objective_value"] == solved["objective_value"]
    late = {order["order_id"] for order in plan["orders"] if order["tardiness_minutes"]}
    assert late == {data["order_id"] for data in plant.published("tardiness.predicted")}

    first = plan["orders"][0]
    reports = [
        event(
            "operation.completed",
            order_id=first["order_id"],
            machine=step["machine"],
            at=plan["start"],
        )
        for step in first["operations"]
    ]
    assert first["order_id"] not in plant.plan_after(*reports)["sequence"]


def test_a_planner_commits_another_alternative(dueline, shared, plant):
    plan = send(dueline, shared, plant, "workshop")
    other = plan["alternatives"][plan["chosen"] % len(plan["alternatives"])]
    choice = {"revision": plan["revision"], "alternative": other["alternative"]}
    chosen = plant.plan_after(event("plan.chosen", **choice))
    assert (chosen["chosen"], chosen["chosen_by"]) == (other["alternative"], "planner")
    assert chosen["setup_minutes"] == other["setup_minutes"]
    assert chosen["orders"] != plan["orders"]

    plant.send(event("plan.chosen", **choice))
    [refusal] = eventually(lambda: plant.published("event.rejected"))
    assert refusal["errors"][0]["field"] == "data.revision"
