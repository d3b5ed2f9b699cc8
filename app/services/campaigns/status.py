"""What users see of their campaigns: each one's settings, and the warnings about them."""

from collections.abc import Iterator
from datetime import timedelta

from sqlalchemy import Connection

from app.actor import ITSELF, actor
from app.core.outlook import Notice
from app.core.periods import day_of
from app.core.state import Budget, Site
from app.core.transition import no_such_site
from app.core.units import DAY, Instant, format_instant, format_money, to_datetime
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
        notices += _about(link, link.site_id in new, budget.settings.currency, now)
    if dry := [link.site_id for link in held if not (link.live or link.obstacles)]:
        alone = dry[0] if len(dry) == 1 else None
        notices.append(
            Notice(
                "dry_run",
                f"Decisions for {alone or f'{len(dry)} sites'} are only recorded. Spend counts "
                "against the budget, but nothing holds it back.",
                "Read the deliveries, then set `dry_run` to false in each site's platform.",
                alone,
            )
        )
    return notices


def _about_account(key: accounts.Key, stored: Stored, budget: Budget) -> Iterator[Notice]:
    label, polling = f"{TITLES[key[0]]} account {key[1]}", stored.polling
    if problem := polling.problem:
        remedy = f"{problem[1]} Until then, its campaigns run on with their last settings."
        yield Notice("platform_unread", f"{label} is not being read. {problem[0]}", remedy)
    for cause, remedy in polling.obstacles:
        yield Notice("account_blocked", f"Nothing can be written to {label}: {cause}.", remedy)
    for cause, remedy in polling.cautions:
        yield Notice("platform_caution", f"In {label}, {cause}.", remedy)
    first, unclaimed = day_of(budget.period.starts_at, budget.settings.timezone), polling.unclaimed
    if (spent := sum(spend for day, spend in unclaimed.days.items() if day >= first)) <= 0:
        return
    remedy = "Give each a site, in this budget or another. A dry run counts it and changes nothing."
    # They may be another client's. What adpace words by itself is stored, or sent, for anyone.
    if actor.get().budgets is not None or actor.get() is ITSELF:
        yield Notice("unseen_spend", f"{label} has campaigns that no budget counts.", remedy)
    else:
        names = [
            f'"{name}" ({campaign_id})' if name else campaign_id
            for campaign_id, name, last in unclaimed.largest
            if last >= first
        ]
        which = f", such as {', '.join(names[:3])}" if names else ""
        yield Notice(
            "unseen_spend",
            f"Since {max(first, min(unclaimed.days))}, {label} has spent "
            f"{format_money(spent, stored.account.currency)} on campaigns that have no site"
            f"{which}. No budget counts it.",
            remedy,
        )


def _about_version(platform: str, now: Instant) -> Iterator[Notice]:
    version, ends = VERSIONS[platform]
    if ends and to_datetime(now).date() >= ends - VERSION_NOTICE:
        yield Notice(
            "api_version_ends",
            f"adpace uses {version} of the {TITLES[platform]} API, whose end is expected around "
            f"{ends:%B %Y}. After that, no campaign there can be read or paused.",
            "Upgrade adpace.",
        )


def _about(link: Link, is_new: bool, currency: str, now: Instant) -> Iterator[Notice]:
    label, site = controls.label(link.key, link.name), link.site_id
    if link.live and link.spent_stopped > STRAGGLING * (link.seen["daily_budget"] or 0):
        yield Notice(
            "spends_on",
            f"{label} is still spending. adpace decided to stop it on "
            f"{format_instant(link.stopped_at)[:10]}, and it has spent at least "
            f"{format_money(link.spent_stopped, currency)} since.",
            "Pause it on the platform now, with any experiment of it, and look for a rule or an "
            "import that resumes it.",
            site,
        )
    if link.failure and (link.tie == "held" or now < link.changed_at + TELL_FOR):
        steps = controls.as_steps(link.failure.settings, currency) or "check its settings"
        again = "adpace keeps trying" if link.live or link.restoring else "You can try again"
        yield Notice(
            "write_failing",
            f"{label}: adpace could not {steps}. {link.failure.why}",
            f"{again}. Until it works, the campaign runs on with its last settings.",
            site,
        )
    differing, by_approval = (
        controls.changes(link, link.found),
        link.approved and link.tie == "held",
    )
    is_recent = now < link.changed_at + TELL_FOR
    if controls.can_restore(link) and differing and is_recent and not by_approval:
        yield Notice(
            "can_restore",
            f"{label} is no longer driven, and stays as adpace left it: "
            f"{controls.as_facts({s: link.seen[s] for s in differing}, currency)}.",
            f"To put back what adpace found ({controls.as_facts(differing, currency)}), "
            f"POST /sites/{site}/campaigns/restore.",
            site,
        )
    if link.unbooked and (link.tie == "held" or is_recent):
        yield Notice(
            "unbooked_spend",
            f"The new spend of {label} is not booked, as a figure was refused ({link.unbooked}).",
            "Check its figures on the platform, and pause it there if it spends too much. Each "
            "poll tries again.",
            site,
        )
    if link.tie != "held":
        return
    if is_new:
        message = f"The spend of {label} is not counted, as its site has not been started."
        yield Notice("not_started", message, f"Start it: POST /sites/{site}/start.", site)
    for cause, remedy in link.obstacles[:1]:
        yield Notice("undrivable", f"{label} cannot be driven: {cause}.", remedy, site)
    for cause, remedy in link.cautions:
        yield Notice("platform_caution", f"{label}: {cause}.", remedy, site)
    if link.halted:
        remedy = "Its money goes to the other sites until it serves again."
        yield Notice("not_serving", f"{label} is not serving: {link.halted}.", remedy, site)
    elif controls.paused_by_person(link) and link.done.get("paused") is not True:
        yield Notice(
            "paused_by_person",
            f"{label} was paused by someone else, and adpace will not resume it.",
            "Its money goes to the other sites until you resume it on the platform.",
            site,
        )
    stands = controls.changes(link, link.done)
    if link.overruled and (stands or now < link.overruled_at + TELL_FOR):
        yield Notice(
            "changed_by_person",
            f"Someone changed {label} on {format_instant(link.overruled_at)[:10]}: "
            f"{controls.as_facts(link.overruled, currency)}. The next decision overrides that.",
            "To steer it yourself, set `dry_run` to true. To limit it, set max_daily_spend.",
            site,
        )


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
