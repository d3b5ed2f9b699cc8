"""Taking several of a budget's sites live, or back to dry run: all of them, or none."""

from collections.abc import Collection

from app.core.advice import require_current
from app.core.errors import Conflict, Invalid
from app.schemas.platform import CampaignOut, Platform
from app.schemas.sites import SitePatch
from app.schemas.state import Page
from app.services.budgets import setup
from app.services.campaigns import linking, status
from app.services.runtime.service import Service
from app.services.runtime.transaction import Transaction
from app.store import budgets, links
from app.store.links import Key, Link


def go_live(
    service: Service,
    budget_id: str,
    site_ids: Collection[str] | None = None,
    advice: int | None = None,
) -> Page[CampaignOut]:
    """Without `site_ids`, campaigns that can only be counted stay in dry run."""
    picked = _picked(service, budget_id, site_ids)
    if site_ids is None:  # if none can be driven, the refusal says why
        picked = [link for link in picked if not link.obstacles] or picked
    return _set(service, budget_id, picked, dry_run=False, advice=advice)


def go_back(
    service: Service, budget_id: str, site_ids: Collection[str] | None = None
) -> Page[CampaignOut]:
    """It calls no platform, so it works during an outage too."""
    return _set(service, budget_id, _picked(service, budget_id, site_ids), dry_run=True)


def _picked(service: Service, budget_id: str, site_ids: Collection[str] | None) -> list[Link]:
    with service.database.read() as connection:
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


def _set(
    service: Service, budget_id: str, picked: list[Link], dry_run: bool, advice: int | None = None
) -> Page[CampaignOut]:
    keys = {link.site_id: link.key for link in picked}
    wanted = {site_id: _platform(key, dry_run) for site_id, key in keys.items()}
    fetched = linking.fetch_campaigns(service, budget_id, wanted)

    def work(transaction: Transaction) -> None:
        require_current(transaction.budget.advice, advice)
        transaction.read_ahead(keys)
        for site_id, key in keys.items():
            if links.key_of(transaction.present_site(site_id).settings) != key:
                raise Conflict(f"The site {site_id!r} was changed meanwhile. Send this again.")
            patch = SitePatch.model_validate({"platform": wanted[site_id]})
            setup.patch_site(transaction, site_id, patch, fetched)
        setup.decide_after_change(transaction, transaction.budget.settings)

    service.write_when_free(budget_id, work)
    with service.database.read() as connection:
        return status.of_budget(connection, budget_id)


def _platform(key: Key, dry_run: bool) -> Platform:
    ids = {"account_id": key.account_id, "campaign_id": key.campaign_id}
    return Platform.model_validate({"name": key.platform, **ids, "dry_run": dry_run})
