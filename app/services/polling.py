"""Reading each account's spend and campaigns: one replica at a time, for all its budgets."""

import asyncio
import logging
from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from functools import partial
from typing import NamedTuple

from msgspec.structs import replace

from app.core.errors import Conflict, Invalid
from app.core.events import SpendReported, TotalsBooked
from app.core.state import Counter, Site
from app.core.units import DAY, HOUR, MINUTE, Duration, Instant
from app.platforms.connector import (
    Campaign,
    Connector,
    Day,
    Pending,
    PlatformError,
    Unanswered,
    connector_for,
)
from app.schemas.platform import TITLES, Account
from app.services import deliveries, steering
from app.services.driving import in_thread
from app.services.service import Service
from app.services.transaction import Transaction
from app.store import accounts, database, links, outbox
from app.store.accounts import Polling
from app.store.links import Link

EVERY = 15 * MINUTE
SOON = 2 * MINUTE  # for a report that is being made, or after a first failure
CLAIM = 5 * MINUTE
LONGEST_REPORT = HOUR
RESTATED_FOR = timedelta(days=30)
AFTER_DELETION = 7 * DAY
CALLS_A_POLL = 2  # the spend, and the campaigns' settings

log = logging.getLogger("adpace")


class Turn(NamedTuple):
    now: Instant
    account: Account
    polling: Polling
    links: list[Link]


class Figures(NamedTuple):
    """One reply, for a whole account."""

    days: dict[str, dict[date, Day]]  # by campaign
    since: date
    today: date
    true_at: Instant
    has_conversions: bool
    has_revenue: bool


