"""Each world does what it says."""

from collections import Counter, defaultdict
from dataclasses import replace
from statistics import fmean, stdev

import numpy as np
import pytest

from app.core import events
from app.core.catalog import Action
from app.core.optimum import daily_points
from app.core.state import BudgetSettings, SiteSettings
from app.core.units import DAY, HOUR, UNIT
from app.simulation.month import LEVELS, TRAFFIC, WORLDS, Month
from app.simulation.runner import product, run
from app.simulation.scenarios import Misjudged, month_named
from app.simulation.truth import Flow, Luck, Shift, Truth
from app.simulation.world import START, Reporting, World, WorldSite

ROW = Action(100 * UNIT, 0, DAY, 400 * UNIT)
CATALOG = (ROW, Action(0, HOUR))
ALWAYS_BUYS = product("ai", 10**9 * UNIT)


class NoLuck(Luck):
    def stretch(self):
        return 1


def one_site(amount=3000, luck=NoLuck, reporting=None, months=1, **truth):
    """It spends 100 a day and earns 400."""
    site = WorldSite("a", SiteSettings("a"), Truth(CATALOG, CATALOG, **truth))
    settings = BudgetSettings(amount * UNIT, "month", ALWAYS_BUYS)
    return World(settings, (site,), months, 1, luck, reporting or Reporting())


def watched(world, settings=ALWAYS_BUYS):
    seen = defaultdict(list)
    result = run(world, settings, watch=lambda e, at, out: seen[type(e)].append((e, at, out)))
    return result, seen


def test_a_run_is_scored_as_by_hand():
    result = run(one_site(amount=1500), ALWAYS_BUYS)
    assert result.total == pytest.approx((1500, 6000, 3000, 12000, 30))
    assert result.daily_spend == pytest.approx([100] * 30)
    # Q is 0 on the first day, 100 on the second, and then 50 more each day.
    assert result.max_deficit == pytest.approx(1500)
    assert result.mean_deficit == pytest.approx(sum(range(100, 1501, 50)) / 30)
    assert result.decisions == 30


def test_each_month_is_scored_by_itself():
    spends = [score.spend for score in run(one_site(months=3), ALWAYS_BUYS).scores]
    assert spends == pytest.approx([3000, 3100, 3100])


def test_the_standard_month_is_drawn_as_stated():
    world = Month(sites=600)(1)
    usual = [site.truth.real[LEVELS.index(1)] for site in world.sites]
    sizes = np.log([row.investment / UNIT / 100 for row in usual])
    returns = np.log([row.revenue / row.investment / 4 for row in usual])
    assert (sizes.mean(), sizes.std()) == pytest.approx((0, 0.9), abs=0.1)
    assert (returns.mean(), returns.std()) == pytest.approx((0, 0.5), abs=0.06)
    bends = [
        np.log(s.truth.real[8].revenue / s.truth.real[4].revenue) / np.log(4) for s in world.sites
    ]
    assert (min(bends), max(bends)) == pytest.approx((0.45, 0.8), abs=0.01)
    assert world.settings.amount == pytest.approx(30 * sum(row.investment for row in usual))
    assert all(daily_points(s.truth.catalog) == daily_points(s.truth.real) for s in world.sites)


def test_a_wrong_catalog_misjudges_the_same_account():
    right, wrong = Month(sites=400)(1), Month(sites=400, wrong=True)(1)
    for true, other in zip(right.sites, wrong.sites, strict=True):
        assert np.allclose(daily_points(true.truth.real), daily_points(other.truth.real))
    pairs = [(site.truth.catalog[4], site.truth.real[4]) for site in wrong.sites]
    paces = np.log([told.daily_spend / real.daily_spend for told, real in pairs])
    returns = np.log([told.revenue / real.revenue for told, real in pairs])
    assert (paces.std(), returns.std()) == pytest.approx((0.3, 0.5), rel=0.1)


def test_luck_is_fair_and_each_site_has_its_own():
    luck = Luck(1)
    stretches = [luck.stretch() for _ in range(5000)]
    assert (fmean(stretches), np.log(stretches).std()) == pytest.approx((1, 0.25), abs=0.01)
    revenues = [luck.sales(400 * UNIT).revenue / UNIT for _ in range(5000)]
    # Four orders, each with a mean square of 1.5 · 100².
    assert (fmean(revenues), stdev(revenues)) == pytest.approx((400, 100 * 6**0.5), rel=0.04)
    assert Luck(1, 0).stretch() == stretches[0] != Luck(1, 1).stretch()


def test_a_sites_nth_deposit_is_as_lucky_under_every_policy():
    def durations(v):
        _, seen = watched(Month(sites=3)(1), product("ai", v * UNIT))
        ended = [out.frames[0] for e, _, out in seen[events.FrameCompleted] if e.site == "site-002"]
        return [frame.ended_at - frame.decision.starts_at for frame in ended][:5]

    assert len(durations(100)) == 5
    assert durations(100) == pytest.approx(durations(1000))


def test_traffic_moves_spend_within_the_week_but_adds_none():
    def spent(start, length):
        return Flow(Truth(CATALOG, CATALOG, TRAFFIC), ROW, start, 1).until(start + length)[0]

    assert spent(START + 5 * HOUR, 7 * DAY) == pytest.approx(700 * UNIT)
    assert spent(START + 15 * HOUR, HOUR) == pytest.approx(9 * spent(START + 3 * HOUR, HOUR))
    assert spent(START + 5 * DAY, DAY) == pytest.approx(70 * UNIT)  # a Saturday


