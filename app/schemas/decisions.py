"""What senders report, and the decisions and frames that they get back."""

import re
from datetime import date
from typing import Annotated, Any, Self

from msgspec.structs import asdict
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, StrictBool, StrictInt

from app.core.events import FrameCompleted, FrameCorrected, SpendReported
from app.core.reasons import Limit, Motive
from app.core.state import Cause, Frame, Site
from app.core.units import format_instant, from_micros
from app.schemas.fields import Closed, Money, Time
from app.schemas.sites import ActionOut
from app.wording.reasons import explain
from app.wording.say import plain

MAX_FRAME = 2**53
EXAMPLE_COMPLETION: Any = {
    "event_id": "evt_1",
    "occurred_at": "2026-06-02T00:00:00Z",
    "revenue": 512.4,
}

# Only described here. The route reads and checks it, as the URL may name another field.
_EventId = Annotated[
    Any,
    Field(description="The sender's id of this event, as text or a number. It counts once."),
]


class _Figures(BaseModel):
    spend: Money | None = Field(None, description="What the frame really cost.")
    revenue: Money | None = Field(None, description="Left out means unknown, not zero.")
    conversions: Money | None = Field(None, description="May be fractional.")


class CompletionIn(_Figures):
    """Every field is optional, and unknown ones are ignored."""

    model_config = ConfigDict(json_schema_extra={"examples": [EXAMPLE_COMPLETION]})

    event_id: _EventId = None
    frame: StrictInt | None = Field(
        None, ge=1, le=MAX_FRAME, description="The frame that ended. It makes a repeat harmless."
    )
    occurred_at: Time | None = Field(None, description="When the deposit ran out.")

    def event(self, site: str) -> FrameCompleted:
        figures = self.spend, self.revenue, self.conversions
        return FrameCompleted(site, self.frame, self.occurred_at, *figures)


class CorrectionIn(_Figures, Closed):
    model_config = ConfigDict(json_schema_extra={"examples": [{"revenue": 640, "conversions": 7}]})

    def event(self, site: str, frame: int) -> FrameCorrected:
        return FrameCorrected(site, frame, self.spend, self.revenue, self.conversions)


def _counter(value: str) -> str:
    try:
        if re.fullmatch(r"\d{4}-\d\d(-\d\d)?", value, re.ASCII):
            date.fromisoformat(f"{value}-01"[:10])
            return value
    except ValueError:
        pass
    raise ValueError("must name a day (2026-06-03) or a month (2026-06)")


class TotalsIn(BaseModel):
    """Running totals from any fixed origin. Unknown fields are ignored."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"total_spend": 84.2, "counter": "2026-06-02"}]}
    )

    event_id: _EventId = None
    total_spend: Money
    total_revenue: Money | None = None
    total_conversions: Money | None = None
    occurred_at: Time | None = Field(None, description="When these totals were true.")
    counter: Annotated[str, AfterValidator(_counter)] | None = Field(
        None, description="The day or month that the totals restart with."
    )
    restated: StrictBool = Field(False, description="Confirms a fall of more than half.")

    def event(self, site: str) -> SpendReported:
        totals = self.total_spend, self.total_revenue, self.total_conversions
        return SpendReported(site, *totals, self.occurred_at, self.counter or "", self.restated)


class LearnedOut(BaseModel):
    """What reports so far say of the chosen action, as multiples of the catalog's figures."""

    frames: int = Field(description="How many of this site's frames it rests on.")
    revenue_factor: float
    duration_factor: float
    uncertainty: float = Field(description="Of the revenue: one standard deviation, as a share.")


class ReasonOut(BaseModel):
    sentence: str
    limit: Limit | None = Field(description="What ruled out the action that scored highest.")
    motive: Motive | None = Field(
        description="Why a near tie went this way: to learn, to stay as before, or to keep pace."
    )
    learned: LearnedOut | None = Field(description="Null while the catalog is taken as it is.")
    runner_up: ActionOut | None
    catalog_action: ActionOut | None = Field(
        description="The catalog's row, where learning or the period's end changed it."
    )
    policy: str
    policy_version: int


class DecisionOut(BaseModel):
    """Wait `freeze_seconds`, then set the balance to `investment`, with `configuration`.

    That is the paper's triple (investment, freeze, configuration), or (p, T, m).
    """

    site: str
    frame: int = Field(description="Act on a decision if this is higher than the last one.")
    investment: float = Field(description="Replaces any unspent balance.")
    daily_budget: float | None = Field(
        description="The very amount to set on the platform; 0 to pause. Null for a deposit site."
    )
    freeze_seconds: float
    configuration: dict[str, Any]
    decided_at: str
    starts_at: str
    expected_end_at: str | None = Field(description="Null while paused.")
    expected_duration_seconds: float
    expected_revenue: float
    deficit: float = Field(
        description="The paper's Q: how far spend has run ahead. Can be negative under `adaptive`."
    )
    price: float = Field(description="What one more unit of spend must earn. Under `ai`, Q / V.")
    cause: Cause
    reason: ReasonOut
    replayed: bool = Field(description="True when a POST made no new decision.")

    @classmethod
    def of(
        cls, frame: Frame, currency: str, site: Site | None = None, replayed: bool = False
    ) -> Self:
        return cls(**_decision_fields(frame, currency, site), replayed=replayed)


class FrameOut(DecisionOut):
    ended_at: str | None
    spend: float | None
    revenue: float | None
    conversions: float | None
    spend_estimated: bool = Field(description="Nobody has reported this frame's spend yet.")

    @classmethod
    def of(
        cls, frame: Frame, currency: str, site: Site | None = None, replayed: bool = False
    ) -> Self:
        return cls(
            **_decision_fields(frame, currency, site),
            replayed=replayed,
            ended_at=format_instant(frame.ended_at),
            spend=from_micros(frame.spend),
            revenue=from_micros(frame.revenue),
            conversions=from_micros(frame.conversions),
            spend_estimated=frame.estimated,
        )


class ClockOut(BaseModel):
    now: str
    decisions: list[DecisionOut]


def _decision_fields(frame: Frame, currency: str, site: Site | None) -> dict[str, Any]:
    decision = frame.decision
    action, runner_up = decision.action, decision.reason.runner_up
    return {
        "site": decision.site,
        "frame": decision.frame,
        "investment": from_micros(action.investment),
        "daily_budget": from_micros(decision.daily_budget),
        "freeze_seconds": from_micros(action.freeze),
        "configuration": action.configuration,
        "decided_at": format_instant(decision.decided_at),
        "starts_at": format_instant(decision.starts_at),
        "expected_end_at": format_instant(decision.expected_end_at),
        "expected_duration_seconds": from_micros(action.duration),
        "expected_revenue": from_micros(action.revenue),
        "deficit": from_micros(decision.deficit),
        "price": decision.price,
        "cause": decision.cause,
        "reason": {
            "sentence": explain(frame, plain(currency), site),
            "limit": decision.reason.limit,
            "motive": decision.reason.motive,
            "learned": decision.reason.learned and asdict(decision.reason.learned),
            "runner_up": runner_up and ActionOut.of(runner_up),
            "catalog_action": frame.listed and ActionOut.of(frame.listed),
            "policy": decision.policy,
            "policy_version": decision.policy_version,
        },
    }
