"""Microsoft Advertising, through the `msads` SDK's REST clients.

They are used without the SDK's `ServiceClient`, whose constructor replaces attribute access on
pydantic's `BaseModel` for the whole process, and with it the rules of every model in adpace.
"""

import csv
import io
import json
import zipfile
import zlib
from datetime import date
from http.client import HTTPException
from importlib import import_module
from typing import Any, ClassVar, Literal
from urllib.request import urlopen

from pydantic import SecretStr

from app.core.units import HOUR, MINUTE, UNIT, Instant, from_micros, to_datetime, to_micros
from app.platforms.connector import (
    CHECK_BOTH,
    EXPERIMENT,
    SHARED_BUDGET,
    TOTAL_BUDGET,
    Campaign,
    Connector,
    Day,
    Denied,
    Pending,
    PlatformError,
    Rejected,
    Throttled,
)
from app.platforms.credentials import Credentials, SignIn, is_loopback
from app.schemas.platform import TITLES, Account, Setting, Settings, Value

_TOKEN_URL = "https://login.microsoftonline.com/common/oauth2/v2.0/token"
_SCOPES = {
    "production": "https://ads.microsoft.com/msads.manage offline_access",
    "sandbox": "https://si.ads.microsoft.com/msads.manage offline_access",
}
# `Conversions` is retired, and reads 0.
_COLUMNS = ("CampaignId", "TimePeriod", "Spend", "ConversionsQualified", "Revenue")
_LARGEST_REPORT = 100 * 2**20

# No call tells the lowest (daily budget, bid). These are from Microsoft's table of currencies.
_USUAL_MINIMUMS = (0.05, 0.05)
_MINIMUMS = {
    "BRL": (0.10, 0.01), "CLP": (5.10, 5.10), "COP": (18.05, 18.05),
    "DKK": (0.06, 0.06), "HKD": (1, 1), "IDR": (480, 35), "INR": (0.82, 0.50),
    "MXN": (0.14, 0.14), "MYR": (0.15, 0.01), "NOK": (0.06, 0.06), "PHP": (2, 0.20),
    "SEK": (0.07, 0.07), "SGD": (0.11, 0.01), "THB": (2, 0.14), "TWD": (100, 3),
    "ZAR": (0.10, 0.01),
}  # fmt: skip

_INTERNAL, _NO_ACCESS, _NO_SUCH_CAMPAIGN = 0, 106, 1100
_BAD_CREDENTIALS, _TOO_OFTEN = {105, 109}, {117, 207}


class MicrosoftCredentials(Credentials, env_prefix="MICROSOFT_ADS_"):
    title: ClassVar[str] = TITLES["microsoft_ads"]
    extra: ClassVar[str] = "microsoft"
    sdk: ClassVar[str] = "openapi_client"

    developer_token: SecretStr
    environment: Literal["production", "sandbox"] = "production"


def connect() -> Connector:
    return MicrosoftAds(MicrosoftCredentials.load())


