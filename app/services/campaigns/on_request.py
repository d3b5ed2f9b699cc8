"""Writes that a person asks for: approving one decision of a dry run, and putting settings back."""

from collections.abc import Mapping
from functools import partial

from msgspec.structs import replace
from sqlalchemy import Connection

from app.core.advice import require_current
from app.core.errors import Conflict
from app.core.events import Approved
from app.core.state import Site
from app.core.transition import no_such_site
from app.core.units import format_money, from_micros
from app.platforms.connector import PlatformError
from app.schemas.platform import (
    Approval,
    ApprovalOut,
    CampaignOut,
    Settings,
    SettingsInUnits,
    in_units,
)
from app.schemas.state import Page
from app.services.campaigns import controls, modes, status
from app.services.campaigns.writing import Visit, put_back, remarks
from app.services.delivery import deliveries
from app.services.runtime.service import Service
from app.services.runtime.transaction import Transaction
from app.store import links, outbox, sites
from app.store.links import Link


def approve(service: Service, site_id: str, shown: Approval) -> ApprovalOut:
    """Write the daily budget that a person was shown, unless what they saw is out of date."""
    with service.database.read() as connection:
        site, link = _in_dry_run(connection, site_id)
    visit = Visit(service, link)
    currency, wanted = visit.account.currency, _still_wanted(site, visit, shown)

    def record(transaction: Transaction) -> int:
        require_current(transaction.budget.advice, shown.advice)
        latest = transaction.present_site(site_id)
        _still_wanted(latest, visit, shown)
        transaction.apply(Approved(site_id, shown.daily_budget))
        change = (
            from_micros(controls.budget_in_force(visit.link.seen)),
            from_micros(shown.daily_budget),
        )
        transaction.log_change({"daily_budget": change}, latest, "approval")
        return latest.frames

    if link.restoring:  # the later wish counts
        visit.note(lambda link: replace(link, restoring=False))
    with visit.attempt(wanted, may_wait=False):
        campaign = visit.prepare(wanted)
        in_force = controls.budget_in_force(visit.link.seen)
        if shown.daily_budget_now is not None and in_force not in (
            shown.daily_budget_now,
            shown.daily_budget,  # a second click, or a first whose answer was lost
        ):
            is_now = f"has a daily budget of {format_money(in_force, currency)}"
            raise Conflict(
                f"Nothing was written: the campaign has been changed, and now "
                f"{is_now if in_force else 'is paused'}. Look at the change again."
            )
        # Record the approval first: the write can take effect even if the platform never answers.
        frame = service.write_when_free(link.budget_id, record)
        changes = visit.write(campaign, wanted)
    visit.note(lambda link: replace(link, approved=frame))
    with service.database.write() as connection:
        # Queue the delivery again, so that its outcome reads "Approved" in place of "Dry run".
        if sent := outbox.get(connection, link.budget_id, site_id, "platform", frame):
            outbox.change(connection, sent, sent._replace(status="pending", due_at=visit.now))
        campaign_now = status.shown(connection, visit.link)
    outcome = controls.as_outcome(changes, currency) + remarks(visit.link, wanted)
    return ApprovalOut(outcome=outcome, campaign=campaign_now)


def _in_dry_run(connection: Connection, site_id: str) -> tuple[Site, Link]:
    budget_id = sites.budget_of(connection, site_id)
    site = next(iter(sites.named(connection, budget_id, [site_id])), None) if budget_id else None
    if site is None or site.deleted:
        raise no_such_site(site_id)
    key = links.key_of(site.settings)
    if (link := links.get(connection, key) if key else None) is None:
        raise Conflict(f"The site {site_id!r} has no `platform`. Set its daily budget by hand.")
    if link.live:
        raise Conflict(f"The site {site_id!r} is live, so its decisions need no approval.")
    if site.frame is None:
        raise Conflict(f"The site {site_id!r} has no decision yet. Start it first.")
    return site, link


def _still_wanted(site: Site, visit: Visit, shown: Approval) -> Settings:
    """The decision in force as settings, if its daily budget is the one that was shown."""
    wanted = controls.approvable(controls.wanted(site, visit.link, visit.account, visit.now))
    if (decided := wanted.get("daily_budget") or 0) != shown.daily_budget:
        amount = format_money(decided, visit.account.currency)
        raise Conflict(
            "Nothing was written: adpace has decided again, and now advises "
            f"{f'a daily budget of {amount}' if decided else 'a pause'}. Look at the change again."
        )
    return wanted


def restore_site(
    service: Service, site_id: str, shown: SettingsInUnits | None = None
) -> Page[CampaignOut]:
    """Restore each campaign that the site has changed and no longer drives."""
    with service.database.read() as connection:
        found = status.links_of_site(connection, site_id)
    # If there is none to restore, try a live one, whose refusal tells the user why.
    due = [*filter(controls.can_restore, found)] or [*filter(controls.is_driven, found)]
    for link in due if shown is not None else ():
        _require_found(link, shown)
    if failures := _restore_each(service, due):
        raise failures[0]
    with service.database.read() as connection:
        return status.list_campaigns(connection, site_id)


def restore_sites(service: Service, budget_id: str, shown: Mapping[str, SettingsInUnits]) -> bool:
    """Whether all are done. One that fails holds up no other, and is tried again."""
    with service.database.read() as connection:
        picked = modes.held_links(connection, budget_id, shown)
    for link in picked:
        _require_not_driven(link)
        _require_found(link, shown[link.site_id])
    return not _restore_each(service, picked)


def _restore_each(service: Service, due: list[Link]) -> list[PlatformError]:
    failures = []
    for link in due:
        try:
            restore(service, link)
        except PlatformError as error:
            failures.append(error)
    return failures


def _require_found(link: Link, shown: SettingsInUnits | None) -> None:
    if in_units(link.found) != shown:
        label = controls.label(link.key, link.name)
        raise Conflict(
            f"Nothing was written: what there is to put back on {label} has changed. Look at it "
            "again."
        )


def _require_not_driven(link: Link) -> None:
    if controls.is_driven(link):
        raise Conflict(
            f"The site {link.site_id!r} is live, and its next decision would undo this. Set "
            "`dry_run` to true in its platform first."
        )


def restore(service: Service, link: Link) -> str:
    """Put back what adpace found. If that fails while the site has the campaign, it is retried."""
    _require_not_driven(link)
    if link.tie == "deleted" and link.live:  # its pause may still be on its way
        with service.database.write() as connection:
            link = links.change(connection, link.key, _without_writes)
            outbox.cancel(connection, link.budget_id, "platform", link.site_id)
    visit = Visit(service, link)
    try:
        return put_back(visit, is_retry=False)
    except PlatformError:
        if link.tie == "held":
            visit.note(lambda link: replace(link, restoring=True))
            service.write_when_free(link.budget_id, partial(_retry, site_id=link.site_id))
        raise


def _retry(transaction: Transaction, site_id: str) -> None:
    deliveries.queue(transaction, site_id, "platform", transaction.present_site(site_id).frames)


def _without_writes(link: Link) -> Link:
    return replace(link, live=False) if link.tie == "deleted" else link
