"""The optimiser against a general solver, and the manual's example."""

import numpy as np
import pytest
from scipy.optimize import minimize

from app.pacing.optimiser import Bounds, Offers, Stretches, solve
from tests.core.adaptive.campaigns import Campaigns


@pytest.mark.parametrize("seed", range(10))
def test_bisection_finds_what_a_general_solver_does(seed):
    random = np.random.default_rng(seed)
    roas, elasticity = random.uniform(1, 8, 5), random.uniform(0.3, 0.85, 5)
    low, high = random.uniform(0.1, 0.8, 5), random.uniform(1.1, 3, 5)
    offers = Offers(np.ones(5), np.log(roas * elasticity), 1 / (1 - elasticity), Stretches.of({}))
    found = solve(offers, 5, Bounds(low, high))
    best = minimize(
        lambda spend: -roas @ spend**elasticity,
        np.ones(5),
        bounds=np.transpose([low, high]),
        constraints={"type": "eq", "fun": lambda spend: spend.sum() - 5},
        tol=1e-12,
    )
    assert found.spend == pytest.approx(best.x, abs=1e-4)


def test_a_catalog_is_bought_stretch_by_stretch():
    """The stretches earn 4, 3 and 1 a unit. So 250 buys the first two, and 50 of the third."""
    hulls = {0: [(0, 0), (100, 400), (200, 500)], 1: [(0, 0), (100, 300)]}
    offers = Offers(np.zeros(2), np.zeros(2), np.zeros(2), Stretches.of(hulls))
    found = solve(offers, 250, Bounds(np.zeros(2), np.full(2, np.inf)))
    assert [*found.spend, found.price] == pytest.approx([150, 100, 1], rel=1e-4)


@pytest.mark.parametrize(
    ("settings", "budgets"),
    [
        ({"uncertainty": None}, (160, 40)),
        ({"max_change": None}, (140.8, 59.2)),
        ({}, (125, 75)),
    ],
)
def test_the_manuals_example(settings, budgets):
    account = Campaigns(6000)
    account.add("a", roas=6, **settings)
    account.add("b", roas=3, **settings)
    account.start()
    assert (account.daily_budget("a"), account.daily_budget("b")) == pytest.approx(
        budgets, abs=0.01
    )
