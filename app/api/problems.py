"""The one mapping from errors to HTTP, as RFC 9457 problems."""

import logging
from collections.abc import Mapping
from http import HTTPStatus

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException

from app.core import errors
from app.schemas.fields import describe, field_path
from app.store.database import Damaged, DatabaseDown

MEDIA_TYPE = "application/problem+json"

_STATUSES = {
    errors.Unauthorized: 401,
    errors.Forbidden: 403,
    errors.NotFound: 404,
    errors.Conflict: 409,
    errors.TooLarge: 413,
    Damaged: 500,
    errors.Unavailable: 503,
}
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 503: {"Retry-After": "1"}}
_ROUTING = {
    404: "There is no such route. /docs lists them.",
    405: "This route does not take that method. /docs lists those that it does.",
}

log = logging.getLogger("adpace")


class Problem(BaseModel):
    type: str
    title: str
    status: int
    detail: str = Field(description="The field, the cause and the remedy.")
    field: str | None = Field(None, description="The one at fault, where a single one is known.")


def status_of(refusal: errors.Refusal) -> int:
    return next((status for kind, status in _STATUSES.items() if isinstance(refusal, kind)), 422)


def problem(
    status: int, detail: str, headers: Mapping[str, str] | None = None, field: str = ""
) -> JSONResponse:
    detail = detail.encode(errors="backslashreplace").decode()
    body = Problem(
        type="about:blank",
        title=HTTPStatus(status).phrase,
        status=status,
        detail=detail,
        field=field or None,
    )
    return JSONResponse(
        body.model_dump(exclude_none=True), status, headers or _HEADERS.get(status), MEDIA_TYPE
    )


def refusal_as_problem(refusal: errors.Refusal) -> JSONResponse:
    if isinstance(refusal, DatabaseDown):
        log.warning("the database did not answer", extra={"cause": refusal.cause})
    return problem(status_of(refusal), str(refusal), field=refusal.field)


def install(app: FastAPI) -> None:
    @app.exception_handler(errors.Refusal)
    async def refused(_: Request, refusal: errors.Refusal) -> JSONResponse:
        return refusal_as_problem(refusal)

    @app.exception_handler(RequestValidationError)
    async def invalid(_: Request, error: RequestValidationError) -> JSONResponse:
        # Each location starts with "body", "query" or the like.
        found = [one | {"loc": one["loc"][1:]} for one in error.errors()]
        return problem(422, describe(found), field="" if found[1:] else field_path(found[0]["loc"]))

    @app.exception_handler(HTTPException)
    async def unrouted(_: Request, error: HTTPException) -> JSONResponse:
        status = error.status_code
        return problem(status, _ROUTING.get(status, error.detail), error.headers)
