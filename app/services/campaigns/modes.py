"""Taking several of a budget's sites live, or back to dry run: all of them, or none."""

from collections.abc import Collection, Iterable
from functools import partial

from msgspec.structs import replace
from sqlalchemy import Connection

from app.core import events
from app.core.advice import require_current
from app.core.errors import Conflict, Invalid
from app.schemas.platform import CampaignOut, FirstWrites, GoingLive, Platform, in_units
from app.schemas.sites import SitePatch
from app.schemas.state import Page
from app.services.budgets import setup
from app.services.campaigns import controls, linking, status
from app.services.campaigns.linking import Fetched
from app.services.campaigns.writing import tell_in_force
from app.services.runtime.service import Service
from app.services.runtime.transaction import Transaction
from app.store import accounts, budgets, links
from app.store.links import Key, Link


def first_writes(
    connection: Connection, budget_id: str, site_ids: Collection[str] | None = None
) -> FirstWrites:
    """What going live would write. It stores nothing, and calls no platform.

    That need not be the dry run's advice: live campaigns make up for what the others spend.
    """
    ready = _to_go_live(connection, budget_id, None)
    picked = [link for link in ready if site_ids is None or link.site_id in site_ids]
    rehearsal = Transaction(connection, budget_id, is_rehearsal=True)
    for link in picked:
        if not link.live:
            platform = _platform(link.key, dry_run=False).model_dump()
            settings = replace(rehearsal.present_site(link.site_id).settings, platform=platform)
            rehearsal.apply(events.SiteSet(link.site_id, settings))
    setup.decide_after_change(rehearsal, rehearsal.budget.settings)
    return _due(rehearsal, picked)


def go_live(service: Service, budget_id: str, asked: GoingLive) -> Page[CampaignOut]:
    with service.database.read() as connection:
        picked = _to_go_live(connection, budget_id, asked.sites)
    wanted = {link.site_id: _platform(link.key, dry_run=False) for link in picked}
    fetched = linking.fetch_campaigns(service, budget_id, wanted)
    if asked.writes is not None:
        _require_as_seen(service, picked, fetched)
        fetched = {key: found._replace(is_confirmed=True) for key, found in fetched.items()}

    def work(transaction: Transaction) -> None:
        require_current(transaction.budget.advice, asked.advice)
        _set(transaction, picked, dry_run=False, fetched=fetched)
        if asked.writes is not None and _due(transaction, picked).writes != asked.writes:
            raise Conflict(
                "Nothing was written: adpace has worked the daily budgets out again. Look at the "
                "new ones, and confirm those."
            )

    service.write_when_free(budget_id, work)
    with service.database.read() as connection:
        return status.of_budget(connection, budget_id)


def go_back(
    service: Service, budget_id: str, site_ids: Collection[str] | None = None
) -> Page[CampaignOut]:
    """It calls no platform, so it works during an outage too."""
    with service.database.read() as connection:
        picked = held_links(connection, budget_id, site_ids)
    service.write_when_free(budget_id, partial(_set, picked=picked, dry_run=True))
    with service.database.read() as connection:
        return status.of_budget(connection, budget_id)


def held_links(
    connection: Connection, budget_id: str, site_ids: Collection[str] | None
) -> list[Link]:
    budgets.get(connection, budget_id)  # refuses one that is unknown, or not the caller's
    linked = links.of_budget(connection, budget_id)
    held = {link.site_id: link for link in linked if link.tie == "held"}
    if missing := [site_id for site_id in site_ids or () if site_id not in held]:
        raise Invalid(
            f"sites: the budget {budget_id!r} has no site {missing[0]!r} with a `platform`. "
            f"GET /budgets/{budget_id}/campaigns lists those that have one."
        )
    if not held:
        raise Conflict(f"No site of the budget {budget_id!r} has a `platform`. Connect one first.")
    return [held[site_id] for site_id in (held if site_ids is None else site_ids)]


def _to_go_live(
    connection: Connection, budget_id: str, site_ids: Collection[str] | None
) -> list[Link]:
    """Without `site_ids`, campaigns that can only be counted stay in dry run."""
    picked = held_links(connection, budget_id, site_ids)
    if site_ids is None:  # if none can be driven, the refusal says why
        return [link for link in picked if not link.obstacles] or picked
    return picked


def _set(
    transaction: Transaction,
    picked: list[Link],
    dry_run: bool,
    fetched: Fetched = linking.NOT_ASKED,
) -> None:
    transaction.read_ahead([link.site_id for link in picked])
    for link in picked:
        if links.key_of(transaction.present_site(link.site_id).settings) != link.key:
            raise Conflict(f"The site {link.site_id!r} was changed meanwhile. Send this again.")
        patch = SitePatch.model_validate({"platform": _platform(link.key, dry_run)})
        setup.patch_site(transaction, link.site_id, patch, fetched)
    setup.decide_after_change(transaction, transaction.budget.settings)


def _due(transaction: Transaction, picked: Iterable[Link]) -> FirstWrites:
    """What the decisions of this transaction will write."""
    transaction.settle()
    writes = {}
    for link in picked:
        site = transaction.present_site(link.site_id)
        account = accounts.get(transaction.connection, link.key.account).account
        wanted = controls.wanted(site, link, account, transaction.now) if site.frame else {}
        writes[site.id] = in_units(controls.changes(link, wanted))
    return FirstWrites(writes=writes)


def _require_as_seen(service: Service, picked: list[Link], fetched: Fetched) -> None:
    """Nobody has confirmed writing over a change that was made on the platform since the poll."""
    fresh = {key: found.campaign for key, found in fetched.items()}
    changed = [one for one in picked if one.key in fresh and fresh[one.key].settings != one.seen]

    def note(transaction: Transaction) -> None:
        for link in changed:
            how = partial(controls.noticed, campaign=fresh[link.key], now=transaction.real_time)
            tell_in_force(transaction, links.change(transaction.connection, link.key, how))

    if changed:
        service.write_when_free(changed[0].budget_id, note)
        raise Conflict(
            f"Nothing was written: {controls.label(changed[0].key, changed[0].name)} has been "
            "changed on the platform. Look at the figures again, and confirm those."
        )


def _platform(key: Key, dry_run: bool) -> Platform:
    ids = {"account_id": key.account_id, "campaign_id": key.campaign_id}
    return Platform.model_validate({"name": key.platform, **ids, "dry_run": dry_run})
