"""What past days spent and earned, the same for a client on paper, and the backtest."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Annotated, Literal

from fastapi import Query, Request, Response
from sqlalchemy import Connection

from app.api.access import needs
from app.api.history import download_days
from app.api.routing import BudgetId, TheService
from app.api.uploads import options_of
from app.core.errors import Invalid
from app.core.periods import ONE_DAY, day_of
from app.core.units import UNIT, to_micros
from app.dashboard import table
from app.dashboard.bars import bars
from app.dashboard.render import page, surroundings
from app.dashboard.routing import pages, upload_of
from app.schemas.backtest import Backtest, BacktestOptions
from app.services.planning import backtests
from app.services.queries import results
from app.services.queries.glances import lead_value
from app.store import summaries
from app.store.summaries import Sums
from app.wording.fields import refused
from app.wording.goal import Goal
from app.wording.say import Say

SITES_A_PAGE, MONTHS_OFFERED = 100, 24

First = Annotated[date | None, Query(alias="from")]
Last = Annotated[date | None, Query(alias="to")]

router = pages()


@router.get("/ui/budgets/{budget_id}/results")
async def results_page(
    request: Request,
    service: TheService,
    budget_id: BudgetId,
    first: First = None,
    last: Last = None,
    page: int = 1,
) -> Response:
    return await service.read(_results, request, "results", budget_id, first, last, page)


@router.get("/ui/budgets/{budget_id}/results/client")
async def client_page(
    request: Request,
    service: TheService,
    budget_id: BudgetId,
    first: First = None,
    last: Last = None,
) -> Response:
    return await service.read(_results, request, "client", budget_id, first, last, 1)


@router.get("/ui/budgets/{budget_id}/days.csv")
async def days_file(
    service: TheService, budget_id: BudgetId, first: First = None, last: Last = None
) -> Response:
    return await download_days(service, budget_id, first, last)


@router.get("/ui/backtest")
@needs("editor")
async def backtest_form(request: Request, service: TheService) -> Response:
    return page(request, "backtest_form", **await service.read(surroundings))


@router.post("/ui/backtest")
@needs("editor")
async def backtest_page(request: Request, service: TheService) -> Response:
    async with upload_of(request) as upload:
        options = options_of(upload, BacktestOptions)
        played = Backtest.model_validate_json(
            await backtests.backtest_json(upload.reports, options)
        )
    around = await service.read(surroundings)
    say = Say(played.currency)
    goal = Goal(say, to_micros(played.value_of_a_lead or 0))
    return page(request, "backtest", **around, played=played, say=say, goal=goal)


def _results(
    connection: Connection,
    request: Request,
    template: Literal["results", "client"],
    budget_id: str,
    first: date | None,
    last: date | None,
    number: int,
) -> Response:
    problem = None
    try:
        found = results.results_of(connection, budget_id, first, last)
    except Invalid as refusal:
        found, problem = results.results_of(connection, budget_id, None, None), refused(refusal)
    budget, total = found.budget, found.total
    around = surroundings(connection, budget)
    say, today = around["say"], day_of(found.now, budget.settings.timezone)
    goal = Goal(say, lead_value(site for site in found.known if not site.deleted))
    by_site = _adding_up([sums for _, sums in found.sites], say)
    sites = [(site, sums) for (site, _), sums in zip(found.sites, by_site, strict=True)]
    return page(
        request,
        template,
        422 if problem else 200,
        **around,
        problem=problem,
        found=found,
        goal=goal,
        today=today,
        days=dict(zip(found.days, _adding_up([*found.days.values()], say), strict=True)),
        sites=table.paged(sites, number, SITES_A_PAGE if template == "results" else 10**9),
        track_record=[(past, _goal_of(past.sums, goal, say)) for past in found.track_record],
        charts=bars(found.days, total.first, total.last, say, goal),
        stretches=_stretches(summaries.first_day(connection, budget), today, say),
    )


def _goal_of(sums: Sums, goal: Goal, say: Say) -> Goal:
    """A past forecast is turned into leads at what a lead was worth in its own period."""
    if goal.leads and sums.revenue and sums.conversions:
        return Goal(say, sums.revenue * UNIT // sums.conversions)
    return goal


def _adding_up(rows: Sequence[Sums], say: Say) -> list[Sums]:
    """With spend and revenue in whole cents, so that each column makes its total."""
    spends = say.adding_up([row.spend for row in rows])
    revenues = say.adding_up([row.revenue for row in rows])
    return [
        row._replace(spend=spend or 0, revenue=revenue)
        for row, spend, revenue in zip(rows, spends, revenues, strict=True)
    ]


def _stretches(earliest: date, today: date, say: Say) -> list[tuple[str, date, date]]:
    """The ones to pick from: some last days, and each month, newest first."""
    found = [(f"Last {n} days", today - timedelta(days=n), today - ONE_DAY) for n in (7, 30)]
    last = (today.replace(day=1) + timedelta(days=31)).replace(day=1) - ONE_DAY
    while last >= earliest and len(found) < MONTHS_OFFERED + 2:
        first = last.replace(day=1)
        found.append((say.days(first, last), first, last))
        last = first - ONE_DAY
    return found
