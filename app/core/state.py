"""Everything that is known about a budget. It is stored as it stands here.

`Budget` and `Site` are changed only as copies, inside one transition. The rest is frozen.
"""

from datetime import date
from typing import Literal

from msgspec import Struct

from app.core.advice import Advice, DatedChange, InForce, SiteAdvice
from app.core.calendar import ALWAYS, Market, Schedule
from app.core.catalog import FINE, OVERDUE_AFTER, Action, Catalog, Curve
from app.core.days import NOTHING, Effect, Figures
from app.core.periods import ONE_DAY, Per, Span, midnight, span_at
from app.core.policies.adaptive.memory import BudgetMemory, SiteMemory
from app.core.reasons import Reason
from app.core.units import MAX_AMOUNT, UNIT, Duration, Instant, Micros

Cause = Literal["start", "frame-complete", "spend", "timer", "pause", "delete", "settings"]
Control = Literal["deposit", "daily_budget"]
Status = Literal["new", "frozen", "advertising", "overdue", "paused"]


class PolicySettings(Struct, frozen=True, omit_defaults=True):
    name: str
    version: int
    v: Micros = 0
    rho_f: float = 0.0


class ComingAmount(Struct, frozen=True, array_like=True):
    day: date  # it holds from the period in which this falls
    amount: Micros


class BudgetSettings(Struct, frozen=True):
    amount: Micros  # until the first of `amounts`; `Budget.amount` is the present period's
    per: Per
    policy: PolicySettings
    currency: str = "USD"
    timezone: str = "UTC"
    hard_cap: bool = False
    spent_so_far: Micros | None = None
    carry_over: bool = False
    min_roas: float = 0.0
    name: str | None = None
    amounts: tuple[ComingAmount, ...] = ()  # in order of their days
    schedule: Schedule = ALWAYS  # with dates only for a flight
    max_daily_spend: Micros | None = None
    visit_every_days: int = 7

    def span_at(self, at: Instant) -> Span:
        """The period in which `at` falls. For a flight it is the flight, before and after too."""
        if self.per != "flight":
            return span_at(self.per, self.timezone, at)
        first, last = self.schedule.starts_on, self.schedule.ends_on
        assert first is not None
        assert last is not None
        return Span(0, midnight(first, self.timezone), midnight(last + ONE_DAY, self.timezone))

    def amount_until(self, ends_at: Instant) -> Micros:
        """The amount of the period that ends then."""
        for coming in reversed(self.amounts):
            if midnight(coming.day, self.timezone) < ends_at:
                return coming.amount
        return self.amount


class Period(Struct, frozen=True):
    number: int
    starts_at: Instant
    ends_at: Instant
    carried: Micros = 0  # from the period before; below zero after overspend
    committed: Micros = 0
    spent: Micros = 0
    revenue: Micros = 0
    unreported: Micros = 0  # revenue expected of spend whose own has not been reported
    assumed: Micros = 0  # of `committed`: daily budgets whose days are not reported yet


class ClosedPeriod(Struct, frozen=True, array_like=True):
    """Enough of a past period for a correction to it to reach the present allowance."""

    number: int
    carried: Micros
    balance: Micros  # its own share of the amount, less what it committed
    carry_over: bool


