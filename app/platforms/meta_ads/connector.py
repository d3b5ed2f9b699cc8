"""Meta's campaigns and ad sets in adpace's terms. A site has whichever holds the budget."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime
from typing import Any

from msgspec.structs import replace

from app.core.units import MINUTE, SECOND, UNIT, Instant, Micros, format_money, to_instant
from app.platforms import common
from app.platforms.connector import (
    TOTAL_BUDGET,
    Campaign,
    Connector,
    Day,
    Details,
    Findings,
    Limits,
    Pending,
    TooLow,
)
from app.platforms.meta_ads import insights
from app.platforms.meta_ads.api import BETWEEN_EDITS, Api, MetaCredentials
from app.schemas.platform import Account, Obstacle, Setting, Value

# Budgets in these are whole units. All others are hundredths, even the dinars.
_WHOLE_UNITS = {"CLP", "COP", "CRC", "HUF", "IDR", "ISK", "JPY", "KRW", "PYG", "TWD", "VND"}
_BOTH = "id,name,status,daily_budget,lifetime_budget,start_time,is_budget_schedule_enabled"
_CAMPAIGN = (
    f"{_BOTH},stop_time,objective,spend_cap,smart_promotion_type,is_adset_budget_sharing_enabled"
)
_AD_SET = f"{_BOTH},end_time,campaign_id,learning_stage_info,optimization_goal,promoted_object"
_NO_CAP = 922337203685478  # what a campaign's `spend_cap` is set to, to remove it
_SERVING = {1, 9}  # `account_status`: active, or in its grace period

_LIMITS = Limits(
    lag=30 * MINUTE,
    between_edits=BETWEEN_EDITS + SECOND,
    between_budgets=16 * MINUTE,  # a fifth change in an hour locks the budget for the next
)
# The limited tier has 60 points in 5 minutes and 300 calls an hour. A write and the two reads
# before it cost 5 points and 3 calls, a proof 3 points, and the reads around them up to 15.
_LIMITED_TIER = replace(_LIMITS, between_writes=MINUTE, proofs_at_once=5)

_LEGACY = Obstacle(
    "it is a legacy Advantage+ shopping or app campaign, which Meta's API no longer changes",
    "Migrate it in Ads Manager. As a site in dry run, its spend still counts against the budget.",
)
_LENDS = Obstacle(
    "its campaign lets ad sets share 20% of their budgets",
    "Turn off budget sharing, so that each ad set keeps to its own.",
)
_SCHEDULED = Obstacle(
    "budget scheduling raises its daily budget at set times",
    "Turn that off, and put those days in the budget's calendar.",
)
_RAISE_IT = "adpace does not plan for it. See in Ads Manager that it leaves room for the amount."
_READ_ONLY = Obstacle(
    "the token's user may only view this account",
    "In the business settings, let the system user manage its campaigns.",
)
_NOT_ACTIVE = Obstacle("the account is not active", "See its status and billing in Ads Manager.")


def connect() -> Connector:
    return MetaAds(MetaCredentials.load())


class MetaAds:
    def __init__(self, credentials: MetaCredentials) -> None:
        self._credentials, self._api = credentials, Api(credentials)
        self.limits = _LIMITS if credentials.access_tier == "full" else _LIMITED_TIER

    def account(self, account_id: str) -> Account:
        fields = "name,currency,timezone_name,min_daily_budget"
        found = self._api.get(f"act_{account_id}", fields=fields)
        with self._api.sign_in.reading("the account"):
            currency, zone = found["currency"], found["timezone_name"]
            step = UNIT if currency in _WHOLE_UNITS else UNIT // 100
            least = int(found.get("min_daily_budget", 0)) * step
            account = Account(account_id, found.get("name", ""), currency, zone, step, least)
            account.day(0)  # raises if there is no such zone
            return account

    def check(self, account: Account) -> Findings:
        found = self._api.get(
            f"act_{account.id}", fields="account_status,user_tasks,spend_cap,amount_spent"
        )
        with self._api.sign_in.reading("the account"):
            tasks = set(found.get("user_tasks", ()))
            read_only = tasks and not tasks & {"ADVERTISE", "MANAGE"}
            inactive = found["account_status"] not in _SERVING
            cautions = [_NOT_ACTIVE] if inactive else []
            if cap := _cap(account, found):
                is_reached = int(found.get("amount_spent", 0)) * account.step >= cap
                stops = "has stopped" if is_reached else "will stop"
                cautions.append(Obstacle(f"a spending limit {stops} all ads", _RAISE_IT))
        return Findings([_READ_ONLY] if read_only else [], cautions)

    def campaigns(self, account: Account, only: str | None = None) -> list[Campaign]:
        """It always reads all campaigns and ad sets, since `only` may be the id of either."""
        campaigns = self._api.every(f"act_{account.id}/campaigns", fields=_CAMPAIGN)
        ad_sets = self._api.every(f"act_{account.id}/adsets", fields=_AD_SET)
        listed = []
        with self._api.sign_in.reading("the campaigns"):
            children = defaultdict(list)
            for ad_set in filter(_is_present, ad_sets):
                children[ad_set["campaign_id"]].append(ad_set)
            for campaign in filter(_is_present, campaigns):
                listed += self._family(account, campaign, children[campaign["id"]])
        return [campaign for campaign in listed if only in (None, campaign.id)]

    def details(self, account: Account, campaigns: Sequence[Campaign]) -> dict[str, Details]:
        """Meta no longer offers a simulated curve."""
        fields = "id,campaign_id,status,adset_schedule"
        schedules = defaultdict(list)
        ad_sets = self._api.every(f"act_{account.id}/adsets", fields=fields)
        with self._api.sign_in.reading("the ad schedules"):
            for ad_set in filter(_is_present, ad_sets):
                parts = ad_set.get("adset_schedule", ())
                days = {
                    (day - 1) % 7 for part in parts for day in part["days"]
                }  # Meta's 0 is Sunday
                schedules[ad_set["id"]].append(days)
                schedules[ad_set["campaign_id"]].append(days)
        return {each.id: Details(common.days_off(schedules[each.id])) for each in campaigns}

    def spend(
        self, account: Account, since: date, now: Instant, ticket: str | None = None
    ) -> list[Day] | Pending:
        return insights.fetch(self._api, self._credentials, account, since, now, ticket)

    def prove(self, account: Account, campaign: Campaign) -> None:
        budget = _fields(account, "daily_budget", campaign.settings["daily_budget"])
        with suppress(TooLow):  # a minimum can rise above the budget in force; that is no bar
            self._update(campaign, **budget, execution_options=["validate_only"])

    def write(self, account: Account, campaign: Campaign, setting: Setting, value: Value) -> None:
        self._update(campaign, **_fields(account, setting, value))

    def _update(self, campaign: Campaign, **fields: Any) -> None:
        with self._api.sign_in.reading("a write"):
            if not self._api.post(campaign.id, **fields)["success"]:
                raise self._api.sign_in.rejected("it gave no reason")

    def _family(self, account: Account, campaign: Any, ad_sets: list[Any]) -> list[Campaign]:
        """The campaign, and after it any of its ad sets that have budgets of their own."""
        legacy = campaign.get("smart_promotion_type") in (
            "AUTOMATED_SHOPPING_ADS",
            "SMART_APP_PROMOTION",
        )

        def translated(found: Any, parts: list[Any]) -> Campaign:
            starts_on, ends_on = _dates(account, found)
            counted = self._credentials.conversion_type_of(found["id"], campaign["id"], account.id)
            if parts and all(ends := [_dates(account, part)[1] for part in parts]):
                last = max(filter(None, ends))  # it stops with the last of its ad sets
                ends_on = min(ends_on or last, last)
            bought, cap = _bought(campaign, parts), _cap(account, campaign)
            uncounted = Obstacle(
                f"it buys {bought}, but purchases are what is counted, so it looks worthless",
                "Name its action type in META_ADS_CONVERSION_TYPE, as in "
                "omni_purchase,CAMPAIGN_ID=lead, or fix its daily budget.",
            )
            limit = format_money(cap, account.currency)
            cautions = {
                Obstacle(f"its campaign stops once it has spent {limit} in all", _RAISE_IT): cap,
                _LENDS: found is not campaign and campaign.get("is_adset_budget_sharing_enabled"),
                _SCHEDULED: found.get("is_budget_schedule_enabled"),
                uncounted: bought and "purchase" in counted,
            }
            stages = (part.get("learning_stage_info", {}) for part in parts if _is_on(part))
            return Campaign(
                found["id"],
                found["name"],
                {
                    "daily_budget": _budget(found, "daily") * account.step,
                    "paused": not _is_on(found),
                },
                common.those({_LEGACY: legacy, TOTAL_BUDGET: _budget(found, "lifetime")}),
                common.those(cautions),
                starts_on=starts_on,
                ends_on=ends_on,
                learning=any(stage.get("status") == "LEARNING" for stage in stages),
            )

        whole = translated(campaign, ad_sets)
        if _budget(campaign, "daily") or _budget(campaign, "lifetime"):
            idle = not any(map(_is_on, ad_sets))
            return [replace(whole, halted="none of its ad sets is switched on" if idle else None)]
        on_ad_sets = Obstacle(
            "its budgets are on its ad sets",
            "Give each ad set a site, with the ad set's id as the campaign id.",
        )
        halted = None if _is_on(campaign) else "its campaign is paused"
        return [
            replace(whole, obstacles=(on_ad_sets,), cautions=(), borrows=True),
            *(
                replace(
                    translated(each, [each]),
                    name=f"{whole.name} / {each['name']}",
                    parent=whole.id,
                    halted=halted,
                )
                for each in ad_sets
            ),
        ]


def _is_present(found: Any) -> bool:
    return found["status"] not in ("DELETED", "ARCHIVED")


def _is_on(found: Any) -> bool:
    return bool(found["status"] == "ACTIVE")


def _budget(found: Any, kind: str) -> int:
    """The kind that is not in use is "0", or left out."""
    return int(found.get(f"{kind}_budget") or 0)


def _cap(account: Account, found: Any) -> Micros:
    cap = int(found.get("spend_cap") or 0)
    return cap * account.step if cap < _NO_CAP else 0


def _bought(campaign: Any, ad_sets: list[Any]) -> str:
    """What it is optimised for, such as "link clicks". Empty if that is purchases, or not known."""
    goals = {
        one.get("promoted_object", {}).get("custom_event_type") or one.get("optimization_goal")
        for one in [*filter(_is_on, ad_sets)] or ad_sets
    }
    # OFFSITE_CONVERSIONS without an event, and OTHER, are custom conversions, which may be sales.
    if not goals or goals & {"PURCHASE", "VALUE", "OFFSITE_CONVERSIONS", "OTHER", None}:
        return "leads" if "LEAD" in campaign.get("objective", "") else ""
    return " and ".join(sorted(goal.replace("_", " ").lower() for goal in goals))


def _dates(account: Account, found: Any) -> tuple[date | None, date | None]:
    def day(text: str | None, shift: int) -> date | None:
        at = to_instant(datetime.fromisoformat(text)) if text else 0
        return account.day(at + shift) if at > 0 else None  # a time that is not set can read 1970

    # One that stops at midnight has ended with the day before.
    return day(found.get("start_time"), 0), day(found.get("stop_time", found.get("end_time")), -1)


def _fields(account: Account, setting: Setting, value: Value) -> dict[str, Any]:
    if setting == "paused":
        return {"status": "PAUSED" if value else "ACTIVE"}
    return {"daily_budget": (value or 0) // account.step}
