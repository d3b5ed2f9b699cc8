"""Budgets, going in and coming out."""

from datetime import date
from typing import Annotated, Any, Literal, Self

from msgspec.structs import replace
from pydantic import BaseModel, ConfigDict, Field, StrictBool, StrictInt, model_validator

from app.core.errors import Invalid
from app.core.periods import Per, midnight
from app.core.policies.registry import newest_version
from app.core.state import Budget, BudgetSettings, ComingAmount, PolicySettings
from app.core.units import UNIT, Instant, format_instant, from_micros
from app.schemas.calendar import ScheduleIn, ScheduleOut, shown
from app.schemas.fields import (
    Closed,
    Currency,
    Date,
    Id,
    Money,
    Name,
    Positive,
    Text,
    Time,
    Timezone,
)

DEFAULT_BUDGET = "default"
MAX_AMOUNTS = 400
LONGEST_FLIGHT_DAYS = 1100
# A sandbox, so that the examples give the same answers on any day, and drive nothing real.
EXAMPLE_BUDGET: Any = {
    "id": "shop",
    "amount": 9000,
    "per": "month",
    "currency": "EUR",
    "sandbox_time": "2026-06-01T00:00:00Z",
}


class PolicyIn(Closed):
    name: Literal["adaptive", "ai"] = Field(description="`ai` is the paper's rule, exactly.")
    v: Positive | None = Field(
        None,
        description="`ai` only: the paper's V. Take the money by which spend may run ahead, and "
        "divide it by `optimum.price` of `GET /state`: 160 at a price of 1.6 gives 100.",
    )
    rho_f: Money | None = Field(
        None, description="`ai` only: the share, below 1, by which durations may be wrong."
    )

    @model_validator(mode="after")
    def _fits_the_policy(self) -> Self:
        if self.name == "ai" and self.v is None:
            raise ValueError(
                "ai needs `v`; give any, and `adpace simulate FILE --policy ai` finds a better one"
            )
        if self.name != "ai" and (self.v, self.rho_f) != (None, None):
            raise ValueError("`v` and `rho_f` belong to the policy ai; remove them")
        if (self.rho_f or 0) >= UNIT:
            raise ValueError("`rho_f` is a share and must be below 1; for 10% send 0.1")
        return self

    def settings(self) -> PolicySettings:
        rho_f = from_micros(self.rho_f or 0)
        return PolicySettings(self.name, newest_version(self.name), self.v or 0, rho_f)


class AmountIn(Closed):
    first: Date = Field(alias="from", description="It holds from the period of this day on.")
    amount: Positive


class AmountOut(BaseModel):
    model_config = ConfigDict(serialize_by_alias=True)

    first: date = Field(serialization_alias="from")
    amount: float


