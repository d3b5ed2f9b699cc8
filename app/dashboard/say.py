"""Money, figures and times, as one budget's reader writes them. Money comes in as micros."""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import ROUND_HALF_UP, Decimal
from functools import cache
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, Self
from zoneinfo import ZoneInfo

from app.core.periods import Per
from app.core.state import Budget
from app.core.units import DAY, HOUR, MINUTE, UNIT, Duration, Instant, Micros, to_datetime
from app.schemas.text import plain_decimal

if TYPE_CHECKING:
    from babel import Locale
    from babel.numbers import NumberPattern

UNKNOWN = "–"
# From this amount on, a period's totals are shown without cents.
LARGE_AMOUNT = 1000 * UNIT


class Say:
    def __init__(self, currency: str, timezone: str = "UTC", amount: Micros = LARGE_AMOUNT) -> None:
        from babel.numbers import get_currency_precision, get_currency_symbol

        self.currency, self._zone = currency, ZoneInfo(timezone)
        sign = get_currency_symbol(currency, _english())
        self.sign = f"{sign}\N{NO-BREAK SPACE}" if sign[-1].isalpha() else sign
        self.cents = get_currency_precision(currency)  # how many digits they have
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
        pattern = _pattern(self.sign.endswith("\N{NO-BREAK SPACE}"), digits)
        units = Decimal(_round(micros, digits)) / UNIT
        return str(pattern.apply(units, _english(), currency=self.currency, currency_digits=False))

    def exact(self, micros: float | None) -> str:
        """With its cents, if it has any: for an amount that a person sets."""
        return self.money(micros, self.cents if micros and micros % UNIT else 0)

    def total(self, micros: float | None) -> str:
        """A period's figure. All of one budget's have the same digits, so that they add up."""
        return self.money(micros, self._total_digits)

    def rounded(self, micros: float) -> Micros:
        """As `total` shows it. Round before subtracting, so that a page's figures add up."""
        return _round(micros, self._total_digits)

    def adding_up(self, parts: Sequence[Micros | None]) -> list[Micros | None]:
        """Each rounded to cents, up or down, so that together they make their rounded sum."""
        sums = [_round(so_far, self.cents) for so_far in accumulate(part or 0 for part in parts)]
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
        return to_datetime(at).astimezone(self._zone)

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


def _round(micros: float, digits: int) -> Micros:
    step = Decimal(UNIT // 10**digits)
    return int((Decimal(micros) / step).to_integral_value(ROUND_HALF_UP) * step)


@cache
def _english() -> "Locale":
    from babel import Locale

    return Locale("en")


@cache
def _pattern(spaced: bool, digits: int) -> "NumberPattern":
    from babel.numbers import parse_pattern

    sign = "¤\N{NO-BREAK SPACE}" if spaced else "¤"
    figure = f"{sign}#,##0.{'0' * digits}".removesuffix(".")
    return parse_pattern(f"{figure};\N{MINUS SIGN}{figure}")
