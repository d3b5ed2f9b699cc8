"""Writing a site's decision to its campaign. The dispatcher orders and retries the writes."""

import asyncio
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from functools import partial
from typing import TypeVar

from msgspec.structs import replace

from app.core.errors import Conflict, Refusal
from app.core.events import DailyBudgetSet
from app.core.state import Decision, Site
from app.core.units import SECOND, Instant, format_instant
from app.platforms.connector import (
    Campaign,
    Limits,
    PlatformError,
    Rejected,
    Throttled,
    TooLow,
    TooSoon,
    Unanswered,
    connector_for,
)
from app.schemas.platform import TITLES, Setting, Settings
from app.services.campaigns import controls
from app.services.runtime.service import Service
from app.services.runtime.transaction import Transaction
from app.store import accounts, database, links, sites
from app.store.links import Link
from app.store.outbox import Delivery

Result = TypeVar("Result")
OWN_FAULT = "adpace met a fault of its own, and its log has the cause"

# A pool of its own, so that a platform that hangs cannot use up the service's threads.
_threads = ThreadPoolExecutor(256, "platform")


async def in_thread(calls_platform: Callable[[], Result]) -> Result:
    callers = copy_context()  # which says who the `actor` is
    return await asyncio.wrap_future(_threads.submit(callers.run, calls_platform))


def tell_in_force(transaction: Transaction, link: Link) -> None:
    """Pages and the next advice start from the daily budget that the platform has now."""
    site = transaction.site(link.site_id)
    if site and link.tie == "held" and not (site.deleted or controls.runs_on_a_total(link.seen)):
        transaction.apply(DailyBudgetSet(site.id, controls.budget_in_force(link.seen), "report"))


