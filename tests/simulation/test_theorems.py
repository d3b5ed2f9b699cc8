"""The paper's promises, on its own example. Runs are short, so noise is up to about 1%."""

from functools import cache
from pathlib import Path

import pytest

from app.core.units import UNIT
from app.schemas.files import load_setup
from app.schemas.sites import SiteIn
from app.simulation.paper import Paper
from app.simulation.runner import product, run
from app.simulation.scenarios import Misjudged, account
from tests.paper import TRACE

HOURS = 30_000
# By hand. ν is site 2's return on 5 at m = 0.1. Frames last from 5 hours to 5 + 3·200, and
# each site's largest deposit is 10.
NU = 2 * 50**0.5 * 0.1**0.2 / 5
C_MAX = 605 * (10 / 5 + 10 / 5)


@cache
def played(v, error=0, rho_f=0.0):
    """The result, and Q at each decision. `error` is the sign of the paper's estimation errors."""
    world = Misjudged(Paper(HOURS), error * 0.1, error * 0.05)(1000)
    deficits = []

    def watch(event, at, outcome):
        deficits.append(outcome.budget.deficit / UNIT)

    return run(world, product("ai", v * UNIT, rho_f), watch=watch), deficits


def share(result):
    return result.total.revenue / result.total.optimum


def test_the_example_has_the_catalogs_of_the_independent_trace():
    expected = [SiteIn.model_validate(site).catalog() for site in TRACE["sites"]]
    example = account(load_setup(Path(__file__).parents[2] / "examples/paper.yaml"), "ai")
    assert [site.truth.real for site in Paper()(0).sites] == expected
    assert [site.truth.real for site in example.sites] == expected


def test_the_examples_optimum_is_0_234187_an_hour():
    world = Paper()(0)
    (whole,) = world.stretches()
    assert whole.days * 24 == pytest.approx(10**6)
    assert world.optimum(whole).revenue / UNIT / 10**6 == pytest.approx(0.234187, abs=5e-7)


@pytest.mark.parametrize(
    ("v", "revenue", "spend", "deficit"),
    [(5, 0.717, 0.135, 4.9), (10, 0.989, 0.197, 8.7), (50, 1, 0.2, 29.6), (200, 1, 0.2, 111.5)],
)
def test_the_example_gives_the_independent_figures(v, revenue, spend, deficit):
    result, _ = played(v)
    assert share(result) == pytest.approx(revenue, abs=0.02)
    assert result.total.spend / HOURS == pytest.approx(spend, abs=0.005)
    assert result.mean_deficit == pytest.approx(deficit, rel=0.05)


@pytest.mark.parametrize(("v", "error"), [(5, 0), (10, 0), (50, 0), (200, 0), (100, 1), (100, -1)])
def test_the_deficit_keeps_its_bound_at_every_decision_point(v, error):
    result, deficits = played(v, error)
    assert max(deficits) == result.max_deficit
    assert min(deficits) >= 0
    assert max(deficits) <= v * NU * (1 + 0.05 * abs(error)) + 2 * C_MAX
    # The bound above is so loose that it would miss a broken rule. Past V·ν nothing is bought,
    # so Q can rise only by the two running deposits, each charged for at most 1.2 / 0.9 of its F.
    assert max(deficits) <= v * NU * (1 + 0.05 * abs(error)) + 2 * 10 * 1.2 / 0.9


@pytest.mark.parametrize("v", [5, 10, 50, 200])
def test_spend_stays_within_the_budget_but_for_the_deficit(v):
    result, _ = played(v)
    assert result.total.spend <= 0.2 * HOURS * 1.01 + result.max_deficit


def test_revenue_closes_on_the_optimum_as_v_grows():
    gaps = [1 - share(played(v)[0]) for v in (5, 10, 50)]
    assert gaps[0] > 0.2 > gaps[1] > gaps[2]
    assert abs(gaps[2]) < 0.015


@pytest.mark.parametrize(
    ("error", "rho_f", "spend"), [(1, 0, 1.10), (1, 0.1, 1.00), (-1, 0, 0.90), (-1, 0.1, 0.82)]
)
def test_the_scaled_budget_makes_up_for_wrong_durations(error, rho_f, spend):
    result, _ = played(100, error, rho_f) if rho_f else played(100, error)
    assert result.total.spend / result.total.amount == pytest.approx(spend, abs=0.02)


@pytest.mark.parametrize("v", [20, 100])
@pytest.mark.parametrize("error", [1, -1])
def test_revenue_keeps_theorem_3s_floor_under_wrong_estimates(v, error):
    assert share(played(v, error, 0.1)[0]) > 0.9 / (1.1 * 1.05)
