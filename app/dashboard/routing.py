"""What all pages share: who may see them, their headers, and refusals as pages."""

import re
from collections.abc import AsyncIterator, Callable, Coroutine
from contextlib import asynccontextmanager
from typing import Any
from urllib.parse import parse_qsl, urlencode

from fastapi import APIRouter, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import RedirectResponse
from fastapi.routing import APIRoute

from app.actor import STRANGER, actor
from app.api import access
from app.api.problems import status_of
from app.api.routing import MAX_BODY, LimitedRequest, service_of
from app.api.uploads import Upload, received
from app.core.errors import Invalid, NotFound, Refusal
from app.dashboard import session
from app.dashboard.render import page
from app.wording.fields import refused

HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    # Under no-referrer a browser would send its forms with `Origin: null`.
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_TITLES = {403: "That is not allowed", 404: "There is no such page", 503: "Back in a moment"}


class OpenPage(APIRoute):
    """Anyone may call it, but only our own pages may post to it."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def guarded(request: Request) -> Response:
            request.state.visitor = session.Visitor()  # should the database not answer
            try:
                request.state.visitor = await session.visitor_of(request, await service_of(request))
                actor.set(request.state.visitor.actor)
                if request.method == "POST":
                    session.check_origin(request)
                response = await self.turn_away(request) or await handle(request)
            except RequestValidationError:
                response = _refusal_page(request, NotFound(""))
            except Refusal as refusal:
                response = _refusal_page(request, refusal)
            response.headers.update(HEADERS)
            return response

        return guarded

    async def turn_away(self, request: Request) -> Response | None:
        return None


class Page(OpenPage):
    """Takes a key or the cookie, before any of the body is read."""

    async def turn_away(self, request: Request) -> Response | None:
        if actor.get() is not STRANGER:
            await access.admit(self, request, await service_of(request))
            return None
        reads = request.method == "GET"
        target = f"{request.url.path}?{request.url.query}".rstrip("?") if reads else "/"
        if reads and "text/html" in request.headers.get("accept", ""):
            return go_to("/ui/sign-in", **({} if target == "/" else {"next": target}))
        response = page(request, "sign_in", 401, next=target)
        response.headers["WWW-Authenticate"] = "Bearer"
        return response


def pages(route_class: type[APIRoute] = Page) -> APIRouter:
    return APIRouter(route_class=route_class, include_in_schema=False)


def go_to(path: str, **query: str) -> RedirectResponse:
    return RedirectResponse(f"{path}?{urlencode(query)}" if query else path, 303)


def own_path(target: str | None) -> str:
    """Where a form asks to go next, if that is one of our pages."""
    return target if target and re.fullmatch(r"/(ui/[!-~]*|\?[!-~]*)", target) else "/"


async def form_of(
    request: Request, limit: int = MAX_BODY, token: bool = True, most_fields: int = 20
) -> dict[str, str]:
    """The fields that were filled in."""
    limited = LimitedRequest(request.scope, request.receive)
    limited.limit = limit
    try:
        fields = dict(parse_qsl((await limited.body()).decode(), max_num_fields=most_fields))
    except ValueError:
        raise Invalid("The form could not be read. Reload the page, and send it again.") from None
    if token:
        session.check_token(request.state.visitor, fields.pop("token", ""))
    return fields


@asynccontextmanager
async def upload_of(request: Request) -> AsyncIterator[Upload]:
    """Like `form_of`, for a form with files."""
    async with received(request) as upload:
        session.check_token(request.state.visitor, upload.fields.pop("token", ""))
        yield upload


def fields_under(form: dict[str, str], prefix: str) -> dict[str, str]:
    """A list's fields by their own names: `budget:uk` under "budget:" is `uk`."""
    return {name.removeprefix(prefix): form[name] for name in form if name.startswith(prefix)}


def _refusal_page(request: Request, refusal: Refusal) -> Response:
    status = status_of(refusal)
    # The API's own words for a 404 name routes, which would not help here.
    message = (
        "The link may be old, or what it led to was removed." if status == 404 else refused(refusal)
    )
    title = _TITLES.get(status, "Nothing was changed")
    response = page(request, "error", status, title=title, problem=message, options=refusal.options)
    if status == 503:
        response.headers["Retry-After"] = "1"
    return response