class Budget(Struct):
    id: str
    settings: BudgetSettings
    sandbox: bool
    created_at: Instant
    clock: Instant  # the time of the last event
    period: Period
    queue_at: Instant  # the last decision point
    queue: int = 0  # the deficit then, in fine micros
    price: float = 0.0  # and the price
    rate: int = 0  # the sum over running frames, so that no decision reads every site
    minimums: Micros = 0  # the sum of the sites' `min_daily_spend`
    decisions: int = 0
    past: tuple[ClosedPeriod, ...] = ()
    memory: BudgetMemory | None = None
    early: tuple[Effect, ...] = ()  # booked in periods that have not begun
    # Of the first period, for a budget that was made in the middle of it:
    reported_from: Instant | None = None  # reports tell what was spent from here on
    presumed: Micros | None = None  # spent before the budget was made; set once the period is over
    advice: Advice | None = None
    committed_as_advised: Micros = 0  # in the period, once that advice was published

    def advises(self, site: "Site") -> bool:
        """Whether the planner sets the site's daily budget. The policy decides for any other."""
        settings = self.settings
        return (
            site.settings.is_daily and settings.policy.name == "adaptive" and settings.per != "hour"
        )

    @property
    def amount(self) -> Micros:
        return self.settings.amount_until(self.period.ends_at)

    def market(self, site: "Site | None" = None) -> Market:
        """The clock of the budget, or of a site in it. The paper's rule knows no demands."""
        settings = self.settings
        if settings.policy.name == "ai":
            return Market(settings.timezone)
        own = (site.settings.schedule, site.settings.facts.schedule) if site else ()
        return Market.of(settings.timezone, settings.schedule, *own)

    @property
    def deficit(self) -> Micros:
        return (self.queue + FINE // 2) // FINE


class Decision(Struct, frozen=True, omit_defaults=True):
    site: str
    frame: int
    cause: Cause
    decided_at: Instant
    action: Action  # as decided: with the policy's own estimates
    deficit: Micros
    price: float
    policy: str
    policy_version: int
    reason: Reason
    daily_budget: Micros | None = None  # to set on the platform; None for a deposit
    deadline: Instant | None = None  # when the deposit is overdue, if a calendar has a say

    @property
    def stops(self) -> bool:
        """Whether the site now waits for a `start`."""
        return self.cause in ("pause", "delete")

    @property
    def starts_at(self) -> Instant:
        return self.decided_at + self.action.freeze

    @property
    def expected_end_at(self) -> Instant | None:
        return None if self.stops else self.decided_at + self.action.length

    @property
    def overdue_at(self) -> Instant:
        return self.deadline or self.starts_at + OVERDUE_AFTER * self.action.duration


class Frame(Struct, frozen=True, omit_defaults=True):
    decision: Decision
    period: int  # the one that its deposit was committed in
    listed: Action | None = None  # the catalog's row, where the policy decided otherwise
    overdue: bool = False
    ended_at: Instant | None = None
    spend: Micros | None = None
    revenue: Micros | None = None
    conversions: Micros | None = None  # millionths, as platforms report fractions
    estimated: bool = False  # nobody reported `spend`; the first report corrects it
    in_days: Figures = NOTHING  # the part of those figures that the site's days account for
    held: Micros = 0  # said or assumed to be gone, and committed until the site's totals tell

    @property
    def number(self) -> int:
        return self.decision.frame

    @property
    def investment(self) -> Micros:
        return self.decision.action.investment

    @property
    def is_daily(self) -> bool:
        return self.decision.daily_budget is not None

    @property
    def is_deposit(self) -> bool:
        """Whether it lasts until its money is gone. Any other frame ends on time."""
        return self.investment > 0 and not self.is_daily

    @property
    def own(self) -> Figures:
        """What was reported of this frame alone, as by a webhook. It counts in its period."""
        return Figures(self.spend or 0, self.revenue, self.conversions) - self.in_days

    @property
    def gone(self) -> Micros:
        """Spent, or taken to be."""
        return max(self.spend or 0, self.held)

    @property
    def committed(self) -> Micros:
        """A deposit is committed whole. What a daily budget should cost is assumed in its days."""
        holds_deposit = self.ended_at is None and not self.is_daily
        return max(self.gone, self.investment) if holds_deposit else self.gone

    @property
    def effect(self) -> Effect:
        """What it adds to its period by itself, beside its days."""
        spend, revenue = self.in_days.spend, self.in_days.revenue or 0
        own = (self.spend or 0) - spend, (self.revenue or 0) - revenue
        return Effect(self.period, self.committed - spend, *own)

    @property
    def unreported(self) -> Micros:
        """The revenue to expect of its spend, while nobody has reported any."""
        if self.revenue is not None or not self.investment:
            return 0
        return self.decision.action.revenue * (self.spend or 0) // self.investment

    @property
    def rate(self) -> int:
        """What it is being charged now."""
        return 0 if self.overdue or self.ended_at is not None else self.decision.action.rate


CounterKind = Literal["running", "month", "day"]


class Counter(Struct, frozen=True, array_like=True):
    """The newest running totals under one name, and the days on which they were booked."""

    at: Instant
    totals: Figures
    baseline: Micros = 0  # spend up to this was never booked
    first_day: date | None = None
    last_day: date | None = None


class Reporting(Struct, frozen=True, omit_defaults=True):
    """How far a site's days are known. Once a site has this, its days alone count as its money."""

    since_frame: int
    until: Instant = 0  # its figures reach this far
    last_day: date | None = None  # and into this day
    lag: Duration = 0  # how old the newest were when they arrived
    uploaded_until: date | None = None  # the last day of the newest upload
    uploaded_on: date | None = None  # and the day on which that came
    stated_budget: Micros | None = None  # the newest figure that an upload's budget column had
    last_spender: int = 0  # the newest frame that has had spend
    unsettled: int = 0  # the first deposit with a figure that no report has confirmed yet
    origins: dict[CounterKind, str] = {}  # the first counter of each kind; later ones start at 0
    counters: dict[str, Counter] = {}  # but a day's is here only if it has a baseline


class Source(Struct, frozen=True, omit_defaults=True):
    """How reports name a site's campaign."""

    platform: str = ""
    name: str = ""
    account_id: str = ""
    campaign_id: str = ""


class Listing(Struct, frozen=True, omit_defaults=True):
    """What else reports say of a campaign. An import needs it; no site is found by it."""

    exact_name: str = ""  # where that is not its `Source.name`, whose spaces are made plain
    account_name: str = ""
    account_id: str = ""
    campaign_id: str = ""
    is_several: bool = False  # campaigns that share a name, added up

    def over(self, old: "Listing") -> "Listing":
        """A report without the columns of the account or of the id leaves those as they were."""
        account = self if self.account_id or self.account_name else old
        return Listing(
            self.exact_name,
            account.account_name,
            account.account_id or old.account_id,
            self.campaign_id or old.campaign_id,
            self.is_several,
        )


class PlatformFacts(Struct, frozen=True, omit_defaults=True):
    """What a connected campaign's platform says of it. Polls keep this current; no user sets it."""

    budget_step: Micros = 0  # of a daily budget, where that is more than the currency's
    least_budget: Micros = 0
    schedule: Schedule = ALWAYS  # its dates, and no demand on weekdays without an ad schedule
    learning: bool = False  # its bid strategy is, and a large step would start that again
    elasticity: float | None = None  # of the platform's own simulated curve
    fixed_budget: Micros | None = None  # the daily budget in force, where no decision can reach it
    campaign: str = ""  # the one that it had last, while the site has none


class SiteSettings(Struct, frozen=True, omit_defaults=True):
    name: str
    min_daily_spend: Micros | None = None
    max_daily_spend: Micros | None = None
    platform: dict[str, str | bool] | None = None
    value_per_conversion: Micros | None = None
    control: Control = "deposit"  # as the user set it; `is_daily` has the last word
    max_change: float | None = 0.25
    revenue_weight: float = 1.0
    schedule: Schedule = ALWAYS
    source: Source | None = None
    facts: PlatformFacts = PlatformFacts()
    listing: Listing = Listing()

    @property
    def is_daily(self) -> bool:
        return self.control == "daily_budget" or self.platform is not None

    @property
    def dry_run(self) -> bool:
        return bool(self.platform and self.platform["dry_run"])

    def revenue_of(self, revenue: Micros | None, conversions: Micros | None) -> Micros | None:
        """What counts as a report's revenue."""
        if self.value_per_conversion is None or conversions is None:
            return revenue
        return min(conversions * self.value_per_conversion // UNIT, MAX_AMOUNT)


class Site(Struct, omit_defaults=True):
    id: str
    settings: SiteSettings
    catalog: Catalog = ()
    deleted: bool = False
    unlisted: bool = False  # with `deleted`: a campaign in the reports that is no site
    frames: int = 0  # how many it has had
    frame: Frame | None = None  # the one in force
    reporting: Reporting | None = None
    memory: SiteMemory | None = None
    curve: Curve | None = None
    counts_from: date | None = None  # its earlier days are history, or another budget's
    counts_until: date | None = None  # and its later ones are left out
    moved_to: str | None = None  # with `deleted`: the budget that has it now
    came_from: str | None = None  # the budget that has its frames before `first_frame`
    first_frame: int = 1
    # On a daily budget:
    decided_since: Instant | None = None  # its first decision
    assumed_until: Instant = 0  # the end of its last assumption
    usual_spend: Micros = 0  # a day, as assumed while no decision steers it
    outdated: bool = False  # news has come since its decision
    in_force: InForce | None = None
    handed_out: Micros | None = None  # the advice at the last upload, until someone confirms it
    ended: bool = False  # its reports show that it has stopped spending
    # Under the planner:
    advice: SiteAdvice | None = None
    advice_due: Instant | None = None  # news has come since, and calls for new advice by then
    starts: Cause | None = None  # it has been started, and its first frame waits for advice
    handed_changes: tuple[DatedChange, ...] = ()  # those still to come, of the last visit's advice
    restarted_on: date | None = None  # after it had ended

    @property
    def is_set_by_hand(self) -> bool:
        """Whether a person, and no connector or bridge, carries its daily budget over."""
        if self.settings.platform:
            return False
        if self.reporting is None:
            return self.in_force is not None
        return (self.reporting.uploaded_until or date.min) >= (self.reporting.last_day or date.max)

    @property
    def expects_others(self) -> bool:
        """Requests start sites one by one, and the first must not get the money of them all."""
        return self.starts is not None and self.frame is None and not self.is_set_by_hand

    def status(self, now: Instant) -> Status:
        if self.frame is None:
            return "new"
        decision = self.frame.decision
        if decision.stops:
            return "paused"
        if not self.frame.investment or now < decision.starts_at:
            return "frozen"
        return (
            "overdue" if not self.frame.is_daily and now >= decision.overdue_at else "advertising"
        )

    @property
    def due_at(self) -> Instant | None:
        """When its timer fires: the moment a deposit is overdue, any other frame's end, or
        the time for new advice.
        """
        frame = self.frame
        if frame is None or frame.overdue:
            return None
        if frame.is_deposit:
            return frame.decision.overdue_at
        return min(filter(None, (frame.decision.expected_end_at, self.advice_due)), default=None)
