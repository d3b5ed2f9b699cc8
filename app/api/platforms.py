"""Routes that look at ad accounts with the server's credentials, and go live on them and back."""

from typing import Annotated

from fastapi import APIRouter, Body, Query

from app.api.access import needs
from app.api.downloads import CsvFile, saved_as
from app.api.routing import BudgetId, KeyedRoute, TheService
from app.core.units import MINUTE
from app.schemas.fields import Id
from app.schemas.platform import (
    AccountId,
    AccountOut,
    CampaignOut,
    FirstWrites,
    GoingLive,
    PlatformName,
    PlatformOut,
    WhichSites,
)
from app.schemas.state import Page
from app.services.campaigns import inspection, modes, status
from app.services.campaigns.writing import in_thread

router = APIRouter(tags=["Platforms"], route_class=KeyedRoute)


@router.get("/platforms")
@needs("admin", all_budgets=True)
async def list_platforms() -> Page[PlatformOut]:
    """Each connector, and whether this server has its credentials."""
    return await in_thread(inspection.list_platforms)


@router.get("/platforms/{platform}/accounts/{account_id}")
@needs("admin", all_budgets=True)
async def get_account(
    service: TheService, platform: PlatformName, account_id: AccountId
) -> AccountOut:
    """The account's campaigns as they are now, with all that stands in the way of driving them."""
    return await in_thread(lambda: inspection.show_account(service, platform, account_id))


@router.get("/platforms/{platform}/accounts/{account_id}/history.csv", response_class=CsvFile)
@needs("admin", all_budgets=True)
async def get_account_history(
    platform: PlatformName,
    account_id: AccountId,
    days: Annotated[int, Query(ge=1, le=730)] = 90,
    campaign: Annotated[
        tuple[str, ...],
        Query(description="Repeat it to pick several; else all that can be driven."),
    ] = (),
) -> CsvFile:
    """A report for a plan. It waits up to two minutes for the platform to make it."""
    report = await in_thread(
        lambda: inspection.history_report(platform, account_id, days, 2 * MINUTE, campaign)
    )
    return CsvFile(report.content, headers=saved_as(f"{platform}-{account_id}.csv"))


@router.get("/budgets/{budget_id}/campaigns")
async def list_budget_campaigns(service: TheService, budget_id: BudgetId) -> Page[CampaignOut]:
    """The campaign of each of its sites that has a `platform`."""
    return await service.read(status.of_budget, budget_id)


@router.get("/budgets/{budget_id}/campaigns/live")
async def get_first_writes(
    service: TheService,
    budget_id: BudgetId,
    site: Annotated[
        tuple[Id, ...], Query(description="Repeat it to pick several; else all that can go live.")
    ] = (),
) -> FirstWrites:
    """What taking these sites live would write. Send it along, and exactly that is written."""
    return await service.read(modes.first_writes, budget_id, site or None)


@router.post("/budgets/{budget_id}/campaigns/live")
async def go_live(
    service: TheService, budget_id: BudgetId, which: Annotated[GoingLive | None, Body()] = None
) -> Page[CampaignOut]:
    """Let adpace write to these sites' campaigns. If one of them cannot go live, none does."""
    return await in_thread(lambda: modes.go_live(service, budget_id, which or GoingLive()))


@router.post("/budgets/{budget_id}/campaigns/dry-run")
async def go_back(
    service: TheService, budget_id: BudgetId, which: Annotated[WhichSites | None, Body()] = None
) -> Page[CampaignOut]:
    """Stop writing to these sites' campaigns. They stay as adpace left them."""
    return await in_thread(
        lambda: modes.go_back(service, budget_id, which.sites if which else None)
    )
