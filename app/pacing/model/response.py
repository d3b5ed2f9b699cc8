"""What spend brings: a curve with diminishing returns for each campaign.

On a usual day, spending x brings  roas · usual · (x / usual) ^ elasticity,  where `usual` is what
the campaign has spent lately. A day of demand d is d usual days. Revenue is counted in units of its
*dispersion* (variance ÷ mean), in which it behaves like a Poisson count.

- The elasticity comes from comparing days of the same weekday and quarter, so that the rhythm of
  the week and the turn of the seasons are not taken for an effect of spend.
- The ROAS comes from the latest days: as few as the campaign's orders allow.
- Both have a prior that is learned from all campaigns. A thin campaign ends up near the others,
  and a rich one where its own days put it. A site's curve or catalog stands in for that prior at
  first, and fades as days come in.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from app.core.optimum import Point, daily_points, hull, revenue_along
from app.pacing import arrays
from app.pacing.arrays import chances, divide, total
from app.pacing.config import PRIORS
from app.pacing.facts import Campaign, Facts, Floats, Ints, Mask
from app.pacing.model.doubtful_days import Judged, judge_days
from app.pacing.model.lag import share_reported

_ELASTICITIES = np.linspace(0.1, 1, 19)
_QUARTER = 91
# The grid of gamma priors for a ROAS. The shape says how alike campaigns are, and the mean is a
# multiple of their pooled ROAS.
_LIKENESS, _MEANS = np.geomspace(0.7, 12, 9)[:, None, None], np.geomspace(0.25, 4, 13)[:, None]
_FEW_ORDERS = 10
_UNFORESEEN = 0.15  # a spread that a fitted curve's own uncertainty leaves out


class Response(NamedTuple):
    usual: Floats
    roas: Floats  # at the usual spend
    roas_spread: Floats
    elasticity: Floats
    elasticity_spread: Floats
    dispersion: Floats
    orders: Floats  # how many its own days add to the prior
    follows_demand: Mask  # its revenue rises with its spend, so its days tell no elasticity
    hulls: dict[int, list[Point]]  # of the campaigns with a catalog, as now believed
    share_reported: Floats  # by campaign and day
    judged: Judged

    def revenue(self, spend: Floats) -> Floats:
        """On a usual day."""
        revenue = self.roas * self.usual * (spend / self.usual) ** self.elasticity
        for place, corners in self.hulls.items():
            revenue[place] = revenue_along(corners, spend[place])
        return np.asarray(revenue)

    def marginal_roas(self, spend: Floats) -> Floats:
        spend = np.maximum(spend, 1e-3 * self.usual)
        return (self.revenue(spend) - self.revenue(0.9999 * spend)) / (0.0001 * spend)


def fit_response(facts: Facts, demand: Floats, usual: Floats) -> Response:
    days, campaigns = facts.days, facts.campaigns
    # A day whose spend is a rounding error has no say in a curve of logarithms.
    level = divide(days.spend, demand * usual[:, None])
    used = (level > 1e-3) & ~np.isnan(days.revenue)
    level, spend = np.where(used, level, 1), np.where(used, days.spend, 0)
    bend = np.log(np.clip(level, 1 / PRIORS.bends_within, PRIORS.bends_within))

    order_value = _order_value(days.revenue, days.conversions, used)
    reported = share_reported(days, order_value)
    exposure = spend * reported
    revenue = np.where(used, days.revenue, np.nan)
    judged = judge_days(
        facts, revenue, exposure * np.exp((PRIORS.elasticity - 1) * bend), order_value
    )
    used = ~np.isnan(judged.revenue)
    revenue, exposure = np.nan_to_num(judged.revenue), exposure * used
    sales = np.maximum(revenue, 0)

    dispersion = _dispersion(sales, exposure, order_value)
    fits = _fits(sales, exposure, bend) / dispersion[:, None]
    follows_demand = _follow_demand(fits)
    # However many its orders, a drift in ROAS can pass for an effect of spend.
    information = np.maximum(-np.diff(fits, 2).mean(axis=1), 0) / np.diff(_ELASTICITIES)[0] ** 2
    fits /= 1 + information[:, None] * PRIORS.elasticity_confounded**2
    elasticity, its_spread = _elasticities(campaigns, fits * ~follows_demand[:, None])
    exposure *= np.exp((elasticity[:, None] - 1) * bend)
    hulls = {
        n: hull([(0, 0), *daily_points(c.catalog)]) for n, c in enumerate(campaigns) if c.catalog
    }
    stated = np.array([_stated_roas(c, hulls.get(n), usual[n]) for n, c in enumerate(campaigns)])
    for place, corners in hulls.items():  # its own rows say how it bends
        along = [revenue_along(corners, x) / x for x in level[place] * usual[place]]
        exposure[place] = (spend * reported * used)[place] * divide(along, stated[place], 1)

    weights = _weights(sales / dispersion[:, None], used) * reported / np.maximum(level, 1)
    # Scaled so that the weighted revenue has the variance of a count of its size.
    weights *= divide(total(weights * exposure, used), total(weights**2 * exposure, used), 0)[
        :, None
    ]
    orders = np.maximum(total(weights * revenue, used), 0) / dispersion
    exposures = total(weights * exposure, used) / dispersion

    age = np.where(used.any(axis=1), used.shape[1] - 1 - used.argmax(axis=1), 0)
    shape, mean = _prior(campaigns, stated, age, orders, exposures)
    roas = (shape + orders) / (shape / mean + exposures)
    for place, corners in hulls.items():
        gain = roas[place] / stated[place] if stated[place] > 0 else 1
        hulls[place] = [(x, y * gain) for x, y in corners]
    return Response(
        usual,
        roas,
        np.sqrt(np.log1p(1 / (shape + orders))),
        elasticity,
        its_spread,
        dispersion,
        orders,
        follows_demand,
        hulls,
        reported,
        judged,
    )


def _order_value(revenue: Floats, conversions: Floats, used: Mask) -> Floats:
    """That of the order which a typical unit of revenue comes from, leaving out the best day.

    Without a count of conversions, a day with revenue had one order.
    """
    sales = np.where(used & (revenue > 0), revenue, 0)
    each, days = np.log(np.maximum(sales / np.fmax(conversions, 1), 1)), (sales > 0).sum(axis=1)
    weights = sales * ((sales <= np.sort(sales, axis=1)[:, -2:-1]) | (days[:, None] == 1))
    own = divide((weights * each).sum(axis=1), weights.sum(axis=1), 0)
    pooled = divide(weights.sum(axis=1) @ own, weights.sum(), 0)
    return np.asarray(np.exp((days * own + 3 * pooled) / (days + 3)))


def _dispersion(sales: Floats, exposure: Floats, order_value: Floats) -> Floats:
    """From how far each day lies from the fortnight around it. Few days lean on the order value."""
    around = arrays.moving_sum(exposure, 7, 7)
    share = divide(exposure, around, 0)
    expected = share * arrays.moving_sum(sales, 7, 7)
    misses, room = ((sales - expected) ** 2).sum(axis=1), (expected * (1 - share)).sum(axis=1)
    guess, earning_days = PRIORS.order_spread * order_value, (sales > 0).sum(axis=1)
    trust = earning_days / (earning_days + _FEW_ORDERS)
    seen = np.maximum(divide(misses, room, guess), guess / 100)
    return np.asarray(seen**trust * guess ** (1 - trust))


def _fits(sales: Floats, exposure: Floats, bend: Floats) -> Floats:
    """The log likelihood of each elasticity, in money.

    Given what a group of like days earned, each day's share of it depends on the elasticity alone.
    """
    groups = len(sales), -1, _QUARTER // 7, 7
    sales, exposure, bend = (each[:, :-1].reshape(groups) for each in (sales, exposure, bend))
    fits = np.empty((len(sales), len(_ELASTICITIES)))
    for place, elasticity in enumerate(_ELASTICITIES):
        sums = (exposure * np.exp((elasticity - 1) * bend)).sum(axis=2)
        own = (elasticity - 1) * (sales * bend).sum(axis=2)
        fits[:, place] = (own - sales.sum(axis=2) * np.log(sums + 1e-9)).sum(axis=(1, 2))
    return np.asarray(fits - fits.max(axis=1, keepdims=True))


def _follow_demand(fits: Floats) -> Mask:
    """Revenue in proportion to spend most often means that demand moved both.

    Where the account as a whole shows that, it is assumed of each campaign that allows it.
    """
    usual, together = np.abs(_ELASTICITIES - PRIORS.elasticity).argmin(), fits.sum(axis=0)
    is_straight = _ELASTICITIES >= 0.89
    if is_straight[together.argmax()] and together[usual] < together.max() - 2:
        return np.asarray(fits[:, is_straight].max(axis=1) > -2)
    return np.asarray((fits[:, -1] == 0) & (fits[:, usual] < -2))


def _elasticities(campaigns: Sequence[Campaign], fits: Floats) -> tuple[Floats, Floats]:
    """A curve's own elasticity, and the platform's, take the place of the account's mean."""
    grid, spread = _ELASTICITIES, PRIORS.elasticity_among_campaigns
    around = chances(-(((grid[:, None] - grid) / spread) ** 2) / 2)  # a row for each account's mean
    heard = np.log(np.exp(fits) @ around.T + 1e-300).sum(axis=0)
    account = chances(
        heard - ((grid - PRIORS.elasticity) / PRIORS.elasticity_among_accounts) ** 2 / 2
    )
    centre = np.array([_stated_elasticity(one) or account @ grid for one in campaigns])
    spread_too = np.sqrt(spread**2 + account @ (grid - account @ grid) ** 2)
    prior = -(((grid - centre[:, None]) / spread_too) ** 2) / 2
    posterior = chances(prior + fits)
    # The grid's ends would move a centre that lies near them, so only the days' pull is taken.
    mean = centre + (posterior - chances(prior)) @ grid
    return np.clip(mean, 0.01, 1), np.sqrt((posterior * (grid - mean[:, None]) ** 2).sum(axis=1))


