"""adpace beside the spreadsheets, in made-up accounts and on the same luck."""

from collections.abc import Callable, Sequence
from statistics import fmean, stdev
from typing import NamedTuple

import numpy as np

from app.simulation.market.accounts import ACCOUNTS
from app.simulation.market.adpace import Adpace
from app.simulation.market.model import Market
from app.simulation.market.play import Outcome, play
from app.simulation.market.spreadsheet import KeenSpreadsheet, Spreadsheet
from app.simulation.study import in_parallel


class Month(NamedTuple):
    revenue_share: float  # of the optimum
    spreadsheet_share: float
    keen_share: float
    spend_share: float  # of the amount
    can_spend: bool  # whether the ceilings of the planned campaigns add up to the amount
    days_ahead: float
    large_steps: int  # of the campaign that had the most
    visits: int
    edits: float  # for each campaign
    forecast_held: bool  # whether revenue came within the first day's 80% range


class Comparison(NamedTuple):
    """Shares, visits and edits are means over the months. The rest are adpace's worst months."""

    world: str
    revenue_share: float
    standard_error: float | None
    spreadsheet_share: float
    keen_share: float
    months_lost: int  # to the spreadsheet
    least_over_keen: float
    least_spend_share: float | None  # among the months in which the amount could be spent
    most_spend_share: float
    days_ahead: float
    large_steps: int
    visits: float
    edits: float
    forecasts_held: float  # a share of the months
    months: list[dict[str, float]]


def compare(
    worlds: Sequence[str], seeds: Sequence[int], jobs: int, progress: Callable[[], None]
) -> list[Comparison]:
    months: dict[str, list[Month]] = {world: [] for world in worlds}
    runs = [(world, seed) for world in months for seed in seeds]
    for (world, _), month in zip(runs, in_parallel(play_month, runs, jobs), strict=True):
        months[world].append(month)
        progress()
    return [summed_up(world, own) for world, own in months.items()]


def play_month(run: tuple[str, int]) -> Month:
    world, seed = run
    market = ACCOUNTS[world](seed)
    adpace = Adpace(market.brief)
    return month_of(market, play(market, lambda brief: adpace), adpace.shares_due)


def month_of(market: Market, outcome: Outcome, shares_due: Sequence[float]) -> Month:
    forecast = outcome.forecast
    funded = [one for one, row in zip(market.campaigns, outcome.budgets, strict=True) if row.any()]
    return Month(
        outcome.revenue_share,
        play(market, Spreadsheet).revenue_share,
        play(market, KeenSpreadsheet).revenue_share,
        outcome.spend_share,
        bool(sum(one.ceiling * one.demand.sum() for one in funded) >= outcome.amount),
        _days_ahead(outcome, shares_due),
        max(outcome.large_steps),
        outcome.visits,
        outcome.edits,
        bool(forecast and forecast.low <= outcome.earned <= forecast.high),
    )


def _days_ahead(outcome: Outcome, shares_due: Sequence[float]) -> float:
    """The largest lead, in that day's money, or in an average day's if that is more."""
    due = np.array(shares_due)
    lead = outcome.spends.sum(axis=0).cumsum() / outcome.amount - due
    return max(float((lead / np.maximum(np.diff(due, prepend=0), 1 / len(due))).max()), 0.0)


def summed_up(world: str, months: list[Month]) -> Comparison:
    shares = [month.revenue_share for month in months]
    return Comparison(
        world,
        fmean(shares),
        stdev(shares) / len(shares) ** 0.5 if shares[1:] else None,
        fmean(month.spreadsheet_share for month in months),
        fmean(month.keen_share for month in months),
        sum(month.revenue_share < month.spreadsheet_share for month in months),
        min(month.revenue_share - month.keen_share for month in months),
        min((month.spend_share for month in months if month.can_spend), default=None),
        max(month.spend_share for month in months),
        max(month.days_ahead for month in months),
        max(month.large_steps for month in months),
        fmean(month.visits for month in months),
        fmean(month.edits for month in months),
        fmean(month.forecast_held for month in months),
        [month._asdict() for month in months],
    )
