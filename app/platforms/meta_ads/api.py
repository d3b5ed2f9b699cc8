"""Calls to Meta's Graph API, and what their errors mean.

Meta's SDK is not used: it puts the token in every URL, and has no time-out by default.
"""

import hmac
import json
import logging
import re
from contextlib import suppress
from typing import Any, ClassVar, Literal

import httpx
from pydantic import SecretStr, field_validator

from app.core.units import HOUR, MINUTE, SECOND, Duration
from app.platforms.connector import PlatformError, TooSoon, Unanswered
from app.platforms.credentials import Credentials, SignIn
from app.platforms.rest import Rest
from app.schemas.platform import VERSIONS

BETWEEN_EDITS = 30 * SECOND

_HOST = "https://graph.facebook.com"
_PAGE, _SMALL_PAGE = 500, 100  # each page counts against the quota, so large ones are tried first
_QUOTA_WAIT = 5 * MINUTE  # where Meta names none
_THROTTLED = {4, 17, 32, 341, 613, *range(80000, 80015)}
_NO_ACCESS = {3, 10, *range(200, 300)}
_PASSING, _BAD_TOKEN, _RETIRED_VERSION = {1, 2}, {102, 190}, 2635
# Subcodes.
_OBJECT_WAITS = {4841018: BETWEEN_EDITS, 1487632: HOUR}
_TIMED_OUT, _NO_SUCH_OBJECT, _BUDGET_TOO_LOW = {1504018, 1504038}, 33, 1885272
_TOO_MANY_ROWS = 1487534


class MetaCredentials(Credentials, env_prefix="META_ADS_"):
    platform: ClassVar[str] = "meta_ads"
    token: ClassVar[str] = "access_token"
    token_advice: ClassVar[str] = "A system user's token can be made never to expire."

    access_token: SecretStr
    app_secret: SecretStr | None = None
    access_tier: Literal["limited", "full"] = "limited"
    conversion_type: str = "omni_purchase"  # then exceptions by id, as in "omni_purchase,123=lead"

    @field_validator("conversion_type")
    @classmethod
    def _one_type_each(cls, value: str) -> str:
        value = value.replace(" ", "")
        if not re.fullmatch(r"[\w.]+(,\d+=[\w.]+)*", value):
            raise ValueError("give one action type, then any exceptions, as in purchase,123=lead")
        return value

    def conversion_type_of(self, *ids: str) -> str:
        """The first of the ids that has an exception decides."""
        usual, *exceptions = self.conversion_type.split(",")
        by_id = dict(exception.split("=") for exception in exceptions)
        return next((by_id[each] for each in ids if each in by_id), usual)


class TooMuch(Unanswered):
    """The page is too large for Meta to make, which only the error's text tells."""


class TooManyRows(Unanswered):
    """The query covers more than Meta gives at once, also as a report."""


class _SignIn(SignIn):
    def __init__(self, credentials: MetaCredentials) -> None:
        super().__init__(credentials)
        self.proof = ""
        if credentials.app_secret:
            key = credentials.app_secret.get_secret_value().encode()
            self.proof = hmac.new(key, self.token().encode(), "sha256").hexdigest()

    def secrets(self) -> list[str]:
        return [*super().secrets(), self.proof]


def _hide_proof(record: logging.LogRecord) -> bool:
    """Meta takes the proof only as a parameter, and httpx logs each URL."""
    if "appsecret_proof=" in (message := record.getMessage()):
        record.msg, record.args = re.sub(r"(?<=appsecret_proof=)\w+", "[hidden]", message), ()
    return True


