"""The baselines: what a marketer does with a spreadsheet."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, timedelta

import numpy as np

from app.simulation.market.model import Advice, Brief, Floats, Row

FOUR_WEEKS = 28


def totals(rows: Iterable[Row], today: date, days: int) -> dict[str, Floats]:
    """Spend, revenue and conversions in that many days before today, of those that spent."""
    sums: dict[str, Floats] = defaultdict(lambda: np.zeros(3))
    first = today - timedelta(days)
    for row in rows:
        if first <= row.day < today:
            sums[row.campaign] += row.spend, row.revenue, row.conversions
    return {campaign: own for campaign, own in sums.items() if own[0] > 0}


class Spreadsheet:
    """Money left ÷ days left, in the shares of the last fortnight's spend."""

    def __init__(self, brief: Brief) -> None:
        self._brief, first = brief, brief.first_day - timedelta(FOUR_WEEKS)
        self._rows = {(row.campaign, row.day): row for row in brief.history if row.day >= first}

    def __call__(self, today: date, news: Sequence[Row]) -> Advice:
        brief = self._brief
        self._rows |= {(row.campaign, row.day): row for row in news}
        spent = sum(row.spend for row in self._rows.values() if row.day >= brief.first_day)
        daily = max(brief.amount - spent, 0) / ((brief.last_day - today).days + 1)
        weights = self._weights(today)
        total = sum(weights.values())
        return Advice({campaign: daily * weight / total for campaign, weight in weights.items()})

    def _weights(self, today: date) -> dict[str, float]:
        return {name: float(own[0]) for name, own in totals(self._rows.values(), today, 14).items()}


class KeenSpreadsheet(Spreadsheet):
    """Each share moves by the root of its four-week ROAS over the account's, by a fifth at most."""

    def _weights(self, today: date) -> dict[str, float]:
        weights, lately = super()._weights(today), totals(self._rows.values(), today, FOUR_WEEKS)
        spend, revenue, _ = sum(lately.values(), np.zeros(3))
        for name in weights if revenue > 0 else ():
            ratio = lately[name][1] / lately[name][0] / (revenue / spend)
            weights[name] *= float(np.clip(ratio, 0.8**2, 1.2**2) ** 0.5)
        return weights
