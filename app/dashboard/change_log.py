"""The page of a budget's change log."""

from functools import partial
from typing import Any

from fastapi import Request, Response
from sqlalchemy import Connection

from app.api.change_log import download_change_log
from app.api.routing import BudgetId, TheService
from app.core.units import UNIT
from app.dashboard.render import page, surroundings
from app.dashboard.routing import pages
from app.schemas.change_log import Kind
from app.schemas.fields import Id
from app.services.change_log import reading
from app.services.queries.lookups import budget_now
from app.wording.say import Say

ON_A_PAGE = 50

_MONEY = {
    *("amount", "spent_so_far", "daily_budget", "min_daily_spend", "max_daily_spend", "max_cpc"),
    *("value_per_conversion", "spend", "revenue", "period_spend", "period_revenue"),
}
_SHARES = {"max_change", "revenue_weight"}
# Where the API's name would not do for a marketer.
_LABELS = {
    "amounts": "Coming amounts",
    "min_daily_spend": "Daily minimum",
    "max_daily_spend": "Daily maximum",
    "max_change": "Largest step",
    "max_cpc": "CPC ceiling",
    "min_roas": "Least ROAS",
    "revenue_weight": "Share of revenue believed",
    "period_spend": "Spend this period",
    "period_revenue": "Revenue this period",
    "delivery_url": "Delivery URL",
}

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
        shown = {"changes": changes, "older": older, "in_words": partial(_in_words, around["say"])}
        return page(request, "change_log", 200, **around | asked | shown)

    return await service.read(render)


def _in_words(say: Say, name: str, old: Any, new: Any) -> tuple[str, ...]:
    """A field's label, then its old and its new value."""
    values: tuple[str, ...] = reading.in_words(old, new)
    if name in _MONEY:
        values = tuple("" if x is None else say.exact(round(x * UNIT)) for x in (old, new))
    elif name in _SHARES:
        values = tuple("" if x is None else f"{100 * x:g}%" for x in (old, new))
    return _LABELS.get(name) or name.replace("_", " ").capitalize(), *values
