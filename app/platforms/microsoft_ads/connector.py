"""Microsoft's campaigns and budgets in adpace's terms."""

import json
from collections.abc import Sequence
from datetime import date
from functools import partial
from typing import Any

from app.core.units import HOUR, UNIT, Instant, from_micros, to_micros
from app.platforms import common
from app.platforms.connector import (
    EXPERIMENT,
    SUSPENDED,
    TOTAL_BUDGET,
    Campaign,
    Connector,
    Day,
    Details,
    Findings,
    Limits,
    Pending,
    Rejected,
    TooLow,
)
from app.platforms.microsoft_ads import report
from app.platforms.microsoft_ads.api import Api, InvalidBudget, MicrosoftCredentials, models
from app.schemas.platform import Account, Obstacle, Setting, Settings, Value

# No call tells the lowest (daily budget, bid). These are from Microsoft's table of currencies.
_USUAL_MINIMUMS = (0.05, 0.05)
_MINIMUMS = {
    "AUD": (0.05, 0.01), "BRL": (0.10, 0.01), "CLP": (5.10, 5.10), "CNY": (30, 0.01),
    "COP": (18.05, 18.05), "DKK": (0.06, 0.06), "HKD": (1, 1), "IDR": (480, 35),
    "INR": (0.82, 0.50), "MXN": (0.14, 0.14), "MYR": (0.15, 0.01), "NOK": (0.06, 0.06),
    "NZD": (0.05, 0.01), "PEN": (0.03, 0.03), "PHP": (2, 0.20), "PLN": (0.05, 0.01),
    "SEK": (0.07, 0.07), "SGD": (0.11, 0.01), "THB": (2, 0.05), "TRY": (0.05, 0.01),
    "TWD": (100, 3), "ZAR": (0.10, 0.40),
}  # fmt: skip
# Without these, some campaigns come without their bid strategy, and others do not come at all.
_ALSO_RETURN = (
    "BIDSTRATEGYID", "CPVCPMBIDDINGSCHEME", "LIFETIMEBUDGETFIELDS",
    "MAXCONVERSIONVALUEBIDDINGSCHEME", "MAXCONVERSIONVALUEWITHMAXCPC", "TARGETCPAINMAXCONVERSION",
    "TARGETIMPRESSIONSHAREBIDDINGSCHEME",
)  # fmt: skip
# The bid strategies with a `MaxCpc`, and the targets that a write of it must leave as they are.
_CEILINGS = {
    "MaxClicksBiddingScheme": (),
    "MaxConversionsBiddingScheme": ("target_cpa",),
    "MaxConversionValueBiddingScheme": ("target_roas",),
    "TargetImpressionShareBiddingScheme": ("target_ad_position", "target_impression_share"),
}
_NO_SUCH_CAMPAIGN, _VIEWER = 1100, 100
_UPDATES_AT_ONCE = 100

_READ_ONLY = Obstacle(
    "the user has the Viewer role, which can change nothing",
    "Make MICROSOFT_ADS_REFRESH_TOKEN for a Standard User or an Advertiser Campaign Manager.",
)
_IMPORTS = Obstacle(
    "a scheduled import from Google Ads overwrites campaigns' budgets or status",
    "In the import's options, turn off updates to existing campaigns' budgets and status.",
)


def connect() -> Connector:
    return MicrosoftAds(MicrosoftCredentials.load())


