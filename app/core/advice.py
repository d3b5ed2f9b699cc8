"""The advice: what the planner has worked out for a whole budget, as the ledger keeps it.

It is one numbered record. The budget holds `Advice` and each site its own `SiteAdvice`, so that no
event reads every site. Pages, files, alerts and writes read these figures and work out none.
"""

from datetime import date
from typing import Literal

from msgspec import Struct

from app.core.catalog import Curve
from app.core.errors import Conflict
from app.core.reasons import Limit, Reason
from app.core.units import Micros

KnownBy = Literal["report", "person", "presumed"]


class InForce(Struct, frozen=True, array_like=True):
    """The daily budget on the platform, for a campaign that adpace does not drive."""

    daily_budget: Micros
    known_by: KnownBy


class DatedChange(Struct, frozen=True, array_like=True):
    day: date
    daily_budget: Micros
    cause: str


class SiteAdvice(Struct, frozen=True, omit_defaults=True):
    day: date  # on which it was made
    daily_budget: Micros
    reason: Reason
    schedule: tuple[DatedChange, ...] = ()
    in_force: InForce | None = None
    # Expected, if it is followed:
    day_spend: Micros = 0  # on that whole day
    spend: Micros = 0  # from that day to the period's end
    revenue: Micros = 0
    spend_shift: Micros = 0  # what setting today's figure adds to `Advice.spend_as_set`
    # What the model has found, for a day of demand 1:
    curve: Curve | None = None  # through the spend that is advised
    beyond_history: bool = False
    silent_days: int = 0  # its latest reported days without spend, once that is no chance
    unsold_since: date | None = None  # likewise for its conversions
    spends_on: bool = False  # it is paused here, and its reports show spend since

    def budget_on(self, day: date) -> Micros:
        due = (one.daily_budget for one in reversed(self.schedule) if one.day <= day)
        return next(due, self.daily_budget)

    def changes_after(self, day: date) -> tuple[DatedChange, ...]:
        return tuple(one for one in self.schedule if one.day > day)


class Range(Struct, frozen=True, array_like=True):
    """What is expected, and where it should lie eight times in ten."""

    low: Micros
    expected: Micros
    high: Micros


class ComeBack(Struct, frozen=True, array_like=True):
    day: date
    cause: str


class SetAside(Struct, frozen=True, array_like=True):
    """Days whose revenue the model does not take at its word."""

    first: date
    last: date
    kind: Literal["no_sales", "too_many_sales"]
    site: str | None = None  # None for all campaigns of the account, or of one platform
    is_lasting: bool = False  # they reach to the last reported day


class Advice(Struct, frozen=True, omit_defaults=True):
    day: date
    price: float
    # Of the whole period, if it is followed:
    spend: Range
    revenue: Range
    spend_as_set: Micros  # and if nobody changes anything
    day_spends: tuple[Micros, ...]  # from `day` to the period's end
    # The best that a whole period can do:
    best_spend: Micros
    best_revenue: Micros
    best_price: float
    held_by: Limit | None = None  # what keeps it from spending the amount
    come_back: ComeBack | None = None
    set_aside: tuple[SetAside, ...] = ()
    number: int = 0  # it rises whenever a daily budget or a dated change does


def require_current(advice: Advice | None, number: int | None) -> None:
    """Refuse an act that names other advice than the budget's. Call it under the budget's lock."""
    if number is not None and number != (advice and advice.number):
        raise Conflict(
            f"Nothing was changed: advice {number} is out of date, as adpace has worked the daily "
            "budgets out again. Look at the new ones, and then try again."
        )