def interval(daily_operations: int | None, polled_accounts: int) -> Duration:
    """Polls take at most half the quota. The rest is for writes."""
    if daily_operations is None:
        return EVERY
    return max(EVERY, DAY * polled_accounts * CALLS_A_POLL * 2 // daily_operations)


async def poll(service: Service, key: accounts.Key) -> None:
    try:
        quota = (await in_thread(partial(connector_for, key[0]))).daily_operations
    except PlatformError:
        quota = None  # it fails again below, where that is recorded
    if (turn := await asyncio.to_thread(_claim, service, key, quota)) is None:
        return
    polling, soon, wait = turn.polling, False, 0
    try:
        connector = connector_for(key[0])
        reply = await in_thread(partial(_read_spend, connector, key, turn))
        if isinstance(reply, Figures):
            asked_at = polling.ticket[1] if polling.ticket else turn.now
            polling = replace(polling, read_at=asked_at, ticket=None)
            # After an outage, no site may be decided before the others' missed days are in.
            book = partial(_book, turn=turn, figures=reply)
            await _in_each_budget(service, turn, book, partial(_decide, at=reply.true_at))
            campaigns = await in_thread(partial(connector.campaigns, turn.account))
            by_id = {campaign.id: campaign for campaign in campaigns}
            await _in_each_budget(service, turn, partial(_review, turn=turn, campaigns=by_id))
            polling = replace(polling, problem=None)
        else:
            polling = replace(polling, ticket=polling.ticket or (reply.ticket, turn.now))
            soon = True
    except PlatformError as error:
        log.warning("poll failed", extra={"account": "/".join(key), "cause": error.cause})
        soon, wait = polling.problem is None, error.wait
        polling = replace(polling, ticket=None, problem=(error.cause, error.remedy))

    def release() -> None:
        with service.database.write() as connection:
            now = database.now(connection)
            accounts.release(connection, key, polling)
            if soon:
                accounts.hurry(connection, key, now + SOON)
            if wait:
                accounts.keep_quiet(connection, key, now + wait)

    await asyncio.to_thread(release)


def _claim(service: Service, key: accounts.Key, quota: int | None) -> Turn | None:
    with service.database.write() as connection:
        now = database.now(connection)
        next_at = now + interval(quota, accounts.polled(connection, key[0]))
        if not accounts.claim(connection, key, now, now + CLAIM, next_at):
            return None
        if polled := [link for link in links.of_account(connection, key) if _is_polled(link, now)]:
            account, polling, _ = accounts.get(connection, key)
            return Turn(now, account, polling, polled)
        accounts.retire(connection, key)
        return None


def _is_polled(link: Link, now: Instant) -> bool:
    return link.tie == "held" or (link.tie == "deleted" and now < link.changed_at + AFTER_DELETION)


def _read_spend(connector: Connector, key: accounts.Key, turn: Turn) -> Figures | Pending:
    account, polling = turn.account, turn.polling
    ticket, asked_at = polling.ticket or (None, turn.now)
    if turn.now > asked_at + LONGEST_REPORT:
        raise Unanswered(
            f"{TITLES[key[0]]} has not finished the spend report in an hour.",
            "A new one is asked for. If this lasts, check the platform's status page.",
        )
    today = account.day(asked_at)
    # After a long outage, back to where the last poll left off.
    since = min(today - RESTATED_FOR, account.day((polling.read_at or asked_at) - DAY))
    rows = connector.spend(account, since, asked_at, ticket)
    if isinstance(rows, Pending):
        return rows
    days: dict[str, dict[date, Day]] = defaultdict(dict)
    for row in rows:
        days[row.campaign_id][row.day] = row
    tracked = any(row.conversions for row in rows), any(row.revenue for row in rows)
    return Figures(days, since, today, asked_at - connector.lag, *tracked)


async def _in_each_budget(
    service: Service, turn: Turn, *rounds: Callable[[Transaction, Link, Site], None]
) -> None:
    def run(transaction: Transaction) -> None:
        ours = [link for link in turn.links if link.budget_id == transaction.id]
        transaction.read_ahead([link.site_id for link in ours])
        stored = links.of_budget(transaction.connection, transaction.id)
        ties = {(link.key, link.site_id, link.tie) for link in stored}
        unchanged = [link for link in ours if (link.key, link.site_id, link.tie) in ties]
        for work in rounds:
            for link in unchanged:
                work(transaction, link, transaction.sites[link.site_id])

    budget_ids = sorted({link.budget_id for link in turn.links})
    writes = (service.write(budget_id, run) for budget_id in budget_ids)
    for failure in filter(None, await asyncio.gather(*writes, return_exceptions=True)):
        raise failure


def _book(transaction: Transaction, link: Link, site: Site, turn: Turn, figures: Figures) -> None:
    if site.frame is None or (site.deleted and site.totals is None):
        return  # a poll starts no site
    last = min(turn.account.day(link.changed_at), figures.today) if site.deleted else figures.today
    for report in _news(site, link.key.campaign_id, figures, last):
        try:
            transaction.apply(report)
        except (Invalid, Conflict) as refusal:  # one site's absurd figure must not stop the rest
            log.warning("spend not booked", extra={"site": site.id, "cause": str(refusal)})


def _decide(transaction: Transaction, link: Link, site: Site, at: Instant) -> None:
    if site.deleted or site.frame is None:
        return
    # A campaign that cannot spend stays overdue, so that its money goes to the others.
    stopped = steering.paused_by_person(link) or link.obstacle == steering.GONE
    if not (site.frame.overdue and stopped):
        transaction.apply(TotalsBooked(site.id, at))


def _news(site: Site, campaign_id: str, figures: Figures, last: date) -> Iterator[SpendReported]:
    """The days that differ from what is booked, oldest first, and none before the baseline's."""
    days, totals = figures.days.get(campaign_id, {}), site.totals

    def report(
        day: date, with_revenue: bool = True, with_conversions: bool = True
    ) -> SpendReported:
        row = days.get(day, Day(campaign_id, day))  # a day of zeros is left out of a reply
        revenue = max(row.revenue, 0) if with_revenue else None
        conversions = max(row.conversions, 0) if with_conversions else None
        amounts = max(row.spend, 0), revenue, conversions
        return SpendReported(
            site.id, *amounts, figures.true_at, day.isoformat(), restated=True, more=True
        )

    if totals is None or not (origin := totals.origins.get(len("2026-06-03"))):
        yield report(last)  # the baseline
        return
    # Where nobody tracks a value, its zeros mean unknown.
    valued = any(row.revenue for row in days.values()) or (
        figures.has_revenue and not any(row.conversions for row in days.values())
    )
    first = max(date.fromisoformat(origin), figures.since)
    for day in (first + timedelta(days=n) for n in range((last - first).days + 1)):
        old = totals.counters.get(day.isoformat(), Counter(0, 0, 0, 0))
        new = report(day, valued or bool(old.revenue), figures.has_conversions)
        if not days:  # a reply with no day at all takes no money back
            new = replace(new, spend=old.spend, revenue=None, conversions=None)
        revenue = site.settings.revenue_of(new.revenue, new.conversions)
        results = (revenue, old.revenue), (new.conversions, old.conversions)
        same_results = all(now in (None, before) for now, before in results)
        # An estimated frame waits to hear from its site, even that nothing was spent.
        awaited = day == last and totals.unsettled
        if new.spend != old.spend or not same_results or awaited:
            yield new


def _review(
    transaction: Transaction, link: Link, site: Site, turn: Turn, campaigns: dict[str, Campaign]
) -> None:
    """Take note of the campaign as it is, and see that the decision in force has reached it."""
    connection, now = transaction.connection, transaction.real_time

    def notice(stored: Link) -> Link:
        if stored.version != link.version or (stored.trying and stored.live):
            return stored  # a write of ours may have crossed this read
        return steering.noticed(stored, campaigns.get(link.key.campaign_id), now)

    fresh = links.change(connection, link.key, notice)
    if not (fresh.live and site.frame):
        return
    if fresh.done != steering.wanted(site.frame, fresh, turn.account, now):
        sent = outbox.get(connection, transaction.id, site.id, "platform", site.frames)
        recovered = turn.polling.problem or (link.obstacle and not fresh.obstacle)
        if sent and (sent.status != "pending" or recovered):
            deliveries.queue(transaction, site.id, "platform", site.frames)
