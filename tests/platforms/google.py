"""Google Ads on loopback: a gRPC server made of the SDK's own message types."""

import re
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta

import grpc
from google.ads.googleads.v26.errors.types.errors import GoogleAdsFailure
from google.ads.googleads.v26.services.types import google_ads_service as types
from google.protobuf.field_mask_pb2 import FieldMask

from app.core.units import UNIT
from tests.platforms.world import ACCESS_TOKEN, ACCOUNT, SECRETS, StandIn

API = "google.ads.googleads.v26"
PAGE = 7
Code = grpc.StatusCode


class Google(StandIn):
    name, prefix = "google_ads", "GOOGLE_ADS_"

    def __init__(self):
        super().__init__()
        methods = {
            "Search": grpc.unary_unary_rpc_method_handler(
                self._search,
                types.SearchGoogleAdsRequest.deserialize,
                types.SearchGoogleAdsResponse.serialize,
            ),
            "Mutate": grpc.unary_unary_rpc_method_handler(
                self._mutate,
                types.MutateGoogleAdsRequest.deserialize,
                types.MutateGoogleAdsResponse.serialize,
            ),
        }
        service = grpc.method_handlers_generic_handler(f"{API}.services.GoogleAdsService", methods)
        self._grpc = grpc.server(ThreadPoolExecutor(8), [service])
        local = grpc.local_server_credentials(grpc.LocalConnectionType.LOCAL_TCP)
        self.url = f"http://127.0.0.1:{self._grpc.add_secure_port('127.0.0.1:0', local)}"
        self._grpc.start()

    def close(self):
        self._grpc.stop(None).wait()
        super().close()

    def _search(self, request, context):
        selected, table = re.match(r"SELECT (.*) FROM (\w+)", request.query).groups()
        kind = "spend" if "metrics." in selected else "campaigns"
        kind = kind if table == "campaign" else "account"
        self._admit(request, context, "page" if request.page_token else kind)
        if request.page_size:
            _fail(context, Code.INVALID_ARGUMENT, request_error="PAGE_SIZE_NOT_SUPPORTED")
        # Only what was selected comes back, and only fields that the API has can be.
        mask = FieldMask(paths=selected.split(", "))
        assert mask.IsValidForDescriptor(types.GoogleAdsRow.pb().DESCRIPTOR), selected
        rows, start = list(getattr(self, f"_{kind}")(request.query)), int(request.page_token or 0)
        reply = types.SearchGoogleAdsResponse(field_mask=mask)
        for row in rows[start : start + PAGE]:
            whole = types.GoogleAdsRow.pb(types.GoogleAdsRow(row))
            mask.MergeMessage(whole, types.SearchGoogleAdsResponse.pb(reply).results.add())
        if start + PAGE < len(rows):
            reply.next_page_token = str(start + PAGE)
        return reply

    def _account(self, query):
        customer = {"currency_code": self.currency, "time_zone": self.timezone}
        if "currency_constant" not in query or f"'{self.currency}'" in query:
            yield {
                "customer": customer | {"descriptive_name": "Shop"},
                "currency_constant": {"billable_unit_micros": self.step},
            }

    def _campaigns(self, query):
        only = re.search(r"campaign\.id = (\d+)", query)
        for campaign_id, ad in self.ads.items():
            if only and only[1] != campaign_id:
                continue
            campaign = {"id": int(campaign_id), "name": ad.name, "experiment_type": "BASE"}
            campaign["status"] = "PAUSED" if ad.paused else "ENABLED"
            campaign["bidding_strategy_type"] = "TARGET_SPEND" if ad.has_ceiling else "MANUAL_CPC"
            if ad.max_cpc:
                campaign["target_spend"] = {"cpc_bid_ceiling_micros": ad.max_cpc}
            budget = {
                "resource_name": f"customers/{ACCOUNT}/campaignBudgets/9{campaign_id}",
                "amount_micros": ad.daily_budget,
                "period": "DAILY",
                "explicitly_shared": ad.shared,
                "reference_count": 1 + ad.shared,
            }
            yield {"campaign": campaign, "campaign_budget": budget}

    def _spend(self, query):
        span = map(date.fromisoformat, re.search("BETWEEN '(.*)' AND '(.*)'", query).groups())
        for campaign_id, day, spend, conversions, revenue in self.rows(*span):
            results = {"conversions": conversions / UNIT, "conversions_value": revenue / UNIT}
            yield {
                "campaign": {"id": int(campaign_id)},
                "segments": {"date": day.isoformat()},
                "metrics": {"cost_micros": spend} | results,
            }

    def _mutate(self, request, context):
        fault = self._admit(request, context, "write")
        [operation] = request.mutate_operations
        update = operation.campaign_budget_operation or operation.campaign_operation
        [path], resource = update.update_mask.paths, update.update
        pattern = rf"customers/{ACCOUNT}/(?:campaigns/|campaignBudgets/9)(\d+)"
        campaign_id = re.fullmatch(pattern, resource.resource_name)[1]
        if path == "amount_micros":
            setting, value = "daily_budget", resource.amount_micros
        elif path == "target_spend.cpc_bid_ceiling_micros":
            setting, value = "max_cpc", resource.target_spend.cpc_bid_ceiling_micros or None
        else:
            assert path == "status"
            setting, value = "paused", {"PAUSED": True, "ENABLED": False}[resource.status.name]
        if fault == "refused":
            _fail(context, Code.INVALID_ARGUMENT, range_error="TOO_HIGH")
        if setting != "paused" and (value or 0) % self.step:
            error = "NON_MULTIPLE_OF_MINIMUM_CURRENCY_UNIT"
            _fail(context, Code.INVALID_ARGUMENT, campaign_budget_error=error)
        if setting == "daily_budget" and value < (least := self.ads[campaign_id].least_budget):
            minimum = {"minimum_budget_amount_micros": least}
            details = {"budget_per_day_minimum_error_details": minimum}
            error = "BUDGET_BELOW_PER_DAY_MINIMUM"
            _fail(context, Code.INVALID_ARGUMENT, details, campaign_budget_error=error)
        self.change(campaign_id, setting, value, fault)
        return types.MutateGoogleAdsResponse()

    def _admit(self, request, context, kind):
        fault, headers = self.meet(kind), dict(context.invocation_metadata())
        tokens = headers.get("authorization"), headers.get("developer-token")
        if tokens != (f"Bearer {ACCESS_TOKEN}", SECRETS["DEVELOPER_TOKEN"]) or self.expired:
            _fail(context, Code.UNAUTHENTICATED, authentication_error="OAUTH_TOKEN_EXPIRED")
        if fault == "denied" or request.customer_id != ACCOUNT:
            _fail(context, Code.PERMISSION_DENIED, authorization_error="USER_PERMISSION_DENIED")
        if fault == "quota":
            details = {"quota_error_details": {"retry_delay": timedelta(minutes=40)}}
            _fail(context, Code.RESOURCE_EXHAUSTED, details, quota_error="RESOURCE_EXHAUSTED")
        if fault == "broken":
            _fail(context, Code.INTERNAL, internal_error="TRANSIENT_ERROR")
        return fault


def _fail(context, status, details=None, **code):
    error = {"error_code": code, "message": "No.", "details": details or {}}
    failure = GoogleAdsFailure.serialize(GoogleAdsFailure(errors=[error]))
    context.set_trailing_metadata([(f"{API}.errors.googleadsfailure-bin", failure)])
    context.abort(status, "The request failed.")