def test_a_deposit_ends_when_it_is_spent_whatever_the_traffic_and_shift():
    truth = Truth(CATALOG, CATALOG, TRAFFIC, Shift(START + 2 * DAY, 0.6, 2))
    for hour in range(0, 200, 7):
        flow = Flow(truth, ROW, START + hour * HOUR, 1.3)
        assert flow.until(flow.time_of(ROW.investment))[0] == pytest.approx(ROW.investment)


def test_after_a_shift_the_optimum_knows_both_markets():
    result = run(one_site(shift=Shift(START + 15 * DAY, pace=2, gain=3)), ALWAYS_BUYS)
    assert result.daily_spend == pytest.approx([100] * 15 + [200] * 15)
    assert result.total.revenue == pytest.approx(1500 * 4 + 3000 * 12)
    assert result.total.optimum == pytest.approx(3000 * 12)


def test_late_orders_come_as_corrections_and_add_up():
    def small_orders(seed, site):
        return NoLuck(seed, site, order_value=UNIT // 100)

    _, seen = watched(one_site(luck=small_orders, reporting=Reporting(conversion_delay=3 * DAY)))
    first = seen[events.FrameCompleted][0][0]
    later = [event for event, _, _ in seen[events.FrameCorrected] if event.frame == 1]
    # Clicks spread over a day have 1 − 3·(1 − e^(−1/3)) of their orders by its end.
    assert first.revenue / UNIT == pytest.approx(400 * 0.1496, rel=0.05)
    assert len(later) == 14
    assert later[-1].revenue / UNIT == pytest.approx(400, rel=0.03)


def test_webhooks_are_lost_and_repeated_and_no_money_is_booked_twice():
    result, seen = watched(one_site(months=36, reporting=Reporting(lost=0.1, repeated=0.3)))
    heard = Counter(event.frame for event, _, _ in seen[events.FrameCompleted])
    restarts = len(seen[events.Started]) - 1
    assert restarts / result.decisions == pytest.approx(0.1, abs=0.04)
    assert Counter(heard.values())[2] / result.decisions == pytest.approx(0.3, abs=0.06)
    assert result.decisions == len(heard) + restarts + 1
    assert result.total.spend == pytest.approx(100 * result.decisions, abs=100)


def test_totals_come_hourly_and_late_and_book_the_true_spend():
    result, seen = watched(one_site(reporting=Reporting(totals=True, lag=3 * HOUR)))
    reports = seen[events.SpendReported][1:]
    assert not seen[events.FrameCompleted]
    assert {at - event.occurred_at for event, at, _ in reports} == {3 * HOUR}
    assert len({event.occurred_at for event, _, _ in reports}) == 30 * 24 - 4
    assert result.total.spend == pytest.approx(3000)
    assert reports[-1][2].budget.period.spent / UNIT == pytest.approx(3000 - 4 * 100 / 24)


def test_the_platform_that_reports_totals_overdelivers():
    plain, eager = (Month(totals=totals)(1).sites[0].truth.real[0] for totals in (False, True))
    assert eager.daily_spend == pytest.approx(1.2 * plain.daily_spend)


def test_curves_have_their_shapes():
    def slopes(name):
        for site in WORLDS[name](1).sites:
            spend, revenue = np.array(sorted(daily_points(site.truth.real))).T
            yield np.diff(revenue) / np.diff(spend)

    assert all((np.diff(s) < 0).all() and s[-1] > 0.1 * s[0] for s in slopes("wrong"))
    assert all((np.diff(s) < 0).all() and s[-1] < 0.12 * s[0] for s in slopes("saturating"))
    assert all(s[0] < s.max() > s[-1] for s in slopes("s-shaped"))
    assert all(s[-1] > 0.65 * s[0] for s in slopes("straight"))


def test_sizes_are_as_named():
    def usual(name):
        return [site.truth.real[4] for site in WORLDS[name](1).sites]

    spends = [row.daily_spend for row in usual("hundredfold")]
    assert max(spends) / min(spends) == pytest.approx(100)
    assert (
        0.5 < fmean(7 * DAY / row.length * row.revenue / (100 * UNIT) for row in usual("tiny")) < 2
    )
    wide = WORLDS["wide-levels"](1).sites[0].truth.catalog
    assert wide[8].investment / wide[0].investment == pytest.approx(100)


def test_troubles_can_be_mixed_and_had_with_a_right_catalog():
    assert month_named("late+3-sites") == Month(wrong=True, late=True, sites=3)
    assert month_named("traffic+right") == Month(traffic=True)


def test_misjudging_changes_what_is_told_and_never_the_truth():
    (site,) = Misjudged(lambda seed: one_site(), 0.5, -0.25)(1).sites
    assert site.truth.real == CATALOG
    assert site.truth.catalog == (Action(100 * UNIT, 0, 36 * HOUR, 300 * UNIT), Action(0, HOUR))
    crowd = replace(one_site(), sites=one_site().sites * 2000)
    truths = [site.truth for site in Misjudged(lambda seed: crowd, spread=0.4)(1).sites]
    errors = np.log([truth.catalog[0].revenue / truth.real[0].revenue for truth in truths])
    assert errors.std() == pytest.approx(0.4, rel=0.1)


def test_misjudging_never_puts_a_site_outside_its_own_limits():
    world = one_site()
    site = world.sites[0]._replace(settings=SiteSettings("a", min_daily_spend=90 * UNIT))
    misjudged = Misjudged(lambda seed: replace(world, sites=(site,)), duration_error=1)
    assert run(misjudged(1), ALWAYS_BUYS).total.spend == pytest.approx(3000)


def test_the_policy_is_told_the_catalog_and_not_the_truth():
    world = Month(wrong=True, sites=2)(1)
    _, seen = watched(world)
    for (event, _, _), site in zip(seen[events.SiteSet], world.sites, strict=True):
        assert event.catalog == site.truth.catalog
        assert daily_points(event.catalog) != daily_points(site.truth.real)
