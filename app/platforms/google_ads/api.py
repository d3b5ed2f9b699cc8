"""Calls to Google Ads, by the SDK's gRPC client, and what their errors mean."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from importlib import import_module
from typing import Any, ClassVar
from urllib.parse import urlsplit

from pydantic import Field, SecretStr, field_validator

from app.core.units import MINUTE, SECOND
from app.platforms.connector import PlatformError
from app.platforms.credentials import OAuthCredentials, OAuthSignIn
from app.schemas.platform import VERSIONS, normal_id

DECLARE = (
    "In Google Ads, open the settings of each campaign that lacks it, and answer the question "
    "about EU political ads."
)

_API = f"google.ads.googleads.{VERSIONS['google_ads'].name}"
_TOKEN_URL = "https://oauth2.googleapis.com/token"
_CHANNEL_OPTIONS = [("grpc.max_metadata_size", 2**24), ("grpc.max_receive_message_length", 2**26)]
_QUOTA_WAIT = 15 * MINUTE  # where Google names none
_TEST_ACCESS = {"DEVELOPER_TOKEN_NOT_APPROVED", "CLOUD_PROJECT_NOT_APPROVED_FOR_PRODUCTION"}


class GoogleCredentials(OAuthCredentials, env_prefix="GOOGLE_ADS_"):
    platform: ClassVar[str] = "google_ads"
    sdk: ClassVar[tuple[str, str]] = ("google", "google.ads.googleads")
    token_advice: ClassVar[str] = (
        'While the OAuth consent screen is in "Testing", a token lasts 7 days: publish it first.'
    )

    client_secret: SecretStr
    login_customer_id: str | None = None  # the manager account, if access comes through one
    daily_operations: int = Field(2880, ge=100)  # the quota of Explorer access

    @field_validator("login_customer_id")
    @classmethod
    def _digits(cls, value: str | None) -> str | None:
        return value and normal_id(value)


class Api:
    def __init__(self, credentials: GoogleCredentials) -> None:
        self._credentials = credentials
        self.sign_in = OAuthSignIn(credentials, _TOKEN_URL)
        service = import_module(f"{_API}.services.services.google_ads_service")
        self._client = service.GoogleAdsServiceClient

    def search(self, account_id: str, query: str) -> list[Any]:
        request = {"customer_id": account_id, "query": query}
        with self._service() as service:
            return list(service.search(request=request, timeout=self._credentials.timeout_seconds))

    def mutate(self, account_id: str, operations: list[Any], validate_only: bool = False) -> None:
        """All of the operations take effect, or none."""
        request = {
            "customer_id": account_id,
            "mutate_operations": operations,
            "validate_only": validate_only,
        }
        with self._service() as service:
            service.mutate(request=request, timeout=self._credentials.timeout_seconds)

    @contextmanager
    def _service(self) -> Iterator[Any]:
        """The SDK's client on a channel of our own.

        The token is added below the client, whose debug log shows the headers that it is given.
        """
        import grpc
        from google.ads.googleads.interceptors import MetadataInterceptor
        from google.api_core.exceptions import GoogleAPICallError

        client, credentials = self._client, self._credentials
        if credentials.stand_in_url:
            host = urlsplit(credentials.stand_in_url).netloc
            security = grpc.local_channel_credentials()
        else:
            host, security = client.DEFAULT_ENDPOINT, grpc.ssl_channel_credentials()
        bearer = grpc.access_token_call_credentials(self.sign_in.token())
        headers = MetadataInterceptor(login_customer_id=credentials.login_customer_id)
        signed = grpc.composite_channel_credentials(security, bearer)
        with grpc.secure_channel(host, signed, _CHANNEL_OPTIONS) as channel:
            transport = client.get_transport_class("grpc")
            try:
                yield client(transport=transport(channel=grpc.intercept_channel(channel, headers)))
            except GoogleAPICallError as error:
                call = error.errors[0]
                key = f"{_API}.errors.googleadsfailure-bin"
                failures = [value for name, value in call.trailing_metadata() or () if name == key]
                raise self._error(call.code().name, call.details(), failures) from None

    def _error(self, status: str, summary: str, failures: list[bytes]) -> PlatformError:
        """The SDK's own interceptor leaves quota errors unread, and with them the wait."""
        sign_in, failure = self.sign_in, import_module(f"{_API}.errors.types.errors")
        unpack = failure.GoogleAdsFailure.deserialize
        errors = [error for packed in failures for error in unpack(packed).errors]
        codes = [_code(error) for error in errors]
        kinds, names = {kind for kind, _ in codes}, {name for _, name in codes}
        said = "; ".join(f"{name}: {e.message}" for (_, name), e in zip(codes, errors, strict=True))
        why = said or f"{status}: {summary}"
        if status == "RESOURCE_EXHAUSTED" or "quota_error" in kinds:
            delays = (e.details.quota_error_details.retry_delay or timedelta() for e in errors)
            wait = round(max(delays, default=timedelta()).total_seconds() * SECOND) or _QUOTA_WAIT
            advice = "apply for a higher access level, and set GOOGLE_ADS_DAILY_OPERATIONS to it"
            return sign_in.throttled(why, wait, advice)
        if status == "UNAUTHENTICATED":
            return sign_in.denied(why)
        if names & _TEST_ACCESS:
            remedy = "Test access reaches no real account. Apply for Explorer access or higher."
            return sign_in.no_access(why, remedy)
        if status == "PERMISSION_DENIED":
            return sign_in.no_access(
                why,
                "Check its id, and that the user has Standard or Admin access. Access through a "
                "manager account needs GOOGLE_ADS_LOGIN_CUSTOMER_ID.",
            )
        if not errors or kinds & {"internal_error", "database_error"}:
            return sign_in.unanswered(why)
        if "EU_POLITICAL_ADVERTISING_DECLARATION_REQUIRED" in names:
            return sign_in.rejected(why, DECLARE)
        if "BUDGET_BELOW_PER_DAY_MINIMUM" in names:
            minimums = (e.details.budget_per_day_minimum_error_details for e in errors)
            least = max(
                m.minimum_budget_amount_micros or m.budget_per_day_minimum_micros for m in minimums
            )
            return sign_in.too_low(why, least)
        return sign_in.rejected(why)


def name_of(value: Any) -> str:
    """The name of an enum's value. One that is newer than the SDK comes as a plain number."""
    return str(getattr(value, "name", value))


def _code(error: Any) -> tuple[str, str]:
    """Such as ("quota_error", "RESOURCE_EXHAUSTED")."""
    kind = type(error.error_code).pb(error.error_code).WhichOneof("error_code")
    return (kind, name_of(getattr(error.error_code, kind))) if kind else ("", "UNKNOWN")
