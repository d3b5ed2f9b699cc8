"""All that can happen to a budget. The ledger is a list of these, each with its time."""

from datetime import date
from typing import Literal

from msgspec import Struct

from app.core.advice import Advice, SiteAdvice
from app.core.catalog import Catalog, Curve
from app.core.days import Day, Effect, Figures, ReportedDay
from app.core.state import BudgetSettings, Cause, Period, Site, SiteSettings
from app.core.units import Instant, Micros


class _Event(Struct, frozen=True, tag=True, omit_defaults=True):
    pass


class BudgetCreated(_Event, frozen=True):
    id: str
    settings: BudgetSettings
    sandbox: bool = False


class BudgetChanged(_Event, frozen=True):
    settings: BudgetSettings


class WayBack(Struct, frozen=True):
    """The period that a wrong clock left too early, and the money on either side of it."""

    period: Period
    later: tuple[Effect, ...]
    earlier: tuple[Effect, ...]  # only what was booked while the clock was wrong


class ClockMoved(_Event, frozen=True):
    """A sandbox's clock goes forward, or a live budget's comes `back` from the future."""

    back: WayBack | None = None


class Upgraded(_Event, frozen=True):
    """A newer engine takes the budget over. If its policy is newer too, each site follows."""

    policy_version: int


class AdviceMade(_Event, frozen=True):
    """The budget's part of new advice. Each site's follows in a `SiteAdvised`."""

    advice: Advice | None  # None once the planner has no site


class SiteEvent(_Event, frozen=True):
    site: str


class SiteSet(SiteEvent, frozen=True):
    """Adds a site or changes it. Without a catalog, it keeps the one that it has."""

    settings: SiteSettings
    catalog: Catalog | None = None
    curve: Curve | None = None  # that the catalog was cut from


class SiteAdvised(SiteEvent, frozen=True):
    advice: SiteAdvice | None  # None for a campaign that is only counted
    cause: Cause
    assumed: tuple[tuple[date, Micros], ...] = ()  # past days' unreported spend, where that is new


class SiteUpgraded(SiteEvent, frozen=True):
    from_version: int  # of the policy


class SiteSetBack(SiteEvent, frozen=True):
    """It follows its budget back from the future. These are the rows to look at again."""

    frames: tuple[int, ...]
    days: tuple[date, ...]


class SiteDeleted(SiteEvent, frozen=True):
    pass


class SiteLeft(SiteEvent, frozen=True):
    budget: str  # that it has moved to


class SiteArrived(SiteEvent, frozen=True):
    budget: str  # that it comes from
    left: Site  # as it left there
    today: Figures  # what is booked there of this day
    days: tuple[Day, ...] = ()  # its latest there, for the planner to learn from


class Started(SiteEvent, frozen=True):
    afresh: bool = False  # at its curve's spend, whatever it has spent before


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


class DaysReported(SiteEvent, frozen=True):
    """Whole days, oldest first. It decides nothing: all sites' money is booked first."""

    days: tuple[ReportedDay, ...]
    as_of: Instant  # when the figures were true
    by: Literal["upload", "poll"]
    ended: bool | None = None  # whether the campaign has stopped, if the report can tell
    usual_spend: Micros = 0  # a day; assumed where neither a report nor a decision says more
    daily_budget: Micros | None = None  # the newest figure in an upload's budget column


class CampaignSeen(SiteEvent, frozen=True):
    """A report has a campaign that is no site, or has renamed one."""

    settings: SiteSettings


class DailyBudgetSet(SiteEvent, frozen=True):
    """The platform has this daily budget now, as a person or its connector says."""

    daily_budget: Micros
    known_by: Literal["person", "report"] = "person"


class Approved(SiteEvent, frozen=True):
    """A person lets adpace write this daily budget in a dry run. It moves nothing by itself."""

    daily_budget: Micros


class RanOn(SiteEvent, frozen=True):
    """Its platform can be neither read nor written, so the campaign has kept its daily budget."""

    since: Instant
    daily_budget: Micros  # 0 if it was paused


class SpendPresumed(SiteEvent, frozen=True):
    """Other sites' reports cover a time before the budget was made, and this site's do not."""

    start: Instant
    end: Instant
    daily_spend: Micros


class DaysCounted(SiteEvent, frozen=True):
    """Which of a site's days count against the budget. `stored` are those to look at again."""

    first: date | None = None
    last: date | None = None
    stored: tuple[date, ...] = ()


class DecisionAsked(SiteEvent, frozen=True):
    """Decide a daily budget again, or call for advice, if there is news. It starts a new site."""

    cause: Literal["spend", "settings"]
    after_upload: bool = False  # other sites' days are news too, and a person will read the answer


Event = (
    BudgetCreated
    | BudgetChanged
    | ClockMoved
    | AdviceMade
    | SiteAdvised
    | SiteSet
    | SiteDeleted
    | SiteLeft
    | SiteArrived
    | Started
    | Paused
    | TimerFired
    | FrameCompleted
    | FrameCorrected
    | SpendReported
    | DaysReported
    | CampaignSeen
    | DailyBudgetSet
    | Approved
    | RanOn
    | SpendPresumed
    | DaysCounted
    | DecisionAsked
    | Upgraded
    | SiteUpgraded
    | SiteSetBack
)
