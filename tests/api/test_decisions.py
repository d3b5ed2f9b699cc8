import json
from datetime import UTC, datetime, timedelta

import pytest

from tests.calls import (
    DEPOSIT,
    add_site,
    at,
    complete,
    frames,
    live,
    move,
    ok,
    refused,
    sandbox,
    state,
)
from tests.paper import TRACE


def test_the_papers_trace_replays_over_http(api):
    ok(api.post("/budgets", json=TRACE["budget"]))
    for site in TRACE["sites"]:
        ok(api.post("/sites", json=site))
    made = []
    for expected in TRACE["decisions"]:
        when = expected["decided_at"]
        made += ok(api.post("/budgets/default/clock", json={"now": when}))["decisions"]
        if expected["cause"] != "timer":
            path = f"/sites/{expected['site']}/{expected['cause']}"
            made.append(ok(api.post(path, json={"occurred_at": when})))
    assert len(made) == 60
    for decision, expected in zip(made, TRACE["decisions"], strict=True):
        for field in ("site", "frame", "cause", "investment", "freeze_seconds", "configuration"):
            assert decision[field] == expected[field]
        assert decision["decided_at"][:19] == expected["decided_at"][:19]
        assert decision["deficit"] == pytest.approx(expected["deficit"], abs=2e-6)
    assert state(api)["optimum"]["revenue"] == pytest.approx(0.234187, abs=1e-6)


def test_a_closed_frame_is_answered_with_the_decision_that_followed_it(api):
    sandbox(api)
    add_site(api)
    second = ok(complete(api, frame=1, occurred_at=at(8), spend=104, revenue=250))
    ok(complete(api, frame=2, occurred_at=at(16)))
    before = state(api)
    assert ok(complete(api, frame=1, occurred_at=at(30), spend=1)) == second | {"replayed": True}
    refused(complete(api, frame=4, occurred_at=at(30)), 409, "frame")
    assert state(api) == before
    assert (second["frame"], second["replayed"], second["deficit"]) == (2, False, 80)
    assert [before["period"][name] for name in ("committed", "spent", "revenue")] == [304, 204, 250]


@pytest.mark.parametrize("header", ["Idempotency-Key", "webhook-id"])
def test_a_key_gives_its_first_answer_and_only_for_its_own_site_and_body(api, header):
    sandbox(api)
    add_site(api)
    add_site(api, "b")
    first = ok(complete(api, headers={header: "k"}, revenue=5))
    assert ok(complete(api))["frame"] == 3  # with neither frame nor key, each call is new
    assert ok(complete(api, headers={header: "k"}, revenue=5)) == first | {"replayed": True}
    refused(complete(api, headers={header: "k"}, revenue=6), 422, header, "different")
    assert ok(complete(api, "b", headers={header: "k"}, revenue=6))["replayed"] is False


@pytest.mark.parametrize(
    ("query", "first", "second"),
    [
        ("", {"event_id": "evt_1"}, {"event_id": "evt_2"}),
        ("?event_id_field=id", {"id": "evt_1", "event_id": []}, {"id": "evt_2", "event_id": []}),
        ("?event_id_field=data.id", {"data": {"id": 0}}, {"data": {"id": 1}}),
    ],
)
def test_a_platforms_own_event_counts_once(api, query, first, second):
    def send(body, route="frame-complete"):
        return api.post(f"/sites/a/{route}{query}", json={"event": "budget_depleted"} | body)

    sandbox(api)
    add_site(api)
    answers = [ok(send(first | {"attempt": attempt})) for attempt in range(3)]
    assert [(one["frame"], one["replayed"]) for one in answers] == [(2, False), *[(2, True)] * 2]
    assert state(api)["period"]["spent"] == 100
    refused(send(first | {"revenue": 6}), 422, "event_id", "different")
    refused(send(first | {"total_spend": 6}, "spend"), 422, "event_id", "another route")
    assert ok(send(second))["frame"] == 3


def test_an_event_id_that_is_promised_and_missing_is_refused(api):
    sandbox(api)
    add_site(api)
    for body in (
        None,
        {},
        {"data": 1},
        {"data": {"id": ""}},
        {"data": {"id": []}},
        {"event_id": 1},
    ):
        sent = api.post("/sites/a/frame-complete?event_id_field=data.id", json=body)
        refused(sent, 422, "event_id_field", "'data.id'")


def test_no_event_id_is_refused_as_none_was_before_it_counted(api):
    def twice(event_id):
        body = json.dumps({"event_id": event_id})
        return [ok(api.post("/sites/a/frame-complete", content=body))["replayed"] for _ in "12"]

    sandbox(api)
    add_site(api)
    for an_id in (1.5, 10**30, "k" * 5000, "k" * 5000 + "2", "a\0", "a\n"):
        assert twice(an_id) == [False, True], an_id
    for no_id in (None, "", True, ["a"], {"id": 1}):
        assert twice(no_id) == [False, False], no_id


