"""The page on which an admin makes and revokes keys."""

from fastapi import Request, Response
from sqlalchemy import Connection

from app.api.access import needs
from app.api.problems import status_of
from app.api.routing import TheService
from app.core.errors import Conflict, Invalid
from app.dashboard.render import page, surroundings
from app.dashboard.routing import fields_under, form_of, go_to, pages
from app.dashboard.set_up.forms import filled_in
from app.schemas.keys import MAX_BUDGETS, KeyIn
from app.services.keys import manage
from app.store import budgets
from app.store.database import Damaged
from app.wording.fields import refused

_TICKED = "budget:"  # begins the name of each budget's checkbox

router = pages()


@router.get("/ui/keys")
@needs("admin")
async def keys_page(request: Request, service: TheService) -> Response:
    return await service.read(_keys_page, request, 200)


@router.post("/ui/keys")
@needs("admin")
async def make_key(request: Request, service: TheService) -> Response:
    form = await form_of(request, most_fields=MAX_BUDGETS + 10)
    ticked = list(fields_under(form, _TICKED))
    try:
        if bool(ticked) == ("all" in form):
            raise Invalid("Tick either “All budgets” or some of the budgets.")
        fields = {"name": form.get("name", ""), "role": form.get("role"), "budgets": ticked or None}
        wanted = filled_in(KeyIn, fields)
        made = await service.call(lambda: manage.add_key(service.database, wanted))
    except (Invalid, Conflict) as refusal:
        status, problem = status_of(refusal), refused(refusal)
        return await service.read(_keys_page, request, status, form=form, problem=problem)
    # No failing read may come between the admin and the key.
    return page(request, "new_key", made=made, base=request.base_url)


@router.post("/ui/keys/revoke")
@needs("admin")
async def revoke(request: Request, service: TheService) -> Response:
    name = (await form_of(request)).get("name", "")
    await service.call(lambda: manage.revoke_key(service.database, name))
    return go_to("/ui/keys")


def _keys_page(
    connection: Connection, /, request: Request, status: int, **typed: object
) -> Response:
    return page(
        request,
        "keys",
        status,
        **surroundings(connection),
        keys=manage.list_keys(connection),
        choices=_budget_names(connection),
        **{"form": {}} | typed,
    )


def _budget_names(connection: Connection) -> dict[str, str]:
    whole = (one.budget for one in budgets.page(connection) if not isinstance(one, Damaged))
    return {budget.id: budget.settings.name or budget.id for budget in whole}
