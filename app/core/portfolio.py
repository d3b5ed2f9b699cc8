"""A budget and its sites in memory, with their timers in order."""

import heapq
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date

from msgspec.structs import replace

from app.core import allowance, events
from app.core.days import Day
from app.core.policies.registry import POLICIES, Policies
from app.core.state import Budget, Cause, Frame, Site
from app.core.transition import Outcome, transition
from app.core.units import Instant

# From a budget, all its sites, their days and the time to the events of new advice.
Planner = Callable[[Budget, Sequence[Site], Iterable[Day], Instant, Cause], list[events.Event]]
# After one of these, advice is made again at once. Reports of spend set a timer for it instead.
_CALL_FOR_ADVICE = (
    events.BudgetChanged,
    events.Upgraded,
    events.SiteSet,
    events.SiteDeleted,
    events.SiteLeft,
    events.SiteArrived,
    events.SiteSetBack,
    events.SiteUpgraded,
    events.Started,
    events.Paused,
    events.DaysCounted,
    events.DailyBudgetSet,
)


class Portfolio:
    """The simulator holds a whole budget in one; the service, the part that it has read."""

    def __init__(
        self, budget: Budget, policies: Policies = POLICIES, planner: Planner | None = None
    ) -> None:
        self.budget, self._planner = budget, planner
        self.needs_advice = False
        self.sites: dict[str, Site] = {}
        self.frames: dict[tuple[str, int], Frame] = {}  # every frame that changed here
        self.days: dict[tuple[str, date], Day] = {}  # and every day
        self._policies = policies
        self._timers: list[tuple[Instant, str]] = []

    def site(self, site_id: str) -> Site | None:
        return self.sites.get(site_id)

    def frame(self, site_id: str, number: int) -> Frame:
        return self.frames[site_id, number]

    def day(self, site_id: str, day: date) -> Day:
        return self.days.get((site_id, day)) or Day(site_id, day)

    def hold(self, site: Site) -> None:
        self.sites[site.id] = site
        if (due_at := site.due_at) is not None:
            heapq.heappush(self._timers, (due_at, site.id))

    def apply(self, event: events.Event, at: Instant) -> Outcome:
        site = self.site(event.site) if isinstance(event, events.SiteEvent) else None
        outcome = transition(self.budget, site, event, at, self, self._policies)
        self.budget = outcome.budget
        self.needs_advice |= _calls_for_advice(event, outcome)
        if outcome.site and outcome.changed:
            self.hold(outcome.site)
            for frame in outcome.frames:
                self.frames[outcome.site.id, frame.number] = frame
            for day in outcome.days:
                self.days[day.site, day.day] = day
        return outcome

    def everything(self) -> tuple[list[Site], Iterable[Day]]:
        """All sites, and the days that the planner reads."""
        return list(self.sites.values()), self.days.values()

    def advice(self, at: Instant, cause: Cause) -> list[events.Event]:
        """The events that would publish new advice. It changes nothing."""
        budget, (sites, days) = replace(self.budget), self.everything()
        allowance.turn(budget, at)
        if not any(budget.advises(s) and not s.deleted and (s.frame or s.starts) for s in sites):
            return [events.AdviceMade(None)]
        assert self._planner is not None
        return self._planner(budget, sites, days, at, cause)

    def publish(self, advice: Sequence[events.Event], at: Instant) -> list[Outcome]:
        self.needs_advice = False
        return [self.apply(event, at) for event in advice]

    def advise(self, at: Instant, cause: Cause = "settings") -> list[Outcome]:
        return self.publish(self.advice(at, cause), at)

    def next_timer(self) -> tuple[Instant, str] | None:
        """The earliest timer and its site. Timers due together go by site id."""
        while self._timers:
            due_at, site_id = self._timers[0]
            if site_id in self.sites and self.sites[site_id].due_at == due_at:
                return due_at, site_id
            heapq.heappop(self._timers)
        return None

    def fire_timer(self, site_id: str, at: Instant) -> list[Outcome]:
        """An advised site's timer brings new advice, and so may bring new frames, for them all."""
        site = self.sites[site_id]
        if not _is_due(site, at):
            return []
        if not self.budget.advises(site):
            return [self.apply(events.TimerFired(site_id), at)]
        outcomes = self.advise(at, cause_of_timer(site, at))[1:]
        # Where no advice has come, the standing one goes on.
        due = [s.id for s in self.sites.values() if self.budget.advises(s) and _is_due(s, at)]
        return outcomes + [self.apply(events.TimerFired(one), at) for one in sorted(due)]

    def fire_timers(self, until: Instant) -> Iterator[Outcome]:
        """Fire each timer that is due by `until` at its own time, as the result is read."""
        while (timer := self.next_timer()) and timer[0] <= until:
            yield from self.fire_timer(timer[1], max(timer[0], self.budget.clock))


def cause_of_timer(site: Site, at: Instant) -> Cause:
    return "spend" if site.advice_due is not None and site.advice_due <= at else "timer"


def _is_due(site: Site, at: Instant) -> bool:
    return site.due_at is not None and site.due_at <= at


def _calls_for_advice(event: events.Event, outcome: Outcome) -> bool:
    budget, site = outcome.budget, outcome.site
    if site and site.starts:
        return True
    if not outcome.changed or not (budget.advice or (site and site.frame and budget.advises(site))):
        return False
    if site is None:
        return isinstance(event, _CALL_FOR_ADVICE)
    if site.frame is None:  # only its reports can matter
        return site.reporting is not None and isinstance(event, _CALL_FOR_ADVICE)
    if isinstance(event, events.DailyBudgetSet):  # following advice changes nothing
        ends_a_warning = site.advice is not None and site.advice.spends_on
        return ends_a_warning or event.daily_budget != site.frame.decision.daily_budget
    is_first_deposit = outcome.decision and site.frames == 1 and not budget.advises(site)
    return bool(is_first_deposit) or isinstance(event, _CALL_FOR_ADVICE)