def test_a_refused_request_does_not_use_its_key_up(api):
    sandbox(api)
    add_site(api)
    refused(complete(api, headers={"Idempotency-Key": "k"}, frame=2), 409)
    assert ok(complete(api, headers={"Idempotency-Key": "k"}, frame=1))["frame"] == 2


def test_a_report_from_when_no_deposit_ran_decides_nothing(api):
    sandbox(api)
    slow = {"investment": 9, "expected_duration_seconds": 3600, "expected_revenue": 20}
    add_site(api, actions=[slow | {"freeze_seconds": 7200}])
    frozen = ok(complete(api, occurred_at=at(1)))
    assert (frozen["frame"], frozen["replayed"], frozen["starts_at"]) == (1, True, at(2))
    assert (state(api)["as_of"], state(api)["sites"][0]["status"]) == (at(1), "frozen")
    assert ok(complete(api, occurred_at=at(3)))["frame"] == 2
    assert ok(complete(api, occurred_at=at(2.5)))["replayed"] is True


def test_the_first_report_starts_a_new_site(api):
    sandbox(api)
    add_site(api, start=False)
    refused(api.get("/sites/a/decision"), 404, "/sites/a/start")
    assert ok(api.post("/sites/a/frame-complete"))["frame"] == 1
    assert ok(api.post("/sites/a/start"))["replayed"] is True
    assert ok(api.get("/sites/a/decision"))["investment"] == 100


def test_a_pause_books_the_elapsed_share_until_a_report_corrects_it(api):
    sandbox(api)
    add_site(api)
    move(api, 4)
    paused = ok(api.post("/sites/a/pause"))
    assert (paused["investment"], paused["expected_end_at"]) == (0, None)
    assert state(api)["period"]["committed"] == 40
    assert ok(api.post("/sites/a/pause"))["replayed"] is True
    assert ok(complete(api, frame=1, spend=55))["frame"] == 2
    ok(complete(api, frame=1, spend=70))
    assert state(api)["period"]["committed"] == 55
    assert move(api, 100) == []
    assert ok(api.post("/sites/a/start"))["frame"] == 3


def test_an_overdue_frame_is_charged_up_to_three_times_its_length(api):
    sandbox(api, amount=720)  # 1 an hour, against the frame's 10
    add_site(api)
    assert move(api, 50) == []
    seen = state(api)
    assert (seen["deficit"], seen["sites"][0]["status"]) == (300, "overdue")
    assert [(one["code"], one["site"]) for one in seen["warnings"]] == [("overdue", "a")]
    assert ok(complete(api, frame=1))["deficit"] == 300 - 20


def test_the_cap_holds_a_site_until_the_period_turns(api):
    sandbox(api, amount=250, per="day", hard_cap=True)
    add_site(api)
    ok(complete(api, occurred_at=at(10)))
    stopped = ok(complete(api, occurred_at=at(23)))
    assert (stopped["investment"], stopped["expected_end_at"]) == (0, at(24))
    assert [(one["decided_at"], one["investment"]) for one in move(api, 24)] == [(at(24), 100)]


def test_timers_fire_at_their_own_times_and_together_by_site_id(api):
    sandbox(api)
    for site_id, hours in {"b": 2, "a": 3, "B": 6}.items():
        add_site(api, site_id, actions=[{"investment": 0, "freeze_seconds": hours * 3600}])
    fired = [(one["site"], one["decided_at"]) for one in move(api, 6)]
    order = [("b", 2), ("a", 3), ("b", 4), ("B", 6), ("a", 6), ("b", 6)]
    assert fired == [(site_id, at(hours)) for site_id, hours in order]
    refused(api.post("/budgets/default/clock", json={"now": at(5)}), 409, "backward")


def test_a_move_past_the_timer_limit_changes_nothing(api):
    sandbox(api)
    add_site(api, actions=[{"investment": 0, "freeze_seconds": 1}])
    refused(api.post("/budgets/default/clock", json={"now": at(8000)}), 422, "100,000")
    refused(complete(api, occurred_at=at(8000)), 422, "100,000")
    assert (state(api)["as_of"], len(frames(api))) == (at(0), 1)


def test_a_live_budget_decides_now_and_refuses_the_future(api):
    live(api)
    add_site(api)
    now = datetime.now(UTC)
    refused(complete(api, occurred_at=(now + timedelta(minutes=7)).isoformat()), 422, "5 minutes")
    decision = ok(complete(api, occurred_at=(now + timedelta(minutes=4)).timestamp()))
    assert now <= datetime.fromisoformat(decision["decided_at"]) <= datetime.now(UTC)
    refused(api.post("/budgets/default/clock", json={"now": at(9999)}), 409, "sandbox_time")