class MicrosoftAds:
    limits = Limits(lag=2 * HOUR)

    def __init__(self, credentials: MicrosoftCredentials) -> None:
        self._api = Api(credentials)

    def account(self, account_id: str) -> Account:
        from babel.numbers import get_currency_precision

        request = models("customer").GetAccountRequest(account_id=account_id)
        found = self._api.call("CustomerManagement", "get_account", request).account
        if not (found and found.currency_code):
            raise self._api.sign_in.unanswered(f"nothing about account {account_id}")
        currency = found.currency_code.value
        least_budget, least_cpc = map(to_micros, _MINIMUMS.get(currency, _USUAL_MINIMUMS))
        step = UNIT // 10 ** min(get_currency_precision(currency), 2)
        # Microsoft's guide says that reports count their days in UTC, whatever the account's zone.
        name, owner = found.name or "", found.parent_customer_id
        return Account(account_id, name, currency, "UTC", step, least_budget, least_cpc, owner)

    def check(self, account: Account) -> Findings:
        request = models("customer").GetUserRequest()
        roles = _listed(self._api.call("CustomerManagement", "get_user", request).customer_roles)
        # A role on a manager account further up does not name this account, so any may apply.
        if roles and all(role.role_id == _VIEWER for role in roles):
            return Findings([_READ_ONLY], [])
        request = models("campaign").GetImportJobsByIdsRequest(import_type="GoogleImportJob")
        jobs = _listed(self._api.manage("get_import_jobs_by_ids", request, account).import_jobs)
        return Findings([], [_IMPORTS] if any(map(_overwrites, jobs)) else [])

    def campaigns(self, account: Account, only: str | None = None) -> list[Campaign]:
        types = models("campaign").CampaignType
        every, one = ~types(0), None if common.shared_budget_id(only) else only
        try:
            found = self._campaigns(account, one, every)
        except Rejected:  # this type is in the SDK but not in the docs, so it may be refused
            found = self._campaigns(account, one, every & ~types.OBJECTIVEBASED)
        names = {}
        if not one and any("shared" in campaign.handles for campaign in found):
            request = models("campaign").GetBudgetsByIdsRequest()
            budgets = _listed(self._api.manage("get_budgets_by_ids", request, account).budgets)
            names = {budget.id: budget.name or "" for budget in budgets}
        return common.with_shared_budgets(found, names, only)

    def details(self, account: Account, campaigns: Sequence[Campaign]) -> dict[str, Details]:
        request = models("adinsight").GetBudgetOpportunitiesRequest()
        reply = self._api.call("AdInsight", "get_budget_opportunities", request, account)
        curves = {
            opportunity.campaign_id: tuple(
                (point.estimated_weekly_cost or 0, point.estimated_weekly_clicks or 0)
                for point in _listed(opportunity.budget_points)
            )
            for opportunity in _listed(reply.opportunities)
        }
        return common.details(campaigns, partial(self._schedule, account), curves)

    def spend(
        self, account: Account, since: date, now: Instant, ticket: str | None = None
    ) -> list[Day] | Pending:
        return report.fetch(self._api, account, since, now, ticket)

    def prove(self, account: Account, campaign: Campaign) -> None:
        """Microsoft has no such call. `check` reads the user's role."""

    def write(self, account: Account, campaign: Campaign, setting: Setting, value: Value) -> None:
        try:
            self._write(account, campaign, setting, value)
        except InvalidBudget as refusal:
            if setting == "daily_budget" and (value or 0) < (campaign.settings[setting] or 0):
                raise TooLow(refusal.cause, "adpace tries a higher one.") from None
            raise

    def _write(self, account: Account, campaign: Campaign, setting: Setting, value: Value) -> None:
        sdk = models("campaign")
        if setting == "daily_budget" and (budget_id := common.shared_budget_id(campaign.id)):
            budget = sdk.Budget(id=budget_id, amount=from_micros(value))
            self._api.manage("update_budgets", sdk.UpdateBudgetsRequest(budgets=[budget]), account)
            return
        fields = _fields(campaign, setting, value)
        updates = [sdk.Campaign(id=each, **fields) for each in campaign.switches]
        for start in range(0, len(updates), _UPDATES_AT_ONCE):
            some = updates[start : start + _UPDATES_AT_ONCE]
            request = sdk.UpdateCampaignsRequest(account_id=account.id, campaigns=some)
            self._api.manage("update_campaigns", request, account)

    def _campaigns(self, account: Account, only: str | None, types: Any) -> list[Campaign]:
        sdk = models("campaign")
        extra = sdk.CampaignAdditionalField
        fields = {
            "account_id": account.id,
            "campaign_type": types,  # left out, it means Search
            "return_additional_fields": extra(sum(extra[name].value for name in _ALSO_RETURN)),
        }
        if only:
            method = "get_campaigns_by_ids"
            request = sdk.GetCampaignsByIdsRequest(campaign_ids=[only], **fields)
        else:
            method = "get_campaigns_by_account_id"
            request = sdk.GetCampaignsByAccountIdRequest(**fields)
        reply = self._api.manage(method, request, account, expected=_NO_SUCH_CAMPAIGN)
        return [_campaign(each) for each in _listed(reply.campaigns) if each.status != "Deleted"]

    def _schedule(self, account: Account, campaign_id: str) -> set[int]:
        sdk = models("campaign")
        request = sdk.GetCampaignCriterionsByIdsRequest(
            campaign_id=campaign_id, criterion_type=sdk.CampaignCriterionType.DAYTIME
        )
        reply = self._api.manage("get_campaign_criterions_by_ids", request, account)
        with self._api.sign_in.reading("an ad schedule"):
            times = _listed(reply.campaign_criterions)
            return {common.weekday(time.criterion.day.value) for time in times}


