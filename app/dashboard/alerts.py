"""The page on which a budget picks its alert channels and its digest."""

from fastapi import Request, Response
from sqlalchemy import Connection

from app.api.alerts import change_alerts
from app.api.routing import BudgetId, TheService
from app.dashboard.render import page, surroundings
from app.dashboard.routing import fields_under, form_of, go_to, pages
from app.dashboard.set_up.forms import filled_in
from app.schemas.alerts import AlertsPatch
from app.services.alerts import channels
from app.services.queries.lookups import budget_now
from app.wording.warnings import for_page

_TICKED = "channel:"  # begins the name of each channel's checkbox
_HOURS: dict[str | None, int] = {str(hour): hour for hour in range(24)}

router = pages()


@router.get("/ui/budgets/{budget_id}/alerts")
async def alerts_page(request: Request, service: TheService, budget_id: BudgetId) -> Response:
    def render(connection: Connection) -> Response:
        around = surroundings(connection, budget_now(connection, budget_id).budget)
        return page(
            request,
            "alerts",
            **around,
            alerts=channels.get_alerts(connection, service.settings, budget_id),
            failures=for_page(channels.warnings(connection, budget_id), around["say"]),
        )

    return await service.read(render)


@router.post("/ui/budgets/{budget_id}/alerts")
async def save_alerts(request: Request, service: TheService, budget_id: BudgetId) -> Response:
    form = await form_of(request, most_fields=100)
    hour = form.get("digest_hour")
    fields: dict[str, object] = {"digest_hour": _HOURS.get(hour, hour)}
    if "picks" in form:
        fields["channels"] = list(fields_under(form, _TICKED))
    await change_alerts(service, budget_id, filled_in(AlertsPatch, fields))
    return go_to(f"/ui/budgets/{budget_id}/alerts", done="alerts")
