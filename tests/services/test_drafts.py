"""It is the start of 22 June, so 21 days are over and 9 are left."""

import random
from datetime import date

import pytest

from app.core.units import HOUR
from app.services.drafts import applying
from tests.calls import ok, refused, state
from tests.drafts import files
from tests.platforms.stepped import SteppedService
from tests.servers import verify_all
from tests.uploads import HEADER, june, report

THREE = {"Shoes": 100, "Hats": 60, "Bags": 40}
TO_THE_21ST = report(-20, 21, THREE)  # 4,200 in June


class Shop:
    """The budget "Shop", and its drafts."""

    def __init__(self, api):
        self.api = api

    def draft(self, *reports, **fields):
        exists = self.api.get("/budgets/shop").status_code == 200
        path, first = ("/budgets/shop/draft", {}) if exists else ("/drafts", {"name": "Shop"})
        data = first | ({} if exists else {"amount": 6000}) | fields
        return self._keep(self.api.post(path, files=files(*reports or [TO_THE_21ST]), data=data))

    def edit(self, **edits):
        """Those with a capital are campaigns."""
        campaigns = {
            self.rows[name]["id"] if name in self.rows else name.lower(): edits.pop(name)
            for name in list(edits)
            if name.istitle()
        }
        patch = edits | {"campaigns": campaigns}
        return self._keep(self.api.patch("/budgets/shop/draft", json=patch))

    def apply(self):
        seen = {"version": self.shown["version"]}
        answer = ok(self.api.post("/budgets/shop/draft/apply", json=seen))
        self.projection = answer["projection"]
        return {site["name"]: site["daily_budget"] for site in answer["sites"]}

    def apply_as_shown(self):
        """The first advice must be what the draft showed."""
        granted = self.apply()
        assert granted == {name: self.rows[name]["first_step"] for name in granted}
        assert all(name in granted for name, row in self.rows.items() if row["first_step"])
        figures = [self.projection[f"revenue{end}"] for end in ("_low", "", "_high")]
        assert figures == pytest.approx(list(self.shown["revenue"].values()), abs=0.05)
        assert self.projection["spend"] == pytest.approx(self.shown["spend"], abs=0.05)
        return granted

    def site(self, name, **patch):
        path = f"/sites/{self.rows[name]['id']}"
        return ok(self.api.patch(path, json=patch) if patch else self.api.get(path))

    @property
    def period(self):
        return state(self.api, "shop")["period"]

    def _keep(self, response):
        self.shown = ok(response)
        self.rows = {row["name"]: row for row in self.shown["campaigns"]}
        return {name: row["daily_budget"] for name, row in self.rows.items()}


def _shop(url, clock):
    with SteppedService(url, clock) as api:
        yield Shop(api)
    verify_all(url)


@pytest.fixture
def shop(sqlite_url, on_june, in_process):
    yield from _shop(sqlite_url, on_june.clock)


@pytest.fixture
def shop_on_each(database_url, on_june, in_process):
    yield from _shop(database_url, on_june.clock)


def test_with_13886_of_15000_spent_by_the_22nd_only_the_rest_is_granted(shop_on_each):
    shop = shop_on_each
    spent = report(-20, 21, {"Shoes": lambda day: 406 if day == 1 else 400, "Hats": 260})
    spent += "2026-06-21,Socks,EUR,20.00,2,80.00\n"  # 8,406 + 5,460 + 20
    planned = shop.draft(spent, amount=15000)
    assert (shop.shown["spent_so_far"], shop.shown["periods"][0]["left"]) == (13886, 1114)
    assert sum(planned.values()) == pytest.approx(1114 / 9, abs=0.1)
    assert ok(shop.api.get("/budgets"))["items"] == []

    granted = shop.apply_as_shown()
    assert (shop.period["spent"], shop.period["allowance"]) == (13886, 15000)
    assert sum(granted.values()) == pytest.approx(1114 / 9, rel=0.1)
    refused(shop.api.get("/budgets/shop/draft"), 404, "applied")


