"""Catalogs without a report: a curve, or a spreadsheet."""

from pathlib import Path

import pytest
from pydantic import ValidationError

from app.core.errors import Invalid, TooLarge
from app.reports.catalog_sheet import read_catalog
from app.schemas.curve import Curve
from app.schemas.files import load_setup
from app.schemas.sites import CatalogIn

EXAMPLE = Path(__file__).parents[2] / "examples" / "catalog.csv"
ROOT = {"daily_spend": 100, "daily_revenue": 400, "elasticity": 0.5}
HEADER = "investment,expected_duration_hours,expected_revenue"


def grid(**curve):
    return [(a["investment"], a["expected_revenue"]) for a in Curve(**ROOT | curve).actions()]


def test_a_curve_is_cut_into_like_shares_of_spend():
    assert grid(spend_from=25, spend_to=400, steps=3) == [(25, 200), (100, 400), (400, 800)]


def test_a_curve_runs_from_half_to_twice_its_spend_unless_told():
    assert [spend for spend, _ in grid()[::6]] == [50, 100, 200]


def test_a_shorter_deposit_keeps_the_rates():
    assert grid(spend_from=25, spend_to=25, deposit_seconds=21600) == [(6.25, 50)]


def test_each_bid_gets_its_own_range_and_revenue():
    bids = [
        {"configuration": {"max_cpc": 1}, "spend_to": 25},
        {"configuration": {"max_cpc": 2}, "revenue_factor": 0.9},
    ]
    curve = ROOT | {"spend_from": 25, "spend_to": 100, "steps": 2, "bids": bids}
    actions = CatalogIn(curve=curve).catalog()
    assert [(a.configuration["max_cpc"], a.investment / 1e6, a.revenue / 1e6) for a in actions] == [
        (1, 25, 200),
        (2, 25, 180),
        (2, 100, 360),
    ]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"spend_from": 300}, "runs backward"),
        ({"elasticity": 1.2}, "less than or equal to 1"),
        ({"daily_revenue": float("nan")}, "finite"),
        ({"daily_revenue": True}, "number"),
        ({"daily_spend": 1e12}, "would pass 10"),
        ({"daily_spend": 1e-5, "deposit_seconds": 1}, "round to 0"),
    ],
)
def test_a_curve_that_cannot_be_a_catalog_is_refused(change, cause):
    with pytest.raises(ValidationError, match=cause):
        Curve(**ROOT | change)


def test_a_site_takes_its_actions_from_a_sheet(tmp_path):
    (tmp_path / "catalog.csv").write_bytes(EXAMPLE.read_bytes())
    setup = tmp_path / "setup.yaml"
    setup.write_text("budget: {amount: 9, per: day}\nsites: [{id: a, actions_file: catalog.csv}]")
    *_, half_day, rest = load_setup(setup, read_catalog).sites[0].catalog()
    assert (half_day.investment, half_day.revenue) == (120e6, 370e6)
    assert (half_day.freeze, half_day.duration) == (43_200e6, 43_200e6)
    assert half_day.configuration == {"max_cpc": 1.4}
    assert (rest.investment, rest.freeze, rest.configuration) == (0, 21_600e6, {})


def test_a_sheet_may_be_in_local_spelling(saved):
    sheet = (
        "Katalog\n\nInvestment (EUR);Duration (days);Revenue;"
        "Max. CPC;configuration.Match;boost;list_id\n"
        "1.200;0,5;4.000,50 €;0,8;exact;TRUE;007\n;;;\n"
    )
    assert read_catalog(saved(sheet.encode("utf-16"))[0][1]) == [
        {
            "investment": 1200,
            "expected_duration_seconds": 43200,
            "expected_revenue": 4000.5,
            "configuration": {"max_cpc": 0.8, "Match": "exact", "boost": True, "list_id": "007"},
        }
    ]


@pytest.mark.parametrize(
    ("sheet", "cause"),
    [
        (f"{HEADER}\n5,24,9\n5,,9\n", "line 3: .*a deposit takes time"),
        (f"{HEADER}\n-5,24,9\n", "line 2: investment: may not be negative"),
        (f"{HEADER}\nten,24,9\n", '"ten" on line 2 is not a number'),
        (f"{HEADER}\n1.200,24,9\n", "may be 1.2 or 1200.*without a thousands mark"),
        (f"{HEADER}\n1,200,24,9\n", "line 2 has a cell under no header"),
        (f"{HEADER},freeze\n5,24,9,1\n", '"freeze" is not known'),
        (f"{HEADER},duration_days\n5,24,9,1\n", "two columns give"),
        (f"{HEADER}\n", "no actions"),
        ("spend,revenue\n1,2\n", 'no column "investment"'),
    ],
)
def test_a_faulty_sheet_is_refused_with_its_place(saved, sheet, cause):
    with pytest.raises(Invalid, match=cause):
        read_catalog(saved(sheet)[0][1])


def test_a_sheet_past_the_limit_is_refused(saved):
    with pytest.raises(TooLarge, match="2,000 actions"):
        read_catalog(saved(HEADER + "\n5,24,9" * 2001)[0][1])
