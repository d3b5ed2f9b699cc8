"""Giving a site a campaign, and taking it away.

The platform is asked first, outside any transaction. What it said is then used under the lock.
"""

from collections import Counter
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

from msgspec.structs import replace

from app.actor import actor
from app.core import allowance, events
from app.core.days import NOTHING
from app.core.errors import Conflict, Invalid
from app.core.periods import ONE_DAY, day_of
from app.core.state import PlatformFacts, Site
from app.core.units import MAX_AMOUNT, UNIT
from app.platforms.connector import Campaign, Rejected, connector_for
from app.schemas.platform import TITLES, Account, Obstacle, Platform
from app.services.campaigns import controls
from app.services.campaigns.writing import in_thread
from app.services.delivery import deliveries
from app.services.runtime.service import Service
from app.services.runtime.transaction import Transaction
from app.store import accounts, budgets, links, outbox, sites
from app.store.links import Key, Link


class Found(NamedTuple):
    account: Account
    campaign: Campaign
    # A person has confirmed figures that rest on the last poll, so no news may come before them.
    is_confirmed: bool = False


Fetched = Mapping[Key, Found]
NOT_ASKED: Fetched = {}


async def fetch_campaign(
    service: Service, budget_id: str, site_id: str, platform: Platform | None
) -> Fetched:
    if platform is None:
        return NOT_ASKED
    return await in_thread(lambda: fetch_campaigns(service, budget_id, {site_id: platform}))


def fetch_campaigns(
    service: Service, budget_id: str, wanted: Mapping[str, Platform], sandbox: bool | None = None
) -> Fetched:
    """Read the campaigns that these sites are about to get, or to go live on.

    No other change calls the platform, so going back to dry run works with expired credentials.
    """
    keys = {site: Key(p.name, p.account_id, p.campaign_id) for site, p in wanted.items()}
    if not keys:
        return NOT_ASKED
    with service.database.read() as connection:
        if budgets.get(connection, budget_id).budget.sandbox if sandbox is None else sandbox:
            raise Invalid(
                f"platform: the budget {budget_id!r} is a sandbox, which never drives a platform. "
                "Use a budget without `sandbox_time`; with `dry_run`, it changes no campaign."
            )
        held = {(link.site_id, link.key): link for link in links.of_budget(connection, budget_id)}

    @cache
    def read(platform: str, account_id: str) -> tuple[Account, dict[str, Campaign]]:
        connector = connector_for(platform)
        account = connector.account(account_id)
        return account, {campaign.id: campaign for campaign in connector.campaigns(account)}

    found = {}
    for site_id, key in keys.items():
        link = held.get((site_id, key))
        if not (link and link.tie == "held"):  # the server's credentials open every account
            actor.get().require("admin", all_budgets=True, to="platform: linking a campaign")
        if link and link.tie == "held" and (link.live or wanted[site_id].dry_run):
            continue
        account, campaigns = read(*key.account)
        if (campaign := campaigns.get(key.campaign_id)) is None:
            raise Invalid(
                f"platform: account {key.account_id} has no {controls.label(key)}. "
                f"`adpace connect {key.platform} {key.account_id}` lists its campaigns."
            )
        # In a dry run its spend is counted, which needs no write.
        if campaign.obstacles and (campaign.borrows or not wanted[site_id].dry_run):
            raise _undrivable(key, campaign, campaign.obstacles[0])
        found[key] = Found(account, campaign)
    live = {keys[site_id] for site_id, platform in wanted.items() if not platform.dry_run}
    _prove({key: one for key, one in found.items() if key in live})
    return found


def _prove(going_live: Fetched) -> None:
    """Refuse to go live unless a trial write passes. A dry run only reads, so it proves nothing."""
    for account_key, count in Counter(key.account for key in going_live).items():
        platform, account_id = account_key
        connector = connector_for(platform)
        if count > (most := connector.limits.proofs_at_once or count):
            raise Invalid(
                f"platform: {count} sites of {TITLES[platform]} account {account_id} would go "
                f"live at once, and its quota allows the trial writes of {most}. Set `dry_run` "
                f"to false on {most} at a time, five minutes apart."
            )
        ours = {key: one for key, one in going_live.items() if key.account == account_key}
        obstacles = connector.check(next(iter(ours.values())).account).obstacles
        for key, (account, campaign, _) in ours.items():
            if obstacles:
                raise _undrivable(key, campaign, obstacles[0])
            try:
                connector.prove(account, campaign)
            except Rejected as refusal:
                raise _undrivable(key, campaign, refusal.as_obstacle()) from None


def _undrivable(key: Key, campaign: Campaign, obstacle: Obstacle) -> Invalid:
    label = controls.label(key, campaign.name)
    return Invalid(f"{label} cannot be driven: {obstacle.cause}. {obstacle.remedy}", "platform")


def set_site(transaction: Transaction, event: events.SiteSet, fetched: Fetched) -> None:
    """Apply the event, with all that follows for the site's campaign."""
    old = transaction.site(event.site)
    before = links.key_of(old.settings) if old else None
    key = links.key_of(event.settings)
    had = "/".join(before) if before else old.settings.facts.campaign if old else ""
    facts = event.settings.facts if key == before else PlatformFacts(campaign="" if key else had)
    if key and (found := fetched.get(key)) and not found.is_confirmed:
        new = Link(key, transaction.id, event.site)
        facts = controls.facts_of(facts, new, found.account, found.campaign, transaction.real_time)
    event = replace(event, settings=replace(event.settings, facts=facts))
    if old and old.frame and not old.deleted and key != before:
        _start_afresh(transaction, old, event)
    else:
        transaction.apply(event)
    if before and before != key:
        _let_go(transaction, before, event.site, deleted=False)
    if key:
        _hold(transaction, key, transaction.sites[event.site], fetched.get(key), had)