def test_a_correction_sets_a_closed_frames_figures_anew(api):
    sandbox(api)
    add_site(api)
    ok(complete(api, occurred_at=at(9)))
    assert frames(api)[0]["revenue"] is None
    for _ in range(2):
        corrected = ok(api.patch("/sites/a/frames/1", json={"spend": 90, "revenue": "410.5"}))
    assert (corrected["spend"], corrected["revenue"], corrected["ended_at"]) == (90, 410.5, at(9))
    assert [state(api)["period"][name] for name in ("committed", "revenue")] == [190, 410.5]
    refused(api.patch("/sites/a/frames/2", json={"spend": 1}), 409, "running")
    refused(api.patch("/sites/a/frames/3", json={"spend": 1}), 404)


def test_totals_complete_a_frame_when_they_show_its_deposit_gone(api):
    sandbox(api)
    add_site(api)

    def report(total, hours, **more):
        body = {"total_spend": total, "occurred_at": at(hours), "sender": "mine"}
        return api.post("/sites/a/spend", json=body | more)

    assert [ok(report(*one))["frame"] for one in ((5000, 0), (5060, 5), (5020, 2))] == [1, 1, 1]
    assert ok(report(5108, 9))["replayed"] is False
    assert ok(report(5108, 9))["replayed"] is True
    refused(report(12, 25), 409, "counter")
    assert state(api)["as_of"] == at(9)
    assert [frame["spend"] for frame in frames(api)] == [108, None]


def test_the_largest_amounts_are_stored_to_the_micro(api):
    sandbox(api, amount=10**12)
    huge = {"investment": 10**12, "expected_duration_seconds": 1e-6, "expected_revenue": 10**12}
    add_site(api, actions=[huge])
    for _ in range(12):
        ok(complete(api, spend="999999999999.999999"))
    assert state(api)["period"]["committed"] == pytest.approx(13e12)
    assert "999999999999.999999" in api.get("/sites/a/history.csv").text


def test_start_books_an_overdue_deposit_whole_until_it_is_reported(api):
    sandbox(api)
    add_site(api)
    move(api, 30)
    assert ok(api.post("/sites/a/start"))["frame"] == 2
    assert (frames(api)[0]["spend"], frames(api)[0]["spend_estimated"]) == (100, True)
    ok(complete(api, frame=1, spend=20))
    assert state(api)["period"]["committed"] == 120


def test_a_pause_counts_no_spend_for_the_freeze(api):
    sandbox(api)
    add_site(api, actions=[DEPOSIT | {"freeze_seconds": 3 * 3600}])
    move(api, 4)
    ok(api.post("/sites/a/pause"))
    assert frames(api)[0]["spend"] == 10


def test_a_correction_keeps_the_figures_that_it_leaves_out(api):
    sandbox(api)
    add_site(api)
    ok(complete(api, revenue=250, conversions=2))
    corrected = ok(api.patch("/sites/a/frames/1", json={"spend": 90}))
    assert (corrected["revenue"], corrected["conversions"]) == (250, 2)


def test_either_of_a_requests_two_keys_marks_a_repeat(api):
    sandbox(api)
    add_site(api)
    keys = {"Idempotency-Key": "k", "webhook-id": "w"}
    ok(complete(api, headers=keys))
    assert [ok(complete(api, headers=dict([key])))["frame"] for key in keys.items()] == [2, 2]


def test_a_late_report_finds_its_frame_after_a_restart_or_a_return(api):
    sandbox(api)
    add_site(api)
    add_site(api, "b")
    move(api, 5)
    ok(api.post("/sites/a/pause"))
    ok(api.post("/sites/a/start"))
    api.delete("/sites/b")
    add_site(api, "b", start=False)
    assert ok(complete(api, spend=90, occurred_at=at(4)))["replayed"] is True
    ok(complete(api, "b", frame=1, spend=80))
    assert state(api)["period"]["spent"] == 170


def test_a_value_per_conversion_gives_the_revenue_of_reports_and_corrections(api):
    sandbox(api)
    assert add_site(api, value_per_conversion=40)["value_per_conversion"] == 40
    for figures in ({"conversions": 2, "revenue": 0}, {"conversions": 0}, {"revenue": 7}, {}):
        ok(complete(api, **figures))
    ok(api.patch("/sites/a/frames/2", json={"conversions": 0.5}))
    assert [frame["revenue"] for frame in frames(api)] == [80, 20, 7, None, None]