@pytest.mark.parametrize(
    ("first", "last", "spent", "assumed"),
    [
        (-20, 15, 2250, 900),  # six more days of 150
        (11, 21, 1650, 2000),  # a third of the amount, for the ten days before
        (-60, -30, 0, 4200),
    ],
)
def test_a_plan_counts_unreported_days_as_the_service_will(shop, first, last, spent, assumed):
    shop.draft(report(first, last, {"Shoes": 150}))
    assert (shop.shown["spent_so_far"], shop.shown["assumed_so_far"]) == (spent, assumed)
    assert shop.rows["Shoes"]["daily_budget"] == pytest.approx((6000 - spent - assumed) / 9, abs=1)
    shop.apply_as_shown()
    period = shop.period
    assert period["allowance"] - period["spent"] - period["assumed"] == 6000 - spent - assumed


def test_a_short_report_leaves_the_days_before_it_as_they_were_booked(shop):
    shop.draft(report(-20, 21, {"Shoes": lambda day: 400 if day <= 7 else 100}))
    shop.apply_as_shown()
    assert shop.draft(report(8, 21, {"Shoes": 100})) == {"Shoes": 200}
    assert (shop.shown["spent_so_far"], shop.shown["assumed_so_far"]) == (4200, 0)


def test_every_campaign_may_be_paused(shop):
    shop.draft()
    assert set(shop.edit(**{name: {"paused": True} for name in THREE}).values()) == {0}
    assert set(shop.apply_as_shown().values()) == {0}


def test_on_the_first_of_a_month_all_of_the_amount_is_open(shop, on_june):
    on_june(31)  # 1 July
    on_june.clock.now += 11 * HOUR
    shop.draft(report(1, 30, THREE))
    shop.apply_as_shown()
    assert shop.period["allowance"] == 6000
    assert shop.period["assumed"] == pytest.approx(200 * 11 / 24, abs=0.01)


def test_a_budget_may_have_any_name(shop):
    for name, made_id in [("Oak & Ash UK", "oak-ash-uk"), ("../Zoë", "zoe"), ("東京", None)]:
        shop.draft(name=name)
        path = f"/budgets/{made_id or shop.shown['budget']}"
        ok(shop.api.post(f"{path}/draft/apply", json={"version": shop.shown["version"]}))
        assert ok(shop.api.get(path))["name"] == name
    again = shop.api.post("/drafts", files=files(TO_THE_21ST), data={"name": "東京", "amount": 1})
    refused(again, 409, "already")


def test_names_that_differ_only_in_signs_get_ids_of_their_own(shop):
    ids = []
    for name in ("A & B", "A + B", "A & B"):
        shop.draft(name=name)
        ids.append(shop.shown["budget"])
    assert ids == ["a-b", "a-b-2", "a-b"]


def test_a_fixed_campaign_gets_just_that_and_the_others_share_the_rest(shop):
    shop.draft()
    planned = shop.edit(Shoes={"min_daily_spend": 30, "max_daily_spend": 30})
    assert (planned["Shoes"], planned["Hats"] + planned["Bags"]) == (30, pytest.approx(170))
    assert shop.apply_as_shown()["Shoes"] == 30


def test_an_edit_can_be_taken_back(shop):
    before = shop.draft()
    assert shop.edit(Hats={"revenue_weight": 0.3})["Hats"] < 0.8 * before["Hats"]
    assert shop.edit(Hats=None) == before


def test_the_spend_of_a_campaign_that_is_left_out_never_counts(shop, on_june):
    shop.draft()
    planned = shop.edit(Bags={"left_out": True})
    assert shop.shown["spent_so_far"] == 21 * 160
    assert (planned["Bags"], sum(planned.values())) == (0, pytest.approx(2640 / 9, abs=0.1))
    assert shop.apply_as_shown().keys() == {"Shoes", "Hats"}
    on_june(24)
    shop.draft(report(1, 23, THREE))
    assert shop.rows["Bags"]["status"] == "left_out"
    shop.apply_as_shown()
    assert shop.period["spent"] == 23 * 160

    shop.draft(report(1, 23, THREE))
    shop.edit(Bags={"left_out": False})
    assert shop.apply_as_shown()["Bags"] > 0
    assert shop.period["spent"] == 23 * 200


