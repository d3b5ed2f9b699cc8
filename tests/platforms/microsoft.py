"""Microsoft Advertising on loopback: an HTTP server made of the SDK's own models."""

import io
import json
import zipfile
from datetime import date
from importlib import import_module

from openapi_client import ApiClient

from app.core.units import HOUR, UNIT, to_datetime
from tests.platforms.world import ACCESS_TOKEN, ACCOUNT, SECRETS, StandIn

campaigns, customer, reporting = (
    import_module(f"openapi_client.models.{name}") for name in ("campaign", "customer", "reporting")
)

CUSTOMER = "77"
_as_json = ApiClient().sanitize_for_serialization


class Microsoft(StandIn):
    name, prefix = "microsoft_ads", "MICROSOFT_ADS_"

    def reset(self, clock, currency="USD"):
        super().reset(clock, currency)
        self.reports, self.pending = [], 0  # `pending`: how many more looks find no report
        self.link = None  # in place of a report's own

    def answer(self, method, path, headers, body):
        if path == "/token":
            return super().answer(method, path, headers, body)
        if path.startswith("/reports/"):
            return 200, self.reports[int(path.removeprefix("/reports/"))]
        kind, serve = {
            ("POST", "/CustomerManagement/v13/Account/Query"): ("account", self._account),
            ("POST", "/CampaignManagement/v13/Campaigns/QueryByIds"): ("campaigns", self._some),
            ("POST", "/CampaignManagement/v13/Campaigns/QueryByAccountId"): (
                "campaigns",
                self._all,
            ),
            ("PUT", "/CampaignManagement/v13/Campaigns"): ("write", self._update),
            ("POST", "/Reporting/v13/GenerateReport/Submit"): ("spend", self._submit),
            ("POST", "/Reporting/v13/GenerateReport/Poll"): ("look", self._look),
        }[method, path]
        fault, sent = self.meet(kind), json.loads(body)
        tokens = headers["Authorization"], headers["DeveloperToken"]
        if tokens != (f"Bearer {ACCESS_TOKEN}", SECRETS["DEVELOPER_TOKEN"]) or self.expired:
            return _fault(401, 109, "AuthenticationTokenExpired")
        owned = (headers["CustomerAccountId"], headers["CustomerId"]) == (ACCOUNT, CUSTOMER)
        if fault == "denied" or not (sent["AccountId"] == ACCOUNT if kind == "account" else owned):
            return _fault(403, 106, "UserIsNotAuthorized")
        if fault == "quota":
            return _fault(429, 117, "CallRateExceeded")
        if fault == "broken":
            return _fault(500, 0, "InternalError")
        return 200, _as_json(serve(sent, fault))

    def _account(self, sent, _):
        account = customer.AdvertiserAccount(
            id=ACCOUNT, name="Shop", currency_code=self.currency, parent_customer_id=CUSTOMER
        )
        return customer.GetAccountResponse(account=account)

    def _all(self, sent, _):
        assert "PerformanceMax" in sent["CampaignType"]
        found = [self._campaign(campaign_id) for campaign_id in self.ads]
        return campaigns.GetCampaignsByAccountIdResponse(campaigns=found)

    def _some(self, sent, _):
        [campaign_id] = sent["CampaignIds"]
        if campaign_id in self.ads:
            return campaigns.GetCampaignsByIdsResponse(campaigns=[self._campaign(campaign_id)])
        error = _partial(1100, "CampaignServiceInvalidCampaignId")
        return {"Campaigns": [None], "PartialErrors": [error]}

    def _campaign(self, campaign_id):
        ad = self.ads[campaign_id]
        ceiling = campaigns.Bid(amount=ad.max_cpc / UNIT) if ad.max_cpc else None
        scheme = campaigns.MaxClicksBiddingScheme(max_cpc=ceiling)
        spent = self.days.get((campaign_id, self.today()), [0])[0] >= ad.daily_budget
        statuses = ("BudgetPaused", "BudgetAndManualPaused") if spent else ("Active", "Paused")
        return campaigns.Campaign(
            id=campaign_id,
            name=ad.name,
            status=statuses[ad.paused],
            daily_budget=ad.daily_budget / UNIT,
            budget_type="DailyBudgetStandard",
            budget_id="5" if ad.shared else None,
            bidding_scheme=scheme if ad.has_ceiling else campaigns.EnhancedCpcBiddingScheme(),
        )

    def _update(self, sent, fault):
        [update] = campaigns.UpdateCampaignsRequest.from_dict(sent).campaigns
        given = sent["Campaigns"][0].keys() - {"Id"}
        if given == {"DailyBudget", "BudgetType"}:
            setting, value = "daily_budget", round(update.daily_budget * UNIT)
        elif given == {"BiddingScheme"}:
            bid = update.bidding_scheme.max_cpc
            setting, value = "max_cpc", round(bid.amount * UNIT) if bid else None
        else:
            assert given == {"Status"}
            setting, value = "paused", {"Paused": True, "Active": False}[update.status.value]
        odd = setting != "paused" and value and (value % self.step or value < UNIT // 20)
        if fault == "refused" or odd:
            error = _partial(1106, "CampaignServiceInvalidAmount")
            return campaigns.UpdateCampaignsResponse(partial_errors=[error])
        self.change(update.id, setting, value, fault)
        return campaigns.UpdateCampaignsResponse(partial_errors=[])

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
            row |= {"CampaignId": campaign_id, "TimePeriod": day.isoformat()}
            lines.append([row[column] for column in columns])
        text = "".join(",".join(f'"{cell}"' for cell in line) + "\r\n" for line in lines)
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("report.csv", text.encode("utf-8-sig"))
        self.reports.append(packed.getvalue() if lines[1:] else None)
        return reporting.SubmitGenerateReportResponse(report_request_id=str(len(self.reports) - 1))

    def _look(self, sent, _):
        ticket = reporting.PollGenerateReportRequest.from_dict(sent).report_request_id
        if self.pending:
            self.pending -= 1
            status = reporting.ReportRequestStatus(status="Pending")
        else:
            link = self.link or (self.reports[int(ticket)] and f"{self.url}/reports/{ticket}")
            status = reporting.ReportRequestStatus(status="Success", report_download_url=link)
        return reporting.PollGenerateReportResponse(report_request_status=status)


def _partial(code, name):
    return campaigns.BatchErrorBase(code=code, error_code=name, message="No.", index=0)


def _fault(status, code, name):
    error = campaigns.AdApiError(code=code, error_code=name, message="No.")
    return status, _as_json(campaigns.AdApiFaultDetail(errors=[error]))
