"""A budget's pace in brief: as it is stored, and as the API shows it."""

from datetime import date
from typing import Literal, Self

from msgspec import Struct
from pydantic import BaseModel, Field

from app.core.advice import Range
from app.core.outlook import Notice
from app.core.periods import Per
from app.core.units import UNIT, Instant, Micros, format_instant, from_micros
from app.schemas.state import WarningOut
from app.schemas.updates import Mode

# Of what is really set and spending. Worst first.
Pace = Literal[
    "over",  # spend has passed the allowance, or will if nobody acts
    "unknown",  # an ad account cannot be read
    "stale",  # the reports are too old to tell
    "nothing_left",
    "under",
    "ahead",
    "behind",
    "still_running",  # all are paused here, but not yet on their platforms
    "changes_waiting",  # someone is to make changes, now or later
    "unconfirmed",  # on pace, but mostly by assumed spend
    "not_started",
    "no_campaigns",
    "on_pace",
    "paused",
    "flight_ahead",
    "flight_over",
]


class Glance(Struct, frozen=True):
    budget_id: str
    name: str
    currency: str
    timezone: str
    per: Per
    sandbox: bool
    as_of: Instant  # by the budget's clock
    starts_at: Instant
    ends_at: Instant
    sites: int
    modes: dict[Mode, int]  # how many of its sites on a daily budget are in each
    lead_value: Micros | None  # of a conversion, on average, if the account buys leads
    pace: Pace
    allowance: Micros
    reported: Micros
    assumed: Micros  # up to `as_of`, beyond what is reported
    planned: Micros  # up to `as_of`, by the calendar
    spend: Range  # by the period's end, if the advice is followed
    revenue: Range
    spend_as_set: Micros | None  # and if nobody changes a daily budget; None without advice
    reported_until: Instant | None  # the oldest figures of a site on a daily budget
    unreported_sites: int  # those that have none at all
    changes_waiting: int
    next_change: date | None  # the first of the dated changes that a person must make
    warnings: list[Notice]  # the first ones, if there are very many
    warning_count: int

    @property
    def so_far(self) -> Micros:
        return self.reported + self.assumed

    @property
    def if_nobody_acts(self) -> Micros:
        """The period's spend. Without advice there is nothing for a person to do."""
        return self.spend.expected if self.spend_as_set is None else self.spend_as_set

    @property
    def at_risk(self) -> Micros:
        """How far from its allowance the period ends, over or under, if nobody acts."""
        miss = self.if_nobody_acts - self.allowance
        is_idle = self.pace in ("no_campaigns", "paused", "flight_ahead", "flight_over")
        return max(miss, 0) if is_idle else abs(miss)


class Reported(Struct, frozen=True, array_like=True):
    """Of the present period."""

    spend: Micros
    revenue: Micros | None
    conversions: Micros | None
    judged_spend: Micros  # the spend whose revenue is known

    @property
    def roas(self) -> float | None:
        return (self.revenue or 0) / self.judged_spend if self.judged_spend > 0 else None

    @property
    def cpa(self) -> float | None:
        return self.spend * UNIT / self.conversions if self.conversions else None


class SiteLine(Reported, frozen=True):
    id: str
    name: str
    status: str  # in words, as a search looks in it
    mode: Mode | None  # None if it takes deposits
    needs_change: bool
    daily: Micros | None  # its daily budget, or what its deposit should spend a day
    is_fixed: bool  # by its platform, where `daily` may be only its recent spend
    reported_until: Instant | None


class Details(Reported, frozen=True):
    """What a budget's own page shows beyond its glance."""

    lines: list[SiteLine]
    spend_curve: list[tuple[Instant, Micros]]  # reported up to each moment


class GlanceOut(BaseModel):
    """Money is for the present period."""

    id: str
    name: str
    currency: str
    as_of: str = Field(description="When these figures were worked out.")
    current: bool = Field(description="False while newer events wait to be taken in.")
    pace: Pace
    allowance: float
    reported: float
    assumed: float = Field(description="Taken to be spent by `as_of`, though nobody reported it.")
    planned: float = Field(description="What the calendar would have spent by `as_of`.")
    expected_spend: float = Field(
        description="By the period's end, if these changes and later ones are made."
    )
    expected_revenue: float
    as_advised: float | None = Field(
        description="The same spend. Null where the policy decides alone, without advice."
    )
    at_recent_rate: float | None = Field(
        description="The same spend, if nobody changes a daily budget. Null without advice."
    )
    at_risk: float = Field(description="By how much it misses the allowance if nobody acts.")
    reported_until: str | None
    changes_waiting: int
    warnings: list[WarningOut] = Field(description="At most 50. `GET /state` has them all.")

    @classmethod
    def of(cls, glance: Glance, current: bool) -> Self:
        return cls(
            id=glance.budget_id,
            name=glance.name,
            currency=glance.currency,
            as_of=format_instant(glance.as_of),
            current=current,
            pace=glance.pace,
            allowance=from_micros(glance.allowance),
            reported=from_micros(glance.reported),
            assumed=from_micros(glance.assumed),
            planned=from_micros(glance.planned),
            expected_spend=from_micros(glance.spend.expected),
            expected_revenue=from_micros(glance.revenue.expected),
            as_advised=None if glance.spend_as_set is None else from_micros(glance.spend.expected),
            at_recent_rate=from_micros(glance.spend_as_set),
            at_risk=from_micros(glance.at_risk),
            reported_until=format_instant(glance.reported_until),
            changes_waiting=glance.changes_waiting,
            warnings=[WarningOut.of(notice, glance.currency) for notice in glance.warnings],
        )


class GlancesOut(BaseModel):
    items: list[GlanceOut]
    damaged_budgets: list[str] = Field(description="Their stored state cannot be read.")
    awaited_budgets: list[str] = Field(description="So new that nobody has looked at them yet.")
