"""What uploads and ticks tell the planner, and the advice that follows.

The budget is 15,000 for June, with five campaigns that spend about 100 a day.
"""

from datetime import date

import numpy as np
import pytest

from app.pacing.portfolio import facts_of
from app.services.runtime.transaction import Transaction
from tests.calls import ok
from tests.servers import in_thread, verify_all
from tests.uploads import Account, june

NAMES = ("Ants", "Bees", "Cats", "Dogs", "Eels")
ROAS = dict(zip(NAMES, (8, 5, 4, 3, 2), strict=True))
HEADER = "Day,Campaign,Currency code,{cost},Conversions,Conv. value,Daily budget,Account ID\n"


def download(
    first, last, names=NAMES, spend=None, sold=None, budgets=None, account="", cost="Cost"
):
    """`spend` and `sold` take a name and a day. `sold` is the share of its sales that are in."""
    rows = []
    for day in range(first, last + 1):
        for name in names:
            spent = spend(name, day) if spend else 100
            revenue = spent * ROAS.get(name, 0) * (sold(name, day) if sold else 1)
            results = f"{spent},{revenue / 40},{revenue},{(budgets or {}).get(name, '')}"
            rows += [f"{june(day)},{name},EUR,{results},{account}\n"] * bool(spent)
    return HEADER.format(cost=cost) + "".join(rows)


class Shop(Account):
    def open(self, on=8, amount=15_000, source=lambda name: None):
        super().open(on, campaigns=(), amount=amount)
        for name in NAMES:
            curve = {"daily_spend": 100, "daily_revenue": 100 * ROAS[name]}
            self.add(name, curve=curve, in_reports=source(name))
        return self

    @property
    def advice(self):
        return ok(self.api.get("/budgets/default/daily-budgets"))

    @property
    def sites(self):
        return {site["name"]: site for site in self.advice["sites"]}

    @property
    def budgets(self):
        return {name: site["daily_budget"] for name, site in self.sites.items()}

    def tick(self, budgets):
        ticked = {name.lower(): figure for name, figure in budgets.items()}
        ok(self.api.patch("/budgets/default/daily-budgets", json={"in_force": ticked}))

    def told(self, what, name, *days):
        """What the planner is given of those days."""
        with self.api.service.database.read() as connection:
            read = Transaction(connection, "default", is_rehearsal=True)
            facts, _ = facts_of(read.budget, *read.everything(), read.now)
        row = getattr(facts.days, what)[NAMES.index(name)]
        found = [row[june(day).toordinal() - date.toordinal(facts.today) - 1] for day in days]
        unit = 1 if what.endswith("age") else 10**6
        return [None if np.isnan(one) else one / unit for one in found]


@pytest.fixture
def shop(sqlite_url, tmp_path):
    with in_thread(sqlite_url) as api:
        yield Shop(api, tmp_path)
    verify_all(sqlite_url)


@pytest.mark.parametrize("ids", [("1112223333", "4445556666"), ("", "")], ids=["ids", "no ids"])
def test_two_accounts_files_give_the_same_advice_in_any_order(tmp_path, ids):
    def after(*uploads):
        with in_thread(f"sqlite:///{tmp_path}/{len(uploads)}{uploads[0][0]}.db") as api:
            shop = Shop(api, tmp_path).open()
            for last in (7, 14):
                shop.reach(last + 1)
                files = [
                    download(last - 27, last, names, account=account)
                    for names, account in zip((NAMES[:3], NAMES[3:]), ids, strict=True)
                ]
                for places in uploads:
                    result = shop.upload(*(files[place] for place in places))
                    assert "restated" not in {warning.code for warning in result.warnings}
            assert shop.period["spent"] == 7000
            return shop.budgets, shop.advice["projection"]

    at_once = after((0, 1))
    assert at_once[1]["spend"] == pytest.approx(15_000, rel=0.02)
    assert after((0,), (1,)) == at_once == after((1,), (0,))


def test_googles_file_then_ticks_then_metas_make_one_step(shop):
    google, meta = NAMES[:3], NAMES[3:]
    shop.open(
        source=lambda name: {"name": name, "platform": "meta" if name in meta else "google_ads"}
    )
    shop.upload(download(-20, 7, google, budgets=dict.fromkeys(google, 100)))
    assert max(shop.budgets.values()) <= 125  # Meta's money is not given out meanwhile
    shop.tick({name: shop.budgets[name] for name in google})
    shop.upload(download(-20, 7, meta, cost="Amount spent"))
    assert 100 < shop.budgets["Ants"] <= 125
    assert all(shop.budgets[name] <= 125 for name in google)
    assert shop.advice["projection"]["spend"] == pytest.approx(15_000, rel=0.02)


def test_a_budget_is_that_of_the_newest_row_that_states_one(shop):
    def spend(name, day):
        return 0 if (name, day) == ("Ants", 7) else 150 if name == "Ants" else 90

    shop.open().upload(download(-20, 7, spend=spend, budgets={"Ants": 150}))
    assert shop.sites["Ants"]["daily_budget_now"] == 150
    assert shop.budgets["Ants"] <= 150 * 1.25
    assert shop.told("stated", "Ants", 6, 7, 8) == [150, None, None]


