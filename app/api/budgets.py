"""Routes for budgets and their state."""

from fastapi import APIRouter, Request

from app.api.access import needs
from app.api.routing import BudgetId, Cursor, KeyedRoute, Limit, TheService
from app.schemas.budgets import DEFAULT_BUDGET, BudgetIn, BudgetOut, BudgetPatch, ClockIn
from app.schemas.decisions import ClockOut
from app.schemas.fields import Id
from app.schemas.glances import GlancesOut
from app.schemas.state import StateOut
from app.services.budgets import decisions, setup
from app.services.queries import glances, lookups, state

router = APIRouter(tags=["Budgets"], route_class=KeyedRoute)


@router.get("/state")
@needs("viewer")
async def get_state(
    request: Request,
    service: TheService,
    budget: Id = DEFAULT_BUDGET,
    cursor: Cursor = None,
    limit: Limit = 100,
) -> StateOut:
    """Pace, the deficit Q, the optimum, each site's decision and what needs attention.

    Without `budget`, it is of `default`, or else of the only budget that the caller can see.
    """
    named = budget if "budget" in request.query_params else None
    return await service.read(state.get_state, named, cursor, limit)


@router.get("/overview")
@needs("viewer")
async def list_glances(service: TheService) -> GlancesOut:
    """Each budget's pace in brief, worst first. Each says when its figures were worked out."""
    return await service.read(glances.list_glances)


@router.post("/budgets", status_code=201)
@needs("editor", all_budgets=True)
async def create_budget(service: TheService, budget: BudgetIn) -> BudgetOut:
    return await service.call(lambda: setup.create_budget(service, budget))


@router.get("/budgets")
@needs("viewer")
async def list_budgets(
    service: TheService, cursor: Cursor = None, limit: Limit = 100
) -> lookups.Listing[BudgetOut]:
    return await service.read(lookups.list_budgets, cursor, limit)


@router.get("/budgets/{budget_id}")
async def get_budget(service: TheService, budget_id: BudgetId) -> BudgetOut:
    return await service.read(lookups.get_budget, budget_id)


@router.patch("/budgets/{budget_id}")
async def change_budget(service: TheService, budget_id: BudgetId, patch: BudgetPatch) -> BudgetOut:
    """A new `amount` holds for the whole period. Setting `delivery_url` makes a new secret."""
    return await service.write(
        budget_id, lambda tx: setup.change_budget(tx, patch, service.settings)
    )


@router.post("/budgets/{budget_id}/clock")
async def move_clock(service: TheService, budget_id: BudgetId, clock: ClockIn) -> ClockOut:
    """Move a sandbox's clock. Each timer fires at its own due time.

    A live budget with the warning `clock_ahead` takes the present time here, and is set back to it.
    """
    return await decisions.move_clock(service, budget_id, clock.now)
