"""What users see of their campaigns: each one's settings, and the warnings about them."""

from collections.abc import Iterator
from datetime import timedelta

from sqlalchemy import Connection

from app.actor import ITSELF, actor
from app.core.notices import Facts, Notice
from app.core.periods import day_of
from app.core.state import Budget, Site
from app.core.transition import no_such_site
from app.core.units import DAY, Instant, format_instant, to_datetime
from app.schemas.platform import TITLES, VERSIONS, CampaignOut, UnwrittenOut, in_units
from app.schemas.state import Page
from app.services.campaigns import controls
from app.store import accounts, budgets, links, outbox, sites
from app.store.accounts import Polling, Stored
from app.store.links import Link

# How long a warning tells of something that is over.
TELL_FOR = 7 * DAY
VERSION_NOTICE = timedelta(days=90)
# The share of its daily budget that a paused campaign may still spend without a warning, since
# platforms book some clicks late.
STRAGGLING = 0.02


def list_campaigns(connection: Connection, site_id: str) -> Page[CampaignOut]:
    items = [shown(connection, link) for link in links_of_site(connection, site_id)]
    return Page(items=items, next_cursor=None)


def of_budget(connection: Connection, budget_id: str) -> Page[CampaignOut]:
    """The campaigns that its sites have now, by site."""
    budgets.get(connection, budget_id)  # refuses one that is unknown, or not the caller's
    held = [link for link in links.of_budget(connection, budget_id) if link.tie == "held"]
    held.sort(key=lambda link: link.site_id)
    polls = {key: accounts.get(connection, key).polling for key in {h.key.account for h in held}}
    waiting = outbox.waiting_sites(connection, budget_id, "platform")
    items = [_shown(link, polls[link.key.account], waiting) for link in held]
    return Page(items=items, next_cursor=None)


def warnings(
    connection: Connection, budget: Budget, present: list[Site], now: Instant
) -> list[Notice]:
    linked = links.of_budget(connection, budget.id)
    held = [link for link in linked if link.tie == "held"]
    notices: list[Notice] = []
    for key in sorted({link.key.account for link in held}):
        notices += _about_account(key, accounts.get(connection, key), budget)
    for platform in sorted({link.key.platform for link in held}):
        notices += _about_version(platform, now)
    new = {site.id for site in present if site.frame is None}
    for link in linked:
        notices += _about(link, link.site_id in new, budget, now)
    if dry := [link.site_id for link in held if not (link.live or link.obstacles)]:
        alone = dry[0] if len(dry) == 1 else None
        notices.append(Notice("dry_run", alone))
    return notices


def _about_account(key: accounts.Key, stored: Stored, budget: Budget) -> Iterator[Notice]:
    def notice(code: str, **facts: int | str) -> Notice:
        return Notice(code, facts={"name": f"{TITLES[key[0]]} account {key[1]}", **facts})

    polling = stored.polling
    if problem := polling.problem:
        yield notice("platform_unread", cause=problem[0], remedy=problem[1])
    for cause, remedy in polling.obstacles:
        yield notice("account_blocked", cause=cause, remedy=remedy)
    for cause, remedy in polling.cautions:
        yield notice("platform_caution", cause=cause, remedy=remedy)
    first, unclaimed = day_of(budget.period.starts_at, budget.settings.timezone), polling.unclaimed
    if (spent := sum(spend for day, spend in unclaimed.days.items() if day >= first)) <= 0:
        return
    # They may be another client's. What adpace words by itself is stored, or sent, for anyone.
    if actor.get().budgets is not None or actor.get() is ITSELF:
        yield notice("unseen_spend", case="unnamed")
    else:
        names = [
            f'"{name}" ({campaign_id})' if name else campaign_id
            for campaign_id, name, last in unclaimed.largest
            if last >= first
        ]
        which = f", such as {', '.join(names[:3])}" if names else ""
        since = max(first, min(unclaimed.days)).isoformat()
        yield notice("unseen_spend", case="named", since=since, spent=spent, which=which)