def test_an_added_campaign_takes_its_money_from_the_others(shop, on_june):
    shop.draft()
    planned = shop.edit(Sale={"name": "Sale", "daily_budget": 50})
    assert (planned["Sale"], sum(planned.values())) == (50, pytest.approx(200, abs=0.1))
    assert not any("no campaign is known" in warning for warning in shop.shown["warnings"])
    assert shop.apply_as_shown()["Sale"] == 50

    on_june(26)
    added = shop.rows["Sale"]["id"]
    shop.draft(report(1, 25, THREE | {"Sale": lambda day: 50 * (day >= 22)}))
    assert (shop.rows["Sale"]["id"], shop.rows["Sale"]["status"]) == (added, "planned")
    assert len(shop.rows) == 4


def test_a_later_plan_keeps_what_the_user_set(shop, on_june):
    shop.draft()
    shop.edit(Hats={"max_daily_spend": 45}, calendar=[{"from": "2026-06-28", "demand": 0}])
    shop.draft()  # a second upload, before the first is applied
    shop.apply()
    shop.site("Shoes", min_daily_spend=120, revenue_weight=0.5, ends_on="2026-12-31")
    ok(shop.api.post(f"/sites/{shop.rows['Bags']['id']}/pause"))

    on_june(24)
    planned = shop.draft(report(-20, 23, THREE))
    assert (planned["Hats"], planned["Bags"], shop.rows["Bags"]["status"]) == (45, 0, "paused")
    shop.site("Shoes", min_daily_spend=130)  # while the draft waits
    granted = shop.apply()
    shoes = shop.site("Shoes")
    assert (shoes["min_daily_spend"], shoes["revenue_weight"]) == (130, 0.5)
    assert shoes["ends_on"] == "2026-12-31"
    assert (shop.site("Hats")["max_daily_spend"], granted["Bags"]) == (45, 0)
    budget = ok(shop.api.get("/budgets/shop"))
    assert (budget["amount"], budget["calendar"][0]["from"]) == (6000, "2026-06-28")


def test_a_campaign_that_has_ended_loses_its_minimum_and_its_money(shop, on_june):
    shop.draft()
    shop.edit(Bags={"min_daily_spend": 35})
    shop.apply_as_shown()
    on_june(27)
    later = report(-20, 26, THREE | {"Bags": lambda day: 40 * (day <= 21)})
    assert shop.draft(later)["Bags"] == 0
    assert shop.rows["Bags"]["why"] == "no spend since 2026-06-21"
    assert shop.apply_as_shown()["Bags"] == 0
    assert shop.site("Bags")["min_daily_spend"] is None
    assert shop.period["spent"] == 4200 + 5 * 160

    shop.draft(later)
    assert shop.edit(Bags={"daily_budget": 25, "paused": False})["Bags"] == 25
    assert shop.apply_as_shown()["Bags"] == 25


@pytest.mark.parametrize("by", ["plan", "start"])
@pytest.mark.parametrize("last", [1, 16])
def test_a_campaign_that_is_started_again_stays_in_a_plan_of_that_day(shop, by, last):
    shop.draft(report(-20, last, THREE))
    shop.apply_as_shown()
    ended = report(-20, 21, THREE | {"Bags": lambda day: 40 * (day <= last)})
    shop.draft(ended)
    assert shop.apply_as_shown()["Bags"] == 0
    if by == "plan":
        shop.draft(ended)
        shop.edit(Bags={"daily_budget": 25, "paused": False})
        shop.apply_as_shown()
    else:
        ok(shop.api.post(f"/sites/{shop.rows['Bags']['id']}/start"))
    shop.draft(ended)
    assert shop.rows["Bags"]["why"] == "it was started again on 2026-06-22"
    assert shop.apply_as_shown()["Bags"] == {"plan": 25, "start": 40}[by]


@pytest.mark.parametrize("typed", [60, 50])
@pytest.mark.parametrize("name", ["Sale", "Socks"])
def test_an_added_campaign_starts_at_what_was_typed(shop, name, typed):
    """Socks has ended, Sale is in no report, and today is no usual day."""
    shop.draft(report(-20, 21, THREE | {"Socks": lambda day: 15 * (day < 0)}))
    sale = [{"from": "2026-06-22", "to": "2026-06-24", "demand": 3}]
    shop.edit(calendar=sale, **{name: {"name": name, "daily_budget": typed}})
    assert shop.apply_as_shown()[name] == typed


