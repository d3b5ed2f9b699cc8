"""The first advice, campaign by campaign, in the terms of a plan. Money is in units."""

import numpy as np

from app.core import advice
from app.core.units import UNIT
from app.pacing import arrays
from app.pacing.advice import advise
from app.pacing.arrays import divide
from app.pacing.constraints import own_limits
from app.pacing.facts import Facts, Floats
from app.pacing.forecast import EIGHTY, account_drift
from app.pacing.optimiser import Bounds, Offers, Stretches, solve
from app.schemas.plan import CurvePoint, Range

_CURVE_POINTS = 13


class Estimates:
    def __init__(self, facts: Facts, share: float = 1) -> None:
        """Its figures for a period are for this `share` of the facts' period."""
        self.facts, self.advised, self._scale = facts, advise(facts), share / UNIT
        self.places = {campaign.id: place for place, campaign in enumerate(facts.campaigns)}
        plan, self._response = self.advised.plan, self.advised.model.response
        self._drift = account_drift(facts, self.advised.model)

        horizon, heading = plan.horizon, plan.allocation.heading
        free = horizon.daily_budgets(horizon.budget_for(heading)) * (heading > 0)[:, None]
        # One that no price moves is there already. So is one at its ceiling that needs no edit.
        spend, is_capped = plan.spends.sum(axis=1), np.isfinite(self.advised.model.delivery.ceiling)
        stays = np.isclose(heading, spend, rtol=1e-3) | (spend == 0)
        stays |= is_capped & plan.allocation.is_kept
        budgets = np.where(stays[:, None], plan.daily_budgets, free)
        self._headings = arrays.mean(budgets, budgets > 0, 0)

    def first_step(self, site_id: str) -> float:
        return self.advised.sites[site_id].daily_budget / UNIT

    def heading(self, site_id: str) -> float:
        """Its daily budget on the mean day that is left, were no step limited."""
        return round(float(self._headings[self.places[site_id]]) / UNIT, 2)

    def has_ceiling(self, site_id: str) -> bool:
        return bool(np.isfinite(self.advised.model.delivery.ceiling[self.places[site_id]]))

    def roas(self, site_id: str) -> float:
        return float(self._response.roas[self.places[site_id]])

    def money(self, micros: float | Floats) -> float:
        return round(float(micros) * self._scale, 2) + 0  # adding 0 turns -0.0 into 0.0

    def range(self, figures: advice.Range) -> Range:
        low, expected, high = map(self.money, (figures.low, figures.expected, figures.high))
        return Range(low=low, expected=expected, high=high)

    def in_period(self, site_id: str) -> tuple[float, Range]:
        """Its spend and revenue at the period's end."""
        place, own, days = self.places[site_id], self.advised.sites[site_id], self.facts.days
        past = self.facts.dates >= self.facts.period.first.toordinal()
        spent, earned = (np.nansum(column[place, past]) for column in (days.spend, days.revenue))
        unreported = self.advised.unreported[place].sum()
        to_come = own.revenue + unreported * self.roas(site_id)
        luck = divide(self._response.dispersion[place], to_come, 0)
        level = own.curve.spend if own.curve else self._response.usual[place]
        variance = self._spread(place, np.array(level)) ** 2 + self._drift**2 + luck
        low, expected, high = (self.money(earned + x) for x in _around(to_come, variance**0.5))
        return self.money(spent + unreported + own.spend), Range(
            low=low, expected=expected, high=high
        )

    def elasticity(self, site_id: str) -> Range:
        place = self.places[site_id]
        reach = EIGHTY * self._response.elasticity_spread[place] * np.array([-1, 0, 1])
        low, expected, high = np.clip(self._response.elasticity[place] + reach, 0, 1).round(2)
        return Range(low=low, expected=expected, high=high)

    def curve(self, site_id: str) -> list[CurvePoint]:
        """For the mean day that is left, around its usual spend and the advised one."""
        place, response, own = self.places[site_id], self._response, self.advised.sites[site_id]
        demand, usual = self.advised.plan.horizon.demand[place], response.usual[place]
        day = float(arrays.mean(demand, demand > 0, 1)) / UNIT
        advised = own.curve.spend if own.curve else usual
        most = min(1.5 * usual, max(self.advised.model.delivery.ceiling[place], usual))
        spends = np.linspace(min(0.5 * usual, advised), max(most, advised), _CURVE_POINTS)
        brings = response.roas[place] * usual * (spends / usual) ** response.elasticity[place]
        points = day * np.array([spends, *_around(brings, self._spread(place, spends))])
        return [
            CurvePoint(spend=spend, low=low, expected=expected, high=high)
            for spend, low, expected, high in points.T.round(2).tolist()
        ]

    def gain(self) -> Range:
        """Over the same money in today's proportions, within the same limits and ceilings."""
        plan, model, response = self.advised.plan, self.advised.model, self._response
        horizon, spend = plan.horizon, plan.spends.sum(axis=1)
        is_moved = self.facts.where("state", "running") & (spend > 0) & model.has_history
        limits = own_limits(horizon)
        bounds = Bounds(*(np.where(is_moved, end, spend) for end in (limits.low, limits.high)))
        alike = Offers(horizon.total(model.had), 0 * spend, 0 * spend + 1, Stretches.of({}))
        as_today = solve(alike, spend.sum(), bounds).spend

        levels = divide(np.array([spend, as_today]), horizon.usual_days, 0)
        brings = horizon.usual_days * np.array([response.revenue(level) for level in levels])
        bends = brings * np.log(np.maximum(levels / response.usual, 1e-3))
        gains = brings[0] - brings[1]
        variance = gains**2 @ (response.roas_spread**2 + self._drift**2)
        variance += (bends[0] - bends[1]) ** 2 @ response.elasticity_spread**2
        reach = EIGHTY * variance**0.5
        low, expected, high = (self.money(gains.sum() + x) for x in (-reach, 0, reach))
        return Range(low=low, expected=expected, high=high)

    def _spread(self, place: int, spend: Floats) -> Floats:
        """Of its curve, which is less sure the further it is from the usual spend."""
        response = self._response
        moved = np.log(np.maximum(spend / response.usual[place], 0.1))
        bend = moved * response.elasticity_spread[place]
        return np.asarray(np.hypot(response.roas_spread[place], bend))


def _around(expected: Floats, spread: Floats) -> tuple[Floats, Floats, Floats]:
    reach = np.exp(EIGHTY * np.minimum(spread, 2))
    return expected / reach, expected, expected * reach