class MicrosoftAds:
    lag = 2 * HOUR
    daily_operations: int | None = None

    def __init__(self, credentials: MicrosoftCredentials) -> None:
        from bingads.service_client import ServiceClient

        self._credentials = credentials
        self._hosts = ServiceClient.endpoints[credentials.environment]
        self._sign_in = SignIn(credentials, _TOKEN_URL, _SCOPES[credentials.environment])

    def account(self, account_id: str) -> Account:
        from babel.numbers import get_currency_precision
        from openapi_client.models.customer import GetAccountRequest

        request = GetAccountRequest(account_id=account_id)
        found = self._call("CustomerManagement", "get_account", request).account
        if not (found and found.currency_code):
            raise self._sign_in.unanswered(f"nothing about account {account_id}")
        currency = found.currency_code.value
        least_budget, least_cpc = map(to_micros, _MINIMUMS.get(currency, _USUAL_MINIMUMS))
        step = UNIT // 10 ** min(get_currency_precision(currency), 2)
        # Reports count their days in UTC, whatever the account's own time zone.
        name, owner = found.name or "", found.parent_customer_id
        return Account(account_id, name, currency, "UTC", step, least_budget, least_cpc, owner)

    def campaigns(self, account: Account, only: str | None = None) -> list[Campaign]:
        sdk = _models("campaign")
        extra = sdk.CampaignAdditionalField
        fields = {
            "account_id": account.id,
            "campaign_type": ~sdk.CampaignType(0),  # all of them; left out, it means Search
            "return_additional_fields": extra.BIDSTRATEGYID | extra.LIFETIMEBUDGETFIELDS,
        }
        if only:
            method = "get_campaigns_by_ids"
            request = sdk.GetCampaignsByIdsRequest(campaign_ids=[only], **fields)
        else:
            method = "get_campaigns_by_account_id"
            request = sdk.GetCampaignsByAccountIdRequest(**fields)
        reply = self._call("CampaignManagement", method, request, account)
        self._check(reply, expected=_NO_SUCH_CAMPAIGN)
        found = filter(None, reply.campaigns or ())
        return [_campaign(each) for each in found if each.status != "Deleted"]

    def spend(
        self, account: Account, since: date, now: Instant, ticket: str | None = None
    ) -> list[Day] | Pending:
        from openapi_client.models.reporting import PollGenerateReportRequest

        if ticket is None:
            order = _report_request(account, since, now)
            ticket = self._call(
                "Reporting", "submit_generate_report", order, account
            ).report_request_id
        request = PollGenerateReportRequest(report_request_id=ticket)
        report = self._call(
            "Reporting", "poll_generate_report", request, account
        ).report_request_status
        if not (ticket and report) or report.status == "Error":
            raise self._sign_in.unanswered("it could not make the spend report")
        if report.status != "Success":
            return Pending(ticket)
        # A report without rows has no link.
        return self._download(report.report_download_url) if report.report_download_url else []

    def write(self, account: Account, campaign: Campaign, setting: Setting, value: Value) -> None:
        sdk = _models("campaign")
        update = sdk.Campaign(id=campaign.id)
        if setting == "daily_budget":
            update.daily_budget, update.budget_type = from_micros(value), campaign.handles["type"]
        elif setting == "max_cpc":
            bid = sdk.Bid(amount=from_micros(value)) if value else None
            update.bidding_scheme = sdk.MaxClicksBiddingScheme(max_cpc=bid)
        else:
            update.status = "Paused" if value else "Active"
        request = sdk.UpdateCampaignsRequest(account_id=account.id, campaigns=[update])
        self._check(self._call("CampaignManagement", "update_campaigns", request, account))

    def _check(self, reply: Any, expected: int | None = None) -> None:
        """Partial errors come with a 200."""
        partial = filter(None, getattr(reply, "partial_errors", None) or ())
        errors = [error.model_dump(by_alias=True) for error in partial]  # `to_dict` can crash
        if unexpected := [e for e in errors if not expected or e.get("Code") != expected]:
            raise self._error(200, unexpected)

    def _call(self, service: str, method: str, request: Any, account: Account | None = None) -> Any:
        import openapi_client as sdk
        from urllib3.exceptions import HTTPError

        credentials = self._credentials
        host = credentials.stand_in_url or self._hosts[service.lower()]
        # Without `retries=False`, urllib3 would send a write again by itself after a time-out.
        client = sdk.ApiClient(sdk.Configuration(host=host, retries=False))
        client.default_headers["Authorization"] = f"Bearer {self._sign_in.token()}"
        client.default_headers["DeveloperToken"] = credentials.developer_token.get_secret_value()
        if account:
            client.default_headers |= {"CustomerAccountId": account.id, "CustomerId": account.owner}
        call = getattr(getattr(sdk.api, f"{service}ServiceApi")(client), method)
        try:
            return call(request, _request_timeout=credentials.timeout_seconds)
        except sdk.ApiException as error:
            raise self._error(error.status or 0, _faults(error.body)) from None
        except (HTTPError, ValueError, AttributeError, TypeError) as error:  # or an odd body
            raise self._sign_in.unanswered(type(error).__name__) from None
        finally:
            client.rest_client.pool_manager.clear()

    def _error(self, status: int, errors: list[dict[str, Any]]) -> PlatformError:
        codes = {error.get("Code") for error in errors}
        said = "; ".join(f"{error.get('ErrorCode')}: {error.get('Message')}" for error in errors)
        why = self._sign_in.quote(said or f"HTTP {status}")
        if status == 429 or codes & _TOO_OFTEN:
            return Throttled(
                f"The Microsoft Advertising quota is spent ({why}).",
                "Wait 1 min. If this recurs, look for other tools that call it as the same user.",
                MINUTE,
            )
        if status == 403 or _NO_ACCESS in codes:
            return Denied(
                f"Microsoft Advertising denied access to the account ({why}).",
                "Check the user's rights, and give the account's id (`aid` in the address bar), "
                "not its number.",
            )
        if status == 401 or codes & _BAD_CREDENTIALS:
            return self._sign_in.denied(why)
        if not errors or _INTERNAL in codes:
            return self._sign_in.unanswered(why)
        return Rejected(f"Microsoft Advertising refused the request ({why}).", CHECK_BOTH)

    def _download(self, url: str) -> list[Day]:
        """The link is itself a credential, so it goes to no library that logs its requests."""
        local = url.startswith("http://") and is_loopback(url)
        if not (local if self._credentials.stand_in_url else url.startswith("https://")):
            raise self._sign_in.unanswered("the report's link is not safe to follow")
        try:
            with urlopen(url, timeout=self._credentials.timeout_seconds) as reply:
                return _read_report(reply.read(_LARGEST_REPORT))
        except (
            OSError, HTTPException, zipfile.BadZipFile, zlib.error, csv.Error,
            ValueError, LookupError, ArithmeticError,
        ) as error:  # fmt: skip
            raise self._sign_in.unanswered(f"the report: {type(error).__name__}") from None