class Visit:
    """Calls about one campaign, outside the budget's lock. The link records what each found."""

    def __init__(self, service: Service, link: Link) -> None:
        self._service, self._owner, self.link = service, (link.site_id, link.live), link
        with service.database.read() as connection:
            self.account, _, self._quiet_until = accounts.get(connection, link.key.account)
            self.now = database.now(connection)

    def read(self) -> Campaign | None:
        key = self.link.key
        if (wait := self._quiet_until - self.now) > 0:
            raise Throttled(
                f"The {TITLES[key.platform]} quota is spent.",
                f"Wait until {_minute(self._quiet_until)}.",
                wait,
            )
        found = self._call(
            lambda: connector_for(key.platform).campaigns(self.account, key.campaign_id)
        )
        campaign = next(iter(found), None)
        self.note(lambda link: controls.noticed(link, campaign, self.now))
        return campaign

    @contextmanager
    def attempt(self, settings: Settings, may_wait: bool = True) -> Iterator[None]:
        """Keep what comes of bringing the campaign to these settings, also if only part works.

        Where the outbox goes on trying, having to wait for the platform's next edit is no failure.
        """
        before = self.link.seen
        try:
            yield
        except Conflict:
            raise  # nothing was tried
        except Exception as error:
            why = str(error) if isinstance(error, Refusal) else f"{OWN_FAULT}."
            waits_its_turn = may_wait and isinstance(error, TooSoon)
            if not waits_its_turn and (self.link.site_id, self.link.live) == self._owner:
                self.note(partial(controls.failed, settings=settings, why=why))
            raise
        else:
            if self.link.failure:
                self.note(lambda link: replace(link, failure=None), regardless=True)
        finally:
            if self.link.seen != before or not self.link.live:
                tell = partial(tell_in_force, link=self.link)
                self._service.write_when_free(self.link.budget_id, tell)

    def prepare(self, settings: Settings) -> Campaign | None:
        """Read the campaign afresh, and refuse if these settings cannot be written now."""
        limits = connector_for(self.link.key.platform).limits
        if first := next(iter(self.changes(settings)), None):
            self._require_rest(first, limits)  # refuse before a read uses up quota
        self._take_turn(limits)
        campaign = self.read()
        # A campaign that cannot be driven may still be paused.
        if self.link.obstacles and self.changes(settings) not in ({}, {"paused": True}):
            label, obstacle = controls.label(self.link.key, self.link.name), self.link.obstacles[0]
            raise Rejected(f"{label} cannot be driven: {obstacle.cause}.", obstacle.remedy)
        return campaign

    def write(self, campaign: Campaign | None, settings: Settings) -> Settings:
        """Returns the settings that had to be written."""
        if campaign is None:
            return {}
        connector, changes = connector_for(self.link.key.platform), self.changes(settings)
        for setting, value in changes.items():
            self._require_rest(setting, connector.limits)
            if setting == "paused":
                campaign = replace(campaign, members=controls.to_switch(self.link, value))
            self.note(partial(controls.about_to_write, setting=setting, value=value, now=self.now))
            self._call(partial(connector.write, self.account, campaign, setting, value))
            self.note(partial(controls.written, setting=setting, value=value), regardless=True)
        return changes

    def changes(self, settings: Settings) -> Settings:
        return controls.changes(self.link, settings)

    def note(self, how: Callable[[Link], Link], regardless: bool = False) -> None:
        def checked(link: Link) -> Link:
            if not regardless and (link.site_id, link.live) != self._owner:
                raise Rejected("The site's platform was changed meanwhile.", "Try again.")
            return how(link)

        with self._service.database.write() as connection:
            self.link = links.change(connection, self.link.key, checked)

    def _require_rest(self, setting: Setting, limits: Limits) -> None:
        if (at := controls.earliest_write(self.link, setting, limits)) > self.now:
            raise self._too_soon("a campaign", at)

    def _take_turn(self, limits: Limits) -> None:
        if limits.between_writes:
            key, until = self.link.key.account, self.now + limits.between_writes
            with self._service.database.write() as connection:
                taken_until = accounts.take_turn(connection, key, self.now, until)
            if taken_until:
                raise self._too_soon("an account", taken_until)

    def _too_soon(self, what: str, until: Instant) -> TooSoon:
        seconds = -((self.now - until) // SECOND)
        cause = f"{TITLES[self.link.key.platform]} limits how often {what} is edited."
        return TooSoon(cause, f"Try again in {seconds} s.", until - self.now)

    def _call(self, call: Callable[[], Result]) -> Result:
        try:
            return call()
        except PlatformError as error:
            if isinstance(error, Throttled):
                with self._service.database.write() as connection:
                    accounts.keep_quiet(connection, self.link.key.account, self.now + error.wait)
            if isinstance(error, TooLow):
                least = error.least_budget
                self.note(partial(controls.too_low, least_budget=least), regardless=True)
            elif self.link.trying and not isinstance(error, Unanswered):
                self.note(controls.refused, regardless=True)
            raise


def write(service: Service, delivery: Delivery) -> tuple[str, Instant | None]:
    """What was done, for the user, and when there is more to do. Raises `PlatformError`."""
    with service.database.read() as connection:
        [site] = sites.named(connection, delivery.budget_id, [delivery.site_id])
        key = links.key_of(site.settings)
        link = links.get(connection, key) if key else None
    if link is None or link.site_id != site.id:
        return "Not written: the site no longer has the campaign.", None
    if site.frame is None or site.frames != delivery.frame:
        return "Not written: a newer decision took its place.", None
    visit, decision = Visit(service, link), site.frame.decision
    if site.reporting is None and decision.cause == "start":  # no poll has booked its days yet
        with service.database.write() as connection:
            accounts.hurry(connection, link.key.account, visit.now)
    try:
        if link.live:
            return _drive(visit, site, decision)
        return put_back(visit) if link.restoring else _dry_run(visit, site, decision), None
    except TooSoon as error:
        return f"Waiting: {error.cause}", visit.now + error.wait


def put_back(visit: Visit, is_retry: bool = True) -> str:
    """Write the settings that adpace found, and say what was done. A person's pause stays."""
    link, currency = visit.link, visit.account.currency
    wanted = controls.to_restore(link)
    with visit.attempt(wanted, may_wait=link.tie == "held"):
        campaign = visit.prepare(wanted)
        if is_retry and not visit.link.restoring:
            return "Not put back: someone has changed the campaign since that was asked for."
        changes = visit.write(campaign, wanted)
        if changes and visit.read() and (left := visit.changes(wanted)):
            raise Rejected(
                f"{controls.label(link.key, link.name)} does not show the change yet.",
                f"Try again, or do it there: {controls.as_steps(left, currency)}.",
            )
    visit.note(lambda link: replace(link, found={}, done={}, overruled={}, restoring=False))
    return controls.as_outcome(changes, currency)


def _drive(visit: Visit, site: Site, decision: Decision) -> tuple[str, Instant | None]:
    link = visit.link
    wanted = controls.wanted(site, link, visit.account, visit.now)
    if (stops := bool(wanted.get("paused"))) != bool(link.stopped_at):
        visit.note(lambda link: replace(link, stopped_at=visit.now * stops, spent_stopped=0))
    changes: Settings = {}
    # The polls keep `seen` fresh, so a decision that repeats the last one costs no call.
    if wanted != link.done or visit.changes(wanted) or link.failure:
        with visit.attempt(wanted):
            changes = visit.write(visit.prepare(wanted), wanted) if wanted else {}
        visit.note(lambda link: replace(link, done=wanted))
    outcome = controls.as_outcome(changes, visit.account.currency)
    if decision.action.investment and visit.now < decision.starts_at:
        return f"{outcome} The deposit starts at {_minute(decision.starts_at)}.", decision.starts_at
    return outcome + remarks(visit.link, wanted), None


def _dry_run(visit: Visit, site: Site, decision: Decision) -> str:
    """What a live site would do. One outcome covers the whole frame, its freeze included."""
    link, account = visit.link, visit.account
    wanted = controls.wanted(site, link, account, decision.starts_at)
    shown = {s: v for s, v in wanted.items() if s in link.seen and (s != "paused" or v)}
    if link.failure and not visit.changes(controls.approvable(wanted)):
        visit.note(lambda link: replace(link, failure=None))  # there is nothing to approve again
    if link.approved == decision.frame:
        shown = controls.approvable(shown)
    steps = controls.as_steps(shown, account.currency) or "change nothing"
    if link.approved == decision.frame:
        return f"Approved, and done: {steps}."
    if link.obstacles:
        return f"Only counted: {link.obstacles[0].cause}."
    if decision.action.investment and decision.action.freeze:
        steps = f"pause the campaign until {_minute(decision.starts_at)}, then {steps}"
    return f"Dry run: would {steps}.{remarks(link, wanted)}"


def remarks(link: Link, wanted: Settings) -> str:
    said = ""
    if "max_cpc" in wanted and "max_cpc" not in link.seen:
        said += " The campaign's bidding has no CPC ceiling, so max_cpc is left out."
    if not wanted.get("paused") and controls.paused_by_person(link):
        said += " Someone else paused the campaign, so it stays paused."
    return said


def _minute(at: Instant) -> str:
    return f"{format_instant(at)[:16].replace('T', ' ')} UTC"
