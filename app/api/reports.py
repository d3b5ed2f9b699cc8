"""Routes for running a budget from downloaded reports."""

from typing import Annotated, Literal

from fastapi import APIRouter, Path, Query, Request

from app.api.downloads import CsvFile, saved_as
from app.api.routing import BudgetId, KeyedRoute, TheService, UploadRoute
from app.api.uploads import options_of, received, upload_body
from app.schemas.fields import Id
from app.schemas.sites import SiteOut
from app.schemas.state import Page
from app.schemas.updates import (
    ImportForm,
    InForceIn,
    ProgressOut,
    UnlistedOut,
    UpdateOptions,
    UpdateOut,
)
from app.services import advice
from app.services.queries import daily_budgets, import_files
from app.services.uploads import in_force, intake, unlisted

CampaignId = Annotated[Id, Path()]

uploads = APIRouter(tags=["Reports"], route_class=UploadRoute)
router = APIRouter(tags=["Reports"], route_class=KeyedRoute)


@uploads.post("/budgets/{budget_id}/reports", openapi_extra=upload_body(UpdateOptions))
async def upload_reports(request: Request, service: TheService, budget_id: BudgetId) -> UpdateOut:
    """Book the reports' days, and decide each daily budget again. No sandbox's clock moves.

    The same reports again change nothing, and later ones restate the days that they cover.
    """
    async with received(request) as upload:
        options = options_of(upload, UpdateOptions)
        return await intake.upload(service, budget_id, upload.reports, options)


@router.get("/budgets/{budget_id}/reports/progress")
async def upload_progress(service: TheService, budget_id: BudgetId) -> ProgressOut:
    """How far an upload has got, if the worker that answers is the one that runs it."""
    return await intake.progress_of(service, budget_id)


@router.get("/budgets/{budget_id}/daily-budgets")
async def get_daily_budgets(service: TheService, budget_id: BudgetId) -> UpdateOut:
    """What to set on the platforms now, and why."""
    await service.call(lambda: advice.catch_up(service, budget_id))
    return await service.read(daily_budgets.get_daily_budgets, budget_id)


@router.patch("/budgets/{budget_id}/daily-budgets")
async def tick_off(service: TheService, budget_id: BudgetId, done: InForceIn) -> UpdateOut:
    """Say which daily budgets a person has set. It changes nothing on any platform."""
    await service.write(budget_id, lambda tx: in_force.note(tx, done.in_force, done.advice))
    return await service.read(daily_budgets.get_daily_budgets, budget_id)


@router.get("/budgets/{budget_id}/daily-budgets.csv", response_class=CsvFile, status_code=200)
async def download_daily_budgets(
    service: TheService,
    budget_id: BudgetId,
    form: Annotated[Literal["spreadsheet", ImportForm], Query()] = "spreadsheet",
    account: Annotated[
        str | None, Query(description="As in `import_files`. Without it, all accounts are mixed.")
    ] = None,
) -> CsvFile:
    """Those that need a change, with a column for each day that has later changes.

    The forms for a platform's import hold only today's changes. `import_files`, in the list of
    daily budgets, has each account's file and the campaigns that it must leave out.
    """
    found = await get_daily_budgets(service, budget_id)
    if form == "spreadsheet":
        text, name = daily_budgets.as_csv(found), f"{budget_id}-daily-budgets.csv"
    else:
        text = import_files.as_csv(found.sites, form, account)
        name = import_files.file_name(budget_id, form, account)
    return CsvFile(text, headers=saved_as(name))


@router.get("/budgets/{budget_id}/unlisted")
async def list_unlisted(service: TheService, budget_id: BudgetId) -> Page[UnlistedOut]:
    """Campaigns in the reports that are no sites."""
    return await service.read(unlisted.list_unlisted, budget_id)


@router.post("/budgets/{budget_id}/unlisted/{campaign_id}/add", status_code=201)
async def add_unlisted(
    service: TheService, budget_id: BudgetId, campaign_id: CampaignId
) -> SiteOut:
    """Make it a site, with a curve through its recent days, and decide its daily budget."""
    return await service.write(budget_id, lambda tx: unlisted.add(tx, campaign_id))


@router.post("/budgets/{budget_id}/unlisted/{campaign_id}/leave-out", status_code=204)
async def leave_out(service: TheService, budget_id: BudgetId, campaign_id: CampaignId) -> None:
    """Its spend no longer counts against the budget, neither past nor future."""
    await service.write(budget_id, lambda tx: unlisted.choose(tx, [], [campaign_id]))
