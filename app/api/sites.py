"""Routes for sites and their catalogs."""

from typing import Annotated

from fastapi import APIRouter, Body, Query

from app.api.access import needs
from app.api.routing import Cursor, KeyedRoute, Limit, SiteId, TheService
from app.schemas.fields import Id
from app.schemas.platform import Approval, ApprovalOut, CampaignOut, Restoring
from app.schemas.sites import (
    MAX_ACTIONS,
    ActionOut,
    NewCatalog,
    SecretIn,
    SecretOut,
    SiteIn,
    SiteOut,
    SitePatch,
)
from app.schemas.state import Page
from app.services.budgets import moving, setup
from app.services.campaigns import linking, on_request, status, writing
from app.services.queries import lookups

router = APIRouter(tags=["Sites"], route_class=KeyedRoute)


@router.post("/sites", status_code=201)
@needs("editor")
async def create_site(service: TheService, site: SiteIn) -> SiteOut:
    """The reply shows `webhook_secret`, this once."""
    found = await linking.fetch_campaign(service, site.budget, site.id, site.platform)
    return await service.write(site.budget, lambda tx: setup.create_site(tx, site, found))


@router.get("/sites")
@needs("viewer")
async def list_sites(
    service: TheService, budget: Id | None = None, cursor: Cursor = None, limit: Limit = 100
) -> lookups.Listing[SiteOut]:
    """The sites of one budget, or of all."""
    return await service.read(lookups.list_sites, budget, cursor, limit)


@router.get("/sites/{site_id}")
async def get_site(service: TheService, site_id: SiteId) -> SiteOut:
    return await service.read(lookups.get_site, site_id)


@router.patch("/sites/{site_id}")
async def change_site(service: TheService, site_id: SiteId, patch: SitePatch) -> SiteOut:
    budget_id = await service.budget_of(site_id)
    found = await linking.fetch_campaign(service, budget_id, site_id, patch.platform)
    if to := patch.budget:
        return await service.call(lambda: moving.move_site(service, site_id, to, patch, found))
    return await service.write_site(
        site_id, lambda tx: setup.change_site(tx, site_id, patch, found)
    )


@router.delete("/sites/{site_id}", status_code=204)
async def delete_site(service: TheService, site_id: SiteId) -> None:
    """Withdraws its deposit, as a pause does. Its history stays."""
    await service.write_site(site_id, lambda tx: setup.delete_site(tx, site_id))


@router.get("/sites/{site_id}/actions")
async def get_actions(
    service: TheService,
    site_id: SiteId,
    cursor: Annotated[int, Query(ge=0)] = 0,
    limit: Limit = MAX_ACTIONS + 1,
) -> Page[ActionOut]:
    """The catalog, with the idle action that was added if it had none."""
    actions, end = (await service.read(lookups.get_site, site_id)).actions, cursor + limit
    return Page(items=actions[cursor:end], next_cursor=str(end) if end < len(actions) else None)


@router.put("/sites/{site_id}/actions")
async def set_actions(service: TheService, site_id: SiteId, catalog: NewCatalog) -> Page[ActionOut]:
    """It applies from the next frame. A bare list of actions is taken too."""
    patch = catalog.patch()
    site = await service.write_site(site_id, lambda tx: setup.change_site(tx, site_id, patch))
    return Page(items=site.actions, next_cursor=None)


@router.get("/sites/{site_id}/campaigns")
async def list_campaigns(service: TheService, site_id: SiteId) -> Page[CampaignOut]:
    """The campaign in its `platform`, and those that it was the last to have."""
    return await service.read(status.list_campaigns, site_id)


@router.post("/sites/{site_id}/campaigns/approve")
async def approve_decision(service: TheService, site_id: SiteId, seen: Approval) -> ApprovalOut:
    """In a dry run, write this one daily budget now. It is refused if a figure has changed."""
    return await writing.in_thread(lambda: on_request.approve(service, site_id, seen))


@router.post("/sites/{site_id}/campaigns/restore")
async def restore_campaigns(
    service: TheService, site_id: SiteId, seen: Annotated[Restoring | None, Body()] = None
) -> Page[CampaignOut]:
    """Put back the settings in `found`, on each campaign that the site no longer drives."""
    return await writing.in_thread(
        lambda: on_request.restore_site(service, site_id, seen.found if seen else None)
    )


@router.post("/sites/{site_id}/secret")
async def change_secret(
    service: TheService, site_id: SiteId, change: Annotated[SecretIn | None, Body()] = None
) -> SecretOut:
    """Make a new `webhook_secret`. The old one works on for the overlap; 0 revokes it."""
    overlap = (change or SecretIn.model_validate({})).overlap_seconds
    return await service.write_site(site_id, lambda tx: setup.change_secret(tx, site_id, overlap))
