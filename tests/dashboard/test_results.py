"""Results of past days, and the pages' figures beside the API's."""

import csv

import pytest

from tests.calls import ok, refused, sandbox, state
from tests.dashboard.pages import element, listed, numbers, text
from tests.uploads import Account, report

BUDGET = "/ui/budgets/default"


def results(api, first=None, last=None):
    days = {"from": first, "to": last} if first else {}
    return api.get("/budgets/default/results", params=days)


def test_results_are_summed_by_day_and_by_campaign_and_compared_with_the_days_before(api, tmp_path):
    account = Account(api, tmp_path).open(on=11)
    spends = {"Shoes": lambda day: 60 if day > 0 else 40, "Hats": 30, "Gloves": 10}
    account.upload(report(-30, 10, spends))  # from 1 May

    june = ok(results(api))
    figures = {"spend": 1000, "revenue": 4000, "roas": 4, "conversions": 100, "cpa": 10}
    assert june["total"] == figures | {"first_day": "2026-06-01", "last_day": "2026-06-30"}
    assert [(one["name"], one["spend"]) for one in june["sites"]] == [
        ("Shoes", 600),
        ("Hats", 300),
        ("Gloves", 100),  # in the reports but no site, and it counts
    ]
    assert [day["spend"] for day in june["days"]] == [100] * 10
    before = {"first_day": "2026-05-01", "last_day": "2026-05-10", "spend": 800}
    assert june["before"].items() >= before.items()
    assert "Spend €1,000 +25%" in text(api.get(f"{BUDGET}/results"))

    week = ok(results(api, "2026-05-30", "2026-06-05"))
    assert (week["total"]["spend"], week["before"]["first_day"]) == (660, "2026-05-23")
    assert ok(results(api, "2026-05-01", "2026-05-31"))["before"] is None  # April is unknown
    assert ok(results(api, "2025-01-01", "2025-01-31"))["days"] == []


@pytest.mark.parametrize(
    ("first", "last", "words"),
    [
        ("2026-06-02", "2026-06-01", "Swap"),
        ("2020-01-01", "2026-06-01", "1,100 days"),
        ("0001-01-01", "0001-01-02", "1971 to 2299"),
        ("9999-12-30", "9999-12-31", "1971 to 2299"),
    ],
)
def test_a_range_that_cannot_be_shown_is_refused_with_the_reason(quick, first, last, words):
    sandbox(quick)
    refused(results(quick, first, last), 422, words)
    assert words in text(quick.get(f"{BUDGET}/results?from={first}&to={last}"), 422)


def test_every_pages_figures_are_the_apis(account):
    api = account.open(on=11, campaigns=["Shoes", "Hats"]).api
    rows = [
        f"2026-06-{day:02},{name},EUR,{base + day * 1.37:.2f},{day % 4},{base * day * 0.61:.2f}\n"
        for day in range(1, 11)
        for name, base in (("Shoes", 70), ("Hats", 21))
    ]
    account.upload(report(1, 0, {}) + "".join(rows))
    account.reach(12, "15:00")
    now, [glance] = state(api), ok(api.get("/overview"))["items"]
    period, projection, summed = now["period"], now["projection"], ok(results(api))
    total, so_far = summed["total"], period["spent"] + period["assumed"]
    assert period["assumed"] > 100

    def near(*figures):
        """Whole units, or the three digits of an estimate."""
        return [
            pytest.approx(x, abs=1) if x >= 100 else pytest.approx(x, abs=0.051) for x in figures
        ]

    def estimate(figure):
        return pytest.approx(figure, rel=0.005)

    spent = near(so_far, period["spent"], period["assumed"])
    overview, week = api.get(BUDGET), api.get(f"{BUDGET}/changes")
    assert numbers(element(overview, "figures")) == [
        *spent,
        *near(period["revenue"]),
        estimate(projection["revenue"]),
        30,  # June
        *near(total["roas"], total["conversions"], total["cpa"], now["price"], 1),
    ]
    assert numbers(element(api.get("/ui/budgets"), "row-default"))[1:7] == near(
        *(so_far, period["allowance"], period["assumed"]),
        *(glance["at_recent_rate"], glance["at_risk"], projection["spend"]),
    )
    update = ok(api.get("/budgets/default/daily-budgets"))
    assert numbers(element(week, "figures")) == [
        *spent,
        *near(update["spend_as_set"], period["allowance"], 30),
        *near(projection["spend"], projection["spend_low"], projection["spend_high"]),
        *(estimate(projection[name]) for name in ("revenue", "revenue_low", "revenue_high")),
    ]
    changes = update["sites"]
    assert glance["at_recent_rate"] == update["spend_as_set"]
    assert glance["as_advised"] == projection["spend"]
    to_come = sum(change["expected_spend"] for change in changes)
    yesterday = account.days(assumed=True)["2026-06-11"]["assumed"]
    assert projection["spend"] == pytest.approx(period["spent"] + yesterday + to_come, abs=0.05)
    for change in changes:
        shown = numbers(element(week, f"change-{change['id']}"))
        assert change["daily_budget"] in shown[:2]
        assert shown[-3:-1] == [
            estimate(change["expected_revenue"]),
            *near(change["expected_spend"]),
        ]
        assert numbers(element(overview, f"row-{change['id']}"))[1] == change["daily_budget"]

    columns = ("spend", "revenue", "roas", "conversions", "cpa")
    page, client = api.get(f"{BUDGET}/results"), api.get(f"{BUDGET}/results/client")
    assert listed(page) == listed(client) == ["shoes", "hats"]
    for one in (page, client):
        assert numbers(element(one, "figures")) == near(*(total[name] for name in columns))
    for site in summed["sites"]:
        figures = [site[name] for name in columns]
        for one in (page, client):
            assert numbers(element(one, f"row-{site['id']}")) == pytest.approx(figures, abs=0.0051)
        assert numbers(element(overview, f"row-{site['id']}"))[2:] == near(*figures)
        own = api.get(f"/ui/sites/{site['id']}")
        assert numbers(element(own, "figures"))[:5] == near(*figures)
    for day in ok(api.get("/budgets/default/days"))["items"]:
        assert numbers(element(page, f"day-{day['day']}"))[1:3] == [day["spend"], day["revenue"]]
    file = csv.DictReader(api.get(f"{BUDGET}/days.csv").content.decode("utf-8-sig").splitlines())
    assert sum(float(row["spend"] or 0) for row in file) == pytest.approx(total["spend"])
