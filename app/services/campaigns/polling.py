"""Reading each account's spend and campaigns: one replica at a time, for all its budgets."""

import asyncio
import logging
from collections.abc import Callable
from datetime import date, timedelta
from functools import partial
from typing import NamedTuple

from msgspec.structs import replace

from app.core.events import RanOn, SiteSet
from app.core.units import DAY, HOUR, MINUTE, Duration, Instant
from app.platforms.connector import (
    Campaign,
    Connector,
    Day,
    Details,
    Findings,
    Pending,
    PlatformError,
    Throttled,
    Unanswered,
    connector_for,
)
from app.schemas.platform import TITLES, Account
from app.services.campaigns import claims, controls, polled_days
from app.services.campaigns.polled_days import Reading
from app.services.campaigns.writing import in_thread, tell_in_force
from app.services.delivery import deliveries
from app.services.runtime.service import Service
from app.services.runtime.transaction import Transaction
from app.store import accounts, database, glances, links, outbox
from app.store.accounts import Polling
from app.store.links import Link

EVERY = 15 * MINUTE
SOON = 2 * MINUTE  # for a report that is being made, or after a first failure
CLAIM = 5 * MINUTE
LONGEST_REPORT = HOUR
RESTATED_FOR = timedelta(days=30)
AFTER_DELETION = 7 * DAY
CALLS_A_POLL = 2  # the spend, and the campaigns' settings
CHECK_EVERY, CHECK_AGAIN = DAY, HOUR  # the second after a failure, or while there is an obstacle
CHECKED_AT_ONCE = 200  # Microsoft takes a call for each campaign's schedule

log = logging.getLogger("adpace")


class Turn(NamedTuple):
    """One poll of one account, which this replica has claimed."""

    now: Instant
    key: accounts.Key
    account: Account
    polling: Polling
    links: list[Link]  # all of the account's
    polled: list[Link]


class Check(NamedTuple):
    """The daily look at what changes seldom."""

    findings: Findings
    covers: set[links.Key]
    details: dict[str, Details]
    next_at: Instant


