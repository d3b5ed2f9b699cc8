"""Pages and files show the advice record: its number, dated changes, forecast and reasons."""

import csv

import pytest

from app.core.catalog import Action
from app.core.reasons import Move, Reason
from app.core.state import Decision
from app.wording.reasons import why
from app.wording.say import plain
from tests.calls import ok, refused, state
from tests.dashboard.pages import chart, element, text
from tests.uploads import report

OVERVIEW, WEEK = "/ui/budgets/default", "/ui/budgets/default/changes"
LIST = "/budgets/default/daily-budgets"
SALE = {"from": "2026-06-19", "to": "2026-06-21", "demand": 3, "name": "Midsummer"}
SPENDS = {"Shoes": 60, "Hats": 30}


def tick(api, *site_ids, **more):
    sites = ok(api.get(LIST))["sites"]
    figures = {one["id"]: one["daily_budget"] for one in sites if one["id"] in site_ids}
    return api.patch(LIST, json={"in_force": figures} | more)


def rows(api, **query):
    file = api.get(f"{LIST}.csv", params=query).content.decode("utf-8-sig")
    return list(csv.DictReader(file.splitlines()))


def test_a_tick_that_names_outdated_advice_changes_nothing(account):
    api = account.open(on=11).api
    old = account.upload(report(1, 10, SPENDS)).advice
    assert f'name="advice" value="{old}"' in api.get(WEEK).text
    ok(api.patch("/budgets/default", json={"amount": 2400}))
    before = ok(api.get(LIST))
    refused(tick(api, "shoes", advice=old), 409, f"advice {old} is out of date")
    form = {"set:shoes": 70, "advice": old}
    assert "Look at the new ones" in text(api.post(f"{WEEK}/tick", data=form), 409)
    assert ok(api.get(LIST)) == before
    for site_id in ("shoes", "hats"):  # following it does not outdate it
        after = ok(tick(api, site_id, advice=before["advice"]))
    assert not any(one["needs_change"] for one in after["sites"])


def test_the_spend_as_set_follows_each_tick_and_only_then_is_it_on_pace(account):
    api = account.open(on=11, amount=2400).api
    as_set = account.upload(report(1, 10, SPENDS)).spend_as_set
    assert as_set == pytest.approx(30 * 90, rel=0.01)
    assert f"If nobody acts, expected to spend €{as_set:,.0f}" in text(api.get(OVERVIEW))
    half = 900 + 20 * (account.daily_budget("shoes") + 30)
    assert ok(tick(api, "shoes"))["spend_as_set"] == pytest.approx(half, rel=0.02)
    assert "On pace" not in text(api.get(OVERVIEW))
    assert ok(tick(api, "hats"))["spend_as_set"] == pytest.approx(2400, rel=0.02)
    assert "On pace" in text(api.get(OVERVIEW))
    assert "If nobody acts" not in text(api.get(OVERVIEW))


def test_a_campaign_that_is_paused_only_here_still_spends_as_set(account):
    api = account.open(on=11).api
    account.upload(report(1, 10, SPENDS))
    ok(api.post("/sites/hats/pause"))
    assert ok(api.get(LIST))["spend_as_set"] == pytest.approx(30 * 90, rel=0.01)
    assert ok(tick(api, "hats"))["spend_as_set"] == pytest.approx(900 + 20 * 60, rel=0.01)


def test_dated_changes_are_listed_by_day_and_never_taken_for_todays(account):
    api = account.open(on=11, amount=3240, calendar=[SALE]).api  # 36 usual days at 90
    shoes = account.upload(report(1, 10, SPENDS)).sites[0]
    usual, peak = shoes.daily_budget, shoes.schedule[0].daily_budget
    assert peak == pytest.approx(3 * usual, rel=0.01)
    page = api.get(WEEK)
    begins, ends = (element(page, f"on-2026-06-{day}") for day in (19, 22))
    assert begins.startswith("Friday 19 Jun: Midsummer begins · 2 changes")
    assert f"→ €{peak:g}" in begins
    assert f"Shoes €{peak:g} →" in ends
    assert f"Friday 19 Jun: €{peak:g} , as Midsummer begins" in text(api.get("/ui/sites/shoes"))
    editor = rows(api, form="google_ads_editor")
    assert [float(row["Campaign daily budget"]) for row in editor][0::2] == [usual]

    ok(tick(api, "shoes", "hats"))
    first, _ = rows(api)
    assert (float(first["daily_budget"]), float(first["from_2026-06-19"])) == (usual, peak)
    assert first["why_later"] == "2026-06-19: Midsummer begins; 2026-06-22: Midsummer is over"
    assert rows(api, form="google_ads_editor") == []
    words = text(api.get(OVERVIEW))
    assert "Changes to come" in words
    assert "if you make the later changes, from 19 Jun on" in words
    assert "nothing that needs attention" in text(api.get("/ui/budgets"))

    line = [point["y"] for point in chart(api.get(OVERVIEW))["projected"]]  # from 11 June
    assert line[-1] == state(api)["projection"]["spend"]
    assert (line[1] - line[0], line[9] - line[8]) == pytest.approx((90, 270), rel=0.05)


