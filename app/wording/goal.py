"""Results in the terms of what an account buys."""

from typing import Protocol

from app.core.advice import Range
from app.core.units import UNIT, Micros
from app.wording.say import UNKNOWN, Say, ratio


class Figures(Protocol):
    @property
    def revenue(self) -> Micros | None: ...
    @property
    def conversions(self) -> Micros | None: ...
    @property
    def roas(self) -> float | None: ...
    @property
    def cpa(self) -> float | None: ...


class Goal:
    """What an account buys: revenue at a ROAS, or leads at a cost per lead.

    The value that a user gave a lead only steers the money, so no page shows it as revenue.
    """

    def __init__(self, say: Say, value_of_a_lead: Micros | None) -> None:
        self._say, self._value = say, value_of_a_lead
        self.leads = bool(value_of_a_lead)
        self.result_name = "Leads" if self.leads else "Revenue"
        self.ratio_name = "Cost per lead" if self.leads else "ROAS"
        self.marginal_name = "Cost of one more lead" if self.leads else "Marginal ROAS"

    def result(self, figures: Figures) -> str:
        if self.leads:
            return self._say.count(figures.conversions)
        return self._say.total(figures.revenue)

    def ratio(self, figures: Figures) -> str:
        return self._say.money(figures.cpa) if self.leads else self._say.ratio(figures.roas)

    def expected(self, revenue: float) -> str:
        """Such as "€1,230" or "12 leads". An estimate deserves no more than three digits."""
        if not self._value:
            return self._say.money(float(f"{revenue:.3g}"), 0 if revenue >= 10 * UNIT else None)
        leads = float(f"{revenue / self._value:.3g}")
        figure = f"{leads:,.{0 if leads >= 10 else 1}f}".removesuffix(".0")
        return f"{figure} lead{'' if figure == '1' else 's'}"

    def rate(self, roas: float | None) -> str:
        """An expected ROAS, marginal or not, or the cost per lead that it stands for."""
        if not self._value:
            return UNKNOWN if roas is None else ratio(roas)
        return self._say.money(self._value / roas if roas else None)

    def between(self, expected: Range) -> str:
        """Such as "€1,230 to €1,500" or "12 to 15 leads"."""
        low = self.expected(expected.low)
        return f"{low.split()[0] if self.leads else low} to {self.expected(expected.high)}"
