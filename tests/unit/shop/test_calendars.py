import time

import pytest

import dueline


def operation(minutes, start, **line):
    order = {"order_id": "a", "processing_minutes": [minutes, 0], "due": "2131-01-01"}
    plan = dueline.solve({"line": {"available_from": start, **line}, "orders": [order]})
    [step] = plan["orders"][0]["operations"]
    return step["start"], step["end"]


def shift(start, end, *days):
    return {"start": start, "end": end} | ({"days": list(days)} if days else {})


@pytest.mark.parametrize(("minutes", "end"), [(90, "13:00"), (60, "12:00"), (61, "12:31")])
def test_work_pauses_for_a_break(minutes, end):
    shifts = [shift("06:00", "12:00"), shift("12:30", "18:00")]
    assert operation(minutes, "2131-03-05T11:00:00Z", shifts=shifts)[1] == f"2131-03-05T{end}:00Z"


@pytest.mark.parametrize("server_zone", ["UTC", "America/Los_Angeles", "Pacific/Kiritimati"])
def test_a_shift_is_in_the_lines_zone_whatever_the_servers(server_zone, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", server_zone)
        time.tzset()
        line = {"timezone": "Asia/Kolkata", "shifts": [shift("08:00", "16:00")]}
        start, _ = operation(10, "2131-03-05T00:00:00Z", **line)
    time.tzset()
    assert start == "2131-03-05T02:30:00Z"


@pytest.mark.parametrize("month", ["01", "03", "10"])
@pytest.mark.parametrize(
    "shifts",
    [[shift("00:00", "24:00")], [shift("02:30", "14:30"), shift("14:30", "02:30")]],
    ids=["whole days", "meeting in the clock change"],
)
def test_shifts_round_the_clock_lose_no_second(month, shifts):
    start = f"2131-{month}-01T12:00:00Z"
    _, end = operation(30 * 1440, start, timezone="Europe/Berlin", shifts=shifts)
    assert end == f"2131-{month}-31T12:00:00Z"


@pytest.mark.parametrize(
    ("saturday", "hours", "end", "an_hour_more"),
    [
        ("2131-03-24", 7, "2131-03-25T04:00:00Z", "2131-03-31T21:00:00Z"),
        ("2131-10-27", 9, "2131-10-28T05:00:00Z", "2131-11-03T22:00:00Z"),
    ],
)
def test_a_night_shift_holds_an_hour_less_in_spring_and_one_more_in_autumn(
    saturday, hours, end, an_hour_more
):
    line = {"timezone": "Europe/Berlin", "shifts": [shift("22:00", "06:00", "sat")]}
    assert operation(60 * hours, f"{saturday}T12:00:00", **line)[1] == end
    assert operation(60 * hours + 60, f"{saturday}T12:00:00", **line)[1] == an_hour_more


def test_a_plan_that_runs_for_years_keeps_to_its_shifts():
    _, end = operation(60 * 200, "2131-03-05T00:00:00Z", shifts=[shift("08:00", "09:00", "mon")])
    assert end == "2134-12-27T09:00:00Z"


@pytest.mark.parametrize(
    ("line", "place", "words"),
    [
        ({"shifts": []}, "line.shifts", "no working time"),
        ({"shifts": [shift("08:00", "08:00")]}, "line.shifts[0]", "no working time"),
        ({"shifts": [shift("08:00", "09:00") | {"days": []}]}, "line.shifts[0]", "no working time"),
        ({"shifts": [shift("8:00", "24:00")]}, "line.shifts[0].start", "time of day"),
        ({"shifts": [shift("08:00", "09:00") | {"day": []}]}, "line.shifts[0].day", "days"),
        ({"holidays": ["2131-02-30"]}, "line.holidays[0]", "not a real date"),
        ({"changeovers": {"3": {"a": {"b": 1}}}}, "line.changeovers[0].machine", "at most 2"),
        ({"changeovers": {"1": 5}}, "line.changeovers", "machine number"),
        (
            {"changeovers": [{"from": "a", "to": "b", "minutes": 1}] * 2},
            "line.changeovers",
            "twice",
        ),
    ],
)
def test_a_bad_calendar_or_changeover_is_refused_by_name(line, place, words):
    with pytest.raises(dueline.InputError) as refusal:
        dueline.solve({"line": line, "orders": []})
    [(where, message)] = refusal.value.problems
    assert where == place
    assert words in message
