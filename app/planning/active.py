"""Which campaigns of the reports still run, and what counts as their revenue."""

from dataclasses import replace
from datetime import date

import numpy as np

from app.planning.rows import by_day, last_days
from app.reports.columns import Ints
from app.reports.history import History, Series
from app.reports.report import Campaign

TODAY_DAYS = 14  # "today" is the mean of these
ENDED_AFTER_DAYS = 7
# Revenue below this share of cost is most often a placeholder, such as 1 for each lead.
TOKEN_ROAS = 0.2

_LEAST_DAILY_SPEND = 0.02


def report_ends(history: History) -> dict[str, int]:
    """Where each platform's reports end."""
    ends: dict[str, int] = {}
    for series in history.series:
        platform = series.campaign.platform
        ends[platform] = max(ends.get(platform, 0), int(last_days(series)[-1]))
    return ends


def with_values(history: History, value: float | None) -> tuple[History, set[Campaign]]:
    """Put conversions × `value` for missing or token revenue, and say in which campaigns."""
    valued, changed = [], set()
    for series in history.series if value else ():
        token = np.nansum(series.revenue) < TOKEN_ROAS * series.cost.sum()
        rows = (np.isnan(series.revenue) | token) & ~np.isnan(series.conversions)
        revenue = np.where(rows, series.conversions * (value or 0), series.revenue)
        if series.conversions[rows].any():
            changed.add(series.campaign)
            series = replace(series, revenue=revenue)
        elif np.isnan(series.revenue).any():
            series = replace(series, revenue=revenue)
        valued.append(series)
    return replace(history, series=valued or history.series), changed


def still_running(history: History) -> tuple[list[Series], list[tuple[Campaign, str]]]:
    """The running campaigns, the largest first; and the others, each with why it is left out."""
    running, left_out, ends = [], [], report_ends(history)
    for series in history.series:
        end, daily = ends[series.campaign.platform], by_day(series.only(series.cost > 0))
        if not len(daily.day):
            left_out.append((series.campaign, "it never spent anything"))
        elif _has_ended(daily.day, end):
            left_out.append((series.campaign, f"no spend since {date.fromordinal(daily.day[-1])}"))
        elif (today := spend_lately(series, end)) < _LEAST_DAILY_SPEND:
            left_out.append((series.campaign, "it spends next to nothing"))
        else:
            running.append((today, series))
    return [series for _, series in sorted(running, key=lambda pair: -pair[0])], left_out


def _has_ended(spent: Ints, end: int) -> bool:
    """After a week without spend, or after three days if its last four weeks had no such gap."""
    silence = end - spent[-1]
    longest_step = np.diff(spent[spent > end - 2 * TODAY_DAYS]).max(initial=1)
    return bool(silence >= ENDED_AFTER_DAYS or silence > max(longest_step, 2))


def spend_lately(series: Series, end: int) -> float:
    """A day, in the last fortnight. One that began in it, or came back, is judged from then on."""
    daily, first = by_day(series.only(series.cost > 0)), end - TODAY_DAYS + 1
    lately = daily.day >= first
    if not (daily.day[~lately] >= first - ENDED_AFTER_DAYS).any():
        first = daily.day[lately][0]
    return float(daily.cost[lately].sum() / (end - first + 1))
