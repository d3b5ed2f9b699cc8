"""What the OpenAPI document needs beyond the routes: its front door, keys and examples."""

from datetime import date
from typing import Any

from fastapi.encoders import jsonable_encoder

from app.api.problems import MEDIA_TYPE, Problem
from app.core import events
from app.core.outlook import outlook
from app.core.portfolio import Portfolio
from app.core.transition import create
from app.core.units import DAY, UNIT, format_instant
from app.schemas.budgets import EXAMPLE_BUDGET, BudgetIn, BudgetOut
from app.schemas.decisions import EXAMPLE_COMPLETION, ClockOut, CompletionIn, DecisionOut, FrameOut
from app.schemas.sites import EXAMPLE_SITE, ActionOut, SiteIn, SiteOut
from app.schemas.state import StateOut
from app.schemas.updates import DailyBudgetOut, DayOut, UnlistedOut
from app.services.queries.state import Standing, show

_PROBLEM = {"content": {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}}
_JUNE = 1_780_272_000 * UNIT

_INTRODUCTION = """\
Four calls lead from nothing to a decision:

1. `POST /budgets` makes a budget: an amount for each period.

2. `POST /sites` adds a site, with its choices of (investment, freeze, configuration).

3. `POST /sites/{site_id}/start` answers with the site's first decision.

4. `POST /sites/{site_id}/frame-complete` is the webhook. Send it whenever the deposit is used up,
   and it answers with the next decision.

If the service has a key, press **Authorize**; under Compose the demo's is `demo`. The examples work
in the order of this page, except where they need a report, an ad account, or somewhere to send to.
They make a sandbox: for a budget on the real clock, leave out `sandbox_time` and `occurred_at`.

The policy `ai` is the rule of Huang's paper (arXiv:1403.5768), and `deficit` is its Q.
"""
# These move from their routers' tags to the top of the page, in this order.
_WEBHOOK = ("create_budget", "create_site", "start", "complete_frame", "get_state")
_TAGS = {
    "Webhook": "The four calls, and where the budget then stands.",
    "Decisions": "Running totals in place of the webhook, pauses, and the decision in force.",
    "Budgets": "Amounts, calendars, alerts, and a sandbox's clock.",
    "History": "Past frames and days, corrections, deliveries, and who changed what.",
    "Sites": "Campaigns, with their catalogs, limits and signing secrets.",
    "Reports": "Daily budgets from downloaded reports.",
    "Plans": "From reports or an ad account to a new budget, and backtests.",
    "Platforms": "Connected ad accounts, in dry run or live.",
    "Keys": "Who may do what.",
    "Operation": "Probes and metrics.",
}
# What /docs fills in, by the parameter's name.
_PARAMETERS = {
    "budget": EXAMPLE_BUDGET["id"],
    "budget_id": EXAMPLE_BUDGET["id"],
    "site_id": EXAMPLE_SITE["id"],
    "frame": 1,
    "name": "anna",
    "platform": "google_ads",
    "account_id": "123-456-7890",
    "campaign_id": "summer-sale-5f0c",
}


