"""Microsoft Advertising on loopback: an HTTP server made of the SDK's own models."""

import io
import json
import zipfile
from datetime import UTC, date, datetime, time
from importlib import import_module

from openapi_client import ApiClient

from app.core.units import HOUR, UNIT, to_datetime
from tests.platforms.world import ACCESS_TOKEN, ACCOUNT, SECRETS, SHARED_BUDGET, Ad, StandIn

campaigns, customer, insight, reporting = (
    import_module(f"openapi_client.models.{name}")
    for name in ("campaign", "customer", "adinsight", "reporting")
)

CUSTOMER = "77"
_as_json = ApiClient().sanitize_for_serialization


class Microsoft(StandIn):
    name, prefix = "microsoft_ads", "MICROSOFT_ADS_"
    too_low = 1123, "CampaignServiceCampaignBudgetAmountIsLessThanSpendAmount"

    def reset(self, clock, currency="USD"):
        super().reset(clock, currency)
        self.reports, self.imports = [], []
        self.unknown_types = set()  # of campaigns, which it refuses to be asked for
        self.link = None  # in place of a report's own

    def answer(self, method, path, headers, body):
        if path == "/token":
            return super().answer(method, path, headers, body)
        if path.startswith("/reports/"):
            return 200, self.reports[int(path.removeprefix("/reports/"))]
        kind, serve = {
            "POST CustomerManagement Account/Query": ("account", self._account),
            "POST CustomerManagement User/Query": ("user", self._user),
            "POST CampaignManagement ImportJobs/QueryByIds": ("check", self._imports),
            "POST CampaignManagement Campaigns/QueryByIds": ("campaigns", self._some),
            "POST CampaignManagement Campaigns/QueryByAccountId": ("campaigns", self._all),
            "POST CampaignManagement Budgets/QueryByIds": ("budgets", self._budgets),
            "POST CampaignManagement CampaignCriterions/QueryByIds": ("schedules", self._schedule),
            "POST AdInsight BudgetOpportunities/query": ("curves", self._curves),
            "PUT CampaignManagement Campaigns": ("write", self._update),
            "PUT CampaignManagement Budgets": ("write", self._update_budget),
            "POST Reporting GenerateReport/Submit": ("spend", self._submit),
            "POST Reporting GenerateReport/Poll": ("look", self._look),
        }[f"{method} {path[1:].replace('/v13/', ' ')}"]
        fault, sent = self.meet(kind), json.loads(body)
        tokens = headers["Authorization"], headers["DeveloperToken"]
        if tokens != (f"Bearer {ACCESS_TOKEN}", SECRETS["DEVELOPER_TOKEN"]) or self.expired:
            return _fault(401, 109, "AuthenticationTokenExpired")
        owned = (headers["CustomerAccountId"], headers["CustomerId"]) == (ACCOUNT, CUSTOMER)
        owned = sent["AccountId"] == ACCOUNT if kind == "account" else owned or kind == "user"
        if fault == "denied" or not owned or (kind == "write" and self.read_only):
            return _fault(403, 106, "UserIsNotAuthorized")
        if fault == "quota":
            return _fault(429, 117, "CallRateExceeded")
        if fault == "broken":
            return _fault(500, 0, "InternalError")
        if kind == "campaigns" and self.unknown_types & _flags(sent["CampaignType"]):
            return _fault(400, 100, "NullRequest")
        return 200, _as_json(serve(sent, fault))

    def _account(self, sent, _):
        account = customer.AdvertiserAccount(
            id=ACCOUNT, name="Shop", currency_code=self.currency, parent_customer_id=CUSTOMER
        )
        return customer.GetAccountResponse(account=account)

    def _user(self, sent, _):
        role = customer.CustomerRole(role_id=100 if self.read_only else 203, customer_id=CUSTOMER)
        return customer.GetUserResponse(customer_roles=[role])

    def _imports(self, sent, _):
        assert sent["ImportType"] == "GoogleImportJob"
        jobs = [
            campaigns.GoogleImportJob(
                status=status, import_option=campaigns.GoogleImportOption(**options)
            )
            for status, options in self.imports
        ]
        return campaigns.GetImportJobsByIdsResponse(import_jobs=jobs)

    def _all(self, sent, _):
        found = (self._campaign(campaign_id, sent) for campaign_id in self.ads)
        return campaigns.GetCampaignsByAccountIdResponse(campaigns=list(filter(None, found)))

    def _some(self, sent, _):
        [campaign_id] = sent["CampaignIds"]
        if campaign_id in self.ads and (found := self._campaign(campaign_id, sent)):
            return campaigns.GetCampaignsByIdsResponse(campaigns=[found])
        error = _partial(1100, "CampaignServiceInvalidCampaignId")
        return {"Campaigns": [None], "PartialErrors": [error]}

    def _campaign(self, campaign_id, sent):
        """None where the request does not ask for its kind."""
        ad, asked = self.ads[campaign_id], _flags(sent["ReturnAdditionalFields"])
        needs = {"total": "LifetimeBudgetFields", "cpm": "CpvCpmBiddingScheme"}.get(ad.kind)
        is_audience = needs or ad.starts_on or ad.ends_on
        kind = "Audience" if is_audience else "PerformanceMax" if ad.kind == "pmax" else "Search"
        if kind not in _flags(sent["CampaignType"]) or (needs and needs not in asked):
            return None
        spent = self.days.get((campaign_id, self.today()), [0])[0] >= ad.daily_budget
        statuses = ("BudgetPaused", "BudgetAndManualPaused") if spent else ("Active", "Paused")
        start, end = (
            day and datetime.combine(day, time(), UTC) for day in (ad.starts_on, ad.ends_on)
        )
        return campaigns.Campaign(
            id=campaign_id,
            name=ad.name,
            campaign_type=campaigns.CampaignType[kind.upper()],
            status="Suspended" if ad.suspended else statuses[ad.paused],
            daily_budget=ad.daily_budget / UNIT,
            budget_type="LifetimeBudgetStandard" if ad.kind == "total" else "DailyBudgetStandard",
            budget_id=SHARED_BUDGET if ad.shared else None,
            experiment_id="8" if ad.base else None,
            bidding_scheme=_scheme(ad, asked),
            start_date=start,
            end_date=end,
        )

    def _budgets(self, sent, _):
        budget = campaigns.Budget(id=SHARED_BUDGET, name="Pool")
        return campaigns.GetBudgetsByIdsResponse(budgets=[budget])

    def _schedule(self, sent, _):
        assert sent["CriterionType"] == "DayTime"
        found = [
            campaigns.BiddableCampaignCriterion(criterion=campaigns.DayTimeCriterion(day=day))
            for day in self.ads[sent["CampaignId"]].runs_on
        ]
        return campaigns.GetCampaignCriterionsByIdsResponse(campaign_criterions=found)

    def _curves(self, sent, _):
        found = [
            insight.BudgetOpportunity(
                campaign_id=campaign_id,
                budget_points=[
                    insight.BudgetPoint(estimated_weekly_cost=cost, estimated_weekly_clicks=clicks)
                    for cost, clicks in ad.curve
                ],
            )
            for campaign_id, ad in self.ads.items()
            if ad.curve
        ]
        return insight.GetBudgetOpportunitiesResponse(opportunities=found)

    def _update(self, sent, fault):
        """Each campaign succeeds or fails by itself."""
        assert len(sent["Campaigns"]) <= 100
        campaigns.UpdateCampaignsRequest.from_dict(sent)
        errors = [self._update_one(update, fault) for update in sent["Campaigns"]]
        return campaigns.UpdateCampaignsResponse(partial_errors=list(filter(None, errors)))

    def _update_one(self, update, fault):
        ad, given = self.ads[update["Id"]], update.keys() - {"Id"}
        if given == {"DailyBudget", "BudgetType"}:
            setting, value = "daily_budget", round(update["DailyBudget"] * UNIT)
            if ad.shared:
                return _partial(1159, "CampaignServiceCannotUpdateSharedBudget")
            if value < ad.least_budget:
                return _partial(*self.too_low)
        elif given == {"BiddingScheme"}:
            scheme = update["BiddingScheme"]
            before = _as_json(_scheme(ad))
            assert scheme | {"MaxCpc": None} == before | {"MaxCpc": None}, "a target was lost"
            if not scheme.get("MaxCpc"):  # no change
                return None
            setting, value = "max_cpc", round((scheme["MaxCpc"]["Amount"] or 0) * UNIT) or None
        else:
            assert given == {"Status"}
            setting, value = "paused", {"Paused": True, "Active": False}[update["Status"]]
        odd = setting != "paused" and value and (value % self.step or value < UNIT // 20)
        if fault == "refused" or ad.locked or ad.base:
            return _partial(1100, "CampaignServiceInvalidCampaignId")
        if odd:
            return _partial(1106, "CampaignServiceInvalidDailyBudget")
        return self.change(update["Id"], setting, value, fault)

    def _update_budget(self, sent, fault):
        [budget] = campaigns.UpdateBudgetsRequest.from_dict(sent).budgets
        assert budget.id == SHARED_BUDGET
        self.change("shared", "daily_budget", round(budget.amount * UNIT), fault)
        return campaigns.UpdateBudgetsResponse(partial_errors=[])

    def _submit(self, sent, _):
        order = reporting.SubmitGenerateReportRequest.from_dict(sent).report_request
        assert isinstance(order, reporting.CampaignPerformanceReportRequest)
        assert order.exclude_report_header
        assert order.exclude_report_footer
        assert (order.aggregation, order.scope.account_ids) == ("Daily", [ACCOUNT])
        span = order.time.custom_date_range_start, order.time.custom_date_range_end
        since, until = (date(day.year, day.month, day.day) for day in span)
        assert order.time.report_time_zone == "Nukualofa"
        assert until <= to_datetime(self.clock.now + 13 * HOUR).date()
        columns = [column.value for column in order.columns]
        lines = [columns]
        for campaign_id, day, *figures in self.rows(since, until):
            cells = (f"{figure / UNIT:.2f}" for figure in figures)
            row = dict(zip(("Spend", "ConversionsQualified", "Revenue"), cells, strict=True))
            ad = self.ads.get(campaign_id) or Ad("Deleted", 0)
            lost = "" if ad.lost_to_budget is None else f"{ad.lost_to_budget:.2%}"
            row |= {"CampaignId": campaign_id, "BaseCampaignId": ad.base or campaign_id}
            row |= {"TimePeriod": day.isoformat(), "ImpressionLostToBudgetPercent": lost}
            lines.append([row[column] for column in columns])
        text = "".join(",".join(f'"{cell}"' for cell in line) + "\r\n" for line in lines)
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("report.csv", text.encode("utf-8-sig"))
        self.reports.append(packed.getvalue() if lines[1:] else None)
        return reporting.SubmitGenerateReportResponse(report_request_id=str(len(self.reports) - 1))

    def _look(self, sent, _):
        ticket = reporting.PollGenerateReportRequest.from_dict(sent).report_request_id
        if self.is_pending():
            status = reporting.ReportRequestStatus(status="Pending")
        else:
            link = self.link or (self.reports[int(ticket)] and f"{self.url}/reports/{ticket}")
            status = reporting.ReportRequestStatus(status="Success", report_download_url=link)
        return reporting.PollGenerateReportResponse(report_request_status=status)


def _flags(text):
    return set(text.replace(",", " ").split())


def _scheme(ad, asked=None):
    """Two of them are null unless the request asks for them."""
    bid = campaigns.Bid(amount=ad.max_cpc / UNIT) if ad.max_cpc else None
    name, targets = {
        "target cpa": ("MaxConversions", {"target_cpa": 12.5}),
        "pmax": ("MaxConversions", {}),
        "target roas": ("MaxConversionValue", {"target_roas": 4.0}),
        "impression share": (
            "TargetImpressionShare",
            {"target_ad_position": "MainLine", "target_impression_share": 0.6},
        ),
    }.get(ad.kind, ("MaxClicks", {}))
    scheme = f"{name}BiddingScheme"
    if asked and ad.kind in ("target roas", "impression share") and scheme not in asked:
        return None
    if ad.kind == "cpm":
        return campaigns.ManualCpmBiddingScheme()
    if not ad.has_ceiling:
        return campaigns.EnhancedCpcBiddingScheme()
    return getattr(campaigns, scheme)(max_cpc=bid, **targets)


def _partial(code, name):
    return campaigns.BatchErrorBase(code=code, error_code=name, message="No.", index=0)


def _fault(status, code, name):
    error = campaigns.AdApiError(code=code, error_code=name, message="No.")
    return status, _as_json(campaigns.AdApiFaultDetail(errors=[error]))
