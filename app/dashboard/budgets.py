"""All budgets on one page, one budget's overview, and starting or pausing all its sites."""

from collections import Counter
from typing import Literal

from fastapi import Request, Response
from sqlalchemy import Connection

from app.actor import actor
from app.api.access import needs
from app.api.history import download
from app.api.routing import BudgetId, TheService
from app.core import events
from app.dashboard import charts, table
from app.dashboard.render import budget_url, page, surroundings
from app.dashboard.routing import form_of, go_to, pages
from app.dashboard.set_up.reports import upload_form
from app.dashboard.timeline import timeline
from app.schemas.fields import Id
from app.services.budgets import decisions
from app.services.drafts import keeping
from app.services.queries import glances, overview
from app.services.queries.verdict import verdict
from app.services.runtime.transaction import Transaction
from app.store import budgets, sites
from app.wording.goal import Goal
from app.wording.say import Say
from app.wording.warnings import for_page

BUDGETS_A_PAGE = 50

router = pages()


@router.get("/")
@needs("viewer")
async def home(
    request: Request,
    service: TheService,
    budget: Id | None = None,
    q: str = "",
    sort: str = "",
    page: int = 1,
) -> Response:
    """The first plan, the only budget, or all of them."""

    def choose(connection: Connection) -> Response:
        ids = [budget] if budget else budgets.ids(connection)
        if len(ids) == 1:
            return _overview(connection, request, ids[0], q, sort, page)
        return _all_budgets(connection, request, q, page)

    return await service.read(choose)


@router.get("/ui/budgets")
@needs("viewer")
async def all_budgets_page(
    request: Request, service: TheService, q: str = "", page: int = 1
) -> Response:
    return await service.read(_all_budgets, request, q, page)


@router.get("/ui/budgets/{budget_id}")
async def overview_page(
    request: Request,
    service: TheService,
    budget_id: BudgetId,
    q: str = "",
    sort: str = "",
    page: int = 1,
) -> Response:
    return await service.read(_overview, request, budget_id, q, sort, page)


@router.get("/ui/budgets/{budget_id}/history.csv")
async def history(service: TheService, budget_id: BudgetId) -> Response:
    return await download(service, budget_id, None, None, None)


@router.post("/ui/budgets/{budget_id}/sites/{verb}")
async def start_or_pause_all(
    request: Request, service: TheService, budget_id: BudgetId, verb: Literal["start", "pause"]
) -> Response:
    def work(transaction: Transaction) -> None:
        present = sites.in_budget(transaction.connection, budget_id)
        transaction.take(present)
        for site in present:
            # An overdue site is left to its own button, as starting it books its whole deposit.
            stopped = site.status(transaction.now) in ("new", "paused")
            if stopped == (verb == "start"):
                news = events.Started(site.id) if stopped else events.Paused(site.id)
                decisions.answer(transaction, news)

    await form_of(request)
    await service.write(budget_id, work)
    return go_to(budget_url(budget_id, done=verb))


def _all_budgets(connection: Connection, request: Request, q: str, number: int) -> Response:
    found = glances.all_budgets(connection)
    if not any(found):
        return upload_form(connection, request)
    every = [glance for glance, _ in found.glances]
    matches = table.searched(every, q, lambda glance: f"{glance.name} {glance.budget_id}")
    listed, rows = table.paged(matches, number, BUDGETS_A_PAGE), []
    for glance in listed.rows:
        say = Say(glance.currency, glance.timezone, glance.allowance)
        rows.append((glance, say, verdict(glance, say), for_page(glance.warnings[:2], say)))
    return page(
        request,
        "budgets",
        budget_ids=[glance.budget_id for glance in every],
        found=found,
        drafts=keeping.waiting(connection) if actor.get().has("editor") else {},
        count=len(every) + len(found.damaged) + len(found.awaited),
        troubled=sum(map(glances.needs_attention, every)) + len(found.damaged),
        listed=listed,
        rows=rows,
        q=q,
    )


def _overview(
    connection: Connection, request: Request, budget_id: str, q: str, sort: str, number: int
) -> Response:
    budget, glance, details, is_current = overview.get_overview(connection, budget_id)
    around, sort = surroundings(connection, budget), table.sort_order(sort)
    say, listed = around["say"], table.site_table(details.lines, q, sort, number)
    if not is_current:
        listed = listed._replace(rows=overview.freshened(connection, budget_id, listed.rows))
    on_deposits = [line for line in listed.rows if not line.mode and line.status != "Not started"]
    return page(
        request,
        "overview",
        **around,
        glance=glance,
        details=details,
        is_current=is_current,
        goal=Goal(say, glance.lead_value),
        verdict=verdict(glance, say),
        warnings=for_page(glance.warnings, say),
        chart=charts.pace(budget, glance, details.spend_curve, say),
        table=listed,
        sort=sort,
        q=q,
        statuses=Counter(line.status for line in details.lines),
        timeline=timeline(connection, budget, glance.as_of, on_deposits, say),
    )
