"""A baseline must be good at what it stands for, or beating it says nothing."""

from collections import defaultdict

import pytest

from app.core.catalog import Action, with_idle
from app.core.state import BudgetSettings, PolicySettings, SiteSettings
from app.core.units import DAY, UNIT
from app.simulation.baselines.bandit import ThompsonBandit
from app.simulation.baselines.pid import PidPacing
from app.simulation.baselines.plans import FixedSplit, StaticPlan
from app.simulation.baselines.synchronous import Synchronous
from app.simulation.contenders import POLICIES, TUNED, V_FRAMES, play, v_of
from app.simulation.month import Month
from app.simulation.runner import product, run
from app.simulation.truth import Truth
from app.simulation.tuning import GRIDS, climb
from app.simulation.world import World, WorldSite

BASELINE = PolicySettings("baseline", 0)


def curve(worth, days=1.0):
    """Revenue is worth·√spend, so at the optimum the sites' spends go as worth²."""
    spends = range(20, 301, 20)
    return with_idle(
        Action(p * UNIT, 0, round(days * DAY), round(worth * p**0.5 * UNIT)) for p in spends
    )


def two_sites(told, real, cap=True):
    """They share 200 a day."""
    sites = tuple(
        WorldSite(n, SiteSettings(n), Truth(*pair))
        for n, *pair in zip("ab", told, real, strict=True)
    )
    return World(BudgetSettings(6000 * UNIT, "month", BASELINE, hard_cap=cap), sites, 1, 1)


def played(world, policy, settings=BASELINE):
    decisions = []
    result = run(world, settings, policy, lambda e, at, out: decisions.append(out.decision))
    return result, [decision for decision in decisions if decision]


def share_of_a(decisions):
    deposits = [(decision.site, decision.action.investment) for decision in decisions]
    return sum(p for site, p in deposits if site == "a") / sum(p for _, p in deposits)


@pytest.mark.parametrize(("trust", "share"), [(0, 0.5), (1, 0.8)])
def test_the_split_keeps_its_shares_and_spends_the_month_whatever_the_pace(trust, share):
    world = two_sites([curve(200), curve(100)], [curve(200, 0.6), curve(900, 1.3)])
    result, decisions = played(world, FixedSplit(trust))
    assert share_of_a(decisions) == pytest.approx(share, abs=0.03)
    assert result.total.spend == pytest.approx(6000, rel=0.02)
    assert result.total.days_ahead < 1.5


def test_the_static_plan_is_the_catalogs_optimum_and_takes_no_notice_of_the_truth():
    told = [curve(300), curve(100)]
    result, decisions = played(
        two_sites(told, [curve(1, 0.5), curve(900, 0.5)], False), StaticPlan(1)
    )
    assert share_of_a(decisions) == pytest.approx(0.9, abs=0.02)
    assert result.total.spend == pytest.approx(12000, rel=0.08)


def test_the_static_plan_takes_turns_at_the_levels_around_it():
    catalogs = [curve(100), curve(100)]
    _, decisions = played(two_sites(catalogs, catalogs, False), StaticPlan(1.05))
    deposits = [decision.action.investment / UNIT for decision in decisions]
    assert sum(deposits) / len(deposits) == pytest.approx(105, abs=1)


def test_feedback_holds_the_pace_that_a_fixed_price_loses():
    world = two_sites([curve(100)] * 2, [curve(100, 0.5)] * 2)
    assert played(world, PidPacing(0, 0, 0))[0].total.days_ahead > 9
    paced = played(world, PidPacing(**TUNED["pid"]))[0].total
    assert paced.days_ahead < 2
    assert paced.spend == pytest.approx(6000, rel=0.02)


def test_the_bandit_finds_the_site_that_the_catalog_undersells():
    world = two_sites([curve(200)] * 2, [curve(400), curve(200)])
    result, decisions = played(world, ThompsonBandit(1, **TUNED["bandit"]))
    assert share_of_a(decisions) == pytest.approx(0.8, abs=0.06)
    assert result.total.spend == pytest.approx(6000, rel=0.04)


@pytest.mark.parametrize("faults", [False, True])
def test_synchronous_sites_decide_together_and_only_when_the_slowest_is_done(faults):
    world = Month(sites=5, faults=faults)(1)
    rounds, running = defaultdict(set), {}

    def watch(event, at, outcome):
        if outcome.site and outcome.site.frame:
            running[outcome.site.id] = outcome.site.frame.rate and outcome.site.frame
        if (
            (decision := outcome.decision)
            and not decision.stops
            and decision.action.length < 9 * DAY
        ):
            rounds[at].add(decision.site)
            assert all(frame.decision.decided_at == at for frame in running.values() if frame)

    run(world, product("ai", v_of(world, 3)), Synchronous(), watch)
    assert 12 < len(rounds) < 40
    assert min(map(len, rounds.values())) == (4 if faults else 5)  # an overdue site sits it out


@pytest.mark.parametrize("name", POLICIES[1:])
def test_no_baseline_spends_past_the_cap(name):
    world = Month(wrong=True, sites=3, late=True, faults=True, traffic=True, shift=True)(2)
    total = play(world, name).total
    assert 0.3 * total.amount < total.spend <= total.amount * (1 + 1e-9)
    assert total.revenue <= total.optimum


def test_hindsight_takes_the_v_that_earned_most():
    world = Month(sites=3)(1)
    revenues = [play(world, "ai", v_of(world, frames)).total.revenue for frames in V_FRAMES["ai"]]
    assert play(world, "ai").total.revenue == max(revenues) > min(revenues)


def test_tuning_climbs_until_no_knob_can_do_better():
    def score(knobs):
        return -((knobs["x"] - knobs["y"]) ** 2) - 9 * (knobs["y"] - 1) ** 2

    assert climb({"x": range(9), "y": range(9)}, score) == ({"x": 1, "y": 1}, 0)


def test_the_tuned_knobs_are_points_of_their_grids():
    assert all(
        TUNED[name][knob] in values for name, grid in GRIDS.items() for knob, values in grid.items()
    )
