import pytest

from app.core import events
from app.core.units import UNIT
from app.schemas.state import WarningOut
from tests.core.adaptive.account import Account, curve, money, row


def limit(account, site):
    return account.frame(site).decision.reason.limit


def test_a_minimum_is_kept_and_the_others_make_room_for_it():
    account = Account(30 * 300)
    account.add("poor", curve(roas=0.5), least=150)
    account.add("good", curve())
    account.start()
    account.live(5)
    assert set(account.deposits("poor")) == {200}
    assert set(account.deposits("good")) == {100}
    assert limit(account, "poor") == "min_daily_spend"


def test_a_maximum_is_kept_and_the_others_get_the_rest():
    account = Account(30 * 250)
    account.add("good", curve(roas=20), most=60)
    account.add("other", curve())
    account.start()
    assert (account.deposit("good"), account.deposit("other")) == (50, 200)
    assert limit(account, "good") == "max_daily_spend"


def test_a_site_that_proves_too_fast_for_its_maximum_waits_between_deposits():
    account = Account(30000)
    account.add("a", (row(100, 400),), most=100)
    account.start()
    account.live(20, slowness={"a": 0.5})
    assert all(d.action.daily_spend <= 100 * UNIT for d in account.decisions)
    assert account.committed == pytest.approx(2100, abs=100)
    assert limit(account, "a") == "max_daily_spend"


def test_a_site_that_proves_too_slow_for_its_minimum_takes_its_fastest_action():
    account = Account(30000)
    account.add("a", curve(roas=0), least=200)
    account.start()
    account.live(15, slowness={"a": 2.5})
    assert account.deposits("a")[0] == 200
    assert account.deposit("a") == 400


def test_the_cap_outranks_a_minimum():
    account = Account(3000)
    account.add("a", curve(), least=100)
    account.start()
    account.wait(1)
    account.change(amount=money(160))
    account.complete("a")
    assert (account.deposit("a"), limit(account, "a")) == (60, "hard_cap")
    assert account.frame("a").listed == curve()[2]
    account.wait(0.6)
    account.complete("a")
    assert (account.deposit("a"), limit(account, "a")) == (0, "hard_cap")


@pytest.mark.parametrize(("floor", "deposit"), [(1.65, 200), (1.66, 100), (8.1, 0)])
def test_min_roas_leaves_money_unspent_where_the_last_unit_earns_less(floor, deposit):
    # The step from 100 to 200 earns 400·(√2 − 1) ÷ 100 = 1.657 a unit, and the first 25 earn 8.
    account = Account(30000, min_roas=floor)
    account.add("a", curve())
    account.start()
    account.live(10)
    assert set(account.deposits("a")) == {deposit}
    assert (account.budget.price, limit(account, "a")) == (floor, "min_roas")


def test_the_projection_is_the_optimum_while_all_goes_as_told():
    account = Account(6000)
    account.add("a", curve())
    account.add("b", curve())
    account.start()
    account.live(10.5, gain={"a": 1, "b": 1})
    view = account.outlook()
    assert view.spend_so_far / UNIT == pytest.approx(2100, rel=0.001)
    assert view.spend.expected / UNIT == pytest.approx(6000)
    assert view.revenue.expected / UNIT == pytest.approx(24000, rel=0.01)
    assert view.notices == []


def test_the_projection_takes_unreported_revenue_as_unknown():
    account = Account(3000)
    account.add("a", curve())
    account.start()
    account.live(20.5)
    assert account.outlook().revenue.expected / UNIT == pytest.approx(12000, rel=0.01)


def warnings(account):
    return [WarningOut.of(notice, "USD") for notice in account.outlook().notices]


def test_a_budget_that_the_sites_cannot_spend_says_how_much_and_why():
    account = Account(20000)
    account.add("a", curve())
    account.add("b", curve())
    account.start("a")
    [notice] = warnings(account)
    assert notice.code == "unspendable"
    assert "About 8,000 USD" in notice.message
    assert "can use about 400 USD a day" in notice.message
    assert "paused or overdue (1)" in notice.remedy


def test_money_that_min_roas_leaves_unspent_is_put_down_to_it():
    account = Account(6000, min_roas=2)
    account.add("a", curve())
    account.start()
    [notice] = warnings(account)
    assert "About 3,000 USD" in notice.message
    assert "the least return that you set" in notice.message
    assert "`min_roas`" in notice.remedy


def test_overdue_sites_and_overspend_are_warned_of():
    account = Account(3000)
    account.add("a", curve())
    account.start()
    account.wait(3)
    account.change(amount=money(60))
    overdue, overspent = warnings(account)
    assert (overdue.code, overdue.site) == ("overdue", "a")
    assert "40 USD past its amount" in overspent.message
    account.send(events.Paused("a"))
    assert [notice.code for notice in account.outlook().notices] == ["overspent"]
