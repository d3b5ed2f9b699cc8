"""When the planner is asked, and what becomes of its advice."""

import subprocess
import sys
from functools import partial

import pytest

from app.core.units import DAY, HOUR, MINUTE, format_instant
from app.pacing import portfolio as planner
from app.services.runtime import timers
from tests.calls import at, complete, frames, live, move, ok, refused, sandbox, state
from tests.platforms.conftest import clock  # noqa: F401
from tests.platforms.stepped import SteppedService
from tests.servers import ROOT, environment, verify_all
from tests.uploads import Account, report

JUNE = {"amount": 6000, "policy": {"name": "adaptive"}}  # 200 a day
CURVE = {"daily_spend": 100, "daily_revenue": 400}


@pytest.fixture
def api(sqlite_url, clock):  # noqa: F811
    """The real clock stands at midnight on 1 June, as a sandbox's does."""
    clock.now -= 6 * HOUR
    with SteppedService(sqlite_url, clock) as service:
        yield service
    verify_all(sqlite_url)


@pytest.fixture
def asked(monkeypatch):
    """The cause of each call of the planner."""
    causes, real = [], planner.advice_events
    monkeypatch.setattr(planner, "advice_events", lambda *a: causes.append(a[-1]) or real(*a))
    return causes


def add(api, *names, start=True, **fields):
    for name in names:
        site = {"id": name, "control": "daily_budget", "curve": CURVE}
        ok(api.post("/sites", json=site | fields))
    for name in names if start else ():
        ok(api.post(f"/sites/{name}/start"))


def decision(api, name):
    return ok(api.get(f"/sites/{name}/decision"))


def figures(api, *names):
    return [decision(api, name)["daily_budget"] for name in names]


def spend(api, name, day, total, **more):
    totals = {"counter": f"2026-06-{day:02}", "total_spend": total, "total_revenue": 4 * total}
    return ok(api.post(f"/sites/{name}/spend", json=totals | more))


def about(*amounts):
    return pytest.approx(amounts, rel=0.03)


def test_the_first_to_start_holds_money_for_the_others_for_under_a_minute(api):
    live(api, **JUNE)
    add(api, "a", "b", start=False)
    assert [ok(api.post("/sites/a/start"))["daily_budget"]] == about(100)
    api.wait(1)
    assert figures(api, "a") == about(200)
    ok(api.post("/sites/b/start"))
    assert figures(api, "a", "b") == about(100, 100)


def test_a_pause_a_start_and_a_deletion_move_the_others_at_once(api):
    sandbox(api, **JUNE)
    add(api, "a", "b")
    before = figures(api, "a", "b")
    assert ok(api.post("/sites/b/pause"))["daily_budget"] == 0
    assert figures(api, "a") == about(200)
    ok(api.post("/sites/b/start"))
    assert figures(api, "a", "b") == before
    api.delete("/sites/b").raise_for_status()
    assert figures(api, "a") == about(200)


@pytest.mark.parametrize("opened", [live, sandbox])
def test_a_deleted_site_leaves_no_timer_behind(api, opened, tmp_path):
    opened(api, **JUNE, currency="EUR")
    add(api, "a", "b")
    spend(api, "b", 1, 900)
    api.delete("/sites/b").raise_for_status()
    assert api.stored("b")[0].due_at is None
    Account(api, tmp_path).upload(report(-5, 0, {"a": 100, "b": 100}))
    assert api.stored("b")[0].due_at is None


def test_what_changes_no_figure_opens_no_frame_and_a_new_site_asks_for_no_advice(api, asked):
    sandbox(api, **JUNE)
    add(api, "a", "b")
    assert move(api, 9) == []
    ok(api.patch("/budgets/default", json={"name": "Shop"}))
    ok(api.patch("/sites/a", json={"name": "Brand"}))
    assert [len(frames(api, name)) for name in "ab"] == [1, 1]
    asked.clear()
    add(api, "c", start=False)
    assert asked == []


def test_a_round_of_totals_shares_one_advice_and_totals_as_expected_get_none(api, asked):
    live(api, **JUNE)
    add(api, "a", "b")
    api.wait(25 * 60)
    asked.clear()
    assert all(spend(api, name, 1, 100)["replayed"] for name in "ab")
    assert asked == []
    api.wait(1)
    assert asked == ["spend"]
    for hours in range(2, 6):
        api.wait(60)
        for name in "ab":
            spend(api, name, 2, 4 * hours)
    api.wait(1)
    assert asked == ["spend"]