def test_a_campaign_that_counts_a_fifth_steps_toward_the_plan(shop):
    shop.draft()
    shop.apply_as_shown()
    shop.site("Hats", revenue_weight=0.2)
    heading = shop.draft()["Hats"]
    assert heading < shop.apply_as_shown()["Hats"] == 45  # a whole step down from 60


def uneven(first, last, late=0):
    """Three campaigns of unlike returns, and one that ends. `late` days lack half their sales."""
    draw, lines = random.Random(1000), []
    for day in range(-60, last + 1):
        for name, cost, roas in ("Shoes", 100, 3), ("Hats", 60, 6), ("Bags", 40, 2), ("Old", 30, 4):
            cost *= draw.uniform(0.7, 1.3) * (0.5 if june(day).weekday() > 4 else 1)
            orders = round(cost * roas / 40 * draw.uniform(0.5, 1.5)) // (1 + (day > last - late))
            if day >= first and (name != "Old" or day < 5):
                lines.append(f"{june(day)},{name},EUR,{cost:.2f},{orders},{orders * 41.5}\n")
    return HEADER + "".join(lines)


EDITS = [
    {},
    {"Hats": {"revenue_weight": 0.2}, "Bags": {"min_daily_spend": 55}, "amount": 7000},
    {"Shoes": {"left_out": True}, "Bags": {"paused": True}, "Old": {"daily_budget": 20}},
    {
        "Sale": {"name": "Sale", "daily_budget": 50},
        "calendar": [{"from": "2026-06-27", "demand": 3}],
    },
]


@pytest.mark.parametrize("edits", EDITS)
@pytest.mark.parametrize("is_new", [True, False])
def test_the_first_advice_is_what_the_draft_showed(shop, on_june, is_new, edits):
    if not is_new:
        on_june(14)
        shop.draft(uneven(-60, 13, late=3))
        shop.apply_as_shown()
    on_june(22)
    on_june.clock.now += 11 * HOUR
    shop.draft(uneven(-60 if is_new else 1, 20, late=3))
    shop.edit(**edits)
    shop.apply_as_shown()


def test_the_same_reports_a_day_later_tell_nothing_of_late_sales(shop, on_june):
    shop.draft(uneven(-60, 21))
    shop.apply()
    on_june(24)
    shop.draft(uneven(-60, 21))
    shop.apply_as_shown()


def test_a_reports_new_budget_outranks_an_earlier_tick_in_the_draft_too(shop, on_june):
    def stating(budget, last=21):
        header, *lines = report(-20, last, THREE).splitlines()
        return "\n".join([f"{header},Daily budget", *(f"{line},{budget}" for line in lines)])

    shop.draft(stating(100))
    shop.apply_as_shown()
    shop.draft(stating(104))
    assert shop.apply_as_shown()["Shoes"] == 104  # it is near enough to stay
    on_june(24)
    shop.draft(stating(120, last=23))
    shop.apply_as_shown()


def test_sites_that_the_reports_lack_keep_their_money(shop):
    shop.draft(TO_THE_21ST)
    granted = shop.apply_as_shown()
    planned = shop.draft(report(-20, 21, {"Shoes": 100, "Hats": 60}))
    assert (shop.rows["Bags"]["status"], planned["Bags"]) == ("kept", granted["Bags"])
    assert shop.shown["spent_so_far"] == 4200
    assert sum(planned.values()) == pytest.approx(200, abs=0.1)


def test_another_clients_report_or_an_older_one_gets_a_warning(shop):
    shop.draft()
    shop.apply_as_shown()
    shop.draft(report(-20, 21, {"Tents": 70, "Stoves": 30}))
    assert "1.csv may be of another account" in shop.shown["warnings"][0]
    shop.draft(report(-20, 14, THREE))
    assert "the budget has figures up to 2026-06-21" in shop.shown["warnings"][0]


def test_the_calendar_of_a_draft_moves_its_planned_days(shop):
    shop.draft()
    shop.edit(calendar=[{"from": "2026-06-29", "to": "2026-06-30", "demand": 5.5}])
    days = {day["day"]: day for day in shop.shown["days"]}
    assert (days["2026-06-21"]["spend"], days["2026-06-21"]["planned"]) == (200, None)
    planned = days["2026-06-28"]["planned"], days["2026-06-29"]["planned"]
    assert planned == pytest.approx((100, 550), rel=0.01)


