"""One locked budget: read what an event needs, run the transition, write everything at once."""

import logging
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, timedelta
from typing import NamedTuple

from sqlalchemy import Connection

from app.actor import ITSELF, actor
from app.core import events
from app.core.advice import Advice
from app.core.days import NO_FRAME, Day
from app.core.periods import day_of
from app.core.policies.registry import policy_of
from app.core.portfolio import Portfolio
from app.core.state import Budget, Cause, Decision, Frame, Site
from app.core.transition import Outcome, create, no_such_site
from app.core.units import Instant
from app.pacing.config import HISTORY_DAYS
from app.schemas.change_log import Kind
from app.services.change_log.recording import State, Step, changes_in, is_news
from app.services.runtime.engine import engine_for
from app.services.runtime.recent import Recent
from app.store import (
    budgets,
    change_log,
    database,
    days,
    forecasts,
    frames,
    glances,
    ledger,
    outbox,
    receipts,
    sites,
)
from app.store.receipts import Receipt, SiteKey

# A checkpoint holds every site, so a budget with many of them gets one less often.
CHECKPOINT_EVERY, ENTRIES_A_SITE = 10_000, 50
# An event that reads one day mostly reads its neighbours next.
_DAYS_AROUND = timedelta(days=3)
_ITS_OWN = (
    events.TimerFired,
    events.AdviceMade,
    events.SiteAdvised,
    events.Upgraded,
    events.SiteUpgraded,
)

log = logging.getLogger("adpace")


class PlannerFailed(Exception):
    """A fault of adpace's own, with its cause chained."""


class _Run(NamedTuple):
    """Of the planner."""

    at: Instant
    period_starts_at: Instant
    advice: Advice | None
    failed: bool


