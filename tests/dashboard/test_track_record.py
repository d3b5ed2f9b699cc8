"""Results name their gaps, compare like with like, and keep each past period's first forecast."""

from datetime import date

from sqlalchemy import delete

from app.services.retention import prune
from app.store import tables
from tests.calls import add_site, at, complete, move, ok, sandbox, state
from tests.dashboard.pages import element, listed, text
from tests.dashboard.test_results import results
from tests.uploads import report

CLIENT = "/ui/budgets/default/results/client"
JUNE, MAY = ("2026-06-01", "2026-06-30"), ("2026-05-01", "2026-05-31")
SPENDS = {"Shoes": 60, "Hats": 30}


def client_report(api, days):
    return api.get(CLIENT, params={"from": days[0], "to": days[1]})


def test_unreported_days_are_named_and_nothing_is_compared_or_judged(account):
    api = account.open(on=9).api
    account.upload(report(-30, 8, SPENDS))
    account.reach(31)
    account.upload(report(23, 30, SPENDS))
    june, page = ok(results(api, *JUNE)), client_report(api, JUNE)
    assert [(one["first_day"], one["last_day"]) for one in june["gaps"]] == [
        ("2026-06-09", "2026-06-22")
    ]
    assert "Figures are missing for 9 to 22 Jun 2026" in element(page, "gaps")
    assert (june["before"], "%" in text(page)) == (None, False)
    [past] = june["track_record"]
    assert (past["allowance"], past["miss"], past["range_held"]) == (3000, None, None)

    account.upload(report(1, 30, SPENDS))
    assert ok(results(api, *JUNE))["gaps"] == []
    assert "Spend €2,700 −3%" in text(client_report(api, JUNE))
    assert "against May 2026, which had 31 days" in text(client_report(api, JUNE))


def test_a_month_is_not_compared_with_one_that_lacks_a_platform(account):
    api = account.open(on=31, campaigns=["Shoes"]).api
    account.add("Reels", in_reports={"platform": "meta_ads"})
    header = "Day,Campaign name,Amount spent (EUR),Purchases,Purchases conversion value\n"
    meta = "".join(f"2026-06-{day:02},Reels,50,5,200\n" for day in range(11, 31))
    account.upload(report(-60, 30, {"Shoes": 60}), header + meta)
    assert "missing for 1 to 10 Jun 2026 (Meta" in element(client_report(api, JUNE), "gaps")
    assert ok(results(api, *JUNE))["before"] is None
    whole = ok(results(api, "2026-06-11", "2026-06-20"))
    assert (whole["gaps"], whole["before"]) == ([], None)
    said = element(client_report(api, ("2026-06-11", "2026-06-20")), "basis")
    assert "compared with earlier days. Figures are missing for 1 to 10 Jun 2026 (Meta" in said
    assert ok(results(api, "2026-06-21", "2026-06-30"))["before"]["spend"] == 1100
    assert ok(results(api, *MAY))["before"]["spend"] == 1800  # neither month has Meta


def test_a_campaign_that_is_left_out_is_in_no_earlier_months_report(account):
    api = account.open(on=11).api
    account.upload(report(-30, 10, SPENDS | {"Gloves": 10}))
    _, _, gloves = listed(client_report(api, MAY))
    assert api.post(f"/ui/budgets/default/unlisted/{gloves}/leave-out").status_code == 303
    assert listed(client_report(api, MAY)) == ["shoes", "hats"]
    assert ok(results(api, *MAY))["total"]["spend"] == 31 * 90


def test_the_track_record_keeps_the_first_forecast_and_survives_pruning(account):
    api = account.open(amount=3300).api
    first = account.upload(report(-30, 0, SPENDS))
    assert [one.needs_change for one in first.sites] == [True, True]
    ticked = {"in_force": {"shoes": account.daily_budget("shoes")}}
    ok(api.patch("/budgets/default/daily-budgets", json=ticked))
    account.reach(31)
    account.upload(report(1, 30, {"Shoes": 75, "Hats": 30}))
    july = state(api)["projection"]
    ok(api.patch("/budgets/default", json={"amounts": [{"from": "2026-08-01", "amount": 9000}]}))
    account.reach(40)
    account.upload(report(31, 39, {"Shoes": 30, "Hats": 20}))
    assert state(api)["projection"] != july
    account.reach(62)
    account.upload(report(31, 61, {"Shoes": 30, "Hats": 20}))

    record = ok(results(api))["track_record"]
    assert [one["forecast"] for one in record] == [
        july | {"made_on": "2026-07-01"},
        first.projection.model_dump() | {"made_on": "2026-06-01"},
    ]
    names = "allowance", "spend", "revenue", "miss", "range_held"
    assert [[one[name] for name in names] for one in record] == [
        [3300, 1550, 6200, -1750, False],
        [3300, 3150, 12600, -150, True],
    ]
    assert (record[1]["changes_confirmed"], record[1]["changes_advised"]) == (1, 2)
    assert ok(results(api, *JUNE))["track_record"] == record[1:]
    for page in (api.get("/ui/budgets/default/results"), client_report(api, JUNE)):
        row = element(page, "period-2026-06-01")
        assert row.startswith("June 2026 €3,150 of €3,300 €150 under, 4.5%")
        assert row.endswith("€12,600 within the range 1 of 2")

    assert prune(api.service, "default", date(2026, 9, 1)).entries > 50
    assert ok(results(api))["track_record"] == record
    with api.service.database.write() as connection:  # as an earlier release has left it
        connection.execute(delete(tables.forecasts))
    assert element(client_report(api, JUNE), "period-2026-06-01").endswith("none €12,600 1 of 2")


def test_a_deposit_that_runs_past_its_period_does_not_change_that_periods_amount(quick):
    sandbox(quick, amount=240, per="day")
    add_site(quick)
    ok(complete(quick, occurred_at=at(20), spend=90))
    move(quick, 25)
    [past] = ok(results(quick))["track_record"]
    assert (past["allowance"], past["spend"], past["forecast"]) == (240, 90, None)
