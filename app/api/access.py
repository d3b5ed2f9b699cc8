"""Who may call."""

from contextlib import suppress
from hmac import compare_digest
from ipaddress import ip_address
from typing import Literal
from urllib.parse import urlsplit

from starlette.datastructures import Headers

from app.core.errors import Forbidden, Unauthorized
from app.settings import Settings

Role = Literal["write", "read"]


def role_of_key(key: str, settings: Settings) -> Role | None:
    if settings.api_key is None:
        return "write"
    given = key.strip().encode(errors="replace")
    if compare_digest(given, settings.api_key.get_secret_value().encode()):
        return "write"
    if settings.read_key and compare_digest(given, settings.read_key.get_secret_value().encode()):
        return "read"
    return None


def role_of(headers: Headers, settings: Settings) -> Role | None:
    scheme, _, key = headers.get("authorization", "").partition(" ")
    return role_of_key(key if scheme.lower() == "bearer" else "", settings)


def require(role: Role | None, method: str) -> None:
    if role is None:
        raise Unauthorized(
            "Authorization: the key is missing or wrong. Send `Authorization: Bearer` with the "
            "value of ADPACE_API_KEY, or of ADPACE_READ_KEY for a read."
        )
    if role == "read" and method not in ("GET", "HEAD"):
        raise Forbidden("Authorization: this key may only read. Send ADPACE_API_KEY's value.")


def is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ip_address(host).is_loopback
    return host.lower() == "localhost"


def foreign_header(headers: Headers) -> str | None:
    """With no key, any web page could call the service through its user's browser."""
    host = headers.get("host", "localhost")
    try:
        if not is_loopback(urlsplit(f"//{host}").hostname or "") or "@" in host:
            return "Host"
    except ValueError:
        return "Host"
    return None if headers.get("origin", f"//{host}").partition("//")[2] == host else "Origin"
