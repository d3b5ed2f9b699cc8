"""A change to a budget's amounts and calendar, and the spend that it plans for each day."""

from datetime import date
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, StrictInt

from app.schemas.budgets import MAX_AMOUNTS, AmountIn
from app.schemas.calendar import ScheduleIn
from app.schemas.fields import Id, Money, Positive
from app.schemas.state import ProjectionOut, WarningOut

EXAMPLE_DAY: Any = {"day": "2026-11-27", "demand": 5, "spend": None, "assumed": 0, "planned": 500}
EXAMPLE_PERIOD: Any = {
    "starts_on": "2026-11-01",
    "ends_on": "2026-11-30",
    "amount": 3400,
    "left": 900,
    "planned": 900,
}


class SiteCalendarIn(ScheduleIn):
    min_daily_spend: Money | None = Field(None, description="A lower amount may need a lower one.")


class CalendarIn(ScheduleIn):
    """The fields mean what they do in a PATCH of the budget, or of a site."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"amount": 3400, "calendar": [{"from": "2026-11-27", "demand": 5}]}]
        }
    )

    amount: Positive = Field(None, description="From the present period on.")  # type: ignore[assignment]
    amounts: Annotated[list[AmountIn], Field(max_length=MAX_AMOUNTS)] | None = None
    max_daily_spend: Positive | None = None
    visit_every_days: Annotated[StrictInt, Field(ge=1, le=92)] = 7
    sites: dict[Id, SiteCalendarIn] = Field({}, description="By their ids.")


class PlannedDay(BaseModel):
    day: date
    demand: float = Field(description="The budget's; 1 is usual.")
    spend: float | None = Field(description="As reported; null if no report covers the day.")
    assumed: float = Field(description="Of a past day that no report covers yet.")
    planned: float | None = Field(description="For the whole day; null once it is over.")


class PlannedPeriod(BaseModel):
    starts_on: date
    ends_on: date
    amount: float
    left: float = Field(description="Less what is spent or assumed, and with what is carried over.")
    planned: float = Field(description="Less than `left` where the campaigns cannot spend it.")


class PlannedSpend(BaseModel):
    """The present period as the advice has it. Any without advice is shared out by demand."""

    days: list[PlannedDay]
    periods: list[PlannedPeriod]


class CalendarOut(PlannedSpend):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "days": [EXAMPLE_DAY],
                    "periods": [EXAMPLE_PERIOD],
                    "projection": {"spend": 3400, "revenue": 13100},
                    "whole_period": {"spend": 3400, "revenue": 13600},
                    "warnings": [],
                }
            ]
        }
    )

    projection: ProjectionOut = Field(description="An estimate for the present period's end.")
    whole_period: ProjectionOut = Field(description="And for a whole period with this amount.")
    warnings: list[WarningOut]
