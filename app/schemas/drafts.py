"""A draft: a plan that is kept with its reports, so that it can be edited before it is applied."""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, PlainSerializer, StrictBool

from app.core.periods import Per
from app.core.units import from_micros
from app.schemas.calendar import ScheduleIn
from app.schemas.fields import Closed, Currency, Date, Id, Money, Name, Positive, Timezone
from app.schemas.plan import CurvePoint, ObservedDay, PlannedSeason, Range, ReadOptions, Week
from app.schemas.platform import AccountId, PlatformName
from app.schemas.previews import EXAMPLE_DAY, EXAMPLE_PERIOD, PlannedSpend

MAX_EDITS = 5000

# A draft stores these as they were sent, so they are written back in units.
_Money = Annotated[Money, PlainSerializer(from_micros)]
_Positive = Annotated[Positive, PlainSerializer(from_micros)]
_Ratio = Annotated[float, Field(ge=0, le=100, strict=True, allow_inf_nan=False)]

Status = Literal["planned", "added", "kept", "paused", "ended", "left_out"]


class DraftOptions(ReadOptions):
    """For a budget that exists. Its period, time zone and currency stay."""

    amount: _Positive | None = Field(None, description="For each period; as it is if left out.")
    value_per_conversion: _Positive | None = Field(
        None, description="What a conversion is worth, for campaigns that report no revenue."
    )
    lag_days: int = Field(
        7, ge=0, le=90, description="The latest days, which the sites' curves leave out."
    )


class NewDraftOptions(DraftOptions):
    name: Name = Field(description="Any text. The budget's id is made from it.")
    amount: _Positive = Field(description="For each period.")
    per: Literal["month", "week", "day", "flight"] = "month"
    starts_on: Date | None = Field(None, description="A flight's first day.")
    ends_on: Date | None = Field(None, description="And its last.")
    timezone: Timezone = Field("UTC", description="The ad account's, in which its days turn.")


class FromAccount(Closed):
    """Campaigns of an ad account, whose history the server fetches."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "platform": "google_ads",
                    "account_id": "123-456-7890",
                    "campaign_ids": ["111", "112"],
                    "options": {"name": "Oak & Ash UK", "amount": 9000},
                }
            ]
        }
    )

    platform: PlatformName
    account_id: AccountId
    campaign_ids: Annotated[list[Name], Field(min_length=1, max_length=MAX_EDITS)]
    days: int = Field(400, ge=14, le=730, description="With a year, seasons can be proposed.")
    options: dict[str, Any] = Field({}, description="The fields that go with uploaded reports.")


class CampaignEdit(Closed):
    """Fields that are left out stay as they are; null removes a setting."""

    min_daily_spend: _Money | None = Field(None, description="With the same maximum, it is fixed.")
    max_daily_spend: _Money | None = None
    revenue_weight: _Ratio | None = None
    left_out: StrictBool = Field(False, description="It is no part of the budget, nor its spend.")
    paused: StrictBool = False
    daily_budget: _Positive | None = Field(
        None, description="Adds a campaign that has ended or is in no report. It starts here."
    )
    roas: _Ratio | None = Field(None, description="Expected at that; the reports' if left out.")
    name: Name | None = Field(None, description="For a campaign that is in no report.")
    same_account_as: Id | None = Field(
        None, description="Likewise: a campaign of its ad account, if the plan has several."
    )


class DraftPatch(ScheduleIn):
    """Fields that are left out stay as they are."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {"campaigns": {"search-brand-5f0c": {"min_daily_spend": 30, "max_daily_spend": 30}}}
            ]
        }
    )

    amount: _Positive = Field(None, description="For each period.")  # type: ignore[assignment]
    value_per_conversion: _Positive | None = Field(None, description="As with the reports.")
    currency: Currency | None = Field(None, description="Likewise.")
    campaigns: Annotated[dict[Id, CampaignEdit | None], Field(max_length=MAX_EDITS)] = Field(
        {}, description="By their ids; a new id adds one. Null takes back all of its edits."
    )


class Acceptance(Closed):
    model_config = ConfigDict(json_schema_extra={"examples": [{"version": "5f0c9a1e7b3d"}]})

    version: Id = Field(description="Of the draft that was seen. Any other is not applied.")