def test_a_surprise_gets_the_standing_advice_and_the_next_move_lists_the_new(api):
    sandbox(api, **JUNE)
    add(api, "a", "b", max_change=None)
    move(api, 12)
    spend(api, "a", 1, 50)
    move(api, 13)
    standing = decision(api, "a")
    assert spend(api, "a", 1, 3000) == standing | {"replayed": True}
    new = move(api, 13)
    assert [(one["site"], one["cause"]) for one in sorted(new, key=lambda one: one["site"])] == [
        ("a", "spend"),
        ("b", "spend"),
    ]
    assert sum(one["daily_budget"] for one in new) < 150  # half the money is gone


def test_totals_past_the_cap_are_answered_with_a_pause_and_the_others_follow(api):
    live(api, **JUNE, hard_cap=True)
    add(api, "a", "b")
    api.wait(12 * 60)
    answer = spend(api, "a", 1, 6000)
    assert (answer["daily_budget"], answer["reason"]["limit"]) == (0, "hard_cap")
    api.wait(1)
    assert figures(api, "a", "b") == [0, 0]


def test_a_long_move_lists_every_decision_and_decides_as_short_moves_do(api, asked):
    for budget, names in (("default", "abc"), ("other", "xyz")):
        sandbox(api, **JUNE, id=budget)
        add(api, *names, budget=budget)
        move(api, 0, budget)
    asked.clear()
    at_once = move(api, 25 * 24)
    assert len(asked) == 10 + 25  # the first step is thrown away, as the move might be refused
    by_day = [one for day in range(1, 26) for one in move(api, day * 24, "other")]
    shown = [[(d["decided_at"], d["daily_budget"]) for d in ds] for ds in (at_once, by_day)]
    assert shown[0] == shown[1]
    assert len(at_once) == 3 * 25
    too_far = api.post("/budgets/default/clock", json={"now": at(24 * 6000)})
    refused(too_far, 422, "advice more than 5,000 times")


def test_two_replicas_at_midnight_publish_one_advice(database_url, clock, asked):  # noqa: F811
    with SteppedService(database_url, clock) as api, SteppedService(database_url, clock) as other:
        live(api, **JUNE)
        add(api, "a", "b")
        api.wait(1)
        before = len(frames(api))
        clock.now += DAY
        asked.clear()
        drafts = [timers._advice_due(one.service, "default") for one in (api, other)]
        for one, draft in zip((api, other), drafts, strict=True):
            one.service.write_when_free("default", partial(timers.fire, draft=draft))
        assert (asked, len(frames(api))) == (["timer", "timer"], before + 1)
    verify_all(database_url)


def test_news_that_falls_due_after_the_look_for_advice_is_not_lost(api):
    live(api, **JUNE)
    add(api, "a", "b", max_change=None)
    api.wait(12 * 60)
    spend(api, "a", 1, 3000)
    api.clock.now += MINUTE
    api.service.write_when_free("default", timers.fire)
    assert sum(figures(api, "a", "b")) < 150


@pytest.mark.parametrize("opened", [live, sandbox])
def test_while_the_planner_fails_advice_stands_and_a_pause_works(api, opened, monkeypatch, caplog):
    opened(api, **JUNE)
    add(api, "a", "b")
    before = figures(api, "a", "b")
    monkeypatch.setattr(planner, "advice_events", lambda *_: 1 / 0)
    api.wait(24 * 60) if opened is live else move(api, 24)
    assert [(d["decided_at"], d["daily_budget"]) for d in map(partial(decision, api), "ab")] == [
        (at(24), figure) for figure in before
    ]
    assert ok(api.post("/sites/b/pause"))["daily_budget"] == 0
    assert 2 <= caplog.text.count("the planner failed") <= 3
    with pytest.raises(Exception, match="default"), api.service.transaction("default") as change:
        change.apply(planner.events.Started("b"))
    assert ok(api.get("/sites/b"))["status"] == "paused"
    caplog.clear()