def complete(document: dict[str, Any]) -> dict[str, Any]:
    document["info"]["description"] = _INTRODUCTION
    document["tags"] = [{"name": name, "description": text} for name, text in _TAGS.items()]
    document["paths"] = dict(sorted(document["paths"].items(), key=lambda path: _place(path[1])))
    components = document["components"]
    components["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    document["security"] = [{"key": []}]
    schemas = components["schemas"]
    for framework_own in ("HTTPValidationError", "ValidationError"):
        schemas.pop(framework_own, None)
    schemas["Problem"] = Problem.model_json_schema()
    for name, example in _examples().items():
        schemas[name]["examples"] = [jsonable_encoder(example)]
    for operations in document["paths"].values():
        for operation in operations.values():
            if operation["operationId"] in _WEBHOOK:
                operation["tags"] = ["Webhook"]
            for parameter in operation.get("parameters", ()):
                if example := _PARAMETERS.get(parameter["name"]):
                    parameter["example"] = example
            responses = operation["responses"]
            responses.pop("422", None)
            responses["4XX"] = {"description": "Refused, and nothing changed."} | _PROBLEM
            responses["503"] = {"description": "Send it again after `Retry-After`."} | _PROBLEM
    return document


def _place(operations: dict[str, Any]) -> int:
    """The webhook's paths come first, and those that delete what the examples made come last."""
    names = [operation["operationId"] for operation in operations.values()]
    first = (place for place, name in enumerate(_WEBHOOK) if name in names)
    return next(first, len(_WEBHOOK) + ("delete" in operations))


def _examples() -> dict[str, object]:
    """Made by the real code, so that they cannot drift from it."""
    wanted = BudgetIn.model_validate(EXAMPLE_BUDGET)
    portfolio = Portfolio(create(events.BudgetCreated(wanted.id, wanted.settings()), _JUNE))
    site_id, now = EXAMPLE_SITE["id"], _JUNE + DAY
    portfolio.apply(SiteIn.model_validate(EXAMPLE_SITE).event(site_id), _JUNE)
    portfolio.apply(events.Started(site_id), _JUNE)
    portfolio.apply(CompletionIn.model_validate(EXAMPLE_COMPLETION).event(site_id), now)
    budget, site = portfolio.budget, portfolio.sites[site_id]
    decision, ahead = (
        DecisionOut.of(portfolio.frame(site_id, 2), "EUR"),
        outlook(budget, [site], now),
    )
    at = format_instant(now)
    state = show(Standing(budget, now, None, [site], ahead, []), None, 1)
    return {
        "BudgetOut": BudgetOut.of(budget, None),
        "SiteOut": SiteOut.of(site, budget.id, now),
        "ActionOut": ActionOut.of(site.catalog[0]),
        "DecisionOut": decision,
        "FrameOut": FrameOut.of(portfolio.frame(site_id, 1), "EUR"),
        "ClockOut": ClockOut(now=at, decisions=[decision]),
        "StateOut": state,
        "SecretOut": {"webhook_secret": "whsec_…", "old_secret_ends_at": at},
        "DayOut": DayOut(day=date(2026, 6, 1), spend=118.4, revenue=512, conversions=6, assumed=0),
        "UpdateOut": {
            "currency": "EUR",
            "advice": 12,
            "days_booked": 7,
            "come_back": None,
            "period": state.period,
            "projection": state.projection,
            "spend_as_set": 7400,
            "sites": [
                DailyBudgetOut.of(site, "EUR", 96 * UNIT, ahead.sites[site_id]).model_copy(
                    update={"daily_budget": 120}
                )
            ],
            "warnings": [],
        },
        "UnlistedOut": UnlistedOut.of(site, 84 * UNIT, False),
        **_summary_examples(site_id, state),
        "ProgressOut": {"done": 450, "total": 6000},
        **_platform_examples(site_id, at),
        "Health": {"status": "ok"},
        "DeliveryOut": {
            "id": "msg_5f0c…",
            "site": site_id,
            "frame": 2,
            "channel": "webhook",
            "status": "delivered",
            "queued_at": at,
            "attempts": 1,
            "attempted_at": at,
            "outcome": "it answered 204",
            "next_attempt_at": None,
        },
    }


def _summary_examples(site_id: str, state: StateOut) -> dict[str, object]:
    figures = {"spend": 120, "revenue": 510, "roas": 4.25, "conversions": 6, "cpa": 20}
    glance = {
        "id": state.budget.id,
        "name": "Oak & Ash UK",
        "currency": "EUR",
        "as_of": state.as_of,
        "current": True,
        "pace": "under",
        "allowance": 9000,
        "reported": 120,
        "assumed": 0,
        "planned": 300,
        "expected_spend": 9000,
        "expected_revenue": 27400,
        "as_advised": 8950,
        "at_recent_rate": 3600,
        "at_risk": 5400,
        "reported_until": state.as_of,
        "changes_waiting": 1,
        "warnings": [],
    }
    return {
        "GlancesOut": {"items": [glance], "damaged_budgets": [], "awaited_budgets": []},
        "ResultsOut": {
            "currency": "EUR",
            "total": figures | {"first_day": "2026-06-01", "last_day": "2026-06-30"},
            "before": None,
            "gaps": [{"first_day": "2026-06-02", "last_day": "2026-06-03", "platform": "meta_ads"}],
            "estimated": 0,
            "assumed": 0,
            "days": [figures | {"day": "2026-06-01"}],
            "sites": [figures | {"id": site_id, "name": "Search: brand"}],
            "track_record": [],
        },
    }


def _platform_examples(site_id: str, at: str) -> dict[str, object]:
    account = {"platform": "google_ads", "account_id": "1234567890"}
    named = {"campaign_id": "111", "name": "Search: brand", "obstacles": []}
    campaign = {
        **account,
        **named,
        "site": site_id,
        "mode": "dry_run",
        "settings": {"daily_budget": 95, "max_cpc": 0.8, "paused": False},
        "found": {"daily_budget": 80},
        "paused_by": None,
        "spend_read_at": at,
    }
    listed = {
        **named,
        "status": "running",
        "daily_budget": 80,
        "max_cpc": 0.8,
        "limited_by_budget": True,
        "learning": False,
        "starts_on": "2025-03-01",
        "ends_on": None,
        "can_be": "driven",
        "cautions": [],
        "site": site_id,
    }
    return {
        "PlatformOut": {
            "name": "google_ads",
            "title": "Google Ads",
            "api_version": "v26",
            "api_version_ends": "2027-11-01",
            "needs": None,
        },
        "AccountOut": {
            **account,
            "name": "Shop",
            "currency": "EUR",
            "timezone": "Europe/Berlin",
            "obstacles": [],
            "cautions": [],
            "campaigns": [listed],
        },
        "CampaignOut": campaign,
        "ApprovalOut": {"outcome": "Done: set the daily budget to 95 EUR.", "campaign": campaign},
    }
