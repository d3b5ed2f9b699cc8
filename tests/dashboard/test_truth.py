"""No page reassures falsely: what is reported or assumed, how old it is, and who drives."""

import re

import pytest

from app.core.units import UNIT
from app.wording.say import Say
from tests.calls import add_site, at, complete, move, ok, sandbox, state
from tests.dashboard.pages import HOSTILE, element, listed, numbers, text
from tests.uploads import report

OVERVIEW, WEEK, RESULTS = (f"/ui/budgets/default{page}" for page in ("", "/changes", "/results"))
EVERY_PAGE = ("/ui/budgets", OVERVIEW, WEEK, RESULTS, f"{RESULTS}/client", "/ui/sites/shoes")


def is_green(response):
    return "verdict good" in response.text


def tick_all_off(api):
    changes = ok(api.get("/budgets/default/daily-budgets"))["sites"]
    form = {f"set:{one['id']}": one["daily_budget"] for one in changes}
    assert api.post(f"{WEEK}/tick", data=form).status_code == 303


def test_spend_from_before_the_budget_counts_and_then_passes_the_amount(account):
    api = account.open(on=22, amount=15000, campaigns=["Shoes", "Hats"]).api
    days = dict.fromkeys(range(1, 21), 630) | {21: 656} | dict.fromkeys(range(22, 28), 382)
    spends = {"Shoes": lambda day: days.get(day, 386), "Hats": 30}  # 13,886 by the 21st
    account.upload(report(1, 21, spends))
    page = api.get(OVERVIEW)
    assert "Spent so far €13,886 all of it reported" in text(page)
    assert not is_green(page)
    assert "€3,386 ahead" in text(page)  # of 21 days at 500
    a_day = account.daily_budget("shoes") + account.daily_budget("hats")
    assert a_day == pytest.approx((15000 - 13886) / 9, rel=0.02)

    account.reach(29)
    account.upload(report(1, 28, spends))
    for path in (OVERVIEW, WEEK):
        over = "Over budget €16,774 is reported against €15,000 this month: €1,774 too much."
        assert over in text(api.get(path))
        assert "overdue" not in text(api.get(path))


def test_a_budget_is_green_only_while_fresh_reports_show_it_on_pace(account):
    api = account.open().api
    api.post("/ui/budgets/default/sites/start")
    tick_all_off(api)
    for day, headline in ((1, "Pace not confirmed"), (2, "Pace not confirmed"), (3, "Reports n")):
        account.reach(day, "12:00")
        for path in ("/ui/budgets", OVERVIEW, WEEK):
            assert headline in text(api.get(path))
            assert not is_green(api.get(path))
    assert "€0 reported + €250 assumed" in text(api.get(OVERVIEW))
    assert "No reports yet adpace only advises" in element(api.get(OVERVIEW), "truth")

    account.reach(11)
    account.upload(report(1, 10, {"Shoes": 60, "Hats": 40}))
    tick_all_off(api)
    assert is_green(api.get(OVERVIEW))
    assert "Reports up to yesterday" in text(api.get(OVERVIEW))
    account.add("Belts")
    assert "up to yesterday No reports yet for 1 campaign" in text(api.get(OVERVIEW))
    account.reach(19)
    assert not is_green(api.get(OVERVIEW))
    for path in (OVERVIEW, WEEK, "/ui/sites/shoes"):
        assert "Reports up to 10 Jun, 9 days ago" in text(api.get(path))


def test_old_reports_give_no_claim_about_this_months_spend(account):
    api = account.open(on=16).api
    account.upload(report(-60, -31, {"Shoes": 60, "Hats": 30}))  # April
    words = text(api.get(WEEK))
    assert "Spent so far €0 nothing is reported yet" in words
    assert "This month has €1,500, its share for the days that adpace knows of" in words