def _models(service: str) -> Any:
    """Not by attribute: the SDK's star imports hide these packages behind modules of one name."""
    return import_module(f"openapi_client.models.{service}")


def _faults(body: str | None) -> list[dict[str, Any]]:
    """Read from the text: the SDK decodes every service's faults as those of just one."""
    try:
        fault = json.loads(body or "")
        lists = [fault.get(name) or () for name in ("Errors", "OperationErrors", "BatchErrors")]
    except (ValueError, AttributeError):
        return []
    return [error for errors in lists for error in errors if isinstance(error, dict)]


def _campaign(campaign: Any) -> Campaign:
    settings: Settings = {
        "daily_budget": to_micros(campaign.daily_budget or 0),
        # `BudgetPaused` is nobody's pause: it lifts by itself when there is money again.
        "paused": campaign.status not in ("Active", "BudgetPaused"),
    }
    scheme = campaign.bidding_scheme
    if type(scheme).__name__ == "MaxClicksBiddingScheme" and not _is_set(campaign.bid_strategy_id):
        settings["max_cpc"] = to_micros(getattr(scheme.max_cpc, "amount", 0) or 0) or None
    kind = campaign.budget_type.value if campaign.budget_type else "DailyBudgetStandard"
    obstacle = None
    if _is_set(campaign.budget_id):
        obstacle = SHARED_BUDGET
    elif not kind.startswith("Daily"):
        obstacle = TOTAL_BUDGET
    elif _is_set(campaign.experiment_id):
        obstacle = EXPERIMENT
    return Campaign(campaign.id, campaign.name or "", settings, obstacle, {"type": kind})


def _is_set(identifier: str | None) -> bool:
    return identifier not in (None, "", "0")


def _report_request(account: Account, since: date, now: Instant) -> Any:
    sdk = _models("reporting")
    # The last day may not be after today in the zone named. Tonga's today is the latest on offer.
    until = to_datetime(now + 13 * HOUR).date()
    first, last = (sdk.Date(year=d.year, month=d.month, day=d.day) for d in (since, until))
    report = sdk.CampaignPerformanceReportRequest(
        format="Csv",
        format_version="2.0",  # numbers without thousands separators
        exclude_report_header=True,
        exclude_report_footer=True,
        return_only_complete_data=False,
        aggregation="Daily",
        columns=list(_COLUMNS),
        scope=sdk.AccountThroughCampaignReportScope(account_ids=[account.id]),
        time=sdk.ReportTime(
            custom_date_range_start=first, custom_date_range_end=last, report_time_zone="Nukualofa"
        ),
    )
    return sdk.SubmitGenerateReportRequest(report_request=report)


def _read_report(packed: bytes) -> list[Day]:
    with zipfile.ZipFile(io.BytesIO(packed)) as archive:
        member = archive.infolist()[0]
        if member.file_size > _LARGEST_REPORT:
            raise OverflowError
        text = archive.read(member).decode("utf-8-sig")
    days = []
    for row in csv.DictReader(io.StringIO(text, newline=""), restval=""):
        campaign_id, day, *figures = (row[column] for column in _COLUMNS)
        amounts = (to_micros(figure or 0) for figure in figures)
        days.append(Day(campaign_id, date.fromisoformat(day), *amounts))
    return days
