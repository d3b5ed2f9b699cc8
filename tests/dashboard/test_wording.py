"""Pages, files, alerts and the API say a thing in the same words and figures."""

import csv
import re

import pytest

from app.core.notices import Notice
from app.core.units import UNIT, format_money
from app.wording.say import Say, percent, plain
from app.wording.warnings import WORDINGS, worded
from tests.calls import ok, state
from tests.dashboard.pages import element, text
from tests.uploads import report

OVERVIEW, LIST = "/ui/budgets/default", "/budgets/default/daily-budgets"


@pytest.mark.parametrize(
    ("currency", "units", "on_a_page", "elsewhere"),
    [
        ("EUR", 100.50, "€100.50", "100.50 EUR"),
        ("EUR", 99.999, "€100", "100 EUR"),
        ("EUR", 0.125, "€0.13", "0.13 EUR"),
        ("JPY", 57.55, "¥58", "58 JPY"),
        ("KWD", 1.234, "KWD\N{NO-BREAK SPACE}1.234", "1.234 KWD"),
    ],
)
def test_every_reader_gets_the_same_figure(currency, units, on_a_page, elsewhere):
    facts = {"case": "held", "per": "month", "over": round(units * UNIT)}
    for say, figure in ((Say(currency), on_a_page), (plain(currency), elsewhere)):
        assert f" is {figure} past" in worded(Notice("overspent", facts=facts), say).message
    assert format_money(facts["over"], currency) == elsewhere


def test_what_rounds_to_nothing_has_no_sign():
    assert [percent(x) for x in (-0.004, 0.004, -0.006, 0.25)] == ["0%", "0%", "−1%", "+25%"]
    assert Say("EUR").money(-0.4 * UNIT, 0) == "€0"


def test_no_wording_shows_people_a_field_a_route_or_a_roas():
    for code, wording in WORDINGS.items():
        words = re.sub(r"\{.*?\}|`adpace verify`", "", f"{wording.message} {wording.remedy}")
        assert not re.findall("`|POST |[a-z]_[a-z]|--|ROAS|\\bsites?\\b", words), code


def test_overspent_says_that_advised_campaigns_still_spend_until_they_are_paused(account):
    api = account.open(on=11, amount=1000).api
    account.upload(report(1, 10, {"Shoes": 80.05, "Hats": 30}))
    said = account.warnings["overspent"]["message"]
    assert said.startswith("This month is 100.50 EUR past its amount")
    assert "still spend until you pause them" in said
    page = api.get(OVERVIEW)
    assert said.replace("100.50 EUR", "€100.50") in element(page, "warnings")
    assert "leave it" not in element(page, "warnings")
    assert f'<a href="{OVERVIEW}/changes">Open this week</a>' in page.text
    ok(api.patch(LIST, json={"in_force": {"shoes": 0, "hats": 0}}))
    assert "adpace gives no more money" in account.warnings["overspent"]["message"]


@pytest.mark.parametrize(("amount", "side"), [(2000, "below"), (4000, "above")])
def test_without_a_known_budget_a_reason_starts_from_the_spend(account, amount, side):
    api = account.open(on=11, amount=amount, campaigns=["Shoes"]).api
    [site] = account.upload(report(1, 10, {"Shoes": 100})).sites
    assert (site.daily_budget_now, site.daily_budget > 100) == (None, side == "above")
    assert site.why.startswith(
        f"This budget is {side} its last week’s spend, about 100 EUR a day. "
    )
    assert "At this budget" not in site.why
    assert site.why in ok(api.get("/sites/shoes/decision"))["reason"]["sentence"]
    assert site.why.replace("100 EUR", "€100") in text(api.get(f"{OVERVIEW}/changes"))


def test_an_account_that_buys_leads_reads_in_leads_in_the_api_and_its_files(account):
    api = account.open(on=11, campaigns=[]).api
    account.add("Shoes", value_per_conversion=40)
    account.upload(report(1, 9, {"Shoes": 100}))
    update = account.upload(report(1, 10, {"Shoes": 102}))
    [site], frames = update.sites, api.get("/budgets/default/history.csv").text.splitlines()
    assert "restated" in [warning.code for warning in update.warnings]
    reasons = [site.reason, state(api)["sites"][0]["decision"]["reason"]["sentence"], frames[-1]]
    for said in reasons:
        assert "Expected cost per lead: " in said
    others = [api.get(f"{LIST}.csv").text, *(one.message + one.remedy for one in update.warnings)]
    assert not re.findall("ROAS|revenue", " ".join(reasons + others))


def test_a_refusal_carries_its_field_and_a_page_says_its_label(account):
    api = account.open(on=11).api
    problem = api.patch("/sites/shoes", json={"min_daily_spend": 500}).json()
    assert problem["field"] == "min_daily_spend"
    cause = problem["detail"].removeprefix("min_daily_spend: ")
    page = text(api.post("/ui/sites/shoes/limits", data={"min_daily_spend": 500}), 422)
    assert (f"Daily minimum: {cause}" in page, "min_daily_spend" in page) == (True, False)
    page = text(api.post(f"{OVERVIEW}/alerts", data={"picks": "1", "channel:a b": "on"}), 422)
    assert "Channels: holds a character that is not allowed" in page


def test_a_page_is_told_which_options_a_refusal_asks_for(account):
    api = account.open(on=11).api
    files = {"files": ("a.csv", "Day,Campaign,Hinta\n2026-06-01,Shoes,5\n")}
    page = api.post(f"{OVERVIEW}/changes", files=files)
    assert 'data-options="cost_column"' in page.text
    assert "--cost-column" not in text(page, 422)


def test_the_log_words_its_records_and_downloads_what_it_shows(account):
    api = account.open(on=11).api
    account.upload(report(1, 10, {"Shoes": 60, "Hats": 30}))
    change = {
        "weekdays": [1, 1, 1, 1, 1, 0.5, 0],
        "amounts": [{"from": "2026-07-01", "amount": 900}],
    }
    ok(api.patch("/budgets/default", json=change))
    words = text(api.get(f"{OVERVIEW}/log"))
    assert "Mon 1, Tue 1, Wed 1, Thu 1, Fri 1, Sat 0.5, Sun 0" in words
    assert "First day: 1 Jul 2026, Amount: €900" in words
    page = api.get(f"{OVERVIEW}/log", params={"site": "hats", "kind": "advice"})
    link = re.search('href="([^"]*change-log.csv[^"]*)"', page.text)[1].replace("&amp;", "&")
    rows = csv.DictReader(api.get(link).text.splitlines())
    assert {(row["site"], row["kind"]) for row in rows} == {("hats", "advice")}