def _listed(items: list[Any] | None) -> list[Any]:
    """Any list may be null, and so may its items."""
    return [item for item in items or () if item]


def _is_set(identifier: str | None) -> bool:
    return identifier not in (None, "", "0")


def _overwrites(job: Any) -> bool:
    """An option that is left out is on."""

    def is_on(option: str) -> bool:
        return getattr(job.import_option, option, None) is not False

    settings = is_on("update_campaign_budgets") or is_on("update_status_for_campaigns")
    return bool(job.status == "Active" and is_on("update_entities") and settings)


def _campaign(campaign: Any) -> Campaign:
    kind = campaign.budget_type.value if campaign.budget_type else "DailyBudgetStandard"
    is_experiment, is_total = _is_set(campaign.experiment_id), not kind.startswith("Daily")
    settings: Settings = {
        # A lifetime budget's whole amount comes in the same field.
        "daily_budget": 0 if is_total else to_micros(campaign.daily_budget or 0),
        # `BudgetPaused` is nobody's pause: it lifts by itself when there is money again.
        "paused": campaign.status in ("Paused", "BudgetAndManualPaused"),
    }
    handles = {"type": kind}
    if _is_set(campaign.budget_id):
        handles["shared"] = campaign.budget_id
    scheme, types = campaign.bidding_scheme, str(campaign.campaign_type)
    strategy = type(scheme).__name__
    has_no_bids = "PerformanceMax" in types or campaign.sub_type == "ShoppingSmartAds"
    if strategy in _CEILINGS and not (has_no_bids or _is_set(campaign.bid_strategy_id)):
        settings["max_cpc"] = to_micros(getattr(scheme.max_cpc, "amount", 0) or 0) or None
        targets = {name: getattr(scheme, name) for name in _CEILINGS[strategy]}
        handles |= {"strategy": strategy, "targets": json.dumps(targets)}
    starts_on, ends_on = (  # Microsoft keeps to the dates of Audience campaigns only
        time.date() if time and "Audience" in types else None
        for time in (campaign.start_date, campaign.end_date)
    )
    return Campaign(
        campaign.id,
        campaign.name or "",
        settings,
        obstacles=common.those({EXPERIMENT: is_experiment, TOTAL_BUDGET: is_total}),
        borrows=is_experiment,
        halted=SUSPENDED if campaign.status == "Suspended" else None,
        starts_on=starts_on,
        ends_on=ends_on,
        limited=campaign.status in ("BudgetPaused", "BudgetAndManualPaused"),
        handles=handles,
    )


def _fields(campaign: Campaign, setting: Setting, value: Value) -> dict[str, Any]:
    if setting == "daily_budget":
        return {"daily_budget": from_micros(value), "budget_type": campaign.handles["type"]}
    if setting == "paused":
        return {"status": "Paused" if value else "Active"}
    sdk, handles = models("campaign"), campaign.handles
    # A null `MaxCpc` means "no change", so the ceiling is cleared by a bid without an amount.
    targets = json.loads(handles["targets"]) | {"max_cpc": sdk.Bid(amount=from_micros(value))}
    return {"bidding_scheme": getattr(sdk, handles["strategy"])(**targets)}
