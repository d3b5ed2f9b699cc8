"""A platform's settings from the environment, and its OAuth sign-in.

Both SDKs can sign in by themselves, but only at a fixed address and with minutes of time-out.
"""

import threading
import time
from functools import cache
from importlib.util import find_spec
from typing import ClassVar, Self
from urllib.parse import urlsplit

import httpx
from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings

from app.platforms.connector import Denied, Unanswered

_LONGEST_QUOTE = 300
_tls = cache(httpx.create_ssl_context)  # loading the certificates is slow


def is_loopback(url: str) -> bool:
    return urlsplit(url).hostname in ("127.0.0.1", "::1", "localhost")


class Credentials(BaseSettings, env_ignore_empty=True):
    title: ClassVar[str]
    extra: ClassVar[str]  # of adpace, which installs the SDK
    sdk: ClassVar[str]  # its module

    client_id: str
    client_secret: SecretStr | None = None
    refresh_token: SecretStr
    developer_token: SecretStr | None = None
    timeout_seconds: float = Field(20, gt=0, le=30)
    # A stand-in on this machine takes the place of the API and of the sign-in, or of neither.
    stand_in_url: str | None = None
    stand_in_token_url: str | None = None

    @field_validator("*", mode="before")
    @classmethod
    def _fit_for_a_header(cls, value: object) -> object:
        """A pasted line break would come back inside an HTTP library's error, with the secret."""
        if isinstance(value, str):
            value = value.strip()
            if not (value.isascii() and value.isprintable()):
                raise ValueError("it holds a line break or a character outside ASCII")
        return value

    @classmethod
    def variable(cls, field: str) -> str:
        return f"{cls.model_config.get('env_prefix')}{field}".upper()

    @classmethod
    def load(cls) -> Self:
        """Refuses by naming everything that is missing."""
        needs = []
        if not _installed(cls.sdk):
            needs.append(f"its SDK (pip install 'adpace[{cls.extra}]')")
        try:
            loaded = cls()
        except ValidationError as invalid:
            for error in invalid.errors():
                name = cls.variable(str(error["loc"][0]))
                why = error["msg"].removeprefix("Value error, ")
                needs.append(name if error["type"] == "missing" else f"a valid {name} ({why})")
        else:
            stand_ins = (loaded.stand_in_url, loaded.stand_in_token_url)
            if any(stand_ins) and not all(url and is_loopback(url) for url in stand_ins):
                both = " and ".join(map(cls.variable, ("stand_in_url", "stand_in_token_url")))
                needs.append(f"loopback addresses in both {both}, or in neither")
        if needs:
            raise Denied(
                f"{cls.title} needs {', '.join(needs)}.",
                "Credentials come from the environment that adpace runs in; docs/platforms.md "
                "says where to get them.",
            )
        return loaded


def _installed(module: str) -> bool:
    try:
        return find_spec(module) is not None
    except ModuleNotFoundError:
        return False


class SignIn:
    """Trades the refresh token for access tokens, and keeps all of them out of messages."""

    def __init__(self, credentials: Credentials, url: str, scope: str | None = None) -> None:
        self._credentials = credentials
        self._url = credentials.stand_in_token_url or url
        self._scope = scope
        self._refresh_token = credentials.refresh_token.get_secret_value()
        self._access_token = ""
        self._good_until = 0.0
        self._lock = threading.Lock()

    def token(self) -> str:
        with self._lock:
            if time.monotonic() >= self._good_until:
                self._refresh()
            return self._access_token

    def quote(self, text: object) -> str:
        """A platform's own words, made fit for a log, a terminal and a warning."""
        words = str(text)
        secrets = [v.get_secret_value() for _, v in self._credentials if isinstance(v, SecretStr)]
        for secret in filter(None, (*secrets, self._refresh_token, self._access_token)):
            words = words.replace(secret, "[hidden]")
        printable = "".join(c if c.isprintable() else " " for c in words)
        return " ".join(printable.split())[:_LONGEST_QUOTE].rstrip(".")

    def denied(self, why: object) -> Denied:
        """The next call signs in afresh, in case only the access token had gone bad."""
        self._good_until = 0.0
        credentials = self._credentials
        return Denied(
            f"{credentials.title} refused the credentials ({self.quote(why)}).",
            f"Check the {credentials.variable('*')} settings, make a new "
            f"{credentials.variable('refresh_token')} if it has expired, and restart adpace.",
        )

    def unanswered(self, why: object) -> Unanswered:
        return Unanswered(
            f"{self._credentials.title} gave no usable answer ({self.quote(why)}).",
            "If this lasts, check the network and the platform's status page.",
        )

    def _refresh(self) -> None:
        credentials = self._credentials
        secret = credentials.client_secret
        form = {
            "grant_type": "refresh_token",
            "refresh_token": self._refresh_token,
            "client_id": credentials.client_id,
            "client_secret": secret.get_secret_value() if secret else None,
            "scope": self._scope,
        }
        try:
            reply = httpx.post(
                self._url,
                data={name: value for name, value in form.items() if value},
                timeout=credentials.timeout_seconds,
                verify=_tls(),
                trust_env=not credentials.stand_in_url,
            )
            if reply.status_code in (400, 401):
                body = reply.json()
                raise self.denied(f"{body['error']}: {body.get('error_description', '')}")
            body = reply.raise_for_status().json()
            self._access_token = body["access_token"]
            # Early, so that no token expires between here and the platform.
            self._good_until = time.monotonic() + 0.9 * float(body["expires_in"])
            self._refresh_token = body.get("refresh_token") or self._refresh_token
        except (httpx.HTTPError, ValueError, KeyError, TypeError) as error:
            raise self.unanswered(f"sign-in: {type(error).__name__}") from None