def test_leads_keep_their_value_in_a_later_plan(shop):
    leads = "\n".join(line.rpartition(",")[0] for line in TO_THE_21ST.splitlines())
    asked = shop.api.post("/drafts", files=files(leads), data={"name": "Shop", "amount": 6000})
    refused(asked, 422, "value per conversion")
    shop.draft(leads, value_per_conversion=30)
    shop.apply_as_shown()
    shop.draft(leads)
    assert (shop.shown["value_per_conversion"], shop.rows["Hats"]["cpa"]) == (30, 10)


def test_weeks_make_a_plan_and_their_spend_counts(shop):
    monday = date(2026, 6, 15).toordinal()
    rows = [
        f"{date.fromordinal(monday - 7 * n)},{name},EUR,{7 * cost},{28 * cost}"
        for n in range(8)
        for name, cost in THREE.items()
    ]
    shop.draft("\n".join(["Week,Campaign,Currency code,Cost,Conv. value", *rows]))
    assert any("no day can be booked" in warning for warning in shop.shown["warnings"])
    assert sum(shop.apply_as_shown().values()) == pytest.approx(200, rel=0.1)
    assert shop.period["allowance"] == 1800


def test_a_flight_is_planned_for_its_own_days(shop):
    flight = {"per": "flight", "starts_on": "2026-06-22", "ends_on": "2026-07-01"}
    assert sum(shop.draft(amount=2500, **flight).values()) == pytest.approx(250, abs=0.1)
    assert sum(shop.edit(ends_on="2026-07-11").values()) == pytest.approx(125, abs=0.1)
    shop.apply_as_shown()
    assert (shop.period["spent"], shop.period["ends_at"][:10]) == (0, "2026-07-12")


def test_a_flight_that_has_begun_is_planned_from_today(shop):
    flight = {"per": "flight", "starts_on": "2026-06-10", "ends_on": "2026-07-09", "amount": 3900}
    assert shop.draft(report(-20, 15, {"Shoes": 100}), **flight) == {"Shoes": 2700 / 18}


def test_a_bad_edit_changes_nothing(shop):
    shop.draft()
    hats = shop.rows["Hats"]["id"]
    for campaigns, words in [
        ({hats: {"min_daily_spend": 50, "max_daily_spend": 40}}, "above the most"),
        ({hats: {"min_daily_spend": -1}}, "negative"),
        ({hats: {"platform": {}}}, "not a field"),
        ({"new": {"max_daily_spend": 5}}, "no campaign 'new'"),
        ({"new": {"name": "hats", "daily_budget": 5}}, "already"),
        ({"new": {"name": "New", "daily_budget": 10**12}}, "too large"),
        ({row["id"]: {"left_out": True} for row in shop.rows.values()}, "at least one"),
    ]:
        refused(shop.api.patch("/budgets/shop/draft", json={"campaigns": campaigns}), 422, words)
    assert ok(shop.api.get("/budgets/shop/draft")) == shop.shown


def test_minimums_above_the_amount_are_named_and_stop_the_plan(shop):
    shop.draft()
    shop.edit(Hats={"min_daily_spend": 201})
    assert "more than the amount" in shop.shown["warnings"][0]
    seen = {"version": shop.shown["version"]}
    refused(shop.api.post("/budgets/shop/draft/apply", json=seen), 422, "minimums")
    assert ok(shop.api.get("/budgets"))["items"] == []


def test_only_the_version_that_was_seen_is_applied(shop):
    shop.draft()
    seen = {"version": shop.shown["version"]}
    shop.edit(amount=60000)
    refused(shop.api.post("/budgets/shop/draft/apply", json=seen), 409, "changed meanwhile")
    assert ok(shop.api.get("/budgets"))["items"] == []


