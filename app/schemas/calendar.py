"""When a budget or a site runs, and the demand of its days."""

from datetime import date
from typing import Annotated, Any, Self

from msgspec.structs import replace
from pydantic import BaseModel, Field, model_validator

from app.core.calendar import Schedule, Season
from app.core.errors import Invalid
from app.schemas.fields import Closed, Date, Name

MAX_SEASONS = 1000
MAX_DEMAND = 1000
PROPOSED = "(proposed)"  # ends the name of each entry that a plan proposes
# Overlaps multiply, and a product past this is a mistake.
_MOST_IN_ALL = 10**9

Demand = Annotated[float, Field(ge=0, le=MAX_DEMAND, strict=True, allow_inf_nan=False)]


class SeasonIn(Closed):
    """Days whose demand is not the usual. Where entries overlap, they multiply."""

    first: Date = Field(alias="from")
    last: Date | None = Field(None, alias="to", description="Included. Left out, it is `from`.")
    demand: Demand = Field(description="1 is usual, 5 is five times that, and 0 is a day off.")
    name: Name | None = None

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.last and self.last < self.first:
            raise ValueError("the last day is earlier than the first; swap the two")
        return self

    def season(self) -> Season:
        return Season(self.first, self.last or self.first, self.demand, self.name or "")


class SeasonOut(BaseModel):
    first: date = Field(serialization_alias="from")
    last: date = Field(serialization_alias="to")
    demand: float
    name: str | None

    model_config = {"serialize_by_alias": True}


class ScheduleIn(Closed):
    calendar: Annotated[list[SeasonIn], Field(max_length=MAX_SEASONS)] | None = Field(
        None, description="Promotions, seasons and days off. A PATCH replaces the whole list."
    )
    weekdays: Annotated[list[Demand], Field(min_length=7, max_length=7)] | None = Field(
        None, description="Seven demands, from Monday."
    )
    starts_on: Date | None = Field(None, description="The first day of a flight, or of a site.")
    ends_on: Date | None = Field(None, description="And its last day.")

    def schedule_over(self, old: Schedule) -> Schedule:
        given: dict[str, Any] = {
            "calendar": tuple(entry.season() for entry in self.calendar or ()),
            "weekdays": self.weekdays and tuple(self.weekdays),
            "starts_on": self.starts_on,
            "ends_on": self.ends_on,
        }
        new = replace(old, **{name: given[name] for name in self.model_fields_set & given.keys()})
        if new.weekdays and not any(new.weekdays):
            raise Invalid(
                "all seven are 0, so nothing could be spent. Raise one.", field="weekdays"
            )
        if new.starts_on and new.ends_on and new.ends_on < new.starts_on:
            raise Invalid("it is earlier than the first day. Swap the two.", field="ends_on")
        for season in new.calendar if self.calendar else ():
            if new.season_demand(season.first) > _MOST_IN_ALL:
                raise Invalid(
                    f"the entries that overlap on {season.first} multiply to more than "
                    "a billion. Remove those that repeat each other.",
                    field="calendar",
                )
        return new


class ScheduleOut(BaseModel):
    calendar: list[SeasonOut]
    weekdays: list[float] | None
    starts_on: date | None
    ends_on: date | None


def shown(schedule: Schedule) -> dict[str, Any]:
    """The fields of `ScheduleOut`."""
    calendar = [
        SeasonOut(first=one.first, last=one.last, demand=one.demand, name=one.name or None)
        for one in schedule.calendar
    ]
    return {
        "calendar": calendar,
        "weekdays": schedule.weekdays,
        "starts_on": schedule.starts_on,
        "ends_on": schedule.ends_on,
    }
