"""What all routes share: the caller is checked first, then the body's size, then its content."""

import json
import re
from collections.abc import Callable, Coroutine
from typing import Annotated, Any

from fastapi import Depends, Path, Query, Request, Response
from fastapi.routing import APIRoute
from starlette.datastructures import MutableHeaders
from starlette.requests import ClientDisconnect

from app.actor import ITSELF, THIS_MACHINE, WEBHOOK, Actor, actor
from app.api import access
from app.core.errors import Invalid, TooLarge, Unauthorized
from app.schemas.decisions import MAX_FRAME
from app.schemas.fields import ID_PATTERN, Id
from app.services.queries import lookups
from app.services.runtime.service import Service
from app.webhooks.signing import is_signed

MAX_BODY = 2 * 1024 * 1024


async def service_of(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


TheService = Annotated[Service, Depends(service_of)]
BudgetId = Annotated[Id, Path()]
SiteId = Annotated[Id, Path()]
FrameNumber = Annotated[int, Path(ge=1, le=MAX_FRAME)]
Limit = Annotated[int, Query(ge=1, le=5000)]
Cursor = Annotated[Id | None, Query(description="The `next_cursor` of the page before.")]


class LimitedRequest(Request):
    """Stops reading at `limit` bytes, however the body is framed."""

    limit, remedy = MAX_BODY, "Send less at a time."

    async def stream(self) -> Any:
        if int(self.headers.get("content-length", 0)) > self.limit:
            raise self._too_large()
        size = 0
        try:
            async for chunk in super().stream():
                if (size := size + len(chunk)) > self.limit:
                    raise self._too_large()
                yield chunk
        except ClientDisconnect:
            raise Invalid("body: the connection closed before its end. Send it again.") from None

    def _too_large(self) -> TooLarge:
        return TooLarge(f"body: it is larger than {self.limit >> 20} MB. {self.remedy}")


class _JsonRequest(LimitedRequest):
    parsed: Any = None

    async def json(self) -> Any:
        return self.parsed


class UploadRoute(APIRoute):
    """Needs a key. The route reads the body itself."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def guarded(request: Request) -> Response:
            return await handle(await self.receive(request))

        return guarded

    async def receive(self, request: Request) -> Request:
        service = await service_of(request)
        actor.set(await self.identify(request, service))
        await access.admit(self, request, service)
        return request

    async def identify(self, request: Request, service: Service) -> Actor:
        return await access.caller(request.headers, service)


class KeyedRoute(UploadRoute):
    """Needs a key. The body is read as JSON, whatever its Content-Type."""

    async def receive(self, request: Request) -> Request:
        MutableHeaders(scope=request.scope)["content-type"] = "application/json"
        request = _JsonRequest(request.scope, request.receive)
        await super().receive(request)
        if self.body_field:
            request.parsed = _parse(await request.body())
        return request


class SignedRoute(KeyedRoute):
    """Needs a key, or a signature made with the site's own secret."""

    async def identify(self, request: Request, service: Service) -> Actor:
        headers, holder = request.headers, await super().identify(request, service)
        has_key = holder is not THIS_MACHINE and holder.has("editor")
        if has_key or "webhook-signature" not in headers:
            return holder
        actor.set(ITSELF)  # to read the secrets of whichever site it is
        site_id, body = request.path_params["site_id"], await request.body()
        known = re.fullmatch(ID_PATTERN, site_id)
        secrets = await service.read(lookups.signing_secrets, site_id) if known else []
        if not is_signed(body, headers, secrets):
            raise Unauthorized(
                "webhook-signature: it does not match. Sign the exact body with this site's "
                "webhook_secret, and send webhook-id and a webhook-timestamp within 5 minutes."
            )
        return Actor(WEBHOOK + site_id, "editor")


def _parse(body: bytes) -> Any:
    try:
        return json.loads(body) if body.strip() else None
    except json.JSONDecodeError as error:
        cause = f"{error.msg.removesuffix(' at')} at line {error.lineno}, column {error.colno}"
    except RecursionError:
        cause = "it is nested too deeply"
    except ValueError:
        cause = "it is not UTF-8, or holds a number of thousands of digits"
    raise Invalid(f"body: it cannot be read as JSON ({cause}). Send one JSON object.")
