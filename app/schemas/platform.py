"""The campaign that a connector drives for a site."""

import re
from collections.abc import Mapping
from datetime import date
from typing import Annotated, Literal, NamedTuple
from zoneinfo import ZoneInfo

from msgspec import Struct
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StrictBool

from app.core.units import Instant, Micros, from_micros, to_datetime
from app.schemas.fields import AdviceNumber, Closed, Id, Money

PlatformName = Literal["google_ads", "microsoft_ads", "meta_ads", "yahoo_japan_ads"]
TITLES = {
    "google_ads": "Google Ads",
    "microsoft_ads": "Microsoft Advertising",
    "meta_ads": "Meta Ads",
    "yahoo_japan_ads": "Yahoo Japan Search Ads",
}


class Version(NamedTuple):
    name: str
    ends: date | None  # as expected from the platform's past versions; none has named a day


VERSIONS = {
    "google_ads": Version("v26", date(2027, 11, 1)),
    "microsoft_ads": Version("v13", None),
    "meta_ads": Version("v27.0", date(2027, 11, 1)),
    "yahoo_japan_ads": Version("v20", date(2027, 8, 1)),
}

SHARED = "shared-"  # goes before a shared budget's id, as a campaign may have the same number

Setting = Literal["daily_budget", "max_cpc", "paused"]
# Amounts in micros, `paused` as a bool. A `max_cpc` of None is a ceiling that is not set.
Value = int | bool | None
Settings = dict[Setting, Value]
SettingsInUnits = dict[Setting, bool | float | None]

_LARGEST_ID = 2**63 - 1


def in_units(settings: Settings) -> SettingsInUnits:
    return {s: bool(v) if s == "paused" else from_micros(v) for s, v in settings.items()}


def normal_id(value: object) -> str:
    """One spelling for each id, so that 123-456-7890 and 1234567890 are the same account.

    Only digits come out, which is also what makes an id safe to put in a platform's query.
    """
    text = str(value).strip() if isinstance(value, str | int) else ""
    digits = re.sub("[- ]", "", text)
    if not re.fullmatch("[0-9][-0-9 ]{0,29}", text) or not 0 < int(digits) <= _LARGEST_ID:
        raise ValueError(
            "must be the platform's numeric id, such as 123-456-7890 or 1234567890; "
            "`adpace connect` lists the ids of an account"
        )
    return str(int(digits))


def normal_account_id(value: object) -> str:
    """Meta writes `act_` before it."""
    return normal_id(value.strip().removeprefix("act_") if isinstance(value, str) else value)


def _normal_campaign_id(value: object) -> str:
    if isinstance(value, str) and value.strip().startswith(SHARED):
        return SHARED + normal_id(value.strip().removeprefix(SHARED))
    return normal_id(value)


AccountId = Annotated[str, BeforeValidator(normal_account_id, json_schema_input_type=str | int)]
_CampaignId = Annotated[str, BeforeValidator(_normal_campaign_id, json_schema_input_type=str | int)]


