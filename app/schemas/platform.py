"""The campaign that a connector drives for a site."""

import re
from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StrictBool

PlatformName = Literal["google_ads", "microsoft_ads"]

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
        True, description="Read spend, but only record each write. Set to false to go live."
    )
