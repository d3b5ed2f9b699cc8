"""From reports to a backtest: each whole month, under each assumption, for each player."""

import time
from collections.abc import Callable
from datetime import date
from math import inf
from pathlib import Path

import numpy as np

from app.backtest import checks, words
from app.backtest.months import PastMonth, Span, past_month, reported_days, whole_months
from app.backtest.replay import ASSUMPTIONS, market_of
from app.backtest.scores import Played, as_reported, compared, scored
from app.core.errors import Invalid
from app.planning.active import with_values
from app.reports.history import History, read_history, require_plannable
from app.schemas.backtest import Assumption, Backtest, BacktestOptions, Month, SkippedMonth
from app.simulation.market.adpace import Adpace
from app.simulation.market.play import play
from app.simulation.market.spreadsheet import KeenSpreadsheet, Spreadsheet

LEAST_HISTORY_DAYS = 28

Progress = Callable[[int, int], None]


def backtest(
    files: list[tuple[str, Path]],
    options: BacktestOptions,
    progress: Progress = lambda done, total: None,
    seconds: float = inf,
) -> Backtest:
    """Each file comes with the name to show for it. The same input gives the same figures.

    The latest month comes first, and no other is begun after `seconds`.
    """
    began = time.monotonic()
    history = read_history(files, options)
    spans = months_to_play(history, options)[-options.months :]
    played: list[Played] = []
    checked: list[checks.Checked] = []
    months: list[Month] = []
    skipped: list[SkippedMonth] = []
    for done, span in enumerate(reversed(spans)):
        progress(done, len(spans))
        try:
            if months and time.monotonic() - began > seconds:
                raise Invalid("Time ran out; the command `adpace backtest` plays every month.")
            month = past_month(history, span, options)
            checked.insert(0, checks.check(month, Adpace))
            played.append(_played(month))
        except Invalid as refusal:
            skipped.append(SkippedMonth(starts_on=span.starts_on, reason=_cause(refusal)))
            continue
        months.append(
            Month(
                starts_on=span.starts_on,
                ends_on=date.fromordinal(span.last),
                campaigns=len(month.steered),
                **dict(compared(played[-1:])),
            )
        )
    months, skipped = months[::-1], skipped[::-1]
    if not months:
        last = skipped[-1]
        raise Invalid(
            f"No month can be played. {last.starts_on:%B %Y}, the latest: {last.reason} Download "
            "more months, and check with `adpace inspect` that their revenue is read."
        )
    total = compared(played)
    forecasts, advice = checks.forecast_check(checked), checks.advice_check(checked)
    value = _value_of_a_lead(history, options.value_per_conversion)
    goal = words.LEADS if value else words.REVENUE
    return Backtest(
        currency=history.currency or "USD",
        value_of_a_lead=value,
        summary=[*words.summary(total, months, goal), *words.checks(forecasts, advice, goal)],
        total=total,
        months=months,
        skipped=skipped,
        assumptions=[
            Assumption(
                **assumed._asdict(),
                description=words.described(assumed),
                spreadsheet=round(sum(month.spreadsheet[n].revenue for month in played), 2),
                keen_spreadsheet=round(sum(one.keen_spreadsheet[n].revenue for one in played), 2),
                adpace=round(sum(month.adpace[n].revenue for month in played), 2),
            )
            for n, assumed in enumerate(ASSUMPTIONS)
        ],
        forecast_check=forecasts,
        advice_check=advice,
        notes=history.notes + words.notes(options, goal),
        warnings=[*history.warnings, *words.warnings(total, months)],
    )


def months_to_play(history: History, options: BacktestOptions) -> list[Span]:
    require_plannable(history, options.value_per_conversion)
    for report in history.reports:
        if (report.last_day > report.day).any():
            raise Invalid(
                f"{report.name} has rows of several days, and a backtest sets budgets day by day. "
                "Download it split by day."
            )
    first, last = reported_days(history)
    spans = [span for span in whole_months(history) if span.first - first >= LEAST_HISTORY_DAYS]
    if not spans:
        raise Invalid(
            f"The reports run from {date.fromordinal(first)} to {date.fromordinal(last)}. A "
            f"backtest needs a whole calendar month, and {LEAST_HISTORY_DAYS} days before it to "
            "plan from. Download at least three months by day; a year or two is better."
        )
    return spans


def _value_of_a_lead(history: History, value: float | None) -> float | None:
    """None if any campaign has revenue of its own."""
    valued, changed = with_values(history, value)
    sells = any(np.nansum(one.revenue) for one in valued.series if one.campaign not in changed)
    return None if sells else value


def _cause(refusal: Invalid) -> str:
    """Its first sentence. The planner's remedy is for today's reports, not a past month's."""
    return refusal.message.partition(". ")[0].removesuffix(".") + "."


def _played(month: PastMonth) -> Played:
    markets = [market_of(month, assumed) for assumed in ASSUMPTIONS]
    you = as_reported(markets[0], month.spend, month.revenue)
    spreadsheet, keen, adpace = (
        [scored(market, play(market, player), you) for market in markets]
        for player in (Spreadsheet, KeenSpreadsheet, Adpace)
    )
    return Played(month.brief.amount, you, spreadsheet, keen, adpace)
