"""Google Ads on loopback: a gRPC server made of the SDK's own message types."""

import re
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta

import grpc
from google.ads.googleads.v26.errors.types.errors import GoogleAdsFailure
from google.ads.googleads.v26.services.types import google_ads_service as types
from google.protobuf.field_mask_pb2 import FieldMask

from app.core.units import DAY, UNIT
from tests.platforms.world import ACCESS_TOKEN, ACCOUNT, SHARED_BUDGET, Ad, Lost, StandIn

API = "google.ads.googleads.v26"
Code = grpc.StatusCode
CHANNELS = {"video": "VIDEO", "pmax": "PERFORMANCE_MAX"}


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

    def reset(self, clock, currency="USD"):
        super().reset(clock, currency)
        self.undeclared, self.test_access = set(), False  # campaigns without the EU declaration

    def close(self):
        self._grpc.stop(None).wait()
        super().close()

    def _search(self, request, context):
        selected, table = re.match(r"SELECT (.*) FROM (\w+)", request.query).groups()
        kind = {"campaign_criterion": "schedules", "campaign_simulation": "curves"}.get(table)
        if table == "campaign":
            kind = "spend" if "metrics." in selected else "campaigns"
            kind = "check" if "missing_eu" in selected else kind
        kind = kind or "account"
        self._admit(request, context, "page" if request.page_token else kind)
        if not request.page_token:  # further pages are free
            self._count(context, 1)
        if request.page_size:
            _fail(context, Code.INVALID_ARGUMENT, request_error="PAGE_SIZE_NOT_SUPPORTED")
        # Only what was selected comes back, and only fields that the API has can be.
        mask = FieldMask(paths=selected.split(", "))
        assert mask.IsValidForDescriptor(types.GoogleAdsRow.pb().DESCRIPTOR), selected
        rows, start = list(getattr(self, f"_{kind}")(request.query)), int(request.page_token or 0)
        reply = types.SearchGoogleAdsResponse(field_mask=mask)
        for row in rows[start : start + self.page]:
            whole = types.GoogleAdsRow.pb(types.GoogleAdsRow(row))
            mask.MergeMessage(whole, types.SearchGoogleAdsResponse.pb(reply).results.add())
        if start + self.page < len(rows):
            reply.next_page_token = str(start + self.page)
        return reply

    def _account(self, query):
        customer = {"currency_code": self.currency, "time_zone": self.timezone}
        if "currency_constant" not in query or f"'{self.currency}'" in query:
            yield {
                "customer": customer | {"descriptive_name": "Shop"},
                "currency_constant": {"billable_unit_micros": self.step},
            }

    def _check(self, query):
        for campaign_id in self.ads:
            missing = {
                "missing_eu_political_advertising_declaration": campaign_id in self.undeclared
            }
            yield {"campaign": {"id": int(campaign_id)} | missing}

    def _campaigns(self, query):
        wanted = re.search(r"AND (\w+)\.id = (\d+)", query)
        for campaign_id in self.ads:
            row = {
                "campaign": self._campaign(campaign_id),
                "campaign_budget": self._budget(campaign_id),
            }
            if not wanted or row[wanted[1]]["id"] == int(wanted[2]):
                yield row

    def _campaign(self, campaign_id):
        ad = self.ads.get(campaign_id) or Ad("Removed", 0)
        campaign = {
            "id": int(campaign_id),
            "name": ad.name,
            "status": "PAUSED" if ad.paused else "ENABLED",
            "serving_status": "SUSPENDED" if ad.suspended else self.serving(ad),
            "primary_status_reasons": ["BUDGET_CONSTRAINED"] if ad.lost_to_budget else [],
            "advertising_channel_type": CHANNELS.get(ad.kind, "SEARCH"),
            "payment_mode": "CONVERSIONS" if ad.kind == "pays for conversions" else "CLICKS",
            "experiment_type": "EXPERIMENT" if ad.base else "BASE",
            "base_campaign": f"customers/{ACCOUNT}/campaigns/{ad.base or campaign_id}",
            "bidding_strategy_type": "TARGET_SPEND" if ad.has_ceiling else "MANUAL_CPC",
            "bidding_strategy_system_status": "LEARNING_NEW" if ad.learning else "ENABLED",
        }
        if ad.max_cpc:
            campaign["target_spend"] = {"cpc_bid_ceiling_micros": ad.max_cpc}
        if ad.starts_on:
            campaign["start_date_time"] = f"{ad.starts_on} 00:00:00"
        if ad.ends_on:
            campaign["end_date_time"] = f"{ad.ends_on} 23:59:59"
        return campaign

    def _budget(self, campaign_id):
        owner = self.ads[campaign_id].base or campaign_id
        ad = self.ads[owner]
        budget_id = SHARED_BUDGET if ad.shared else f"9{owner}"
        experiments = sum(other.base == owner for other in self.ads.values())
        return {
            "id": int(budget_id),
            "name": "Pool" if ad.shared else ad.name,
            "resource_name": f"customers/{ACCOUNT}/campaignBudgets/{budget_id}",
            "amount_micros": 0 if ad.kind == "total" else ad.daily_budget,
            "period": "CUSTOM_PERIOD" if ad.kind == "total" else "DAILY",
            "explicitly_shared": ad.shared,
            "reference_count": len(self.sharing()) if ad.shared else 1 + experiments,
        }

    def _schedules(self, query):
        for campaign_id, ad in self.ads.items():
            for day in ad.runs_on:
                criterion = {"ad_schedule": {"day_of_week": day.upper(), "end_hour": 24}}
                yield {"campaign": {"id": int(campaign_id)}, "campaign_criterion": criterion}

    def _curves(self, query):
        for campaign_id, ad in self.ads.items():
            points = [
                {
                    "cost_micros": round(cost * UNIT),
                    "biddable_conversions_value": value,
                    "clicks": 9,
                }
                for cost, value in ad.curve
            ]
            simulation = {"campaign_id": int(campaign_id), "budget_point_list": {"points": points}}
            if points:
                yield {"campaign_simulation": simulation}

    def _spend(self, query):
        span = map(date.fromisoformat, re.search("BETWEEN '(.*)' AND '(.*)'", query).groups())
        for campaign_id, day, spend, conversions, revenue in self.rows(*span):
            results = {"conversions": conversions / UNIT, "conversions_value": revenue / UNIT}
            if (lost := getattr(self.ads.get(campaign_id), "lost_to_budget", None)) is not None:
                results["search_budget_lost_impression_share"] = lost
            yield {
                "campaign": self._campaign(campaign_id),
                "segments": {"date": day.isoformat()},
                "metrics": {"cost_micros": spend} | results,
            }

    def _mutate(self, request, context):
        fault = self._admit(request, context, "proof" if request.validate_only else "write")
        self._count(context, len(request.mutate_operations))
        if self.read_only:
            _fail(context, Code.PERMISSION_DENIED, authorization_error="ACTION_NOT_PERMITTED")
        if self.undeclared:
            error = "EU_POLITICAL_ADVERTISING_DECLARATION_REQUIRED"
            _fail(context, Code.INVALID_ARGUMENT, mutate_error=error)
        if fault == "refused":
            _fail(context, Code.INVALID_ARGUMENT, range_error="TOO_HIGH")
        # Without `partial_failure`, one refusal stops them all.
        changes = [self._validate(operation, context) for operation in request.mutate_operations]
        try:
            for change in [] if request.validate_only else changes:
                self.change(*change, fault)
        except Lost:
            context.abort(Code.UNAVAILABLE, "Socket closed")
        return types.MutateGoogleAdsResponse()

    def _validate(self, operation, context):
        update = operation.campaign_budget_operation or operation.campaign_operation
        [path], resource = update.update_mask.paths, update.update
        if resource.resource_name == f"customers/{ACCOUNT}/campaignBudgets/{SHARED_BUDGET}":
            campaign_id, ad = "shared", Ad("Pool", 0)
        else:
            pattern = rf"customers/{ACCOUNT}/(?:campaigns/|campaignBudgets/9)(\d+)"
            campaign_id = re.fullmatch(pattern, resource.resource_name)[1]
            ad = self.ads[campaign_id]
        if path == "amount_micros":
            setting, value = "daily_budget", resource.amount_micros
        elif path == "target_spend.cpc_bid_ceiling_micros":
            setting, value = "max_cpc", resource.target_spend.cpc_bid_ceiling_micros or None
        else:
            assert path == "status"
            setting, value = "paused", {"PAUSED": True, "ENABLED": False}[resource.status.name]
        if ad.locked or ad.kind == "video":
            _fail(context, Code.INVALID_ARGUMENT, mutate_error="MUTATE_NOT_ALLOWED")
        if setting != "paused" and (value or 0) % self.step:
            error = "NON_MULTIPLE_OF_MINIMUM_CURRENCY_UNIT"
            _fail(context, Code.INVALID_ARGUMENT, campaign_budget_error=error)
        if setting == "daily_budget" and value < ad.least_budget:
            minimum = {"minimum_budget_amount_micros": ad.least_budget}
            details = {"budget_per_day_minimum_error_details": minimum}
            error = "BUDGET_BELOW_PER_DAY_MINIMUM"
            _fail(context, Code.INVALID_ARGUMENT, details, campaign_budget_error=error)
        return campaign_id, setting, value

    def _count(self, context, operations):
        if self.passes("operations a day", 2880, DAY, operations):
            _fail(context, Code.RESOURCE_EXHAUSTED, quota_error="RESOURCE_EXHAUSTED")

    def _admit(self, request, context, kind):
        fault, headers = self.meet(kind), dict(context.invocation_metadata())
        tokens = headers.get("authorization"), headers.get("developer-token")
        if tokens != (f"Bearer {ACCESS_TOKEN}", None) or self.expired:
            _fail(context, Code.UNAUTHENTICATED, authentication_error="OAUTH_TOKEN_EXPIRED")
        if fault == "denied" or request.customer_id != ACCOUNT:
            _fail(context, Code.PERMISSION_DENIED, authorization_error="USER_PERMISSION_DENIED")
        if self.test_access:
            error = "CLOUD_PROJECT_NOT_APPROVED_FOR_PRODUCTION"
            _fail(context, Code.PERMISSION_DENIED, authorization_error=error)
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
