"""What the reports say before any money is shared: who runs, in which period, on what calendar."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from app.core.errors import Invalid, TooLarge
from app.planning.active import report_ends, spend_lately, still_running, with_values
from app.planning.calendar.proposal import Calendar, propose
from app.planning.identity import connected_platforms, platform_of, site_ids
from app.planning.kinds import kind_of
from app.planning.period import Period, period_of
from app.planning.rows import until
from app.reports.history import History, Series, require_plannable
from app.reports.report import Campaign
from app.schemas.plan import Kind, PlanOptions, option
from app.schemas.platform import Platform

MAX_SITES = 5000


class Running(NamedTuple):
    """A campaign that gets a site."""

    id: str
    series: Series  # with revenue as its site counts it
    value_per_conversion: float | None  # where that stands in for revenue
    spend_lately: float  # a day
    kind: Kind | None
    platform: Platform | None
    is_connected: bool


class Outline(NamedTuple):
    options: PlanOptions
    history: History
    running: list[Running]  # the largest first
    left_out: list[tuple[Campaign, str]]  # each with why
    period: Period
    calendar: Calendar

    @property
    def currency(self) -> str:
        return self.history.currency or "USD"

    @property
    def last_day(self) -> int:
        return max(report_ends(self.history).values())


def outline_of(history: History, options: PlanOptions, period: Period | None = None) -> Outline:
    require_plannable(history, options.value_per_conversion)
    ends = report_ends(history)
    # A report's title may name days that had not come when it was downloaded.
    history = replace(history, series=[until(s, ends[s.campaign.platform]) for s in history.series])
    valued, changed = with_values(history, options.value_per_conversion)
    running, left_out = still_running(valued)
    _check(running)
    period = period or period_of(options, max(ends.values()))
    calendar = propose(valued.series, running, ends, period, history.currency or "USD")

    ids = site_ids([series.campaign for series in running], options.budget, history)
    connected, campaigns = connected_platforms(history), []
    for site_id, series in zip(ids, running, strict=True):
        value = options.value_per_conversion if series.campaign in changed else None
        lately, link = (
            spend_lately(series, ends[series.campaign.platform]),
            platform_of(series.campaign),
        )
        is_connected = bool(link and link.name in connected)
        campaigns.append(
            Running(site_id, series, value, lately, kind_of(series), link, is_connected)
        )
    return Outline(options, history, campaigns, left_out, period, calendar)


def _check(running: list[Series]) -> None:
    if not running:
        raise Invalid(
            "No campaign spent anything in the last days of the reports. Download days on which "
            "ads ran."
        )
    if len(running) > MAX_SITES:
        raise TooLarge(
            f"More than {MAX_SITES:,} campaigns are running. Split them among several budgets."
        )
    if max(np.nansum(series.revenue[series.cost > 0]) for series in running) < 0.01:
        raise Invalid(
            "No running campaign has earned anything yet, so there is nothing to compare them by. "
            f"Download a longer report, or name another column with {option('revenue_column')}.",
            options=["revenue_column"],
        )
