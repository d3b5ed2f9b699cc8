import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.optimize import linprog

from app.core.catalog import Action
from app.core.optimum import daily_points, hull, optimum
from app.core.state import SiteSettings
from app.core.units import DAY


def by_linprog(sites, rate, floor=0.0):
    """Over shares of time, with each unit of spend costing `floor`."""
    spend, revenue = np.concatenate(sites).T
    whole_time = block_diag(*(np.ones(len(points)) for points in sites))
    return linprog(floor * spend - revenue, [spend], [rate], whole_time, np.ones(len(sites)))


def random_sites(random, whole_numbers):
    """Whole numbers give ties: twin points, equal slopes and points in a line."""
    sites = []
    for size in random.integers(1, 12, random.integers(1, 8)):
        points = (
            random.integers(1, 6, (size, 2)) if whole_numbers else random.gamma(1, 9, (size, 2))
        )
        sites.append([(0.0, 0.0), *map(tuple, points.tolist())])
    return sites


@pytest.mark.parametrize("whole_numbers", [False, True])
@pytest.mark.parametrize("floor", [0, 1.1])
def test_the_optimum_is_that_of_the_linear_program(whole_numbers, floor):
    random = np.random.default_rng(1)
    for _ in range(50):
        sites = random_sites(random, whole_numbers)
        rate = random.uniform(0.01, 1) * sum(max(points)[0] for points in sites)
        best, solved = optimum(sites, rate, floor), by_linprog(sites, rate, floor)
        assert best.revenue - floor * best.spend == pytest.approx(-solved.fun, abs=1e-7)
        assert best.price == pytest.approx(floor - solved.ineqlin.marginals[0], abs=1e-7)
        assert best.spend == pytest.approx(sum(best.spends))
        assert best.spend <= rate * (1 + 1e-12)


def test_a_site_that_may_not_idle_spends_its_least_first():
    sites = [[(4, 1), (6, 2)], [(0, 0), (10, 50)]]
    assert optimum(sites, 7) == (7, 16, 5, [4, 3])
    assert -by_linprog(sites, 7).fun == pytest.approx(16)


def test_money_that_no_site_can_use_is_left_at_the_floor_price():
    assert optimum([[(0, 0), (2, 6), (5, 5)]], 100, floor=0.5) == (2, 6, 0.5, [2])
    assert optimum([], 100) == (0, 0, 0, [])


def test_the_hull_bridges_the_dip_of_an_s_shaped_curve():
    assert hull([(0, 0), (1, 1), (2, 6), (3, 7), (4, 7)]) == [(0, 0), (2, 6), (3, 7)]


def test_actions_outside_a_sites_limits_do_not_count():
    catalog = (Action(0, DAY), *(Action(p, DAY, DAY, 3 * p) for p in (10, 20, 40)))
    assert daily_points(catalog) == [(0, 0), (5, 15), (10, 30), (20, 60)]
    assert daily_points(catalog, SiteSettings("a", 6, 19)) == [(10, 30)]
