"""Templates to responses. Jinja escapes everything that goes into them."""

from functools import cache
from typing import TYPE_CHECKING, Any
from urllib.parse import urlencode

from fastapi import Request
from fastapi.responses import HTMLResponse
from sqlalchemy import Connection

from app.api.uploads import MAX_REPORT
from app.core.state import Budget
from app.core.units import to_micros
from app.dashboard import assets, words
from app.demo import agency
from app.demo.shop import is_shop
from app.schemas.plan import option
from app.schemas.text import counted
from app.services.queries import verdict
from app.store import budgets
from app.wording.say import Say, percent

if TYPE_CHECKING:
    from jinja2 import Environment


def page(request: Request, template: str, status: int = 200, **context: Any) -> HTMLResponse:
    visitor = request.state.visitor
    query = {name: value for name, value in request.query_params.items() if name != "done"}

    def here(**changes: object) -> str:
        kept = {name: value for name, value in (query | changes).items() if value}
        return f"{request.url.path}?{urlencode(kept)}".removesuffix("?")

    shared = {
        "visitor": visitor,
        "may_act": visitor.actor.has("editor"),
        "here": here,
        "path": request.url.path,
        "done": words.DONE.get(request.query_params.get("done", "")),
    }
    html = _templates().get_template(f"{template}.html").render(shared | context)
    return HTMLResponse(html.encode(errors="replace"), status)


def surroundings(connection: Connection, budget: Budget | None = None) -> dict[str, Any]:
    """What the bar at the top needs, and the budget's own way to write money and times."""
    known: dict[str, Any] = {"budget_ids": budgets.ids(connection)}
    if budget:
        known |= {"budget": budget, "say": Say.of(budget)}
        known["simulated"] = agency.is_client(budget) or is_shop(connection, budget)
        known["budget_name"] = budget.settings.name or budget.id
    return known


def budget_url(budget_id: str, page: str = "", **query: object) -> str:
    """Its overview, or another of its pages: `budget_url("uk", "changes", done="plan")`."""
    path = f"/ui/budgets/{budget_id}/{page}".removesuffix("/")
    return f"{path}?{urlencode(query)}" if query else path


@cache
def _templates() -> "Environment":
    from jinja2 import Environment, PackageLoader

    environment = Environment(
        loader=PackageLoader("app.dashboard"), autoescape=True, trim_blocks=True
    )
    environment.globals |= {
        "asset": assets.url,
        "budget_url": budget_url,
        "max_report": MAX_REPORT,
        "option": option,
        "modes": words.MODES,
        "pace": verdict,
    }
    environment.filters |= {
        "breakable": words.breakable,
        "counted": counted,
        "micros": lambda units: None if units is None else to_micros(units),
        "percent": percent,
        "platform_name": words.platform_name,
    }
    return environment
