"""Routes for a budget's change log."""

from fastapi import APIRouter

from app.api.downloads import CsvStream, saved_as
from app.api.routing import BudgetId, KeyedRoute, Limit, TheService
from app.schemas.change_log import ChangeOut, Kind
from app.schemas.fields import Id
from app.schemas.state import Page
from app.services.change_log import reading

router = APIRouter(tags=["History"], route_class=KeyedRoute)


@router.get("/budgets/{budget_id}/change-log")
async def list_change_log(
    service: TheService,
    budget_id: BudgetId,
    site: Id | None = None,
    kind: Kind | None = None,
    cursor: str | None = None,
    limit: Limit = 100,
) -> Page[ChangeOut]:
    """Who changed what, from what to what, newest first."""
    return reading.as_page(*await service.read(reading.find, budget_id, cursor, limit, site, kind))


@router.get("/budgets/{budget_id}/change-log.csv", response_class=CsvStream, status_code=200)
async def download_change_log(
    service: TheService, budget_id: BudgetId, site: Id | None = None, kind: Kind | None = None
) -> CsvStream:
    """A row for each field that changed."""
    pieces = await service.call(lambda: reading.as_csv(service.database, budget_id, site, kind))
    return CsvStream(pieces, headers=saved_as(f"{budget_id}-change-log.csv"))
