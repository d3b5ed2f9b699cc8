"""What a backtest says in words: its result, how it was made, and what to doubt."""

from collections.abc import Iterator, Sequence
from math import exp
from typing import NamedTuple

from app.backtest.checks import GOOD, LEAST_ORDERS
from app.backtest.months import MOST_STEERED
from app.backtest.replay import SOME_ROOM, WIDE_ROOM, Assumed
from app.schemas.backtest import (
    AdviceCheck,
    BacktestOptions,
    Comparison,
    Difference,
    ForecastCheck,
    Month,
    Simulated,
)
from app.schemas.text import counted


class Goal(NamedTuple):
    result: str
    rate: str
    sales: str


REVENUE, LEADS = Goal("revenue", "ROAS", "orders"), Goal("leads", "cost per lead", "leads")

_FEW_MONTHS = 3
_LITTLE_STEERED = 0.7
_MISSED = 0.05  # of the steered money

_ROOMS = {
    "tight": "The best campaigns could spend little more",
    "some": f"Campaigns could spend {SOME_ROOM:g} times as much",
    "wide": f"Campaigns could spend {WIDE_ROOM:g} times as much",
}


def described(assumed: Assumed) -> str:
    gain = 2**assumed.elasticity - 1
    return f"Twice the spend earns {gain:.0%} more. {_ROOMS[assumed.room]}."


def summary(total: Comparison, months: Sequence[Month], goal: Goal) -> list[str]:
    behind = [month for month in months if month.over_spreadsheet.middle < 0]
    which = ", ".join(f"{month.starts_on:%b %Y}" for month in behind)
    of_all = f"{len(behind)} of {counted(len(months), 'simulated month')}"
    return [
        _verdict(total.over_spreadsheet, "the spreadsheet", goal),
        _verdict(total.over_you, "you", goal),
        f"It was behind the spreadsheet in {of_all}" + (f": {which}." if behind else "."),
        _verdict(total.over_keen_spreadsheet, "the keen spreadsheet", goal),
    ]


def checks(forecasts: ForecastCheck | None, advice: AdviceCheck, goal: Goal) -> Iterator[str]:
    if forecasts:
        yield (
            f"Its forecasts missed your real {goal.result} by a factor of "
            f"{exp(forecasts.error):.2f} on average, and the last four weeks' {goal.rate} by "
            f"{exp(forecasts.recent_roas_error):.2f}. "
            f"The 80% range held in {forecasts.held} of {counted(len(forecasts.months), 'month')}, "
            f"and its top was typically {forecasts.width:g} times its bottom."
        )
    yield (
        f"In {counted(advice.weeks, 'real week')}, its advice was absurd in {len(advice.absurd)} "
        f"of {counted(advice.clear_cases, 'clear case')}."
    )


def _verdict(difference: Difference, other: str, goal: Goal) -> str:
    middle, low, high = difference.middle, difference.low, difference.high
    less = "fewer" if goal == LEADS else "less"
    size = f"{abs(middle):.1%} {'more' if middle >= 0 else less} simulated {goal.result}"
    spread = f"{low:+.1%} to {high:+.1%} over all assumptions"
    if difference.verdict != "unclear":
        return f"adpace would have done {difference.verdict} than {other}: {size} ({spread})."
    cause = f"the luck of {goal.sales} alone could explain that"
    if abs(middle) > difference.luck:
        cause = "the assumptions disagree" if low <= 0 <= high else "that is next to nothing"
    return (
        f"It is not clear whether adpace would have done better than {other}: {size} ({spread}), "
        f"but {cause}."
    )


def notes(options: BacktestOptions, goal: Goal) -> list[str]:
    often = "every day" if options.update_every == 1 else f"every {options.update_every} days"
    return [
        "Each month starts afresh, with the money that you spent in it and a plan from the days "
        f"before it. Daily budgets are then set {often}. The spreadsheet shares out money left ÷ "
        "days left in the proportions of the last two weeks. The keen one also moves each share by "
        f"up to a fifth, toward the campaigns with the better {goal.rate} in the last four weeks.",
        "A simulated day earns what it really earned, scaled with its spend. Reports cannot settle "
        "by how much (the elasticity), or how much more a campaign could have spent (its ceiling), "
        "so each month is played under five assumptions. All take reported "
        f"{goal.result} as caused by the ads, and changes of budget as free.",
        "The comparison favours you: neither adpace nor the spreadsheet is told of your "
        "promotions, or that you will stop a campaign.",
        "The checks of forecasts and of advice simulate nothing. Advice is absurd if it halves the "
        f"share of a campaign that brought {GOOD:g} times the account's {goal.result} for its "
        "money in four weeks, or raises by half that of one that brought under half, on "
        f"{LEAST_ORDERS} {goal.sales} or more.",
    ]


def warnings(total: Comparison, months: Sequence[Month]) -> Iterator[str]:
    if len(months) < _FEW_MONTHS:
        yield (
            f"Only {counted(len(months), 'month')} could be played, which says little. Download "
            "up to two years by day, so that adpace also sees each season once before it comes."
        )
    if (share := total.steered_spend / max(total.you.spend, 1)) < _LITTLE_STEERED:
        yield (
            f"Only {share:.0%} of your spend was shared out anew, which makes all differences "
            "smaller. The rest went to campaigns that began in mid-month, whose reports miss part "
            f"of the month, or that were not among its {MOST_STEERED} largest."
        )
    missed = [
        f"{month.starts_on:%b %Y} ({_off(month, month.adpace):+.0%}; the spreadsheet "
        f"{_off(month, month.spreadsheet):+.0%})"
        for month in months
        if abs(_off(month, month.adpace)) > _MISSED
    ]
    if missed:
        yield (
            f"adpace's simulated spend missed the amount in {', '.join(missed)}. Money that is "
            "left over, or spent past the amount, counts as earning nothing."
        )


def _off(month: Month, player: Simulated) -> float:
    return round((player.spend - month.you.spend) / month.steered_spend, 2) + 0