@pytest.mark.parametrize(("every", "stale_on"), [(2, 14), (14, 26)])
def test_figures_are_stale_a_day_after_the_usual_visit(account, every, stale_on):
    account.open(on=11, visit_every_days=every).upload(report(1, 10, SPENDS))
    account.reach(stale_on - 1, "23:00")
    assert "stale_figures" not in account.warnings
    account.reach(stale_on)
    assert "stale_figures" in account.warnings


def test_the_advice_of_midnights_fills_no_log(account):
    api = account.open(on=11, amount=2400).api
    account.upload(report(1, 10, SPENDS))
    logged, first = ok(api.get("/budgets/default/change-log")), account.daily_budget("shoes")
    account.reach(17)  # nobody has made the cut, so it must be deeper each day
    assert account.daily_budget("shoes") < first
    assert ok(api.get("/budgets/default/change-log")) == logged
    assert api.get("/ui/sites/shoes").text.count('<tr id="frame-') == 2


def test_a_day_that_is_set_aside_is_named_and_alarms_nobody(account):
    api = account.open(on=11, amount=2700).api
    wild = report(-30, 10, SPENDS).replace(
        "06-05,Shoes,EUR,60.00,6.00,240.00", "06-05,Shoes,EUR,60,6,24000"
    )
    account.upload(wild)
    assert "days_set_aside" in account.warnings
    assert "On 5 Jun 2026, " in element(api.get(WEEK), "set-aside")
    assert ok(api.get("/overview"))["items"][0]["warnings"] == []


@pytest.mark.parametrize(
    ("limit", "move", "said"),
    [
        ("max_daily_spend", Move(150, 3), "It is cut to your daily maximum for it."),
        ("max_daily_spend", Move(100, 3), "It is held at your daily maximum for it."),
        ("min_daily_spend", Move(50, 1), "It rises to your daily minimum for it."),
        ("no_spend", Move(100, 3), "Its budget stays"),
        ("ceiling", Move(150, 3, ceiling=65 * 10**6), "It has lately spent 65 EUR a day at most"),
        (None, Move(None, 2, is_new=True), "It has no reported days yet"),
        (None, Move(80, 26.8, has_sold=False), "no revenue lately, so its worth is a guess."),
        (None, Move(None, 3), "At this budget: marginal ROAS 3.0, against 2.0 across"),
        (None, Move(80, 3), "More money pays here"),
        (None, Move(80, 1.5), "To spend the amount"),
        (None, Move(120, 1.5), "Its money does more elsewhere"),
        (None, Move(120, 3), "To stay within the amount"),
        (None, Move(100, 2.02), "would gain little: marginal ROAS 2.0, as across the budget."),
        (None, Move(100, 9), "It stays for now"),
    ],
)
def test_a_reason_is_true_of_a_daily_budget_of_100_at_a_price_of_2(limit, move, said):
    reason = Reason(limit=limit, move=move)
    decision = Decision("a", 1, "spend", 0, Action(0), 0, 2.0, "adaptive", 2, reason, 100)
    assert said in why(decision, plain("EUR"))


def test_a_campaign_with_a_budget_and_no_spend_is_not_said_to_rest(account):
    account.open(on=21).upload(report(1, 20, {"Shoes": 60, "Hats": lambda day: 30 * (day < 16)}))
    assert "Hats Not spending" in text(account.api.get(OVERVIEW))