@pytest.mark.parametrize("had_column", [True, False])
def test_a_new_figure_in_the_same_download_counts_as_a_tick(shop, had_column):
    shop.open().upload(download(-20, 7, budgets=dict.fromkeys(NAMES * had_column, 100)))
    advised = shop.budgets
    assert advised["Ants"] > 110
    again = download(-20, 7, budgets=advised)
    assert shop.upload(again).days_booked == 0
    assert shop.budgets == advised
    assert {name: site["daily_budget_now"] for name, site in shop.sites.items()} == advised
    assert shop.told("stated", "Ants", 7, 8) == [100 if had_column else None, advised["Ants"]]

    shop.tick({"Ants": 105})
    shop.upload(again)  # its figure is no longer new
    assert shop.sites["Ants"]["daily_budget_now"] == 105


def test_a_column_does_not_date_a_tick_back(shop):
    shop.open().upload(download(-20, 7, budgets=dict.fromkeys(NAMES, 100)))
    shop.reach(14)
    shop.tick({"Ants": 125})
    shop.reach(15)
    shop.upload(download(-13, 14, budgets=dict.fromkeys(NAMES, 100) | {"Ants": 125}))
    assert shop.told("stated", "Ants", 7, 8, 13, 14) == [100, None, None, 125]
    assert shop.budgets["Ants"] <= 125


def test_a_column_does_not_undo_a_pause(shop):
    shop.open().upload(download(-20, 7))
    ok(shop.api.post("/sites/eels/pause"))
    shop.tick({"Eels": 0})
    shop.upload(download(-20, 7, budgets=dict.fromkeys(NAMES, 100)))
    assert shop.sites["Eels"]["daily_budget_now"] == 0


def test_a_later_report_that_confirms_a_day_tells_its_age(shop):
    shop.open().upload(download(1, 7))
    shop.reach(15)
    shop.upload(download(5, 14, NAMES[:2], sold=lambda name, day: 2 if name == "Ants" else 1))
    for name, revenue in (("Ants", 1600), ("Bees", 500)):
        assert shop.told("age", name, 4, 6, 14) == [3, 8, 0]
        assert shop.told("first_age", name, 4, 6, 14) == [None, 1, None]
        assert shop.told("revenue", name, 6) == [revenue]
        assert shop.told("first_revenue", name, 6) == [100 * ROAS[name]]
    assert shop.told("age", "Cats", 5) == [2]  # no report has had it since


def test_a_new_value_per_conversion_is_no_late_sale(shop):
    shop.open()
    for last, value in ((7, 40), (14, 80)):
        shop.reach(last + 1)
        ok(shop.api.patch("/sites/ants", json={"value_per_conversion": value}))
        shop.upload(download(1, last))
    assert shop.told("first_revenue", "Ants", 5) == shop.told("revenue", "Ants", 5) == [1600]


@pytest.mark.parametrize(
    "share_in", [lambda age: min(age / 28, 1), lambda age: age >= 28], ids=["evenly", "at once"]
)
def test_sales_that_take_28_days_are_no_reason_for_a_cut(shop, share_in):
    shop.open(on=1)
    for last in (0, 7, 14):
        shop.reach(last + 1)

        def sold(name, day, last=last):
            return share_in(last - day) if name == "Ants" else 1

        shop.upload(download(last - 89, last, sold=sold, budgets=dict.fromkeys(NAMES, 100)))
        if last:  # the best campaign, once days have been restated
            assert shop.budgets["Ants"] == max(shop.budgets.values()) > 100


def test_a_tick_far_from_the_advice_is_what_is_assumed(shop):
    shop.open().upload(download(-20, 7, budgets=dict.fromkeys(NAMES, 100)))
    shop.tick({"Cats": 1000})
    shop.reach(14)
    assert shop.sites["Cats"]["daily_budget_now"] == 1000
    assert shop.period["assumed"] == pytest.approx(6 * (1000 + 4 * 100), rel=0.05)


def test_a_paused_campaign_that_goes_on_spending_is_listed_again_and_forecast(shop):
    shop.open().upload(download(-20, 7))
    ok(shop.api.post("/sites/eels/pause"))
    shop.tick(set_then := shop.budgets)
    assert not shop.sites["Eels"]["needs_change"]
    shop.reach(15)
    shop.upload(download(8, 14, spend=lambda name, day: set_then[name] or 100))
    eels = shop.sites["Eels"]
    assert (eels["daily_budget"], eels["needs_change"]) == (0, True)
    assert any(
        "Eels" in one["message"] and "pause" in one["message"] for one in shop.warnings.values()
    )
    left = 15_000 - shop.period["spent"]
    assert 16 * (sum(shop.budgets.values()) + 100) == pytest.approx(left, abs=300)


def test_a_campaign_that_is_added_before_its_first_sale_starts_from_its_spend(shop):
    shop.open().upload(download(-20, 7) + f"{june(7)},Fish,EUR,20,0,0,,\n")
    [fish] = ok(shop.api.get("/budgets/default/unlisted"))["items"]
    ok(shop.api.post(f"/budgets/default/unlisted/{fish['id']}/add"))
    assert 15 <= shop.budgets["Fish"] <= 25
    assert shop.advice["projection"]["spend"] == pytest.approx(15_000, rel=0.02)
