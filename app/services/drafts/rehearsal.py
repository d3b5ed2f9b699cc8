"""Applying a draft in memory, to see the first advice that it will get."""

from collections import defaultdict
from datetime import date
from typing import NamedTuple

import numpy as np
from msgspec.structs import astuple, replace

from app.core import allowance, events
from app.core.periods import day_of, days_between
from app.core.portfolio import Portfolio
from app.core.state import Budget, BudgetSettings
from app.core.transition import create
from app.core.units import Micros, to_micros
from app.planning.estimates import Estimates
from app.planning.facts import facts_after, take_back, unlisted
from app.planning.rows import by_day, no_rows
from app.reports.history import History, Series
from app.reports.report import Campaign
from app.schemas.budgets import BudgetIn
from app.schemas.sites import SitePatch
from app.services.drafts.campaigns import Entry
from app.services.drafts.draft import Present, Steps
from app.services.planning.planned_days import PastDay
from app.services.uploads.jobs import absent
from app.services.uploads.matching import Match, is_left_out


class Rehearsed(NamedTuple):
    budget: Budget  # with the reports' money booked
    estimates: Estimates

    @property
    def gone(self) -> Micros:
        """Of the period's amount before today: reported, assumed or presumed."""
        unreported = float(self.estimates.advised.unreported.sum())
        return round(self.estimates.facts.gone + unreported) + self._presumed

    def past(self, present: Present) -> dict[date, PastDay]:
        """The period's days before today."""
        facts, budget = self.estimates.facts, self.budget
        parts: dict[date, list[PastDay]] = defaultdict(list)
        columns = facts.dates.tolist(), facts.days.spend.T, self.estimates.advised.unreported.T
        for day, spends, assumed in zip(*columns, strict=True):
            spend = None if np.isnan(spends).all() else round(np.nansum(spends))
            parts[date.fromordinal(day)].append(PastDay(spend, round(assumed.sum())))
        for site_id in present.deposits.keys() - self.estimates.places.keys():
            for day, own in present.deposits[site_id].items():
                parts[day].append(own)
        known_from = day_of(allowance.known_from(budget), budget.settings.timezone)
        unknown = [day for day in days_between(facts.period.first, known_from) if day < known_from]
        demands = [budget.market().demand(day) for day in unknown]
        for day, demand in zip(unknown, demands, strict=True):
            parts[day].append(PastDay(None, round(self._presumed * demand / (sum(demands) or 1))))
        days = [day for day in parts if facts.period.first <= day < facts.today]
        return {day: PastDay.sum_of(parts[day]) for day in sorted(days)}

    @property
    def _presumed(self) -> Micros:
        """For the days before the budget was made that no report covers."""
        return self.budget.amount + self.budget.period.carried - allowance.allowance(self.budget)


def rehearse(
    settings: BudgetSettings,
    steps: Steps,
    entries: list[Entry],
    matches: list[Match],
    history: History,
    present: Present,
) -> Rehearsed:
    """`matches` are those of the campaigns whose days are to be booked."""
    portfolio, now = _budget(settings, steps, present), present.now
    for site_id, fields in [*((s["id"], s) for s in steps.setup["sites"]), *steps.patches.items()]:
        old = portfolio.site(site_id)
        patch = SitePatch.model_validate({k: v for k, v in fields.items() if k != "id"})
        portfolio.apply(
            patch.event(site_id, old.settings if old and not old.deleted else None), now
        )
        if is_left_out(old):
            portfolio.sites[site_id].counts_until = None
    for entry in entries:
        if entry.id in portfolio.sites:
            _as_planned(portfolio, entry, day_of(now, settings.timezone))
    for site in list(portfolio.sites.values()):
        starts = site.id in steps.start or not (site.deleted or site.frame)
        if site.id in steps.pause:
            portfolio.apply(events.Paused(site.id), now)
        elif starts and portfolio.budget.advises(site):
            portfolio.apply(events.Started(site.id, site.id in steps.added), now)
    facts = facts_after(portfolio, _reports(portfolio, matches, history), now)
    return Rehearsed(portfolio.budget, Estimates(facts))


def _budget(settings: BudgetSettings, steps: Steps, present: Present) -> Portfolio:
    """Only `adaptive` gives advice, so a budget under another policy is planned as if it had it."""
    adaptive = BudgetIn.model_validate({"amount": 1, "per": "month"}).settings().policy
    is_other, now = settings.policy.name != adaptive.name, present.now
    settings = replace(settings, policy=adaptive) if is_other else settings
    created = events.BudgetCreated(steps.setup["budget"]["id"], settings)
    portfolio = Portfolio(replace(present.budget or create(created, now)))
    portfolio.days = {(row.site, row.day): row for row in present.days}
    portfolio.apply(events.BudgetChanged(settings), now)
    for site in present.sites:
        portfolio.hold(replace(site))
        if is_other and not site.deleted:
            portfolio.apply(events.SiteSet(site.id, site.settings), now)
    return portfolio


def _as_planned(portfolio: Portfolio, entry: Entry, today: date) -> None:
    site = portfolio.sites[entry.id]
    if entry.status == "left_out":
        site.deleted, site.counts_until = True, date.min
        take_back(portfolio, [row for row in portfolio.days.values() if row.site == site.id])
    elif entry.takes_deposits and entry.series:
        # It is planned as a daily budget. Its webhooks have booked its past days already.
        site.settings, site.counts_from = replace(site.settings, control="daily_budget"), today
    elif entry.set_by_hand is not None:
        facts = replace(site.settings.facts, fixed_budget=to_micros(entry.set_by_hand))
        site.settings = replace(site.settings, facts=facts)


def _reports(portfolio: Portfolio, matches: list[Match], history: History) -> dict[str, Series]:
    """By the ids of the sites that will hold them, as an upload has it."""
    ids = [one.site.id if one.site else one.campaign.site_id for one in matches]
    matches = [m._replace(site=portfolio.site(key)) for key, m in zip(ids, matches, strict=True)]
    reported, reports = {one.campaign: by_day(one) for one in history.series}, {}
    for job in absent(matches, list(portfolio.sites.values())):
        campaign = job.match.campaign
        covered = [(first.toordinal(), last.toordinal()) for first, last in campaign.covered]
        reports[campaign.site_id] = no_rows(Campaign(*astuple(campaign.source)), covered)
    for site_id, (campaign, site, *_) in zip(ids, matches, strict=True):
        series = reported.get(Campaign(*astuple(campaign.source)))
        if series and (site or series.cost.any()):
            portfolio.hold(site or unlisted(site_id, campaign.source))
            reports[site_id] = series
    return reports