def _stated_elasticity(campaign: Campaign) -> float | None:
    own = campaign.curve and campaign.curve.elasticity
    stated = [one for one in (own, campaign.settings.facts.elasticity) if one]
    return sum(stated) / len(stated) if stated else None


def _stated_roas(campaign: Campaign, corners: list[Point] | None, usual: float) -> float:
    if campaign.curve:
        return campaign.curve.revenue_at(usual) / usual
    return revenue_along(corners, usual) / usual if corners else 0.0


def _weights(orders: Floats, used: Mask) -> Floats:
    """Days fade at the rate at which a ROAS drifts as far as its orders can measure it."""
    lately = arrays.latest(used, _QUARTER)
    a_day = arrays.mean(orders, lately, 0)
    memory = np.clip(divide(1, PRIORS.roas_drift * np.sqrt(a_day), np.inf), *PRIORS.memory_days)
    age = arrays.newest_place(used)[:, -1:] - np.arange(used.shape[1])
    return np.asarray(np.exp(-np.maximum(age, 0) / memory[:, None]) * used)


def _prior(
    campaigns: Sequence[Campaign],
    stated: Floats,
    age: Ints,
    orders: Floats,
    exposures: Floats,
) -> tuple[Floats, Floats]:
    """The shape and mean of the gamma distribution that each campaign's ROAS comes from."""
    # No campaign counts for more than a few orders here, or one giant would set everyone's mean.
    weights, is_stated = 1 / (1 + orders / _FEW_ORDERS), stated > 0
    shape, mean = 1.0, float(stated[is_stated].mean()) if is_stated.any() else 1.0
    if orders.sum() > 0:
        means = _MEANS * (weights @ orders) / (weights @ exposures)
        rates = _LIKENESS / means
        fits = gammaln(_LIKENESS + orders) - gammaln(_LIKENESS) + _LIKENESS * np.log(rates)
        fits = (fits - (_LIKENESS + orders) * np.log(rates + exposures)).sum(axis=2)
        posterior = chances(fits.ravel()).reshape(fits.shape)
        shape = float(np.exp(posterior.sum(axis=1) @ np.log(_LIKENESS.ravel())))
        mean = float(np.exp(posterior.sum(axis=0) @ np.log(means.ravel())))

    # Curves are often all too hopeful, or all too modest.
    told = weights * is_stated
    bias = (told @ orders + _FEW_ORDERS) / (told @ (exposures * stated) + _FEW_ORDERS)
    trust = np.where(is_stated, np.exp(-age / PRIORS.stated_fades_in), 0)
    own_shape = np.array([_stated_spread(one) for one in campaigns]) ** -2
    own_mean = np.where(is_stated, stated * bias, 1)
    return own_shape**trust * shape ** (1 - trust), own_mean**trust * mean ** (1 - trust)


def _stated_spread(campaign: Campaign) -> float:
    if campaign.curve is None or campaign.curve.uncertainty is None:
        return PRIORS.stated_roas
    return float(np.hypot(campaign.curve.uncertainty, _UNFORESEEN))
