"""Google Ads, through the `google-ads` SDK's gRPC client."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from importlib import import_module
from typing import Any, ClassVar
from urllib.parse import urlsplit

from pydantic import SecretStr, field_validator

from app.core.units import HOUR, MINUTE, SECOND, Instant, to_micros
from app.platforms.connector import (
    CHECK_BOTH,
    EXPERIMENT,
    SHARED_BUDGET,
    TOTAL_BUDGET,
    Campaign,
    Connector,
    Day,
    Denied,
    PlatformError,
    Rejected,
    Throttled,
)
from app.platforms.credentials import Credentials, SignIn
from app.schemas.platform import TITLES, Account, Setting, Settings, Value, normal_id

API = "google.ads.googleads.v26"
_TOKEN_URL = "https://oauth2.googleapis.com/token"
_CHANNEL_OPTIONS = [("grpc.max_metadata_size", 2**24), ("grpc.max_receive_message_length", 2**26)]
_QUOTA_WAIT = 15 * MINUTE  # where Google names none

# The bid strategies whose ceiling is the campaign's own to set.
_CEILINGS = {"TARGET_SPEND": "target_spend", "TARGET_IMPRESSION_SHARE": "target_impression_share"}
_CAMPAIGNS = (
    "SELECT campaign.id, campaign.name, campaign.status, campaign.experiment_type, "
    "campaign.bidding_strategy, campaign.bidding_strategy_type, "
    "campaign.target_spend.cpc_bid_ceiling_micros, "
    "campaign.target_impression_share.cpc_bid_ceiling_micros, "
    "campaign_budget.resource_name, campaign_budget.amount_micros, campaign_budget.period, "
    "campaign_budget.explicitly_shared, campaign_budget.reference_count "
    "FROM campaign WHERE campaign.status != 'REMOVED'"
)


class GoogleCredentials(Credentials, env_prefix="GOOGLE_ADS_"):
    title: ClassVar[str] = TITLES["google_ads"]
    extra: ClassVar[str] = "google"
    sdk: ClassVar[str] = "google.ads.googleads"

    client_secret: SecretStr
    login_customer_id: str | None = None  # the manager account, if access comes through one

    @field_validator("login_customer_id")
    @classmethod
    def _digits(cls, value: str | None) -> str | None:
        return value and normal_id(value)


def connect() -> Connector:
    return GoogleAds(GoogleCredentials.load())


class GoogleAds:
    lag = 3 * HOUR
    daily_operations: int | None = 2880

    def __init__(self, credentials: GoogleCredentials) -> None:
        self._credentials = credentials
        self._sign_in = SignIn(credentials, _TOKEN_URL)
        service = import_module(f"{API}.services.services.google_ads_service")
        self._client = service.GoogleAdsServiceClient

    def account(self, account_id: str) -> Account:
        customer = self._one(
            account_id,
            "SELECT customer.descriptive_name, customer.currency_code, customer.time_zone, "
            "customer.manager FROM customer",
        ).customer
        if customer.manager:
            raise Rejected(
                f"Google Ads account {account_id} is a manager account, which has no campaigns.",
                "Put it in GOOGLE_ADS_LOGIN_CUSTOMER_ID, and name one of its client accounts.",
            )
        currency = self._one(
            account_id,
            "SELECT currency_constant.billable_unit_micros FROM currency_constant "
            f"WHERE currency_constant.code = '{customer.currency_code}'",
        ).currency_constant
        return Account(
            account_id,
            customer.descriptive_name,
            customer.currency_code,
            customer.time_zone,
            step=currency.billable_unit_micros,
        )

    def campaigns(self, account: Account, only: str | None = None) -> list[Campaign]:
        query = _CAMPAIGNS + (f" AND campaign.id = {int(only)}" if only else "")
        return [_campaign(row) for row in self._search(account.id, query)]

    def spend(
        self, account: Account, since: date, now: Instant, ticket: str | None = None
    ) -> list[Day]:
        rows = self._search(
            account.id,
            "SELECT campaign.id, segments.date, metrics.cost_micros, metrics.conversions, "
            "metrics.conversions_value FROM campaign "
            f"WHERE segments.date BETWEEN '{since}' AND '{account.day(now)}'",
        )
        return [
            Day(
                str(row.campaign.id),
                date.fromisoformat(row.segments.date),
                row.metrics.cost_micros,
                to_micros(row.metrics.conversions),
                to_micros(row.metrics.conversions_value),  # in units, unlike the cost
            )
            for row in rows
        ]

    def write(self, account: Account, campaign: Campaign, setting: Setting, value: Value) -> None:
        operation = _operation(account, campaign, setting, value)
        request = {"customer_id": account.id, "mutate_operations": [operation]}
        with self._service() as service:
            service.mutate(request=request, timeout=self._credentials.timeout_seconds)

    def _one(self, account_id: str, query: str) -> Any:
        if rows := self._search(account_id, query):
            return rows[0]
        raise self._sign_in.unanswered(f"nothing about account {account_id}")

    def _search(self, account_id: str, query: str) -> list[Any]:
        request = {"customer_id": account_id, "query": query}
        with self._service() as service:
            return list(service.search(request=request, timeout=self._credentials.timeout_seconds))

    @contextmanager
    def _service(self) -> Iterator[Any]:
        """The SDK's client on a channel of our own.

        Both tokens are added below the client, whose debug log shows the headers that it is given.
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
        bearer = grpc.access_token_call_credentials(self._sign_in.token())
        developer = credentials.developer_token
        headers = MetadataInterceptor(
            developer and developer.get_secret_value(), credentials.login_customer_id
        )
        signed = grpc.composite_channel_credentials(security, bearer)
        with grpc.secure_channel(host, signed, _CHANNEL_OPTIONS) as channel:
            transport = client.get_transport_class("grpc")
            try:
                yield client(transport=transport(channel=grpc.intercept_channel(channel, headers)))
            except GoogleAPICallError as error:
                call = error.errors[0]
                key = f"{API}.errors.googleadsfailure-bin"
                failures = [value for name, value in call.trailing_metadata() or () if name == key]
                raise self._error(call.code().name, call.details(), failures) from None

    def _error(self, status: str, summary: str, failures: list[bytes]) -> PlatformError:
        """The SDK's own interceptor leaves quota errors unread, and with them the wait."""
        failure = import_module(f"{API}.errors.types.errors").GoogleAdsFailure
        errors = [error for packed in failures for error in failure.deserialize(packed).errors]
        codes = [_code(error) for error in errors]
        kinds = {kind for kind, _ in codes}
        said = "; ".join(f"{name}: {e.message}" for (_, name), e in zip(codes, errors, strict=True))
        why = self._sign_in.quote(said or f"{status}: {summary}")
        if status == "RESOURCE_EXHAUSTED" or "quota_error" in kinds:
            delays = (e.details.quota_error_details.retry_delay or timedelta() for e in errors)
            wait = round(max(delays, default=timedelta()).total_seconds() * SECOND) or _QUOTA_WAIT
            return Throttled(
                f"The Google Ads quota is spent ({why}).",
                f"Wait {-(-wait // MINUTE)} min. If this recurs, apply for a higher access level, "
                "or use deposits that last longer.",
                wait,
            )
        if status == "UNAUTHENTICATED":
            return self._sign_in.denied(why)
        if status == "PERMISSION_DENIED":
            return Denied(
                f"Google Ads denied access to the account ({why}).",
                "Check its id and the user's rights. Access through a manager account needs "
                "GOOGLE_ADS_LOGIN_CUSTOMER_ID.",
            )
        if not errors or kinds & {"internal_error", "database_error"}:
            return self._sign_in.unanswered(why)
        minimums = (e.details.budget_per_day_minimum_error_details for e in errors)
        least = max(
            m.minimum_budget_amount_micros or m.budget_per_day_minimum_micros for m in minimums
        )
        return Rejected(f"Google Ads refused the request ({why}).", CHECK_BOTH, least)


