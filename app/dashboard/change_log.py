"""The page of a budget's change log."""

from functools import partial

from fastapi import Request, Response
from sqlalchemy import Connection

from app.api.change_log import download_change_log
from app.api.routing import BudgetId, TheService
from app.dashboard.render import page, surroundings
from app.dashboard.routing import pages
from app.schemas.change_log import Kind
from app.schemas.fields import Id
from app.services.change_log import reading
from app.services.queries.lookups import budget_now
from app.wording.changes import on_a_page

ON_A_PAGE = 50

router = pages()
router.get("/ui/budgets/{budget_id}/change-log.csv")(download_change_log)


@router.get("/ui/budgets/{budget_id}/log")
async def change_log_page(
    request: Request,
    service: TheService,
    budget_id: BudgetId,
    site: Id | None = None,
    kind: Kind | None = None,
    cursor: str | None = None,
) -> Response:
    def render(connection: Connection) -> Response:
        changes, older = reading.find(connection, budget_id, cursor, ON_A_PAGE, site, kind)
        around = surroundings(connection, budget_now(connection, budget_id).budget)
        asked = {"only_site": site, "kind": kind, "cursor": cursor}
        shown = {"changes": changes, "older": older, "in_words": partial(on_a_page, around["say"])}
        return page(request, "change_log", 200, **around | asked | shown)

    return await service.read(render)
