"""Routes that answer with a decision."""

from hashlib import sha256
from typing import Annotated, Any

from fastapi import APIRouter, Body, Request

from app.api.routing import KeyedRoute, SignedRoute, SiteId, TheService, service_of
from app.core import events
from app.core.errors import Invalid
from app.schemas.decisions import CompletionIn, DecisionOut, TotalsIn
from app.services.budgets import decisions
from app.services.queries import lookups

KEY_HEADERS = ("Idempotency-Key", "webhook-id")
MAX_KEY = 255

# Read from the request and described by hand, as the shortcut solves no parameters.
_HEADERS = [
    {
        "name": name,
        "in": "header",
        "description": "Names this event. A repeat gets the first answer, replayed.",
        "schema": {"type": "string", "maxLength": MAX_KEY},
    }
    for name in KEY_HEADERS
]
_ID_FIELD = {
    "name": "event_id_field",
    "in": "query",
    "description": "The body's field that stands for `event_id`, such as `id` or `data.id`.",
    "schema": {"type": "string"},
}
_KEYED, _KEYED_IN_BODY = {"parameters": _HEADERS}, {"parameters": [_ID_FIELD, *_HEADERS]}

signed = APIRouter(tags=["Decisions"], route_class=SignedRoute)
router = APIRouter(tags=["Decisions"], route_class=KeyedRoute)


@signed.post("/sites/{site_id}/frame-complete", openapi_extra=_KEYED_IN_BODY)
async def complete_frame(
    request: Request, site_id: SiteId, completion: Annotated[CompletionIn | None, Body()] = None
) -> DecisionOut:
    """The deposit is used up: decide the next frame. With `event_id` or `frame` it counts once.

    In place of an API key, it takes a Standard Webhooks signature made with the site's secret.
    """
    event = completion.event(site_id) if completion else events.FrameCompleted(site_id)
    return await _report(request, event, await _event_id(request))


@signed.post("/sites/{site_id}/spend", openapi_extra=_KEYED_IN_BODY)
async def report_spend(request: Request, site_id: SiteId, totals: TotalsIn) -> DecisionOut:
    """Running totals. The frame is completed when they show its deposit gone.

    In place of an API key, it takes a Standard Webhooks signature made with the site's secret.
    """
    return await _report(request, totals.event(site_id), await _event_id(request))


@router.post("/sites/{site_id}/start", openapi_extra=_KEYED)
async def start(request: Request, site_id: SiteId) -> DecisionOut:
    """Start a new, paused or overdue site. On any other it changes nothing."""
    return await _report(request, events.Started(site_id))


@router.post("/sites/{site_id}/pause", openapi_extra=_KEYED)
async def pause(request: Request, site_id: SiteId) -> DecisionOut:
    """End the frame now, and invest nothing until `start`."""
    return await _report(request, events.Paused(site_id))


@router.get("/sites/{site_id}/decision")
async def get_decision(service: TheService, site_id: SiteId) -> DecisionOut:
    """The decision in force."""
    return await service.read(lookups.get_decision, site_id)


async def _event_id(request: Request) -> str:
    """Empty if the sender gave none, and its URL promised none."""
    named = request.query_params.get("event_id_field")
    field = named or "event_id"
    found: Any = await request.json()
    for step in field.split("."):
        found = found.get(step) if isinstance(found, dict) else None
    if type(found) not in (str, int, float) or found == "":
        if named:  # to go on would count each repeat, and nobody would know
            raise Invalid(
                f"event_id_field: the body has no text or number at {named!r}. Name the field that "
                "holds the event's id, with dots if it is nested, as in data.id."
            )
        return ""
    is_fit = len(key := str(found)) <= MAX_KEY and key.isprintable()
    return key if is_fit else sha256(key.encode(errors="surrogatepass")).hexdigest()


async def _report(request: Request, news: decisions.News, event_id: str = "") -> DecisionOut:
    keys = [key for name in KEY_HEADERS if (key := request.headers.get(name))]
    if any(len(key) > MAX_KEY for key in keys):
        raise Invalid(f"{' or '.join(KEY_HEADERS)}: longer than {MAX_KEY} characters. Send a UUID.")
    if event_id:
        keys.append(event_id)
    return await decisions.report(await service_of(request), news, keys)
