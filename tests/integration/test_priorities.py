from tests.support.events import configure, event, order, upsert
from tests.support.waiting import eventually


def costs(plan):
    return {
        each["order_id"]: each["delay_cost"] / each["tardiness_minutes"] for each in plan["orders"]
    }


def test_priorities_follow_the_lines_costs_as_they_change(plant):
    plan = plant.plan_after(
        configure(),
        upsert("a", due=0, priority="HIGH"),
        upsert("b", due=0, priority=3),
        upsert("c", due=0, priority="high", delay_cost_per_minute=7),
    )
    assert costs(plan) == {"a": 1, "b": 1, "c": 7}
    plan = plant.plan_after(configure(priority_costs={"High": 9, "3": 0.5}))
    assert (costs(plan), plan["sequence"]) == ({"a": 9, "b": 0.5, "c": 7}, ["a", "c", "b"])

    plant.send(
        upsert("d", priority="Low"),
        configure(priority_costs={"High": 9}),
        event("quote.requested", order=order("q", due=0, priority="High")),
    )
    [answer] = eventually(lambda: plant.published("quote.answered"))
    assert answer["delay_cost"] == 9 * answer["tardiness_minutes"] > 0
    fields = [refusal["errors"][0]["field"] for refusal in plant.published("event.rejected")]
    assert fields == ["data.priority", "data.priority_costs"]