def _code(error: Any) -> tuple[str, str]:
    """Such as ("quota_error", "RESOURCE_EXHAUSTED")."""
    kind = type(error.error_code).pb(error.error_code).WhichOneof("error_code")
    return (kind, _name(getattr(error.error_code, kind))) if kind else ("", "UNKNOWN")


def _name(value: Any) -> str:
    """A value newer than the SDK comes as a plain number."""
    return str(getattr(value, "name", value))


def _campaign(row: Any) -> Campaign:
    campaign, budget = row.campaign, row.campaign_budget
    settings: Settings = {
        "daily_budget": budget.amount_micros,
        "paused": _name(campaign.status) != "ENABLED",
    }
    handles = {"budget": budget.resource_name}
    strategy = _CEILINGS.get(_name(campaign.bidding_strategy_type))
    if strategy and not campaign.bidding_strategy:  # a portfolio's ceiling binds other campaigns
        settings["max_cpc"] = getattr(campaign, strategy).cpc_bid_ceiling_micros or None
        handles["strategy"] = strategy
    obstacle = None
    if budget.explicitly_shared or budget.reference_count > 1:
        obstacle = SHARED_BUDGET
    elif _name(budget.period) == "CUSTOM_PERIOD":
        obstacle = TOTAL_BUDGET
    elif _name(campaign.experiment_type) == "EXPERIMENT":
        obstacle = EXPERIMENT
    return Campaign(str(campaign.id), campaign.name, settings, obstacle, handles)


def _operation(
    account: Account, campaign: Campaign, setting: Setting, value: Value
) -> dict[str, Any]:
    kind, name = "campaign_operation", f"customers/{account.id}/campaigns/{campaign.id}"
    fields: dict[str, Any]
    if setting == "daily_budget":
        kind, name = "campaign_budget_operation", campaign.handles["budget"]
        path, fields = "amount_micros", {"amount_micros": value}
    elif setting == "max_cpc":
        strategy, field = campaign.handles["strategy"], "cpc_bid_ceiling_micros"
        # A field that is in the mask but has no value is cleared.
        path, fields = f"{strategy}.{field}", {strategy: {field: value} if value else {}}
    else:
        path, fields = "status", {"status": "PAUSED" if value else "ENABLED"}
    return {kind: {"update": {"resource_name": name, **fields}, "update_mask": {"paths": [path]}}}