def test_a_change_of_control_or_policy_is_followed_at_once_and_can_be_taken_back(api):
    sandbox(api, **JUNE)
    add(api, "a", "b")
    ok(api.patch("/sites/a", json={"control": "deposit"}))
    assert (decision(api, "a")["daily_budget"], decision(api, "a")["investment"] > 0) == (
        None,
        True,
    )
    ok(api.patch("/sites/a", json={"control": "daily_budget"}))
    assert figures(api, "a", "b") == about(100, 100)
    ok(api.patch("/budgets/default", json={"policy": {"name": "ai", "v": 1000}}))
    assert ok(api.get("/budgets/default/daily-budgets"))["advice"] is None
    assert sum(figures(api, "a", "b")) > 300  # with no deficit, the rule takes what earns most
    ok(api.patch("/budgets/default", json={"policy": {"name": "adaptive"}}))
    assert figures(api, "a", "b") == about(100, 100)


def test_a_campaign_that_moves_takes_its_days_along_and_they_cost_nothing_there(api, tmp_path):
    account = Account(api, tmp_path).open(on=15)  # each curve says 50 a day
    sandbox(api, **JUNE, id="other", currency="EUR")
    move(api, 14 * 24, "other")
    account.upload(report(1, 14, {"Shoes": 20, "Hats": 30}))
    ok(api.patch("/sites/hats", json={"budget": "other"}))
    site, days = api.stored("hats", "other")
    assert [row.figures.spend for row in days.values() if row.shares] == [30_000_000] * 14
    assert site.advice.reason.learned.frames == 14
    assert (state(api)["period"]["spent"], state(api, "other")["period"]["spent"]) == (700, 0)


def test_a_tick_that_a_campaign_is_paused_at_last_frees_its_money_at_once(api, tmp_path):
    account = Account(api, tmp_path).open(on=8)
    account.upload(report(1, 7, {"Shoes": 50, "Hats": 50}))
    ok(api.post("/sites/hats/pause"))
    account.reach(15)
    account.upload(report(8, 14, {"Shoes": 50, "Hats": 50}))
    assert "spends_on" in account.warnings
    before = account.daily_budget("shoes")
    ok(api.patch("/budgets/default/daily-budgets", json={"in_force": {"hats": 0}}))
    assert "spends_on" not in account.warnings
    assert account.daily_budget("shoes") > before


@pytest.mark.parametrize("hours_ahead", [1, 40 * 24])
def test_a_clock_that_is_set_back_gets_advice_for_the_real_day(api, hours_ahead):
    live(api, **JUNE)
    add(api, "a", "b")
    api.wait(6 * 60)
    real_time = api.clock.now
    api.wait(hours_ahead * 60)
    ok(api.patch("/budgets/default", json={"name": "Shop"}))
    api.clock.now = real_time
    new = ok(api.post("/budgets/default/clock", json={"now": format_instant(real_time)}))
    assert [one["expected_end_at"] for one in new["decisions"]] == [at(24), at(24)]
    assert figures(api, "a", "b") == about(100, 100)
    assert [state(api)["period"]["committed"]] == about(200)


@pytest.mark.parametrize("order", ["daily deposit", "deposit daily"])
def test_deposits_and_daily_budgets_share_one_price_and_one_cap(api, order):
    """With the same curve each should spend half."""
    sandbox(api, **JUNE | {"amount": 1400}, per="week", hard_cap=True)
    add(api, "daily", start=False)
    add(api, "deposit", start=False, control="deposit")
    for name in order.split():
        ok(api.post(f"/sites/{name}/start"))
    spent, hours = 0, 0
    while hours < 7 * 24 - 3:
        move(api, hours := hours + 3)
        running = decision(api, "deposit")
        if running["investment"] and running["expected_end_at"] <= at(hours):
            spent += running["investment"]
            ok(complete(api, "deposit", frame=running["frame"]))
        assert state(api)["period"]["committed"] <= 1400
    spent += decision(api, "deposit")["investment"]
    assert spent == pytest.approx(700, rel=0.15)
    assert [state(api)["period"]["committed"]] == about(1400)


def test_webhooks_of_deposits_and_verify_load_no_numpy(api, sqlite_url):
    sandbox(api, **JUNE, id="daily")
    add(api, "a", budget="daily")
    move(api, 48, "daily")
    program = """if True:
        import os, sys
        from tests.calls import add_site, complete, live, ok
        from tests.servers import in_thread, verify_all
        with in_thread(url := os.environ["ADPACE_DATABASE_URL"]) as api:
            live(api, policy={"name": "adaptive"})
            add_site(api, "b")
            ok(complete(api, "b", revenue=5))
        verify_all(url)
        assert "numpy" not in sys.modules
    """
    subprocess.run(
        [sys.executable, "-c", program], cwd=ROOT, env=environment(sqlite_url), check=True
    )
