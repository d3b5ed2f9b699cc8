"""Money, figures and times, as one budget's reader writes them. Money comes in as micros."""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from itertools import accumulate, pairwise
from typing import Self
from zoneinfo import ZoneInfo

from app.core import units
from app.core.periods import Per
from app.core.state import Budget
from app.core.units import DAY, HOUR, MINUTE, UNIT, Duration, Instant, Micros, round_money

UNKNOWN = "–"
# From this amount on, a period's totals are shown without cents.
LARGE_AMOUNT = 1000 * UNIT


class Say:
    def __init__(
        self, currency: str, timezone: str = "UTC", amount: Micros = LARGE_AMOUNT, sign: bool = True
    ) -> None:
        self.currency, self._zone = currency, ZoneInfo(timezone)
        self.sign = _sign(currency) if sign else ""
        self.cents = units.minor_digits(currency)
        self._total_digits = 0 if amount >= LARGE_AMOUNT else self.cents

    @classmethod
    def of(cls, budget: Budget) -> Self:
        return cls(budget.settings.currency, budget.settings.timezone, budget.amount)

    def money(self, micros: float | None, digits: int | None = None) -> str:
        """€1,235 or €12.50: unless `digits` says otherwise, cents are shown only below 100."""
        if micros is None:
            return UNKNOWN
        if digits is None:
            if 0 < micros < UNIT / 10**self.cents / 2:
                return f"under {self.money(UNIT / 10**self.cents)}"
            digits = self.cents if 0 < abs(micros) < 100 * UNIT else 0
        return units.format_money(micros, self.currency, digits, self.sign)

    def exact(self, micros: float | None) -> str:
        """With its cents, if it has any: for an amount that is set or booked."""
        if micros is None:
            return UNKNOWN
        return units.format_money(micros, self.currency, sign=self.sign)

    def total(self, micros: float | None) -> str:
        """A period's figure. All of one budget's have the same digits, so that they add up."""
        return self.money(micros, self._total_digits)

    def rounded(self, micros: float) -> Micros:
        """As `total` shows it. Round before subtracting, so that a page's figures add up."""
        return round_money(micros, self._total_digits)

    def adding_up(self, parts: Sequence[Micros | None]) -> list[Micros | None]:
        """Each rounded to cents, up or down, so that together they make their rounded sum."""
        sums = [
            round_money(so_far, self.cents) for so_far in accumulate(part or 0 for part in parts)
        ]
        steps = (after - before for before, after in pairwise([0, *sums]))
        return [None if part is None else step for part, step in zip(parts, steps, strict=True)]

    def change(self, micros: float, digits: int | None = None) -> str:
        return f"{'+' if micros > 0 else ''}{self.money(micros, digits)}"

    def ratio(self, value: float | None) -> str:
        """A ROAS."""
        return UNKNOWN if value is None else f"{value:,.2f}"

    def count(self, micros: float | None) -> str:
        """Conversions, which platforms report in fractions."""
        if micros is None:
            return UNKNOWN
        return f"{micros / UNIT:,.{0 if abs(micros) >= 100 * UNIT else 1}f}".removesuffix(".0")

    def typed(self, micros: int | None) -> str:
        """For a form's field."""
        return plain_decimal(micros)

    def local(self, at: Instant) -> datetime:
        return units.to_datetime(at).astimezone(self._zone)

    def day(self, when: Instant | date) -> str:
        day = when if isinstance(when, date) else self.local(when)
        return f"{day.day} {day:%b}"

    def weekday(self, day: date) -> str:
        return f"{day:%A} {self.day(day)}"

    def days(self, first: date, last: date) -> str:
        """Such as "June 2026", "1 to 14 Jun 2026" or "25 May to 14 Jun 2026"."""
        end = f"{self.day(last)} {last.year}"
        if first == last:
            return end
        if first.year != last.year:
            return f"{self.day(first)} {first.year} to {end}"
        if first.month != last.month:
            return f"{self.day(first)} to {end}"
        is_whole_month = first.day == date.fromordinal(last.toordinal() + 1).day == 1
        return f"{first:%B %Y}" if is_whole_month else f"{first.day} to {end}"

    def clock(self, at: Instant) -> str:
        return f"{self.local(at):%H:%M}"

    def time(self, at: Instant) -> str:
        return f"{self.day(at)}, {self.clock(at)}"

    def span(self, duration: Duration) -> str:
        if duration >= 2 * DAY:
            return f"{duration // DAY:,} days"
        if duration >= HOUR:
            return f"{duration / HOUR:.0f} h"
        return f"{duration / MINUTE:.0f} min" if duration >= MINUTE else "under a minute"

    def period(self, budget: Budget) -> str:
        return self.between(budget.settings.per, budget.period.starts_at, budget.period.ends_at)

    def between(self, per: Per, start: Instant, end: Instant) -> str:
        if per == "hour":
            return f"{self.time(start)} to {self.clock(end)}"
        return self.days(self.local(start).date(), self.local(end - 1).date())


@cache
def plain(currency: str) -> Say:
    """For the API, files and alerts, which may be read in any country: "12 USD", not "$12"."""
    return Say(currency, sign=False)


def percent(change: float, digits: int = 0) -> str:
    """A change with its sign, such as "+12%". One that rounds to nothing has none."""
    figure = f"{abs(change):.{digits}%}"
    if figure == f"{0:.{digits}%}":
        return figure
    return ("+" if change > 0 else "\N{MINUS SIGN}") + figure


def ratio(value: float) -> str:
    """An expected ROAS."""
    return f"{value:,.1f}" if value >= 1 else f"{value:.2f}"


def plain_decimal(micros: Micros | None) -> str:
    """For a CSV cell or a form's field: 1_250_500_000 is "1250.5", and None is blank."""
    return "" if micros is None else f"{Decimal(micros).scaleb(-6).normalize():f}"


def _sign(currency: str) -> str:
    from babel.numbers import get_currency_symbol

    sign = get_currency_symbol(currency, "en")
    return f"{sign}\N{NO-BREAK SPACE}" if sign[-1].isalpha() else sign
