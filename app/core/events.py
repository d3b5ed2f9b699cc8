"""All that can happen to a budget. The ledger is a list of these, each with its time."""

from msgspec import Struct

from app.core.catalog import Catalog
from app.core.state import BudgetSettings, SiteSettings
from app.core.units import Instant, Micros


class _Event(Struct, frozen=True, tag=True, omit_defaults=True):
    pass


class BudgetCreated(_Event, frozen=True):
    id: str
    settings: BudgetSettings
    sandbox: bool = False


class BudgetChanged(_Event, frozen=True):
    settings: BudgetSettings


class ClockMoved(_Event, frozen=True):
    pass


class SiteEvent(_Event, frozen=True):
    site: str


class SiteSet(SiteEvent, frozen=True):
    """Adds a site or changes it. Without a catalog, it keeps the one that it has."""

    settings: SiteSettings
    catalog: Catalog | None = None


class SiteDeleted(SiteEvent, frozen=True):
    pass


class Started(SiteEvent, frozen=True):
    pass


class Paused(SiteEvent, frozen=True):
    pass


class TimerFired(SiteEvent, frozen=True):
    pass


class FrameCompleted(SiteEvent, frozen=True):
    frame: int | None = None
    occurred_at: Instant | None = None
    spend: Micros | None = None
    revenue: Micros | None = None
    conversions: Micros | None = None


class FrameCorrected(SiteEvent, frozen=True):
    frame: int
    spend: Micros | None = None
    revenue: Micros | None = None
    conversions: Micros | None = None


class SpendReported(SiteEvent, frozen=True):
    """Running totals. `counter` names the day or month that they restart with."""

    spend: Micros
    revenue: Micros | None = None
    conversions: Micros | None = None
    occurred_at: Instant | None = None
    counter: str = ""
    restated: bool = False
    more: bool = False  # other totals follow at once, so deciding waits for `TotalsBooked`


class TotalsBooked(SiteEvent, frozen=True):
    """All that a poll brought is in."""

    occurred_at: Instant
    can_spend: bool = True  # if not, an overdue site stays so, and its money goes to the others


class Unread(SiteEvent, frozen=True):
    """Its campaign runs on, but its totals cannot be had."""


Event = (
    BudgetCreated
    | BudgetChanged
    | ClockMoved
    | SiteSet
    | SiteDeleted
    | Started
    | Paused
    | TimerFired
    | FrameCompleted
    | FrameCorrected
    | SpendReported
    | TotalsBooked
    | Unread
)
