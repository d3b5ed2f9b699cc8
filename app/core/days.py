"""What happened on one site on one day, in the budget's time zone.

A day is one fact however it came: by an upload, a poll or running totals. Until somebody reports
it, a campaign on a daily budget is assumed to spend on, and the day holds that apart.

A large budget has these by the hundred thousand, and none can form a cycle: hence `gc=False`.
"""

from datetime import date
from typing import Self

from msgspec import Struct
from msgspec.structs import replace

from app.core.units import Instant, Micros

NO_FRAME = 0  # for spend that no decision of ours stands behind


def _add(a: Micros | None, b: Micros | None) -> Micros | None:
    return a if b is None else b + (a or 0)


class Figures(Struct, frozen=True, array_like=True, gc=False):
    """None is unknown, not zero. Conversions are in millionths, as platforms report fractions."""

    spend: Micros = 0
    revenue: Micros | None = None
    conversions: Micros | None = None

    def __add__(self, other: "Figures") -> "Figures":
        return Figures(
            self.spend + other.spend,
            _add(self.revenue, other.revenue),
            _add(self.conversions, other.conversions),
        )

    def __neg__(self) -> "Figures":
        return Figures(
            -self.spend, self.revenue and -self.revenue, self.conversions and -self.conversions
        )

    def __sub__(self, other: "Figures") -> "Figures":
        return self + -other

    def at_least_zero(self) -> "Figures":
        return Figures(
            max(self.spend, 0),
            self.revenue and max(self.revenue, 0),
            self.conversions and max(self.conversions, 0),
        )

    def change_from(self, old: "Figures") -> "Figures":
        """What these figures add to `old`. One that they leave unknown changes nothing."""
        return Figures(
            self.spend - old.spend,
            None if self.revenue is None else self.revenue - (old.revenue or 0),
            None if self.conversions is None else self.conversions - (old.conversions or 0),
        )


NOTHING = Figures()


class Effect(Struct, frozen=True, array_like=True, gc=False):
    """Money in one period. The ledger records what each event added, and `verify` sums that."""

    period: int
    committed: Micros = 0
    spent: Micros = 0
    revenue: Micros = 0
    assumed: Micros = 0  # the part of `committed` that no report has confirmed yet

    def __add__(self, other: "Effect") -> "Effect":
        return Effect(
            self.period,
            self.committed + other.committed,
            self.spent + other.spent,
            self.revenue + other.revenue,
            self.assumed + other.assumed,
        )

    def __neg__(self) -> "Effect":
        return Effect(self.period, -self.committed, -self.spent, -self.revenue, -self.assumed)


class Share(Struct, frozen=True, array_like=True, gc=False):
    """The part of a day that one frame and one period account for. Most days have just one."""

    frame: int
    period: int | None  # None for history, which teaches and costs nothing
    figures: Figures


class Assumption(Struct, frozen=True, array_like=True, gc=False):
    """Spend that nobody has reported yet, taken to go evenly over a stretch of one day."""

    frame: int
    period: int
    starts_at: Instant
    ends_at: Instant
    spend: Micros

    def until(self, at: Instant) -> Micros:
        elapsed = min(max(at, self.starts_at), self.ends_at) - self.starts_at
        return self.spend * elapsed // (self.ends_at - self.starts_at)

    def within(self, start: Instant, end: Instant) -> list[Self]:
        """The part of it between two times, if there is any."""
        start, end = max(start, self.starts_at), min(end, self.ends_at)
        spend = self.until(end) - self.until(start)
        return [replace(self, starts_at=start, ends_at=end, spend=spend)] if start < end else []


class Reading(Struct, frozen=True, array_like=True, gc=False):
    """A whole day's results, as they stood so many days after its end."""

    age: int
    revenue: Micros | None
    conversions: Micros | None


class Day(Struct, frozen=True, omit_defaults=True, gc=False):
    site: str
    day: date
    shares: tuple[Share, ...] = ()  # oldest first
    assumptions: tuple[Assumption, ...] = ()
    as_of: Instant | None = None  # when its figures were true; None until it is reported
    daily_budget: Micros | None = None  # in force, as the platform or a report says
    advised: Micros | None = None  # the daily budget that adpace handed out on that day
    lost_to_budget: float | None = None  # the share of impressions that its budget cost it
    limited: bool = False  # the platform said on the day that its budget held it back
    first_reading: Reading | None = None  # if it has been reported again since

    @property
    def figures(self) -> Figures:
        total = NOTHING
        for share in self.shares:
            total = share.figures if total is NOTHING else total + share.figures
        return total

    @property
    def assumed(self) -> Micros:
        return sum(one.spend for one in self.assumptions) if self.assumptions else 0

    @property
    def effects(self) -> list[Effect]:
        """What it adds to the periods."""
        effects = []
        for share in self.shares:
            if share.period is not None:
                spend, revenue = share.figures.spend, share.figures.revenue or 0
                effects.append(Effect(share.period, spend, spend, revenue))
        for one in self.assumptions:
            effects.append(Effect(one.period, one.spend, assumed=one.spend))
        return effects

    def without_assumptions(self, start: Instant, end: Instant) -> "Day":
        kept = [
            part
            for whole in self.assumptions
            for part in whole.within(whole.starts_at, start) + whole.within(end, whole.ends_at)
        ]
        return replace(self, assumptions=tuple(kept))


class ReportedDay(Struct, frozen=True, array_like=True, gc=False):
    """A whole day, as a report or a platform states it."""

    day: date
    figures: Figures
    daily_budget: Micros | None = None
    lost_to_budget: float | None = None
    limited: bool = False