class Platform(BaseModel):
    """A campaign on an ad platform. Credentials come from the environment, never from here."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    name: PlatformName
    account_id: AccountId = Field(description="With or without dashes.", examples=["123-456-7890"])
    campaign_id: _CampaignId = Field(
        description="A campaign's id, a Meta ad set's, or a shared budget's as in `shared-555`.",
        examples=["111"],
    )
    dry_run: StrictBool = Field(
        True,
        description="Read spend, but only record each write. Set to false to go live. If it is "
        "left out, a site that has this campaign already stays as it is.",
    )

    def over(self, old: Mapping[str, str | bool] | None) -> dict[str, str | bool]:
        """The link to store. For the same campaign, an omitted `dry_run` stays as it was."""
        given = self.model_dump(exclude_unset=True)
        return dict(old) if old and given.items() <= old.items() else self.model_dump()


class Obstacle(NamedTuple):
    cause: str  # a clause, such as "it uses a shared budget"
    remedy: str  # a sentence


class Account(Struct, frozen=True):
    id: str
    name: str
    currency: str
    timezone: str  # of the days in its reports
    step: Micros  # every daily budget is a multiple of this
    least_budget: Micros = 0
    least_cpc: Micros = 0
    owner: str = ""  # the customer that it belongs to, where calls must name one
    cpc_step: Micros | None = None  # where it is finer than `step`

    def day(self, at: Instant) -> date:
        return to_datetime(at).astimezone(ZoneInfo(self.timezone)).date()


class ObstacleOut(BaseModel):
    cause: str
    remedy: str


class UnwrittenOut(BaseModel):
    failure: str | None = Field(description="Of the last attempt. Null while it waits its turn.")
    is_retried: bool = Field(description="Whether adpace goes on trying by itself.")


class CampaignOut(BaseModel):
    """A campaign that a site has, or had last."""

    site: str
    platform: PlatformName
    account_id: str
    campaign_id: str
    name: str
    mode: Literal["live", "dry_run", "released"]
    settings: SettingsInUnits = Field(description="As last read or written.")
    found: SettingsInUnits = Field(
        description="What each setting was before adpace first changed it."
    )
    unwritten: UnwrittenOut | None = Field(description="Null unless a write is due or has failed.")
    paused_by: Literal["adpace", "someone_else"] | None
    spend_read_at: str | None
    obstacles: list[ObstacleOut] = Field(description="While there is one, it cannot go live.")


class Approval(Closed):
    """The change that a person was shown. It is written only if both figures still hold."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"daily_budget": 95, "daily_budget_now": 80}]}
    )

    daily_budget: Money = Field(description="The one to write; 0 for a pause.")
    daily_budget_now: Money | None = Field(
        None, description="The one that it replaces; 0 if paused. Left out, any is replaced."
    )
    advice: AdviceNumber = None


class WhichSites(Closed):
    model_config = ConfigDict(json_schema_extra={"examples": [{"sites": ["search-brand"]}]})

    sites: list[Id] | None = Field(
        None, max_length=10_000, description="Left out, each site that this can apply to."
    )


class FirstWrites(BaseModel):
    model_config = ConfigDict(
        json_schema_extra={"examples": [{"writes": {"search-brand": {"daily_budget": 95}}}]}
    )

    writes: dict[str, SettingsInUnits] = Field(
        description="By site; only the settings that change."
    )


class GoingLive(WhichSites):
    advice: AdviceNumber = None
    writes: dict[Id, SettingsInUnits] | None = Field(
        None,
        description="As a GET of this route showed them for these sites. If others would be "
        "written by now, the answer is 409.",
    )


class Restoring(Closed):
    model_config = ConfigDict(json_schema_extra={"examples": [{"found": {"daily_budget": 80}}]})

    found: SettingsInUnits | None = Field(
        None, description="The `found` that was shown. If it has changed, the answer is 409."
    )


class ApprovalOut(BaseModel):
    outcome: str = Field(description="What was written.")
    campaign: CampaignOut


class PlatformOut(BaseModel):
    name: PlatformName
    title: str
    api_version: str
    api_version_ends: date | None = Field(description="As expected from its earlier versions.")
    needs: str | None = Field(description="What this server lacks to call it; null if nothing.")


class ListedCampaignOut(BaseModel):
    """A campaign, a shared budget or a Meta ad set."""

    campaign_id: str
    name: str
    status: str = Field(description="`running`, `paused`, or why it does not serve.")
    daily_budget: float | None
    max_cpc: float | None
    limited_by_budget: bool
    learning: bool
    starts_on: date | None
    ends_on: date | None
    can_be: Literal["driven", "counted", "neither"] = Field(
        description="`counted`: only as a site in dry run. `neither`: another's site has its spend."
    )
    obstacles: list[ObstacleOut]
    cautions: list[ObstacleOut]
    site: str | None = Field(description="The site that counts its spend.")


class AccountOut(BaseModel):
    platform: PlatformName
    account_id: str
    name: str
    currency: str
    timezone: str = Field(description="Of the days in its reports.")
    obstacles: list[ObstacleOut] = Field(description="While there is one, no site can go live.")
    cautions: list[ObstacleOut]
    campaigns: list[ListedCampaignOut]
