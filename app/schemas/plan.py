"""How to read reports, what to plan from them, and the plan that comes out."""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from app.core.periods import Per
from app.schemas.budgets import DEFAULT_BUDGET, LONGEST_FLIGHT_DAYS
from app.schemas.fields import Closed, Currency, Date, Id, Name, Timezone
from app.schemas.platform import Platform
from app.schemas.sites import InReports

DecimalMark = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy", "ymd"]
MoneyUnit = Literal["whole", "micros"]
Hold = Literal["ceiling", "brand", "no_sales"]
Kind = Literal["brand", "retargeting"]
Week = tuple[float, ...]  # seven demands, from Monday

_Amount = Annotated[float, Field(ge=0.01, le=10**12)]


def option(field: str) -> str:
    """An option's name, for a sentence that is read in a terminal or beside a form."""
    return f'the option "{field.replace("_", " ")}"'


def _encoding(name: str) -> str:
    try:
        # This also keeps out codecs that are no character set, such as punycode.
        if "a-1.\\".encode(name).decode(name) and not name.lower().startswith(("puny", "idna")):
            return name
    except (LookupError, ValueError):
        pass
    raise ValueError("is not a known encoding; use a name such as cp1252, cp1251 or gbk")


class ReadOptions(Closed):
    """Each is needed only where a file leaves the matter open."""

    model_config = ConfigDict(allow_inf_nan=False)

    day_column: Name | None = Field(None, description="The header of the column of days.")
    campaign_column: Name | None = Field(None, description="The header of the campaigns' names.")
    cost_column: Name | None = Field(None, description="The header of the money spent.")
    revenue_column: Name | None = Field(None, description="The header of the money earned.")
    conversions_column: Name | None = Field(None, description="The header of the conversions.")
    decimal_mark: DecimalMark | None = Field(None, description="Settles a number such as 1,234.")
    date_order: DateOrder | None = Field(None, description="Settles a date such as 01/02/2026.")
    encoding: Annotated[str, Field(max_length=40), AfterValidator(_encoding)] | None = Field(
        None, description="For a file that is not Unicode, such as cp1251."
    )
    currency: Currency | None = Field(None, description="For reports that name none.")
    money_unit: MoneyUnit | None = Field(
        None, description="Settles whether 60000000 is that much, or 60 in millionths (micros)."
    )


class FitOptions(ReadOptions):
    value_per_conversion: _Amount | None = Field(
        None, description="What a conversion is worth, for campaigns that report no revenue."
    )
    lag_days: int = Field(
        7, ge=0, le=90, description="The latest days, which a plan's curves leave out."
    )


class PlanOptions(FitOptions):
    amount: _Amount = Field(description="The budget for each period.")
    per: Per = "month"
    starts_on: Date | None = Field(
        None,
        description="The first day to plan, or a flight's. Default: today, or the day after "
        "stale reports.",
    )
    ends_on: Date | None = Field(None, validate_default=True, description="A flight's last day.")
    budget: Id = Field(DEFAULT_BUDGET, description="The id of the budget in the plan's file.")
    timezone: Timezone = Field("UTC", description="Where the budget's periods turn.")

    @model_validator(mode="before")
    @classmethod
    def _a_last_day_makes_a_flight(cls, given: Any) -> Any:
        return {"per": "flight"} | given if given.get("ends_on") else given

    @field_validator("ends_on")
    @classmethod
    def _ends_a_flight(cls, last: date | None, info: ValidationInfo) -> date | None:
        first = info.data.get("starts_on")
        if info.data.get("per") != "flight":
            if last:
                raise ValueError(f"only a flight has a last day; set {option('per')} to flight")
        elif not (first and last):
            raise ValueError(f"a flight needs its last day, and its first in {option('starts_on')}")
        elif not 0 <= (last - first).days < LONGEST_FLIGHT_DAYS:
            raise ValueError("must be the flight's first day, or one in the three years after it")
        return last


class Range(BaseModel):
    """An estimate. The truth should lie between `low` and `high` four times in five."""

    low: float
    expected: float
    high: float


class CurvePoint(Range):
    """A day's revenue at a day's `spend`."""

    spend: float


class ObservedDay(BaseModel):
    day: date
    spend: float
    revenue: float


class PlannedSeason(BaseModel):
    """An entry of a calendar."""

    model_config = ConfigDict(serialize_by_alias=True, validate_by_name=True)

    first: date = Field(alias="from")
    last: date = Field(alias="to")
    demand: float
    name: str


class DailyBudgets(BaseModel):
    now: float = Field(description="As the report states it, or else as its spend suggests.")
    first_step: float = Field(description="The first advice, given the same reports.")
    heading: float = Field(description="For the mean day that is left, were no step limited.")


class PlannedSite(BaseModel):
    id: str
    name: str
    source: str = Field(description="The ad platform, for people; empty for a plain table.")
    platform: Platform | None = Field(description="Set where the report has the campaign's ids.")
    connected: bool = Field(False, description="Whether the file ties the site to `platform`.")
    in_reports: InReports
    daily_budget: DailyBudgets
    spend: float = Field(description="Expected by the period's end, at the first step.")
    today_spend: float = Field(description="A period at the pace of the report's last two weeks.")
    revenue: Range = Field(description="Likewise.")
    today_revenue: float = Field(description="What the curve expects from `today_spend`.")
    elasticity: Range = Field(description="1% more spend brings this many percent more revenue.")
    value_per_conversion: float | None = Field(description="Where it stood in for revenue.")
    weak: bool
    weak_reasons: list[str]
    held: Hold | None = Field(None, description="Why more money would bring it little.")
    beyond_history: bool = Field(False, description="It is to spend more than it ever has.")
    kind: Kind | None = Field(None, description="What its name suggests that it is.")
    suggested_revenue_weight: float | None = Field(None, description="Only a comment in the file.")
    weekdays: Week | None = Field(None, description="Factors on top of the budget's.")
    calendar: list[PlannedSeason] = Field([], description="Likewise.")
    points: list[ObservedDay] = Field(description="The latest days that the fit used.")
    curve: list[CurvePoint] = Field(description="The fit, for the period's mean day.")


class LeftOut(BaseModel):
    name: str
    source: str
    reason: str


class Plan(BaseModel):
    """Money is for one period, except in a site's `daily_budget`, `points` and `curve`."""

    budget: str
    amount: float
    per: Per
    period_days: float = Field(description="The length of the period that is planned.")
    starts_on: date = Field(description="That period's first day.")
    ends_on: date
    first_step_on: date = Field(description="Its first day that the reports leave open.")
    spent_so_far: float = Field(description="In its days before that, by the reports.")
    currency: str
    first_day: date
    last_day: date
    stale: bool = Field(description="The reports are too old for `today_spend` to be today's.")
    weekdays: Week | None = Field(description="Seven demands from Monday, if they differ.")
    calendar: list[PlannedSeason] = Field(description="Earlier years' seasons, in their place.")
    calendar_until: date
    spend: float = Field(description="Expected by the period's end, as the first advice has it.")
    today_spend: float
    revenue: Range = Field(description="Likewise.")
    today_revenue: float
    gain: Range = Field(description="Revenue over that of today's split, scaled to `spend`.")
    sites: list[PlannedSite]
    left_out: list[LeftOut]
    notes: list[str]
    warnings: list[str]
    file: str = Field(description="YAML for `adpace apply`.")