def test_a_campaign_that_nothing_drives_is_not_called_paused_until_someone_says_so(account):
    api = account.open(on=11, campaigns=["Shoes"]).api
    account.upload(report(1, 10, {"Shoes": 100}))
    tick_all_off(api)
    api.post("/ui/sites/shoes/pause")
    assert "Not paused yet" in text(api.get(OVERVIEW))
    assert "To be paused" in element(api.get(OVERVIEW), "row-shoes")
    assert "Pause it on its platform. adpace has not paused it" in text(api.get("/ui/sites/shoes"))
    assert "→ Pause" in element(api.get(WEEK), "change-shoes")
    assert not any("othing is spent" in text(api.get(path)) for path in EVERY_PAGE)
    tick_all_off(api)
    assert "Paused adpace gives no money" in text(api.get(OVERVIEW))


def test_the_estimate_for_an_overdue_deposit_is_not_called_reported(quick):
    sandbox(quick)
    add_site(quick)
    ok(complete(quick, occurred_at=at(10), spend=90))
    move(quick, 45)
    quick.post("/ui/sites/a/start")  # its deposit of 100 is now taken to be gone
    assert state(quick)["period"]["spent"] == 190
    assert "$90 reported + $100 assumed" in text(quick.get(OVERVIEW))
    assert "$90 reported this month, and an estimated $100" in text(quick.get("/ui/sites/a"))
    assert "$100 of the spend is an estimate" in text(quick.get(RESULTS))


def test_rounded_parts_make_their_total(account):
    api = account.open(on=2, campaigns=["Shoes", "Hats", "Belts"]).api
    header = "Day,Campaign,Currency code,Cost,Conversions,Conv. value\n"
    rows = (f"2026-06-01,{name},EUR,33.4840,1,100\n" for name in ("Shoes", "Hats", "Belts"))
    account.upload(header + "".join(rows))
    for minute in range(0, 60, 7):
        account.reach(2, f"05:{minute:02}")
        total, reported, assumed = numbers(element(api.get(OVERVIEW), "figures"))[:3]
        assert (reported, reported + assumed) == (100, total)
    page = api.get(RESULTS)
    spends = [numbers(element(page, f"row-{site_id}"))[0] for site_id in listed(page)]
    assert sorted(spends) == [33.48, 33.48, 33.49]
    assert "Total €100.45" in text(page)


def test_an_account_that_buys_leads_reads_in_leads_and_none_without_deposits_names_one(account):
    api = account.open(on=11, campaigns=[]).api
    account.add("Shoes", value_per_conversion=40)
    account.upload(report(1, 10, {"Shoes": 100}))  # ten conversions a day
    assert "Leads 100 " in text(api.get(OVERVIEW))
    assert "Cost per lead €10.00" in text(api.get(RESULTS))
    assert re.search(r"about \d+ leads", text(api.get(WEEK)))
    for path in EVERY_PAGE:
        words = text(api.get(path)).replace("Revenue column", "")
        assert not re.findall("(?i)roas|revenue|deposit|frame|EUR\\b(?<!in EUR)(?<!as EUR)", words)


def test_any_name_is_text_on_every_page(account):
    sale = {"from": "2026-06-19", "demand": 3, "name": HOSTILE}
    api = account.open(on=11, campaigns=[], name=f"Oak & Ash {HOSTILE}", calendar=[sale]).api
    account.add(HOSTILE, id="shoes")
    quoted = '"{}"'.format(HOSTILE.replace('"', '""'))
    account.upload(report(1, 10, {quoted: 100, "{0.real} <b>": 5}))
    for path in EVERY_PAGE:
        page = api.get(path)
        assert f"Oak & Ash {HOSTILE}" in text(page)
        assert "<img src=x" not in page.text
    assert "against the budget: {0.real} <b>." in text(api.get(OVERVIEW))


@pytest.mark.parametrize(
    ("currency", "units", "written"),
    [
        ("EUR", 1234.56, "€1,235"),
        ("EUR", -12.5, "−€12.50"),
        ("AUD", 0.0023, "under A$0.01"),
        ("JPY", 80.4, "¥80"),
        ("CHF", 0, "CHF\N{NO-BREAK SPACE}0"),
    ],
)
def test_money_is_written_as_its_currency_is(currency, units, written):
    assert Say(currency).money(units * UNIT) == written
