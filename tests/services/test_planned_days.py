"""The calendar's preview. It is the start of 11 June, and 1,000 of 3,000 are spent."""

import pytest

from tests.calls import ok, refused, state
from tests.servers import in_thread, verify_all
from tests.uploads import Account, report


@pytest.fixture
def account(sqlite_url, tmp_path):
    with in_thread(sqlite_url) as api:
        account = Account(api, tmp_path).open(on=11)
        account.upload(report(1, 10, {"Shoes": 50, "Hats": 50}))
        yield account
    verify_all(sqlite_url)


def preview(account, **change):
    answer = ok(account.api.post("/budgets/default/calendar/preview", json=change))
    return answer | {"planned": {day["day"][5:]: day["planned"] for day in answer["days"]}}


def test_a_preview_shares_out_what_is_left_and_changes_nothing(account):
    before = ok(account.api.get("/budgets/default/calendar"))
    assert [day["spend"] for day in before["days"][:11]] == [100] * 10 + [None]
    assert [day["planned"] for day in before["days"][9:30]] == [None] + [100] * 20

    sale = [{"from": "2026-06-20", "demand": 7}, {"from": "2026-06-21", "demand": 0}]
    planned = preview(account, calendar=sale)["planned"]  # 18 + 7 market days
    assert [planned[f"06-{day}"] for day in (19, 20, 21)] == [80, 560, 0]
    # What the most a day keeps from the sale goes to the other 18 days.
    planned = preview(account, calendar=sale, max_daily_spend=200)["planned"]
    assert [planned[f"06-{day}"] for day in (19, 20, 21)] == [100, 200, 0]

    later = preview(account, amounts=[{"from": "2026-08-01", "amount": 6200}])
    assert [period["amount"] for period in later["periods"]] == [3000, 3000, 6200]
    assert later["planned"]["08-15"] == 200
    weekdays = preview(account, weekdays=[1, 1, 1, 1, 1, 0, 0])["planned"]  # 23 of them in July
    assert (weekdays["07-03"], weekdays["07-04"]) == (round(3000 / 23, 2), 0)
    assert ok(account.api.get("/budgets/default/calendar")) == before


def test_nothing_is_planned_after_every_campaign_has_ended(account):
    dates = {site: {"ends_on": "2026-06-20"} for site in ("shoes", "hats")}
    shown = preview(account, sites=dates)
    assert (shown["planned"]["06-20"], shown["planned"]["06-21"]) == (200, 0)
    assert [period["planned"] for period in shown["periods"]] == [2000, 0, 0]


def test_what_is_saved_is_what_was_previewed(account):
    change = {"amount": 4000, "sites": {"hats": {"ends_on": "2026-06-10"}}}
    previewed = preview(account, **change)
    assert ok(account.api.patch("/budgets/default/calendar", json=change))["amount"] == 4000
    assert ok(account.api.get("/budgets/default/calendar"))["days"] == previewed["days"]
    assert account.daily_budget("hats") == 0


def test_the_present_period_is_drawn_as_the_advice_expects_it(account):
    """Each can spend about 60 a day, though 200 are left for each day."""
    ceiling = {"daily_spend": 50, "daily_revenue": 200, "ceiling": 60}
    for site in ("shoes", "hats"):
        ok(account.api.patch(f"/sites/{site}", json={"curve": ceiling}))
    account.reach(14, "09:00")
    change = {"amount": 5000, "weekdays": [2, 1, 1, 1, 1, 1, 0], "visit_every_days": 3}
    previewed = preview(account, **change)
    planned = previewed.pop("planned")
    assert planned["06-16"] < 130 < planned["07-14"]
    ok(account.api.patch("/budgets/default/calendar", json=change))
    assert ok(account.api.get("/budgets/default/calendar")) == previewed
    assert state(account.api)["projection"] == previewed["projection"]


def test_a_coming_amount_below_the_minimums_is_refused_when_it_is_entered(account):
    api, path = account.api, "/budgets/default"
    ok(api.patch("/sites/shoes", json={"min_daily_spend": 50}))
    august = {"amounts": [{"from": "2026-08-15", "amount": 1500}]}
    words = "1,550 EUR in the month from 2026-08-01"
    refused(api.post(f"{path}/calendar/preview", json=august), 422, words)
    refused(api.patch(f"{path}/calendar", json=august), 422, words)
    refused(api.patch(path, json=august), 422, words)
    assert ok(api.get(path))["amounts"] == []
    ok(api.patch(f"{path}/calendar", json=august | {"sites": {"shoes": {"ends_on": "2026-08-30"}}}))


def test_a_much_lower_amount_is_previewed(account):
    shown = preview(account, amount=1100)
    assert (shown["planned"]["06-11"], shown["planned"]["06-30"]) == (5, 5)
    assert shown["projection"]["spend"] == pytest.approx(1100)

    shown = preview(account, amount=300)  # 700 too many are spent, which later months repay
    assert [period["left"] for period in shown["periods"]] == [-700, -400, -100]
    assert "overspent" in [warning["code"] for warning in shown["warnings"]]


def test_a_lower_amount_and_lower_minimums_are_saved_together_or_not_at_all(account):
    ok(account.api.patch("/sites/shoes", json={"min_daily_spend": 50}))
    change = {"amount": 1200, "sites": {"hats": {"ends_on": "2026-06-30"}}}
    refused(account.api.post("/budgets/default/calendar/preview", json=change), 422, "minimums")
    refused(account.api.patch("/budgets/default/calendar", json=change), 422, "minimums")
    assert ok(account.api.get("/sites/hats"))["ends_on"] is None
    change["sites"]["shoes"] = {"min_daily_spend": None}
    assert preview(account, **change)["planned"]["06-11"] == 10
    ok(account.api.patch("/budgets/default/calendar", json=change))


def test_a_site_of_another_budget_is_not_reached(account):
    ok(account.api.post("/budgets", json={"id": "other", "amount": 1, "per": "month"}))
    change = {"sites": {"hats": {"ends_on": "2026-06-10"}}}
    refused(account.api.patch("/budgets/other/calendar", json=change), 404)
    refused(account.api.post("/budgets/other/calendar/preview", json=change), 404)
