"""The answer of `GET /state`, and the shape of every list."""

from typing import Generic, Self, TypeVar

from pydantic import BaseModel, Field

from app.core.advice import Range
from app.core.notices import Facts, Notice
from app.core.state import Status
from app.core.units import from_micros
from app.schemas.budgets import BudgetOut
from app.schemas.decisions import DecisionOut
from app.wording.say import plain
from app.wording.warnings import worded

Item = TypeVar("Item")


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    next_cursor: str | None = Field(description="Pass it as `cursor` for more; null at the end.")


class PeriodOut(BaseModel):
    starts_at: str
    ends_at: str
    allowance: float
    committed: float = Field(description="Deposits decided, corrected to spend as it is reported.")
    spent: float = Field(description="As reported.")
    assumed: float = Field(description="Spent since the last reports, if all went as expected.")
    reported_until: str | None = Field(
        description="How far the oldest figures of a running daily-budget site reach."
    )
    revenue: float


class OptimumOut(BaseModel):
    """The best that one whole period can do, by the present estimates."""

    spend: float
    revenue: float
    price: float


class ProjectionOut(BaseModel):
    """Where this period should end, if the advice is followed.

    Each range should hold eight times in ten. Without advice, as for deposits, it has no width.
    """

    spend: float
    spend_low: float
    spend_high: float
    revenue: float
    revenue_low: float
    revenue_high: float

    @classmethod
    def of(cls, spend: Range, revenue: Range) -> Self:
        return cls(
            spend=from_micros(spend.expected),
            spend_low=from_micros(spend.low),
            spend_high=from_micros(spend.high),
            revenue=from_micros(revenue.expected),
            revenue_low=from_micros(revenue.low),
            revenue_high=from_micros(revenue.high),
        )


class SiteStateOut(BaseModel):
    id: str
    name: str
    status: Status
    decision: DecisionOut | None
    reported_until: str | None = Field(description="How far its days are reported.")


class WarningOut(BaseModel):
    code: str
    message: str
    remedy: str
    site: str | None
    facts: Facts | None = Field(None, exclude=True)  # for a page, which writes "€" for "EUR"

    @classmethod
    def of(cls, notice: Notice, currency: str) -> Self:
        code, message, remedy, site, _ = worded(notice, plain(currency), for_api=True)
        return cls(code=code, message=message, remedy=remedy, site=site, facts=notice.facts)


class StateOut(BaseModel):
    budget: BudgetOut
    as_of: str
    deficit: float = Field(description="The paper's Q, at the last decision point.")
    price: float
    deficit_bound: float | None = Field(
        description="The paper's bound on Q; null under `adaptive`."
    )
    period: PeriodOut
    optimum: OptimumOut
    projection: ProjectionOut
    sites: list[SiteStateOut]
    next_cursor: str | None
    warnings: list[WarningOut]