def test_a_waiting_draft_never_undoes_a_newer_amount_or_calendar(shop):
    shop.draft()
    shop.apply_as_shown()
    shop.draft(amount=7000)
    shop.edit(calendar=[{"from": "2026-06-25", "demand": 2}], Hats={"max_daily_spend": 45})
    newer = {"amount": 9000, "calendar": [{"from": "2026-06-26", "demand": 3}]}
    ok(shop.api.patch("/budgets/shop", json=newer))
    assert ok(shop.api.get("/budgets/shop/draft"))["outdated"]
    seen = {"version": shop.shown["version"]}
    refused(shop.api.post("/budgets/shop/draft/apply", json=seen), 409, "has changed")

    shop.edit()
    assert shop.apply_as_shown()["Hats"] == 45
    budget = ok(shop.api.get("/budgets/shop"))
    assert (budget["amount"], [one["demand"] for one in budget["calendar"]]) == (9000, [3])


def test_a_new_budget_never_takes_over_one_that_got_its_id_meanwhile(shop):
    shop.draft()
    ok(shop.api.post("/budgets", json={"id": "shop", "amount": 5, "per": "month"}))
    seen = {"version": shop.shown["version"]}
    refused(shop.api.post("/budgets/shop/draft/apply", json=seen), 409, "Another budget")
    assert ok(shop.api.get("/budgets/shop"))["amount"] == 5
    key = ok(shop.api.post("/keys", json={"name": "k", "role": "admin", "budgets": ["shop"]}))
    as_its_client = {"Authorization": f"Bearer {key['key']}"}
    refused(shop.api.get("/budgets/shop/draft", headers=as_its_client), 404)


def test_applying_again_finishes_a_run_that_was_cut_off(shop, monkeypatch):
    shop.draft()
    with monkeypatch.context() as broken:
        broken.setattr(applying, "update", lambda *_, **__: 1 / 0)
        assert shop.api.post(
            "/budgets/shop/draft/apply", json={"version": shop.shown["version"]}
        ).is_server_error
    assert len(shop.apply()) == 3
    assert shop.period["spent"] == 4200


def test_a_draft_lasts_a_week(shop, on_june):
    shop.draft()
    on_june(28)
    ok(shop.api.get("/budgets/shop/draft"))
    on_june(29)
    refused(shop.api.get("/budgets/shop/draft"), 404, "week")


def test_reports_past_a_sandboxs_clock_are_refused_with_the_advice_to_move_it(shop):
    sandbox = {"amount": 6000, "per": "month", "currency": "EUR"}
    ok(shop.api.post("/budgets", json=sandbox | {"sandbox_time": "2026-06-10T00:00Z"}))
    answer = shop.api.post("/budgets/default/draft", files=files(TO_THE_21ST))
    refused(answer, 422, "Move its clock first")


@pytest.mark.parametrize("policy", [{"name": "adaptive"}, {"name": "ai", "v": 100}])
def test_a_budget_with_deposits_is_planned_too(shop, policy):
    """Hats is in the reports and Ads is not. Both have reported a deposit by webhook."""
    budget = {"id": "shop", "amount": 6000, "per": "month", "currency": "EUR"}
    ok(shop.api.post("/budgets", json=budget | {"policy": policy}))
    for name in ("Hats", "Ads"):
        curve = {"daily_spend": 50, "daily_revenue": 200}
        site = {"id": name.lower(), "name": name, "budget": "shop", "curve": curve}
        ok(shop.api.post("/sites", json=site))
        for body in ({}, {"frame": 1, "spend": 10}):
            ok(shop.api.post(f"/sites/{site['id']}/frame-complete", json=body))
    planned = shop.draft()
    assert (shop.rows["Ads"]["status"], shop.shown["spent_so_far"]) == ("kept", 21 * 140 + 20)
    assert all(planned[name] > 0 for name in THREE)
    assert shop.apply().keys() == {"Shoes", "Bags"}
    assert shop.period["spent"] == 21 * 140 + 20


@pytest.mark.parametrize("first", [-20, 11])
def test_the_days_of_the_calendar_add_up_to_the_amount_in_mid_day(shop, on_june, first):
    def june_in(shown):
        days = shown["days"][:30]
        return sum(day["planned"] or (day["spend"] or 0) + day["assumed"] for day in days)

    on_june.clock.now += 18 * HOUR  # three quarters of today ran at 200, and the rest is to be less
    shop.draft(report(first, 21, THREE), amount=5700)
    assert june_in(shop.shown) == pytest.approx(5700, abs=1)
    shop.apply()
    calendar = ok(shop.api.get("/budgets/shop/calendar"))
    assert june_in(calendar) == pytest.approx(shop.period["allowance"], abs=1)