def _about_version(platform: str, now: Instant) -> Iterator[Notice]:
    version, ends = VERSIONS[platform]
    if ends and to_datetime(now).date() >= ends - VERSION_NOTICE:
        facts: Facts = {"version": version, "name": TITLES[platform], "month": f"{ends:%B %Y}"}
        yield Notice("api_version_ends", facts=facts)


def _about(link: Link, is_new: bool, budget: Budget, now: Instant) -> Iterator[Notice]:
    def notice(code: str, **facts: int | str) -> Notice:
        return Notice(code, link.site_id, {"name": controls.label(link.key, link.name), **facts})

    currency, zone = budget.settings.currency, budget.settings.timezone
    if link.live and link.spent_stopped > STRAGGLING * (link.seen["daily_budget"] or 0):
        day = day_of(link.stopped_at or now, zone).isoformat()
        yield notice("spends_on", case="driven", day=day, spent=link.spent_stopped)
    is_recent = now < link.changed_at + TELL_FOR
    if link.failure and (link.tie == "held" or is_recent):
        steps = controls.as_steps(link.failure.settings, currency) or "check its settings"
        case = "retried" if link.live or link.restoring else "once"
        yield notice("write_failing", case=case, steps=steps, why=link.failure.why)
    differing, by_approval = (
        controls.changes(link, link.found),
        link.approved and link.tie == "held",
    )
    if controls.can_restore(link) and differing and is_recent and not by_approval:
        left = controls.as_facts({s: link.seen[s] for s in differing}, currency)
        found = controls.as_facts(differing, currency)
        yield notice("can_restore", left=left, found=found, site=link.site_id)
    if link.unbooked and (link.tie == "held" or is_recent):
        yield notice("unbooked_spend", cause=link.unbooked)
    if link.tie != "held":
        return
    if is_new:
        yield notice("not_started", site=link.site_id)
    for cause, remedy in link.obstacles[:1]:
        yield notice("undrivable", cause=cause, remedy=remedy)
    for cause, remedy in link.cautions:
        yield notice("platform_caution", cause=cause, remedy=remedy)
    if link.halted:
        yield notice("not_serving", cause=link.halted)
    elif controls.paused_by_person(link) and link.done.get("paused") is not True:
        yield notice("paused_by_person")
    stands = controls.changes(link, link.done)
    if link.overruled and (stands or now < link.overruled_at + TELL_FOR):
        day = day_of(link.overruled_at, zone).isoformat()
        yield notice("changed_by_person", day=day, to=controls.as_facts(link.overruled, currency))


def links_of_site(connection: Connection, site_id: str) -> list[Link]:
    if (budget_id := sites.budget_of(connection, site_id)) is None:
        raise no_such_site(site_id)
    return links.of_budget(connection, budget_id, site_id)


def shown(connection: Connection, link: Link) -> CampaignOut:
    waiting = outbox.waiting_sites(connection, link.budget_id, "platform")
    return _shown(link, accounts.get(connection, link.key.account).polling, waiting)


def _shown(link: Link, polling: Polling, waiting: set[str]) -> CampaignOut:
    is_retried = link.restoring or (link.live and link.site_id in waiting)
    unwritten = UnwrittenOut(
        failure=link.failure.why if link.failure else None, is_retried=is_retried
    )
    person = "someone_else" if controls.paused_by_person(link) else None
    fields = {
        "site": link.site_id,
        "name": link.name,
        "mode": "released" if link.tie != "held" else "live" if link.live else "dry_run",
        "settings": in_units(link.seen),
        "found": in_units(link.found),
        "unwritten": unwritten if link.failure or is_retried else None,
        "paused_by": "adpace" if link.seen.get("paused") and not person else person,
        "spend_read_at": format_instant(polling.read_at),
        "obstacles": [one._asdict() for one in (*link.obstacles, *polling.obstacles)],
    }
    return CampaignOut.model_validate(link.key._asdict() | fields)