class Api:
    def __init__(self, credentials: MetaCredentials) -> None:
        self.sign_in = _SignIn(credentials)
        self._rest = Rest(self.sign_in, _HOST, f"/{VERSIONS['meta_ads'].name}/")
        logging.getLogger("httpx").addFilter(_hide_proof)

    def get(self, path: str, **parameters: Any) -> Any:
        return self._read(self._rest.send("GET", path, params=self._encoded(parameters)))

    def post(self, path: str, **parameters: Any) -> Any:
        return self._read(self._rest.send("POST", path, data=self._encoded(parameters)))

    def every(self, path: str, **parameters: Any) -> list[Any]:
        """All pages, by their cursors: the link in `next` could send the token to any host."""
        items, cursors, limit = [], set(), _PAGE
        while True:
            try:
                page = self.get(path, limit=limit, **parameters)
            except TooMuch:
                if limit == _SMALL_PAGE:
                    raise
                limit = _SMALL_PAGE
                continue
            with self.sign_in.reading("a page"):
                items += page["data"]
                if not page.get("paging", {}).get("next"):
                    return items
                parameters["after"] = cursor = page["paging"]["cursors"]["after"]
                if cursor in cursors:
                    raise self.sign_in.unanswered("its pages go round in a circle")
                cursors.add(cursor)

    def _encoded(self, parameters: dict[str, Any]) -> dict[str, str]:
        proof = {"appsecret_proof": self.sign_in.proof} if self.sign_in.proof else {}
        return {
            k: v if isinstance(v, str) else json.dumps(v) for k, v in parameters.items()
        } | proof

    def _read(self, reply: httpx.Response) -> Any:
        with self.sign_in.reading(f"HTTP {reply.status_code}"):
            body = reply.json()
            if reply.status_code != 200 or "error" in body:
                raise self._error(body["error"], reply.headers)
            return body

    def _error(self, error: dict[str, Any], headers: httpx.Headers) -> PlatformError:
        """By its codes alone, since nearly every error is an HTTP 400."""
        sign_in, code, subcode = self.sign_in, error["code"], error.get("error_subcode")
        number = f"{code}/{subcode}" if subcode else code
        why = f"{number}: {error.get('error_user_msg') or error.get('message')}"
        if subcode in _OBJECT_WAITS:
            cause = f"Meta Ads limits how often a campaign is edited ({sign_in.quote(why)})."
            return TooSoon(cause, "Try again later.", _OBJECT_WAITS[subcode])
        if code in _THROTTLED:
            advice = "ask Meta for full access, and set META_ADS_ACCESS_TIER to full"
            return sign_in.throttled(why, _wait(headers) or _QUOTA_WAIT, advice)
        if code in _BAD_TOKEN or "appsecret_proof" in why:
            return sign_in.denied(why)
        if code in _NO_ACCESS or subcode == _NO_SUCH_OBJECT:
            return sign_in.no_access(
                why,
                "Check its id, that the token has `ads_management`, and that the ad account is "
                "assigned to the system user.",
            )
        if subcode == _TOO_MANY_ROWS:
            unanswered = sign_in.unanswered(why)
            return TooManyRows(unanswered.cause, unanswered.remedy)
        if code in _PASSING and "reduce the amount of data" in str(error.get("message")):
            unanswered = sign_in.unanswered(why)
            return TooMuch(unanswered.cause, unanswered.remedy)
        if code in _PASSING or subcode in _TIMED_OUT or error.get("is_transient"):
            return sign_in.unanswered(why)
        if code == _RETIRED_VERSION:
            return sign_in.rejected(why, "This version of Meta's API has ended. Upgrade adpace.")
        return sign_in.too_low(why) if subcode == _BUDGET_TOO_LOW else sign_in.rejected(why)


def _wait(headers: httpx.Headers) -> Duration:
    """The longest wait that the usage headers name. Meta's docs give one of them two names."""
    waits = [0]
    usage = headers.get("X-Business-Use-Case-Usage") or headers.get("X-Business-Use-Case", "")
    with suppress(ValueError, LookupError, TypeError, AttributeError):
        for uses in json.loads(usage).values():
            waits += [int(use["estimated_time_to_regain_access"]) * MINUTE for use in uses]
    with suppress(ValueError, LookupError, TypeError):
        waits.append(int(json.loads(headers["X-Ad-Account-Usage"])["reset_time_duration"]) * SECOND)
    return max(waits)