class BudgetPatch(ScheduleIn):
    """Fields that are left out stay as they are."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"amount": 12000}]})

    # A default is never validated, so these may be left out but may not be null.
    amount: Positive = Field(None, description="For each period, the current one included.")  # type: ignore[assignment]
    per: Per = Field(None, description="Calendar periods in `timezone`, or one `flight`.")  # type: ignore[arg-type]
    name: Name | None = Field(None, description="For people; the id if left out.")
    amounts: Annotated[list[AmountIn], Field(max_length=MAX_AMOUNTS)] | None = Field(
        None, description="The amounts of coming periods. A PATCH replaces the whole list."
    )
    max_daily_spend: Positive | None = Field(None, description="For all its sites together.")
    visit_every_days: Annotated[StrictInt, Field(ge=1, le=92)] = Field(
        7, description="How long advised daily budgets usually stand, where a person sets them."
    )
    currency: Currency = "USD"
    timezone: Timezone = "UTC"
    policy: PolicyIn = PolicyIn.model_construct(name="adaptive")
    hard_cap: StrictBool | None = Field(
        None, description="Never commit past the allowance. Default: on, but off under `ai`."
    )
    spent_so_far: Money | None = Field(
        None, description="Already spent in the first period. Default: the elapsed share."
    )
    carry_over: StrictBool = Field(False, description="Move underspend to the next period.")
    min_roas: Money = Field(0, description="Leave money unspent if the last unit earns less.")
    delivery_url: Annotated[Text, Field(max_length=2000)] | None = Field(
        None, description="Each decision is posted here, signed."
    )

    def settings_over(self, old: BudgetSettings, period_ends_at: Instant = 0) -> BudgetSettings:
        """`old`, patched. `amount` is for the present period, which ends at `period_ends_at`."""
        changes: dict[str, Any] = {
            field: getattr(self, field)
            for field in self.model_fields_set.intersection(old.__struct_fields__)
        }
        if "min_roas" in changes:
            changes["min_roas"] = from_micros(self.min_roas)
        policy = changes["policy"] = self.policy.settings() if "policy" in changes else old.policy
        if self.hard_cap is None:
            # A change of policy may turn the cap on, but never off behind the user's back.
            takes_up_cap = policy.name != old.policy.name and policy.name != "ai"
            changes["hard_cap"] = old.hard_cap or takes_up_cap
        changes["schedule"] = self.schedule_over(old.schedule)
        return _checked(replace(old, **changes | self._amounts_over(old, period_ends_at)))

    def _amounts_over(self, old: BudgetSettings, period_ends_at: Instant) -> dict[str, Any]:
        if "amounts" in self.model_fields_set:
            listed = sorted(self.amounts or (), key=lambda entry: entry.first)
            if len({entry.first for entry in listed}) < len(listed):
                raise Invalid(
                    "two of them begin on the same day. Keep one of them.", field="amounts"
                )
            amounts = tuple(ComingAmount(entry.first, entry.amount) for entry in listed)
            if amounts == old.amounts:
                return {"amounts": amounts}
            return {"amounts": amounts, "amount": self.amount or old.amount_until(period_ends_at)}
        if self.amount is None:
            return {}
        # The new amount takes the place of the entries that have come into force.
        coming = [c for c in old.amounts if midnight(c.day, old.timezone) >= period_ends_at]
        return {"amounts": tuple(coming)}


def _checked(settings: BudgetSettings) -> BudgetSettings:
    first, last = settings.schedule.starts_on, settings.schedule.ends_on
    if settings.per != "flight":
        if first or last:
            raise Invalid(
                'starts_on, ends_on: a budget has dates only as a flight. Set `per` to "flight", '
                "or give the dates to its sites."
            )
    elif not (first and last):
        raise Invalid(
            "a flight needs its first and last day. Add starts_on and ends_on.", field="per"
        )
    elif (last - first).days >= LONGEST_FLIGHT_DAYS:
        raise Invalid("a flight lasts three years at most. Use a monthly budget.", field="ends_on")
    elif settings.amounts:
        raise Invalid("a flight has one amount. Remove the coming ones.", field="amounts")
    return settings


class BudgetIn(BudgetPatch):
    model_config = ConfigDict(json_schema_extra={"examples": [EXAMPLE_BUDGET]})

    id: Id = DEFAULT_BUDGET
    amount: Positive = Field(description="For each period.")
    per: Per = Field(description="Calendar periods in `timezone`, or one `flight`.")
    sandbox_time: Time | None = Field(
        None, description="Makes a sandbox, whose clock starts here and moves only when told."
    )

    def settings(self) -> BudgetSettings:
        policy = self.policy.settings()
        defaults = BudgetSettings(self.amount, self.per, policy, hard_cap=policy.name != "ai")
        return self.settings_over(defaults)


class BudgetOut(ScheduleOut):
    id: str
    name: str
    amount: float = Field(description="Of the present period.")
    amounts: list[AmountOut]
    max_daily_spend: float | None
    visit_every_days: int
    per: Per
    currency: str
    timezone: str
    policy: dict[str, str | float]
    hard_cap: bool
    spent_so_far: float | None
    carry_over: bool
    min_roas: float
    delivery_url: str | None
    sandbox_time: str | None = Field(description="A sandbox's clock; null on a live budget.")
    created_at: str
    delivery_secret: str | None = Field(
        None,
        description="Only in the reply that sets `delivery_url`.",
        exclude_if=lambda secret: secret is None,
    )

    @classmethod
    def of(cls, budget: Budget, delivery_url: str | None, secret: str | None = None) -> Self:
        settings = budget.settings
        policy: dict[str, str | float] = {"name": settings.policy.name}
        if settings.policy.name == "ai":
            policy |= {"v": from_micros(settings.policy.v), "rho_f": settings.policy.rho_f}
        return cls(
            id=budget.id,
            name=settings.name or budget.id,
            amount=from_micros(budget.amount),
            amounts=[
                AmountOut(first=c.day, amount=from_micros(c.amount)) for c in settings.amounts
            ],
            max_daily_spend=from_micros(settings.max_daily_spend),
            visit_every_days=settings.visit_every_days,
            **shown(settings.schedule),
            per=settings.per,
            currency=settings.currency,
            timezone=settings.timezone,
            policy=policy,
            hard_cap=settings.hard_cap,
            spent_so_far=from_micros(settings.spent_so_far),
            carry_over=settings.carry_over,
            min_roas=settings.min_roas,
            delivery_url=delivery_url,
            sandbox_time=format_instant(budget.clock) if budget.sandbox else None,
            created_at=format_instant(budget.created_at),
            delivery_secret=secret,
        )


class ClockIn(Closed):
    model_config = ConfigDict(json_schema_extra={"examples": [{"now": "2026-06-03T00:00:00Z"}]})

    now: Time
