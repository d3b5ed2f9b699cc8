"""From report files to a `Statement`. The service runs this in a child process."""

from collections import defaultdict
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.core.days import Figures, ReportedDay
from app.core.errors import Invalid, TooLarge
from app.core.state import Source
from app.core.units import MAX_AMOUNT, UNIT
from app.planning.identity import site_ids
from app.planning.rows import stated_budgets
from app.reports.cells import quoted
from app.reports.currencies import one_currency
from app.reports.history import History, Series, read_history
from app.schemas.plan import ReadOptions, option
from app.services.uploads.statement import ReportedCampaign, Statement

MAX_CAMPAIGNS = 10_000
KEPT_DAYS = 800  # before a report's last; two years of history are all that learning can use


def read_statement(
    files: list[tuple[str, Path]], options: ReadOptions, budget_id: str, currency: str
) -> Statement:
    history = read_history(files, options)
    require_currency(history, budget_id, currency)
    _require_single_days(history)
    return statement_of(history, budget_id)


def statement_of(history: History, budget_id: str) -> Statement:
    if len(history.series) > MAX_CAMPAIGNS:
        raise TooLarge(
            f"The reports have more than {MAX_CAMPAIGNS:,} campaigns. Download those of this "
            "budget alone."
        )
    holders: dict[str, dict[str, date]] = defaultdict(dict)  # the files, with their last days
    for report in history.reports:
        last = date.fromordinal(int(report.last_day.max()))
        for one in report.campaigns:
            for key in filter(None, (one.name, one.campaign_id)):
                holders[f"{one.platform} {key}"][report.name] = last
    ids = site_ids([series.campaign for series in history.series], budget_id, history)
    campaigns = []
    for site_id, series in zip(ids, history.series, strict=True):
        platform, name, _, campaign_id = series.campaign
        held_by = holders[f"{platform} {name}"] | holders[f"{platform} {campaign_id}"]
        campaigns.append(_campaign(series, site_id, held_by))
    return Statement(campaigns, history.warnings)


def _campaign(series: Series, site_id: str, files: dict[str, date]) -> ReportedCampaign:
    # A title may name days that had not come when the file was downloaded.
    last = max([int(series.day[-1]), *(day.toordinal() for day in files.values())])
    first = last - KEPT_DAYS
    covered = [
        (date.fromordinal(max(start, first)), date.fromordinal(min(end, last)))
        for start, end in series.covered
        if end >= first and start <= last
    ]
    series = series.only(series.day >= first)
    figures = np.array([series.cost, series.revenue, series.conversions, series.budget])
    if np.nanmax(abs(figures), initial=0) > MAX_AMOUNT / UNIT:
        raise Invalid(
            f"{quoted(series.campaign.name)} has a figure above 10^12. If a column is in micros, "
            'put "micros" in its header.'
        )
    source, days = Source(*series.campaign), _days(series)
    return ReportedCampaign(source, site_id, sorted(files), covered, days, series.listing)


def _days(series: Series) -> list[ReportedDay]:
    spend, revenue, conversions, budget = (
        _with_none(column, np.rint(np.nan_to_num(column) * UNIT).astype(np.int64))
        for column in (
            np.nan_to_num(series.cost),
            series.revenue,
            series.conversions,
            stated_budgets(series),
        )
    )
    lost = _with_none(series.lost_to_budget, series.lost_to_budget.round(4))
    days = map(date.fromordinal, series.day.tolist())
    return [*map(ReportedDay, days, map(Figures, spend, revenue, conversions), budget, lost)]


def _with_none(column: NDArray[np.float64], values: NDArray[Any]) -> list[Any]:
    """The values, with None where the column is NaN."""
    return list(np.where(np.isnan(column), np.array(None), values).tolist())


def require_currency(history: History, budget_id: str, currency: str) -> None:
    signs = {sign for report in history.reports for sign in report.signs}
    try:
        one_currency([*signs, history.currency or currency, currency])
    except Invalid:
        raise Invalid(
            f"The reports count in {history.currency or ' '.join(sorted(signs))}, but the budget "
            f"{budget_id!r} in {currency}, so nothing was booked. No currency is converted: check "
            "that these are this budget's reports."
        ) from None


def has_single_days(history: History) -> bool:
    return all((report.day == report.last_day).all() for report in history.reports)


def _require_single_days(history: History) -> None:
    for report in history.reports:
        if "campaign" not in report.columns and "campaign_id" not in report.columns:
            raise Invalid(
                f"{report.name} has no column of campaigns, so nothing was booked. Download it by "
                f"campaign, or name the column with {option('campaign_column')}.",
                options=["campaign_column"],
            )
        if "day" not in report.columns or (report.day != report.last_day).any():
            raise Invalid(
                f"{report.name} does not give each day a row of its own, so nothing was booked. "
                f"Download it split by day, or name the column with {option('day_column')}.",
                options=["day_column"],
            )
