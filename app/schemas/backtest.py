"""Which past months to play again, and how they came out."""

from datetime import date
from typing import Literal

from pydantic import BaseModel, Field

from app.schemas.plan import FitOptions, Range

Verdict = Literal["better", "worse", "unclear"]
Room = Literal["tight", "some", "wide"]

MOST_MONTHS = 12


class BacktestOptions(FitOptions):
    months: int = Field(
        MOST_MONTHS, ge=1, le=MOST_MONTHS, description="How many of the latest months to play."
    )
    update_every: int = Field(
        1, ge=1, le=14, description="Days between two looks at the reports; 7 for weekly uploads."
    )


class Actual(BaseModel):
    """What the reports state."""

    spend: float
    revenue: float


class Simulated(BaseModel):
    """`spend` and `revenue` are under the middle assumption."""

    spend: float
    revenue: float = Field(description="Money spent past the month's amount earns nothing.")
    low: float = Field(description="The least revenue under any of the assumptions.")
    high: float


class Difference(BaseModel):
    """adpace's simulated revenue over another's, as a share of that: 0.05 is 5% more."""

    middle: float = Field(description="Under the middle assumption.")
    low: float = Field(description="The least under any of the assumptions.")
    high: float
    luck: float = Field(
        description="The luck of orders moves `middle` by less than this, four times in five."
    )
    verdict: Verdict = Field(
        description="Unclear unless all assumptions agree, and `middle` is more than luck."
    )


class Comparison(BaseModel):
    you: Actual
    spreadsheet: Simulated
    keen_spreadsheet: Simulated = Field(description="One that also looks at ROAS.")
    adpace: Simulated
    over_you: Difference
    over_spreadsheet: Difference
    over_keen_spreadsheet: Difference
    steered_spend: float = Field(
        description="The part of your spend that was shared out anew. The rest went to campaigns "
        "such as those that began in mid-month, which count as you ran them for every player."
    )


class Month(Comparison):
    starts_on: date
    ends_on: date
    campaigns: int = Field(description="How many were steered.")


class SkippedMonth(BaseModel):
    starts_on: date
    reason: str


class Assumption(BaseModel):
    """One answer to what reports cannot settle, and the simulated revenue of all months in it."""

    elasticity: float = Field(description="1% more spend brings this many percent more revenue.")
    room: Room = Field(description="How much more than you spent the campaigns could have taken.")
    description: str
    spreadsheet: float
    keen_spreadsheet: float
    adpace: float


class ForecastMonth(BaseModel):
    starts_on: date
    spend: float = Field(description="As reported. It is the amount that the forecast was for.")
    revenue: float = Field(description="As reported.")
    forecast: Range = Field(description="adpace's, from the days before the month.")
    by_recent_roas: float = Field(description="The last four weeks' ROAS times the amount.")


class ForecastCheck(BaseModel):
    """Each month's forecast at its start, against what came."""

    error: float = Field(description="The mean of |ln(forecast ÷ revenue)|: 0.1 is about 10%.")
    recent_roas_error: float = Field(description="The same for `by_recent_roas`.")
    held: int = Field(description="How many months ended within their 80% range.")
    width: float = Field(description="The geometric mean of the ranges' `high` ÷ `low`.")
    months: list[ForecastMonth]


class Case(BaseModel):
    """A campaign whose ROAS in the four weeks before `day` was clearly good or clearly poor."""

    day: date
    campaign: str
    roas: float
    account_roas: float
    spend_share: float = Field(description="Its share of last week's spend.")
    advised_share: float = Field(description="Its share of the advised daily budgets.")
    absurd: bool = Field(description="A good one's share is halved, or a poor one's up by half.")


class AdviceCheck(BaseModel):
    """The advice for each real week, if none of it had been followed."""

    weeks: int
    clear_cases: int
    absurd: list[Case]


class Backtest(BaseModel):
    """Every figure is simulated, except those under `you` and in the two checks."""

    currency: str
    value_of_a_lead: float | None = Field(
        None, description="If the account buys leads: each revenue here is leads times this."
    )
    summary: list[str] = Field(description="The result in a few sentences.")
    total: Comparison
    months: list[Month]
    skipped: list[SkippedMonth]
    assumptions: list[Assumption] = Field(description="The middle one comes first.")
    forecast_check: ForecastCheck | None = Field(description="Null if no month had a forecast.")
    advice_check: AdviceCheck
    notes: list[str] = Field(description="How the months were played, and what that cannot show.")
    warnings: list[str]
