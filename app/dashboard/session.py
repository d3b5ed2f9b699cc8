"""Who is looking, and whether a form came from our own pages. No replica stores anything."""

import hmac
import secrets
import time
from typing import NamedTuple

from fastapi import Request

from app.api import access
from app.api.access import Role
from app.core.errors import Forbidden
from app.settings import Settings

COOKIE = "adpace_session"
LASTS_SECONDS = 14 * 86400

_FOREIGN = "This form did not come from this dashboard, or is out of date. Reload the page."


class Visitor(NamedTuple):
    role: Role | None
    token: str = ""  # what its forms must carry; only a cookie needs one


def new_cookie(role: Role, settings: Settings, now: float) -> str:
    claim = f"{role}.{int(now) + LASTS_SECONDS}.{secrets.token_hex(8)}"
    return f"{claim}.{_signature('session', claim, role, settings)}"


def visitor_of(request: Request, settings: Settings) -> Visitor:
    scheme = request.headers.get("authorization", "").partition(" ")[0]
    if settings.api_key is None or scheme.lower() == "bearer":
        return Visitor(access.role_of(request.headers, settings))
    claim, _, signature = request.cookies.get(COOKIE, "").rpartition(".")
    role: Role = "read" if claim.startswith("read.") and settings.read_key else "write"
    if not _same(signature, _signature("session", claim, role, settings)):
        return Visitor(None)
    if int(claim.split(".")[1]) < time.time():
        return Visitor(None)
    return Visitor(role, _signature("form", claim, role, settings))


def check_origin(request: Request) -> None:
    """Browsers say where a form was sent from, and no page can make them lie."""
    headers = request.headers
    if site := headers.get("sec-fetch-site"):
        ours = site in ("same-origin", "none")
    else:  # they leave that one out over plain HTTP
        origin = headers.get("origin")
        hosts = headers.get("host"), headers.get("x-forwarded-host")
        ours = origin is None or origin.partition("//")[2] in filter(None, hosts)
    if not ours:
        raise Forbidden(_FOREIGN)


def check_token(visitor: Visitor, given: str) -> None:
    if visitor.token and not _same(given, visitor.token):
        raise Forbidden(_FOREIGN)


def _signature(purpose: str, claim: str, role: Role, settings: Settings) -> str:
    """Made with the role's own key, so a new key ends the sessions of the old one."""
    key = settings.api_key if role == "write" else settings.read_key
    assert key is not None
    message = f"{purpose}:{claim}".encode(errors="replace")
    return hmac.new(key.get_secret_value().encode(), message, "sha256").hexdigest()


def _same(given: str, expected: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), expected.encode())