def interval(daily_operations: int | None, polled_accounts: int) -> Duration:
    """Polls take at most half the quota. The rest is for writes."""
    if daily_operations is None:
        return EVERY
    return max(EVERY, DAY * polled_accounts * CALLS_A_POLL * 2 // daily_operations)


async def poll(service: Service, key: accounts.Key) -> None:
    try:
        quota = (await in_thread(partial(connector_for, key[0]))).limits.daily_operations
    except PlatformError:
        quota = None  # it fails again below, where that is recorded
    if (turn := await asyncio.to_thread(_claim, service, key, quota)) is None:
        return
    polling, failure = turn.polling, None
    try:
        connector = connector_for(key[0])
        reply = await in_thread(partial(_read_spend, connector, turn))
        if isinstance(reply, Pending):
            polling = replace(polling, ticket=polling.ticket or (reply.ticket, turn.now))
        else:
            polling, failure = await _take_in(service, connector, turn, reply)
    except PlatformError as error:
        failure = error
        await _in_each_budget(service, turn, partial(_assume_unread, polling=polling))
        polling = replace(polling, assumed_until=turn.now)
    if failure:
        log.warning("poll failed", extra={"account": "/".join(key), "cause": failure.cause})
        polling = replace(polling, ticket=None, problem=(failure.cause, failure.remedy))

    def release() -> None:
        with service.database.write() as connection:
            now = database.now(connection)
            accounts.release(connection, key, polling)
            if polling.ticket or (failure and not turn.polling.problem):
                accounts.hurry(connection, key, now + SOON)
            if isinstance(failure, Throttled):
                accounts.keep_quiet(connection, key, now + failure.wait)
            # A poll can raise or end a warning without an entry in any ledger.
            for budget_id in sorted({link.budget_id for link in links.of_account(connection, key)}):
                glances.outdate(connection, budget_id, now)

    await asyncio.to_thread(release)


def _claim(service: Service, key: accounts.Key, quota: int | None) -> Turn | None:
    with service.database.write() as connection:
        now = database.now(connection)
        next_at = now + interval(quota, accounts.polled(connection, key[0]))
        if not accounts.claim(connection, key, now, now + CLAIM, next_at):
            return None
        linked = links.of_account(connection, key)
        if polled := [link for link in linked if _is_polled(link, now)]:
            account, polling, _ = accounts.get(connection, key)
            return Turn(now, key, account, polling, linked, polled)
        accounts.retire(connection, key)
        return None


def _is_polled(link: Link, now: Instant) -> bool:
    return link.tie == "held" or (link.tie == "deleted" and now < link.changed_at + AFTER_DELETION)


def _asked_at(turn: Turn) -> Instant:
    return turn.polling.ticket[1] if turn.polling.ticket else turn.now


def _since(turn: Turn) -> date:
    """The first day to read: 30 days back, or after a longer outage, where the last poll ended."""
    asked_at, day = _asked_at(turn), turn.account.day
    return min(day(asked_at) - RESTATED_FOR, day((turn.polling.read_at or asked_at) - DAY))


def _read_spend(connector: Connector, turn: Turn) -> list[Day] | Pending:
    if turn.now > _asked_at(turn) + LONGEST_REPORT:
        raise Unanswered(
            f"{TITLES[turn.key[0]]} has not finished the spend report in an hour.",
            "A new one is asked for. If this lasts, check the platform's status page.",
        )
    ticket = turn.polling.ticket[0] if turn.polling.ticket else None
    return connector.spend(turn.account, _since(turn), _asked_at(turn), ticket)


async def _take_in(
    service: Service, connector: Connector, turn: Turn, rows: list[Day]
) -> tuple[Polling, PlatformError | None]:
    """The spend is booked even if the campaigns' settings then cannot be read."""
    asked_at, campaigns, check, failure = _asked_at(turn), None, None, None
    try:
        listed = await in_thread(partial(connector.campaigns, turn.account))
        campaigns = {campaign.id: campaign for campaign in listed}
    except PlatformError as error:
        failure = error
    if campaigns is not None and any(link.check_at <= turn.now for link in turn.polled):
        check = await in_thread(partial(_check, service, connector, turn, campaigns))
    today = turn.account.day(asked_at)
    sorted_out = claims.sort_out(turn.links, rows, campaigns or {}, turn.account, today)
    true_at = asked_at - connector.limits.lag
    reading = Reading.of(rows, sorted_out.days, campaigns or {}, _since(turn), today, true_at)

    def work(transaction: Transaction, read: list[Link]) -> None:
        def notice(before: Link, link: Link) -> Link:
            link = replace(link, claims=sorted_out.claims[link.key])
            if campaigns is not None:
                link = replace(link, aliases=claims.aliases(link, campaigns))
            if check and link.key in check.covers:
                least = 0 if link.least_is_guess else link.least_budget
                link = replace(link, check_at=check.next_at, least_budget=least)
            if campaigns is None or link.version != before.version or (link.trying and link.live):
                return link  # a write of ours may have crossed this read
            return controls.noticed(link, campaigns.get(link.key.campaign_id), turn.now)

        connection = transaction.connection
        ours = [links.change(connection, link.key, partial(notice, link)) for link in read]
        for link in ours:
            _tell_facts(transaction, link, turn.account, reading, check)
        polled_days.book(transaction, ours, turn.account, reading)
        for before, link in zip(read, ours, strict=True):
            recovered = bool(turn.polling.problem or (before.obstacles and not link.obstacles))
            _resend(transaction, link, turn.account, recovered)

    await _in_each_budget(service, turn, work)
    polling = replace(
        turn.polling, read_at=asked_at, ticket=None, problem=None, unclaimed=sorted_out.unclaimed
    )
    if check:
        obstacles, cautions = map(tuple, check.findings)
        polling = replace(polling, obstacles=obstacles, cautions=cautions)
    return polling, failure


def _check(
    service: Service, connector: Connector, turn: Turn, campaigns: dict[str, Campaign]
) -> Check:
    """If it fails, what was known stands. Spend and decisions do not depend on it."""
    findings = Findings([*turn.polling.obstacles], [*turn.polling.cautions])
    # Campaigns that are nearly due are checked too, so that an account settles on one check a day.
    due = sorted(turn.polled, key=lambda link: link.check_at)[:CHECKED_AT_ONCE]
    covers = {link.key for link in due if link.check_at <= turn.now + CHECK_EVERY // 2}
    ours = [campaigns[key.campaign_id] for key in sorted(covers) if key.campaign_id in campaigns]
    try:
        account = connector.account(turn.account.id)
        if account != turn.account and account.currency == turn.account.currency:
            with service.database.write() as connection:
                accounts.put(connection, turn.key[0], account)
        findings = connector.check(account)
        details = connector.details(account, ours)
    except PlatformError as error:
        log.warning("check failed", extra={"account": "/".join(turn.key), "cause": error.cause})
        return Check(findings, covers, {}, turn.now + max(CHECK_AGAIN, error.wait))
    details = {campaign.id: details[campaign.id] for campaign in ours}
    again_in = CHECK_AGAIN if findings.obstacles else CHECK_EVERY
    return Check(findings, covers, details, turn.now + again_in)


async def _in_each_budget(
    service: Service, turn: Turn, work: Callable[[Transaction, list[Link]], None]
) -> None:
    """`work` gets the budget's links that are unchanged since the turn began, with sites read."""

    def run(transaction: Transaction) -> None:
        stored = links.of_budget(transaction.connection, transaction.id)
        ties = {(link.key, link.site_id, link.tie) for link in stored}
        ours = [link for link in turn.polled if (link.key, link.site_id, link.tie) in ties]
        transaction.read_ahead([link.site_id for link in ours])
        work(transaction, ours)

    budget_ids = sorted({link.budget_id for link in turn.polled})
    writes = (service.write(budget_id, run) for budget_id in budget_ids)
    for failure in filter(None, await asyncio.gather(*writes, return_exceptions=True)):
        raise failure


def _tell_facts(
    transaction: Transaction, link: Link, account: Account, reading: Reading, check: Check | None
) -> None:
    site, campaign = transaction.sites[link.site_id], reading.campaigns.get(link.key.campaign_id)
    if campaign is None or site.deleted:
        return
    if days := reading.days.get(link.key):  # Yahoo says only in its report that bidding is learning
        campaign = replace(campaign, learning=campaign.learning or days[max(days)].learning)
    details, old = check and check.details.get(campaign.id), site.settings.facts
    usual = reading.usual_spend(link.key)
    facts = controls.facts_of(old, link, account, campaign, transaction.real_time, details, usual)
    if facts != old:
        transaction.apply(SiteSet(site.id, replace(site.settings, facts=facts)))
    tell_in_force(transaction, link)


def _resend(transaction: Transaction, link: Link, account: Account, recovered: bool) -> None:
    """See that the decision in force has reached the campaign."""
    site, now = transaction.sites[link.site_id], transaction.real_time
    if link.live and site.frame and link.done != controls.wanted(site, link, account, now):
        sent = outbox.get(transaction.connection, transaction.id, site.id, "platform", site.frames)
        if sent and (sent.status != "pending" or recovered):
            deliveries.queue(transaction, site.id, "platform", site.frames)


def _assume_unread(transaction: Transaction, ours: list[Link], polling: Polling) -> None:
    """After a failed poll, assume that each campaign spends the daily budget that it last had.

    Otherwise that money would be given to other sites as well.
    """
    for link in ours:
        site = transaction.sites[link.site_id]
        if site.frame and not site.deleted:
            since = max(site.reporting.until if site.reporting else 0, polling.assumed_until)
            in_force = site.settings.facts.fixed_budget or controls.budget_in_force(link.seen)
            transaction.apply(RanOn(site.id, since, in_force if controls.can_spend(link) else 0))