class DraftCampaign(BaseModel):
    id: str
    name: str
    source: str = Field(description="The ad platform, for people.")
    account: str = Field("", description="The ad account's name or id, if the reports tell.")
    status: Status = Field(description="`kept` is a site that the plan does not change.")
    why: str = Field(description="For a campaign that has ended or is kept.")
    is_site: bool = Field(description="Whether the budget has it already.")
    is_reported: bool = Field(description="Whether the reports have it.")
    is_live: bool = Field(description="Applying the plan writes its daily budget to its platform.")
    connects: bool = Field(description="Applying the plan connects it, in dry run.")
    daily_budget_now: float | None = Field(description="As the reports state it, if they do.")
    daily_spend_lately: float | None = Field(description="Reported, in its last two weeks.")
    first_step: float = Field(description="The daily budget that applying the plan will advise.")
    daily_budget: float = Field(description="Where it is heading, for the rest of the period.")
    min_daily_spend: float | None
    max_daily_spend: float | None
    revenue_weight: float
    roas: float | None = Field(description="Reported, in its last 28 days.")
    cpa: float | None = Field(description="Likewise.")
    value_per_conversion: float | None
    remarks: list[str]
    points: list[ObservedDay] = Field(description="Only the largest campaigns have these.")
    curve: list[CurvePoint]


class Proposed(BaseModel):
    budget: str = Field(description="Its id.")
    name: str
    is_new: bool
    amount: float
    per: Per
    currency: str
    timezone: str
    starts_on: date = Field(description="The first day of the period that is planned.")
    ends_on: date
    reports: list[str]
    first_day: date = Field(description="Of the reports.")
    last_day: date
    spent_so_far: float = Field(description="In the period, as reported.")
    assumed_so_far: float = Field(description="Of its past days that no report covers.")
    carried: float = Field(description="From the period before; below 0 after overspend.")
    spend: float = Field(description="Expected by the period's end, as the first advice has it.")
    revenue: Range = Field(description="Likewise.")
    gain: Range = Field(description="Over the same spend in today's proportions.")
    value_per_conversion: float | None = Field(description="Set if all campaigns have this one.")
    weekdays: Week | None
    calendar: list[PlannedSeason]
    suggested: list[PlannedSeason] = Field(description="Proposed, and not in the calendar.")
    campaigns: list[DraftCampaign]
    notes: list[str]
    warnings: list[str]


_RANGE = {"low": 11200, "expected": 12160, "high": 13100}
_CAMPAIGN = dict.fromkeys(("min_daily_spend", "value_per_conversion", "daily_budget_now")) | {
    "id": "search-brand-5f0c",
    "name": "Search - Brand",
    "source": "Google Ads",
    "status": "planned",
    "why": "",
    "is_site": False,
    "is_reported": True,
    "is_live": False,
    "connects": False,
    "daily_spend_lately": 82,
    "first_step": 100,
    "daily_budget": 100,
    "max_daily_spend": 100,
    "revenue_weight": 1,
    "roas": 4.1,
    "cpa": 14.2,
    "remarks": [],
    "points": [],
    "curve": [],
}
_EXAMPLE: Any = {
    "version": "5f0c9a1e7b3d",
    "budget": "oak-ash-uk",
    "name": "Oak & Ash UK",
    "is_new": True,
    "amount": 3400,
    "per": "month",
    "currency": "GBP",
    "timezone": "Europe/London",
    "starts_on": "2026-11-01",
    "ends_on": "2026-11-30",
    "reports": ["google.csv"],
    "first_day": "2026-08-01",
    "last_day": "2026-11-25",
    "spent_so_far": 2500,
    "assumed_so_far": 0,
    "carried": 0,
    "spend": 3400,
    "revenue": _RANGE,
    "gain": {"low": -150, "expected": 320, "high": 800},
    "value_per_conversion": None,
    "weekdays": None,
    "calendar": [{"from": "2026-11-27", "to": "2026-11-27", "demand": 5, "name": "Black Friday"}],
    "suggested": [],
    "campaigns": [_CAMPAIGN],
    "days": [EXAMPLE_DAY],
    "periods": [EXAMPLE_PERIOD],
    "notes": [],
    "warnings": [],
}


class DraftOut(PlannedSpend, Proposed):
    """Nothing runs until it is applied. The service then steps toward its daily budgets."""

    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})

    version: str = Field(description="It changes with each edit.")
    outdated: bool = Field(
        False, description="The budget has changed since. Any PATCH, also `{}`, plans it again."
    )
