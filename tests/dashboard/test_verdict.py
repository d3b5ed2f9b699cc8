"""A budget's verdict is about what is really set, and the list is ordered by the money at risk."""

import pytest

from app.core.notices import Notice
from app.pacing import portfolio as planner
from app.schemas.updates import UpdateOptions
from app.services.queries.glances import glance_of
from app.services.queries.state import standing
from app.services.queries.verdict import verdict
from app.services.runtime import glancing
from app.services.uploads.reading import read_statement
from app.services.uploads.update import update
from app.wording.say import Say
from tests.calls import ok
from tests.dashboard.pages import element, listed, text
from tests.dashboard.test_truth import OVERVIEW, WEEK, is_green, tick_all_off
from tests.uploads import report


def client(account, name, amount, a_day, currency="EUR"):
    """On 16 June, with one campaign that has spent the same on each of 15 days."""
    api, file = account.open(16, (), id=name, amount=amount, currency=currency).api, account.folder
    curve = {"daily_spend": a_day, "daily_revenue": 4 * a_day}
    account.add(name, budget=name, curve=curve)
    (file / name).write_text(report(1, 15, {name: a_day}, currency))
    statement = read_statement([("r.csv", file / name)], UpdateOptions(), name, currency)
    update(api.service, name, statement, False)
    glancing.refresh(api.service, name)


def test_clients_are_ordered_by_the_money_at_risk_if_nobody_acts(account):
    client(account, "ahead", 15_000, 570)  # 2,100 over
    client(account, "small", 1_000, 60)  # 800 over, though that is 80%
    client(account, "under", 15_000, 300)  # 6,000 under
    client(account, "yen", 1_500_000, 55_000, "JPY")  # 150,000 over, which is 10%
    client(account, "zealous", 15_000, 930)  # 93% by the 15th, and 12,900 over
    page = account.api.get("/ui/budgets")
    assert listed(page) == ["zealous", "under", "ahead", "yen", "small"]
    items = ok(account.api.get("/overview"))["items"]
    assert [one["pace"] for one in items] == ["over", "under", "over", "over", "over"]
    at_risk = [12_900, 6_000, 2_100, 150_000, 800]
    assert [one["at_risk"] for one in items] == pytest.approx(at_risk, rel=0.01)
    assert "Set to overspend" in element(page, "row-zealous")
    assert "€27,900 €12,900 over" in element(page, "row-zealous")
    both = "If nobody acts, expected to spend €27,900 of €15,000 this month: €12,900 too much. If "
    for path in ("", "/changes"):
        assert both + "you change 1 daily budget: €1" in text(
            account.api.get(f"/ui/budgets/zealous{path}")
        )


def test_on_pace_never_stands_above_a_warning_that_the_amount_is_passed(account):
    api = account.open(on=30, hard_cap=True).api
    account.upload(report(1, 29, {"Shoes": 70, "Hats": 34}))  # 3,016, which is within 2%
    assert "Still running" in element(api.get(OVERVIEW), "row-shoes")
    tick_all_off(api)
    assert "overspent" in account.warnings
    for path in ("/ui/budgets", OVERVIEW, WEEK):
        assert "Over budget" in text(api.get(path))
        assert not is_green(api.get(path))


def test_while_the_planner_fails_a_warning_says_that_the_advice_is_old(
    account, monkeypatch, caplog
):
    api = account.open(on=11).api
    account.upload(report(1, 10, {"Shoes": 60, "Hats": 40}))
    tick_all_off(api)
    assert is_green(api.get("/ui/budgets"))
    with monkeypatch.context() as patch:
        patch.setattr(planner, "advice_events", lambda *_: 1 / 0)
        account.reach(12)
        account.reach(13)
        account.upload(report(1, 12, {"Shoes": 60, "Hats": 40}))
        assert account.period["spent"] == 1200
        assert "since 12 Jun" in account.warnings["planner_failed"]["message"]
        for path in ("/ui/budgets", OVERVIEW, WEEK):
            assert "Advice out of date" in text(api.get(path))
    caplog.clear()
    account.reach(14)
    assert "planner_failed" not in account.warnings


def test_no_budget_is_on_pace_while_its_writes_fail(account):
    api = account.open(on=11).api
    account.upload(report(1, 10, {"Shoes": 60, "Hats": 40}))
    tick_all_off(api)
    assert is_green(api.get(WEEK))
    failing = Notice("write_failing")
    with api.service.database.read() as connection:
        glance = glance_of(connection, standing(connection, "default")._replace(warnings=[failing]))
    assert verdict(glance, Say("EUR"))[:2] == ("warn", "Changes not made")


@pytest.mark.parametrize(("rested_since", "lately"), [(None, 70), (-1, 40)])
def test_a_new_campaigns_spend_a_day_is_that_of_its_own_days(account, rested_since, lately):
    api = account.open(on=11).api
    gloves = {"Gloves": lambda day: 70 * (day > 6 or day == rested_since)}
    account.upload(report(-5, 10, {"Shoes": 60, "Hats": 30} | gloves))
    assert f"Gloves €280 €{lately}" in text(api.get(WEEK))
