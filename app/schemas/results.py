"""What some days spent and earned: in all, by day and by site."""

from datetime import date

from pydantic import BaseModel, Field

from app.schemas.state import ProjectionOut


class FiguresOut(BaseModel):
    """As reported. Null is unknown, not zero."""

    spend: float
    revenue: float | None
    roas: float | None = Field(description="Revenue ÷ the spend whose revenue is known.")
    conversions: float | None
    cpa: float | None = Field(description="Spend ÷ conversions.")


class DayFiguresOut(FiguresOut):
    day: date


class SiteFiguresOut(FiguresOut):
    id: str
    name: str


class StretchOut(FiguresOut):
    first_day: date
    last_day: date


class GapOut(BaseModel):
    """Past days for which some or all of a platform's figures are missing."""

    first_day: date
    last_day: date
    platform: str = Field(description="Such as google_ads; empty if it is not known.")


class ForecastOut(ProjectionOut):
    """What was expected of a whole period, if the advice was followed, with its 80% ranges."""

    made_on: date = Field(description="The period's first day that had advice.")


class PastPeriodOut(StretchOut):
    allowance: float
    miss: float | None = Field(description="Spend less the allowance. Null if there are gaps.")
    forecast: ForecastOut | None = Field(description="Null if none was kept, as for deposits.")
    range_held: bool | None = Field(description="For revenue. Null if that cannot be told.")
    gaps: list[GapOut]
    changes_advised: int = Field(description="Of daily budgets.")
    changes_confirmed: int = Field(description="Those that a tick, a report or a poll showed set.")


class ResultsOut(BaseModel):
    currency: str
    total: StretchOut
    before: StretchOut | None = Field(
        description="The days to compare with: the same days of the month before, or else as many "
        "days just before. Null unless reports cover both stretches alike."
    )
    gaps: list[GapOut]
    estimated: float = Field(description="Of the spend: deposits whose spend nobody reported.")
    assumed: float = Field(description="Not in the spend: what unreported days should have cost.")
    days: list[DayFiguresOut] = Field(description="Those that are reported, oldest first.")
    sites: list[SiteFiguresOut] = Field(description="The largest spend first.")
    track_record: list[PastPeriodOut] = Field(
        description="Up to 12 periods that are over and began by the last day, newest first."
    )