def delete_site(transaction: Transaction, site_id: str) -> None:
    transaction.apply(events.SiteDeleted(site_id))
    if key := links.key_of(transaction.sites[site_id].settings):
        _let_go(transaction, key, site_id, deleted=True)


def _start_afresh(transaction: Transaction, old: Site, event: events.SiteSet) -> None:
    """End the frame when the site's campaign changes, so that no frame mixes the spend of two."""
    was_paused = old.status(transaction.now) == "paused"
    transaction.apply(events.Paused(old.id))
    if (
        old.reporting and not event.settings.is_daily
    ):  # forget its totals: the next start at a baseline
        transaction.apply(events.SiteDeleted(old.id))
    transaction.apply(event)
    transaction.apply(events.Paused(old.id) if was_paused else events.Started(old.id))


def _hold(transaction: Transaction, key: Key, site: Site, found: Found | None, had: str) -> None:
    """`had` names the campaign that the site had last, if any."""
    connection, now, live = transaction.connection, transaction.real_time, not site.settings.dry_run
    _check_ceilings(site)
    if found and not found.is_confirmed:
        accounts.put(connection, key.platform, found.account)
        accounts.hurry(connection, key.account, now)
        links.add(connection, Link(key, transaction.id, site.id, "removed"))

    def take(link: Link) -> Link:
        if link.tie == "held" and link.site_id != site.id:
            raise Conflict(
                f"platform: {controls.label(key, link.name)} belongs to the site "
                f"{link.site_id!r}, so {site.id!r} cannot have it: its spend would count twice. "
                "Remove that site's platform first."
            )
        if (link.tie, link.live) == ("held", live):
            return link
        if not found and (live or link.tie != "held"):
            raise Conflict("platform: another request changed it meanwhile. Send this one again.")
        if found and link.tie != "held":
            link = _handed_over(transaction, link, found.account, site, had)
        link = replace(link, budget_id=transaction.id, site_id=site.id, tie="held", live=live)
        link = replace(link, changed_at=now, done={}, overruled={}, least_budget=0, check_at=0)
        link = replace(link, approved=0, stopped_at=0, spent_stopped=0)
        link = replace(link, failure=None, restoring=False)
        return controls.noticed(link, found.campaign, now) if found else link

    if links.get(connection, key) is None:
        raise Conflict("platform: another request changed it meanwhile. Send this one again.")
    links.change(connection, key, take)
    currency = accounts.get(connection, key.account).account.currency
    if currency != (ours := transaction.budget.settings.currency):
        raise Invalid(
            f"platform: {TITLES[key.platform]} account {key.account_id} counts in {currency}, "
            f"but the budget {transaction.id!r} in {ours}. Put the site {site.id!r} in a budget "
            f"whose currency is {currency}."
        )
    if found and not (site.reporting or allowance.is_first_period(transaction.budget)):
        # The first poll brings 30 days. Those before this period are only for learning.
        first = day_of(transaction.budget.period.starts_at, transaction.budget.settings.timezone)
        transaction.apply(events.DaysCounted(site.id, max(first, site.counts_from or first)))
    if found and site.frame and site.frame.decision not in transaction.decisions:
        deliveries.queue(transaction, site.id, "platform", site.frames)  # it has gone live


def _handed_over(
    transaction: Transaction, link: Link, account: Account, site: Site, had: str
) -> Link:
    """When a campaign changes sites, spend that is booked already must not move or count twice.

    Say the campaign spent 30 today for its last site, and this site 8 with its last campaign.
    When the platform shows 35 for today, the site's day is 35 - 30 + 8.
    """
    today, released_on = account.day(transaction.real_time), account.day(link.changed_at)
    ended = (replace(claim, last=min(claim.last, released_on)) for claim in link.claims)
    link = replace(link, claims=tuple(ended))
    handover = None
    if (link.budget_id, link.site_id) != (transaction.id, site.id):
        before = sites.named(transaction.connection, link.budget_id, [link.site_id])
        handover = link.newest
        if not handover and any(one.reporting for one in before):  # as release 0.1.0 left it
            handover = released_on + ONE_DAY, NOTHING
    if had and had != "/".join(link.key) and (not handover or handover[0] < today):
        handover = today, NOTHING
    if handover is None:
        return link
    day, booked = handover
    its_own = transaction.day(site.id, day).figures if had else NOTHING
    return replace(link, handover=(day, its_own - booked))


def _let_go(transaction: Transaction, key: Key, site_id: str, deleted: bool) -> None:
    def release(link: Link) -> Link:
        if link.site_id != site_id or link.tie == "removed":
            return link
        link = replace(link, changed_at=transaction.real_time, failure=None, restoring=False)
        return replace(link, tie="deleted") if deleted else replace(link, tie="removed", live=False)

    links.change(transaction.connection, key, release)
    if not deleted:
        outbox.cancel(transaction.connection, transaction.id, "platform", site_id)


def _check_ceilings(site: Site) -> None:
    for action in site.catalog:
        cpc = action.configuration.get("max_cpc")
        if cpc is not None and not (type(cpc) in (int, float) and 0 < cpc <= MAX_AMOUNT // UNIT):
            raise Invalid(
                f"actions: the site {site.id!r} has a platform, so each `max_cpc` in a "
                "configuration must be a number above 0, in currency units, such as 0.8."
            )
