"""Calls to Microsoft Advertising, by the SDK's REST clients, and what their errors mean.

They are used without the SDK's `ServiceClient`, whose constructor replaces attribute access on
pydantic's `BaseModel` for the whole process, and with it the rules of every model in adpace.
"""

import json
from http.client import HTTPException
from importlib import import_module
from typing import Any, ClassVar, Literal
from urllib.request import urlopen

from pydantic import SecretStr

from app.core.units import MINUTE
from app.platforms.connector import PlatformError, Rejected
from app.platforms.credentials import OAuthCredentials, OAuthSignIn, is_loopback
from app.schemas.platform import Account

LARGEST_REPORT = 100 * 2**20

_TOKEN_URL = "https://login.microsoftonline.com/common/oauth2/v2.0/token"
_SCOPES = {
    "production": "https://ads.microsoft.com/msads.manage offline_access",
    "sandbox": "https://si.ads.microsoft.com/msads.manage offline_access",
}
_INTERNAL, _NO_ACCESS, _INVALID_BUDGET = 0, 106, 1106
_BUDGET_TOO_LOW = {1123, 4912}  # below what is spent already, and below a shared one's minimum
_BAD_CREDENTIALS, _TOO_OFTEN = {105, 109}, {117, 207}


class MicrosoftCredentials(OAuthCredentials, env_prefix="MICROSOFT_ADS_"):
    platform: ClassVar[str] = "microsoft_ads"
    sdk: ClassVar[tuple[str, str]] = ("microsoft", "openapi_client")
    token_advice: ClassVar[str] = "One that was made without a client secret lasts about 90 days."

    developer_token: SecretStr
    environment: Literal["production", "sandbox"] = "production"


class InvalidBudget(Rejected):
    """Microsoft does not say whether it is too low or too high."""


def models(service: str) -> Any:
    """A service's models, imported by path: the SDK's star imports shadow the package's name."""
    return import_module(f"openapi_client.models.{service}")


class Api:
    def __init__(self, credentials: MicrosoftCredentials) -> None:
        from bingads.service_client import ServiceClient

        self._credentials = credentials
        self._hosts = ServiceClient.endpoints[credentials.environment]
        self.sign_in = OAuthSignIn(credentials, _TOKEN_URL, _SCOPES[credentials.environment])

    def manage(self, method: str, request: Any, account: Account, expected: int = -1) -> Any:
        """A call to Campaign Management, whose partial errors come with a 200."""
        reply = self.call("CampaignManagement", method, request, account)
        partial = filter(None, getattr(reply, "partial_errors", None) or ())
        errors = [error.model_dump(by_alias=True) for error in partial]  # `to_dict` can crash
        if unexpected := [error for error in errors if error.get("Code") != expected]:
            raise self._error(200, unexpected)
        return reply

    def call(self, service: str, method: str, request: Any, account: Account | None = None) -> Any:
        import openapi_client as sdk
        from urllib3.exceptions import HTTPError

        credentials = self._credentials
        host = credentials.stand_in_url or self._hosts[service.lower()]
        # Without `retries=False`, urllib3 would send a write again by itself after a time-out.
        client = sdk.ApiClient(sdk.Configuration(host=host, retries=False))
        client.default_headers["Authorization"] = f"Bearer {self.sign_in.token()}"
        client.default_headers["DeveloperToken"] = credentials.developer_token.get_secret_value()
        if account:
            client.default_headers |= {"CustomerAccountId": account.id, "CustomerId": account.owner}
        call = getattr(getattr(sdk.api, f"{service}ServiceApi")(client), method)
        try:
            reply = call(request, _request_timeout=credentials.timeout_seconds)
        except sdk.ApiException as error:
            raise self._error(error.status or 0, _faults(error.body)) from None
        except (HTTPError, ValueError, AttributeError, TypeError) as error:  # or an odd body
            raise self.sign_in.unanswered(type(error).__name__) from None
        finally:
            client.rest_client.pool_manager.clear()
        if reply is None:
            raise self.sign_in.unanswered("an empty reply")
        return reply

    def download(self, url: str) -> bytes:
        """The link is itself a credential, so it goes to no library that logs its requests."""
        local = url.startswith("http://") and is_loopback(url)
        if not (local if self._credentials.stand_in_url else url.startswith("https://")):
            raise self.sign_in.unanswered("the report's link is not safe to follow")
        try:
            with urlopen(url, timeout=self._credentials.timeout_seconds) as reply:
                return bytes(reply.read(LARGEST_REPORT))
        except (OSError, HTTPException, ValueError) as error:
            raise self.sign_in.unanswered(f"the report: {type(error).__name__}") from None

    def _error(self, status: int, errors: list[dict[str, Any]]) -> PlatformError:
        sign_in, codes = self.sign_in, {error.get("Code") for error in errors}
        said = "; ".join(f"{error.get('ErrorCode')}: {error.get('Message')}" for error in errors)
        why = said or f"HTTP {status}"
        if status == 429 or codes & _TOO_OFTEN:
            advice = "look for other tools that call it as the same user"
            return sign_in.throttled(why, MINUTE, advice)
        if status == 403 or _NO_ACCESS in codes:
            return sign_in.no_access(
                why,
                "Check the user's rights, and give the account's id (`aid` in the address bar), "
                "not its number.",
            )
        if status == 401 or codes & _BAD_CREDENTIALS:
            return sign_in.denied(why)
        if _INTERNAL in codes or not (errors or status == 400):
            return sign_in.unanswered(why)
        if codes & _BUDGET_TOO_LOW:
            return sign_in.too_low(why)
        refusal = sign_in.rejected(why)
        return InvalidBudget(refusal.cause, refusal.remedy) if _INVALID_BUDGET in codes else refusal


def _faults(body: str | None) -> list[dict[str, Any]]:
    """Read from the text: the SDK decodes every service's faults as those of just one."""
    try:
        fault = json.loads(body or "")
        lists = [fault.get(name) or () for name in ("Errors", "OperationErrors", "BatchErrors")]
    except (ValueError, AttributeError):
        return []
    return [error for errors in lists for error in errors if isinstance(error, dict)]
