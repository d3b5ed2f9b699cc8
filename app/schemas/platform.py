"""The campaign that a connector drives for a site."""

import re
from collections.abc import Mapping
from datetime import date
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from msgspec import Struct
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StrictBool

from app.core.units import Instant, Micros, to_datetime

PlatformName = Literal["google_ads", "microsoft_ads"]
TITLES = {"google_ads": "Google Ads", "microsoft_ads": "Microsoft Advertising"}

Setting = Literal["daily_budget", "max_cpc", "paused"]
# Amounts in micros, `paused` as a bool. A `max_cpc` of None is a ceiling that is not set.
Value = int | bool | None
Settings = dict[Setting, Value]

_LARGEST_ID = 2**63 - 1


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


_Id = Annotated[str, BeforeValidator(normal_id, json_schema_input_type=str | int)]


class Platform(BaseModel):
    """A campaign on an ad platform. Credentials come from the environment, never from here."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    name: PlatformName
    account_id: _Id = Field(description="With or without dashes.", examples=["123-456-7890"])
    campaign_id: _Id = Field(examples=["111"])
    dry_run: StrictBool = Field(
        True,
        description="Read spend, but only record each write. Set to false to go live. If it is "
        "left out, a site that has this campaign already stays as it is.",
    )

    def over(self, old: Mapping[str, str | bool] | None) -> dict[str, str | bool]:
        """A new plan for the same campaign must not end its live run."""
        given = self.model_dump(exclude_unset=True)
        return dict(old) if old and given.items() <= old.items() else self.model_dump()


class Account(Struct, frozen=True):
    id: str
    name: str
    currency: str
    timezone: str  # of the days in its reports
    step: Micros  # every amount is a multiple of this
    least_budget: Micros = 0
    least_cpc: Micros = 0
    owner: str = ""  # the customer that it belongs to, where calls must name one

    def day(self, at: Instant) -> date:
        return to_datetime(at).astimezone(ZoneInfo(self.timezone)).date()


class CampaignOut(BaseModel):
    """A campaign that a site has, or had last."""

    platform: PlatformName
    account_id: str
    campaign_id: str
    name: str
    mode: Literal["live", "dry_run", "released"]
    settings: dict[Setting, bool | float | None] = Field(description="As last read or written.")
    found: dict[Setting, bool | float | None] = Field(
        description="What each setting was before adpace first changed it."
    )
    paused_by: Literal["adpace", "someone_else"] | None
    spend_read_at: str | None
