"""The model: what a daily budget will spend, and what that spend will bring."""

from typing import NamedTuple

import numpy as np

from app.pacing import arrays
from app.pacing.arrays import divide
from app.pacing.facts import Campaign, Facts, Floats, Mask
from app.pacing.model.delivery import (
    Activity,
    Delivery,
    Normal,
    activity_of,
    learn_delivery,
    scatter_of,
)
from app.pacing.model.following import Budgets, budgets_in_force
from app.pacing.model.response import Response, fit_response
from app.pacing.model.seasons import Seasons, seasons_on, weekday_of
from app.pacing.model.weekdays import Weeks, learn_weeks


class Model(NamedTuple):
    seasons: Seasons  # of the past days
    week: Floats  # each weekday's demand, as learned
    budgets: Budgets
    delivery: Delivery
    activity: Activity
    response: Response
    spend: Floats  # on each past day, as for a usual one; NaN if it says nothing
    had: Floats  # the usual budget on its last reported days, from which a step is measured
    has_history: Mask


def fit(facts: Facts) -> Model:
    days, campaigns, weekday = facts.days, facts.campaigns, weekday_of(facts.dates)
    seasons = seasons_on(facts, facts.dates)
    # A day on which it was paused and spent nothing says nothing of the campaign.
    was_paused = (arrays.carried_forward(days.stated) == 0) | (days.advised == 0)
    spend = np.where((was_paused | ~seasons.runs) & (days.spend <= 0), np.nan, days.spend)
    spend = np.maximum(divide(spend, seasons.demand), 0)
    weeks = learn_weeks(spend, weekday, seasons.week)
    week = weeks.campaigns * seasons.open_day[:, None]
    spend = divide(spend, week[:, weekday])
    for place, campaign in enumerate(campaigns):
        if campaign.restarted_on:  # like a new one it starts at its curve, but keeps its ROAS
            spend[place, facts.dates < campaign.restarted_on.toordinal()] = np.nan

    scatter, usual_ratio = scatter_of(spend), _usual_ratio(facts, weeks)
    suggested = spend * seasons.budget_scale / np.exp(usual_ratio.mean)[:, None]
    stated_spend = np.array([_stated_spend(one) for one in campaigns])
    budgets = budgets_in_force(facts, suggested, scatter, stated_spend)
    usual_budgets = divide(budgets.amount, seasons.budget_scale)
    ceilings = np.array([(one.curve and one.curve.ceiling) or np.nan for one in campaigns], float)
    delivery = learn_delivery(
        spend, usual_budgets, days.lost_to_budget, scatter, usual_ratio, ceilings
    )

    activity = activity_of(spend, days.advised > 0)
    has_history = np.asarray((spend > 0).any(axis=1))
    usual = arrays.mean(spend, arrays.latest(spend > 0, 7), stated_spend)
    had = _had(facts, usual_budgets, spend)
    had = np.where(
        had > 0, had, usual / np.where(has_history, delivery.ratio, np.exp(usual_ratio.mean))
    )
    response = fit_response(facts, seasons.demand * week[:, weekday], usual)
    return Model(seasons, week, budgets, delivery, activity, response, spend, had, has_history)


def _usual_ratio(facts: Facts, weeks: Weeks) -> Normal:
    """Google is said to spend a week's seven daily budgets on however few days a campaign runs."""
    most = np.log(np.minimum(7 / np.maximum((weeks.campaigns > 0).sum(axis=1), 1), 2))
    on_google = np.array([one.platform == "google" for one in facts.campaigns])
    return Normal(most * on_google, most**2 / 2)


def _stated_spend(campaign: Campaign) -> float:
    rates = [row.daily_spend for row in campaign.catalog if row.investment]
    return campaign.curve.spend if campaign.curve else float(np.median(rates or [1]))


def _had(facts: Facts, usual_budgets: Floats, spend: Floats) -> Floats:
    """The middle one of the last reported days' budgets, or NaN if most of them are unknown.

    A budget that changes daily steps from yesterday's, if reports reach the day before.
    """
    by_hand, reported = facts.where("mode", "by_hand"), ~np.isnan(spend)
    is_fresh = ~by_hand & (~np.isnan(facts.days.spend[:, -3:])).any(axis=1)
    is_fresh |= facts.where("mode", "dry_run")  # its platform tells its budget
    reported[is_fresh, -2] = usual_budgets[is_fresh, -2] > 0
    lately = arrays.latest(reported, np.where(by_hand, facts.settings.visit_every_days, 1))
    known = lately & (usual_budgets > 0)
    ordered = np.sort(np.where(known, usual_budgets, np.inf), axis=1)
    middle = np.take_along_axis(ordered, known.sum(axis=1, keepdims=True) // 2, axis=1)[:, 0]
    return np.where(2 * known.sum(axis=1) > lately.sum(axis=1), middle, np.nan)