class Transaction(Portfolio):
    def __init__(
        self,
        connection: Connection,
        budget_id: str,
        is_rehearsal: bool = False,
        recent: Recent | None = None,
    ) -> None:
        """A rehearsal takes no lock, and is never flushed."""
        stored = budgets.get(connection, budget_id, lock=not is_rehearsal)
        super().__init__(stored.budget, planner=_planner)
        self.connection, self.id, self.delivery_url = connection, budget_id, stored.delivery_url
        self.real_time = database.now(connection)
        self._head, self.is_rehearsal = stored.head, is_rehearsal
        self._recent = recent if recent and recent.head == stored.head.hash else Recent()
        self._read: dict[int | date, Frame | Day] = {}  # from the store, by the event in hand
        self._entries: list[ledger.Entry] = []
        self._news: list[Step] = []  # the entries that the change log may tell of
        self._runs: list[_Run] = []
        self._receipts: dict[SiteKey, Receipt | None] = {}  # None where there is none
        self._new_receipts: dict[SiteKey, Receipt] = {}
        # As stored. Each site's days are known within its ranges, also those that have no row.
        self._stored_days: dict[tuple[str, date], Day] = {}
        self._ranges_read: dict[str, list[tuple[date, date]]] = {}
        self._has_all_sites = False
        self._stored_frames: dict[tuple[str, int], Frame] = {}
        engine = engine_for(self.budget.settings.timezone)
        self.is_taken_over = engine != stored.head.engine  # from another release
        is_due = self.is_taken_over or stored.head.entries >= stored.head.checkpoint_due
        if is_due and not is_rehearsal:
            self._checkpoint(engine)
        if not self.budget.sandbox:
            self._fire_overdue()
        self.settle()  # a new engine's advice comes before any event

    @property
    def now(self) -> Instant:
        """The budget's time, which never runs backward, whatever the clocks do."""
        return self.budget.clock if self.budget.sandbox else max(self.real_time, self.budget.clock)

    @property
    def head(self) -> str:
        """The hash of the ledger's last entry, as it was when the transaction began."""
        return self._head.hash

    @property
    def decisions(self) -> list[Decision]:
        return [entry.decision for entry in self._entries if entry.decision]

    @property
    def begun(self) -> list[Frame]:
        return [self.frames[one.site, one.frame] for one in self.decisions]

    def apply(self, event: events.Event, at: Instant | None = None) -> Outcome:
        at = self.now if at is None else at
        self._read = {}
        site = self.site(event.site) if isinstance(event, events.SiteEvent) else None
        before, outcome = State(self.budget, site), super().apply(event, at)
        if outcome.changed:
            by = ITSELF if isinstance(event, _ITS_OWN) else actor.get()
            effects = ledger.Effects.of(outcome.budget, outcome.effects)
            needed = ledger.Read.of(self._read.values()) if self._read else None
            self._entries.append(
                ledger.Entry(at, event, outcome.decision, effects, by.name, needed)
            )
            if is_news(event, site, outcome.site):
                number = self._head.entries + len(self._entries)
                after = State(outcome.budget, outcome.site)
                self._news.append(Step(number, self._entries[-1], before, after))
        return outcome

    def everything(self) -> tuple[list[Site], Iterable[Day]]:
        """Each is read once, however often a sandbox's move asks for advice."""
        if not self._has_all_sites:
            self.take(sites.in_budget(self.connection, self.id, deleted_too=True))
            self._has_all_sites = True
        first = day_of(self.now, self.budget.settings.timezone) - timedelta(HISTORY_DAYS)
        advised = [site.id for site in self.sites.values() if self.budget.advises(site)]
        self.read_days(
            [s for s in advised if not self._has_read(s, first, date.max)], first, date.max
        )
        return list(self.sites.values()), (self._stored_days | self.days).values()

    def advise(self, at: Instant, cause: Cause = "settings") -> list[Outcome]:
        """If the planner fails, a pause or a midnight must still happen. The old advice stands."""
        try:
            return super().advise(at, cause)
        except PlannerFailed:
            if any(site.starts for site in self.sites.values()):
                raise  # it has none
            log.exception("the planner failed", extra={"budget": self.id})
            return self.publish([], at)

    def publish(self, advice: Sequence[events.Event], at: Instant) -> list[Outcome]:
        named = [event.site for event in advice if isinstance(event, events.SiteEvent)]
        self.read_ahead(named)
        self.read_days_around_now([site for site in named if site not in self._ranges_read])
        outcomes = super().publish(advice, at)
        self._runs.append(_Run(at, self.budget.period.starts_at, self.budget.advice, not advice))
        return outcomes

    def settle(self) -> None:
        """Make new advice, if an event has called for it. No transaction ends without this."""
        if self.needs_advice:
            self.advise(self.now)

    def log_change(
        self, fields: change_log.Fields, site: Site | None = None, kind: Kind = "settings"
    ) -> None:
        """For what the ledger does not hold, such as a new secret. The rest logs itself."""
        which = (site.id, site.settings.name) if site else ()
        change = change_log.Change(self.now, actor.get().name, kind, fields, *which)
        change_log.add(self.connection, self.id, [change] if fields else [])

    def timers_until(self, to: Instant, most: int | None = None) -> Iterator[Site]:
        """Move a sandbox's clock as the result is read, which must stop within `most` timers.

        It gives each timer's site before that fires, at its own time.
        """
        # The stored rows of the sites that are held may be out of date, so they do not count.
        limit = most and most + len(self.sites) + 1
        due = sites.due(self.connection, self.id, "sandbox", to, limit)
        self.take(due)
        self.settle()
        daily = [s.id for s in due if s.settings.is_daily and not self.budget.advises(s)]
        self.read_days_around_now(daily, until=day_of(to, self.budget.settings.timezone))
        while (timer := self.next_timer()) and timer[0] <= to:
            yield self.sites[timer[1]]
            self.fire_timer(timer[1], max(timer[0], self.now))
        if to > self.now:
            self.apply(events.ClockMoved(), to)

    def move_clock(self, to: Instant) -> None:
        """All the way, however long it takes. A request goes through `sandbox.move` instead."""
        for _ in self.timers_until(to):
            pass

    def read_ahead(self, site_ids: Collection[str], keys: Collection[SiteKey] = ()) -> None:
        """Fetch in two queries what many events are about to ask for."""
        known = self._recent.sites
        self.take([known[site_id] for site_id in site_ids if site_id in known])
        if missing := set(site_ids) - self.sites.keys():
            self.take(sites.named(self.connection, self.id, missing))
        if unknown := set(keys) - self._receipts.keys():
            found = receipts.find(self.connection, self.id, unknown)
            self._receipts.update({key: found.get(key) for key in unknown})

    def take(self, read: list[Site]) -> None:
        """Hold sites that were read from the store, unless a newer version is held."""
        for site in read:
            if site.id not in self.sites:
                self.hold(site)

    def site(self, site_id: str) -> Site | None:
        if site_id not in self.sites:
            self.read_ahead([site_id])
        return self.sites.get(site_id)

    def present_site(self, site_id: str) -> Site:
        site = self.site(site_id)
        if site is None or site.deleted:
            raise no_such_site(site_id)
        return site

    def frame(self, site_id: str, number: int) -> Frame:
        held = self.sites[site_id].frame
        if held and held.number == number:
            return held
        if changed := self.frames.get((site_id, number)):
            return changed
        if (site_id, number) not in self._stored_frames:
            self._stored_frames[site_id, number] = frames.get(
                self.connection, self.id, site_id, number
            )
        self._read[number] = stored = self._stored_frames[site_id, number]
        return stored

    def day(self, site_id: str, day: date) -> Day:
        if changed := self.days.get((site_id, day)):
            return changed
        if not self._has_read(site_id, day, day):
            self.read_days([site_id], day - _DAYS_AROUND, day + _DAYS_AROUND)
        if stored := self._stored_days.get((site_id, day)):
            self._read[day] = stored
        return stored or Day(site_id, day)

    def read_days(self, site_ids: Collection[str], first: date, last: date) -> list[Day]:
        """Fetch in one query the days that events are about to ask for."""
        found = days.between(self.connection, self.id, site_ids, first, last) if site_ids else []
        self._stored_days.update({(row.site, row.day): row for row in found})
        for site_id in site_ids:
            self._ranges_read.setdefault(site_id, []).append((first, last))
        return found

    def read_days_around_now(self, site_ids: Collection[str], until: date = date.min) -> None:
        today = day_of(self.now, self.budget.settings.timezone)
        self.read_days(site_ids, today - _DAYS_AROUND, max(today, until) + _DAYS_AROUND)

    def read_frames_of(self, site_id: str, rows: Collection[Day]) -> None:
        """And in one more, the frames that a change to these days will reach."""
        numbers = {part.frame for row in rows for part in row.shares + row.assumptions} - {NO_FRAME}
        if len(numbers) > 1:
            found = frames.numbered(self.connection, self.id, site_id, min(numbers), max(numbers))
            self._stored_frames.update({(site_id, frame.number): frame for frame in found})

    def channels(self, site_id: str) -> list[outbox.Channel]:
        """The ways in which the site's decisions go out."""
        if self.sites[site_id].moved_to:
            return []  # its next decision follows at once, in its new budget
        channels: list[outbox.Channel] = ["webhook"] if self.delivery_url else []
        return [*channels, "platform"] if self.sites[site_id].settings.platform else channels

    def receipt(self, key: SiteKey) -> Receipt | None:
        if key not in self._receipts:
            self.read_ahead((), [key])
        return self._new_receipts.get(key) or self._receipts[key]

    def keep_receipt(self, key: SiteKey, receipt: Receipt) -> None:
        if self.receipt(key) is None:
            self._new_receipts[key] = receipt

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """Forget what the block did if it fails, so that one refusal spoils no other event."""
        held = self.budget, dict(self.sites), dict(self.frames), dict(self.days), [*self._timers]
        entries, news, new_receipts = len(self._entries), len(self._news), dict(self._new_receipts)
        needs_advice, runs = self.needs_advice, len(self._runs)
        try:
            yield
        except Exception:
            self.budget, self.sites, self.frames, self.days, self._timers = held
            self._entries, self._new_receipts = self._entries[:entries], new_receipts
            self.needs_advice, self._has_all_sites = needs_advice, False
            del self._news[news:], self._runs[runs:]
            raise

    def flush(self) -> None:
        self.settle()
        with database.in_one_statement(self.connection):
            if self._entries:
                self._save_entries()
            receipts.add(self.connection, self.id, self._new_receipts)
        if self._runs:
            self._save_runs()
        with_catalog = self._named_by(events.SiteSet, events.SiteArrived)
        sites.save_catalogs(self.connection, self.id, with_catalog)

    def checkpoint_now(self) -> None:
        """Unless timers have just fired, which the stored sites do not show yet."""
        if not self._entries:
            self._checkpoint(self._head.engine)

    def as_committed(self) -> Recent:
        self._recent.follow(self._head.hash, self.sites.values())
        return self._recent

    def _has_read(self, site_id: str, first: date, last: date) -> bool:
        for start, end in self._ranges_read.get(
            site_id, ()
        ):  # asked for each day, and any() is slow
            if start <= first and last <= end:
                return True
        return False

    def _fire_overdue(self) -> None:
        """The queue is moved as of the moment that a frame fell overdue, so these go first."""
        recent, connection = self._recent, self.connection
        if recent.none_overdue_before <= self.now:
            recent.none_overdue_before = sites.next_overdue_at(connection, self.id)
        if recent.none_overdue_before <= self.now:
            for site in sites.due(connection, self.id, "overdue", self.now):
                self.hold(site)
                self.apply(events.TimerFired(site.id), max(site.due_at or 0, self.budget.clock))

    def _save_entries(self) -> None:
        connection = self.connection
        self._head = ledger.append(connection, self.id, self._head, self._entries)
        budgets.save(connection, self.budget, self._head)
        if self._news:
            change_log.add(connection, self.id, changes_in(self._news))
        sites.save(connection, self.id, self._named_by(events.SiteEvent), self.budget.sandbox)
        frames.save(connection, self.id, self.frames.values())
        days.save(connection, self.id, self.days.values())
        out = [(d.site, way, d.frame) for d in self.decisions for way in self.channels(d.site)]
        outbox.add(connection, self.id, out, self.real_time)

    def _save_runs(self) -> None:
        connection, runs = self.connection, self._runs
        if made := [(r.period_starts_at, r.advice) for r in runs if r.advice and not r.failed]:
            forecasts.note(connection, self.id, made)
        failing_since = None
        for run in runs:
            failing_since = (failing_since or run.at) if run.failed else None
        if budgets.note_planner(connection, self.id, failing_since):
            glances.outdate(connection, self.id)

    def _checkpoint(self, engine: str) -> None:
        """Keep the state as it is, and let a new engine say in the ledger that it takes over."""
        everyone = sites.in_budget(self.connection, self.id, deleted_too=True)
        ledger.add_checkpoint(self.connection, self._head, ledger.Checkpoint(self.budget, everyone))
        is_new = engine != self._head.engine
        due = self._head.entries + max(CHECKPOINT_EVERY, ENTRIES_A_SITE * len(everyone))
        self._head = self._head._replace(engine=engine, checkpoint_due=due)
        if not is_new:
            budgets.save(self.connection, self.budget, self._head)
            return
        old, new = self.budget.settings.policy.version, policy_of(self.budget).version
        # At the budget's own time: frames that have fallen overdue since must come after.
        self.apply(events.Upgraded(new), self.budget.clock)
        if old != new:
            self.take(everyone)
            for site in everyone:
                self.apply(events.SiteUpgraded(site.id, old), self.budget.clock)

    def _named_by(self, *kinds: type[events.SiteEvent]) -> list[Site]:
        named = {entry.event.site for entry in self._entries if isinstance(entry.event, kinds)}
        return [self.sites[site_id] for site_id in sorted(named)]


def _planner(
    budget: Budget, everyone: Sequence[Site], rows: Iterable[Day], now: Instant, cause: Cause
) -> list[events.Event]:
    from app.pacing.portfolio import advice_events  # a service of deposits never loads numpy

    try:
        return advice_events(budget, everyone, rows, now, cause)
    except Exception as error:
        raise PlannerFailed(budget.id) from error


def add_budget(connection: Connection, event: events.BudgetCreated, at: Instant | None) -> bool:
    """Open a budget and its ledger, now or at a sandbox's time. False if the id is taken."""
    at = database.now(connection) if at is None else at
    budget = create(event, at)
    if not budgets.add(connection, budget):
        return False
    head = ledger.Head(engine=engine_for(budget.settings.timezone), checkpoint_due=CHECKPOINT_EVERY)
    first = ledger.Entry(at, event, None, ledger.Effects.of(budget), actor.get().name)
    budgets.save(connection, budget, ledger.append(connection, budget.id, head, [first]))
    change_log.add(connection, budget.id, changes_in([Step(1, first, State(), State(budget))]))
    return True
