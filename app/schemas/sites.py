"""Sites and their catalogs, going in and coming out."""

from typing import Annotated, Any, Self

from msgspec.structs import asdict, replace
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PrivateAttr,
    TypeAdapter,
    model_validator,
)

from app.core import catalog
from app.core.catalog import Action, Catalog
from app.core.errors import Invalid
from app.core.events import SiteSet
from app.core.state import Control, Listing, Site, SiteSettings, Source, Status
from app.core.units import Instant, from_micros, to_micros
from app.schemas.budgets import DEFAULT_BUDGET, EXAMPLE_BUDGET
from app.schemas.calendar import ScheduleIn, ScheduleOut, shown
from app.schemas.curve import Curve
from app.schemas.fields import Closed, Configuration, Id, Money, Name, Positive, Seconds, Text
from app.schemas.platform import Platform

MAX_ACTIONS = 2000

_EXAMPLE_ACTIONS: Any = [
    {
        "investment": 120,
        "configuration": {"max_cpc": 0.8},
        "expected_duration_seconds": 86400,
        "expected_revenue": 540,
    },
    {"investment": 0, "freeze_seconds": 21600},
]
EXAMPLE_SITE: Any = {
    "id": "search-brand",
    "budget": EXAMPLE_BUDGET["id"],
    "actions": _EXAMPLE_ACTIONS,
}


class ActionIn(Closed):
    """The paper's triple (investment, freeze, configuration), with its two estimates."""

    investment: Money = Field(description="p: the deposit.")
    freeze_seconds: Seconds = Field(0, description="T: how long to wait before it goes in.")
    configuration: Configuration = Field({}, description="m: bid settings, handed back unchanged.")
    expected_duration_seconds: Seconds | None = Field(
        None, description="F: how long the deposit should last."
    )
    expected_revenue: Money | None = Field(None, description="G: what the deposit should earn.")

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.investment:
            if not self.expected_duration_seconds:
                raise ValueError("a deposit takes time; set expected_duration_seconds above 0")
            if self.expected_revenue is None:
                raise ValueError("a deposit needs an estimate; set expected_revenue")
        elif not self.freeze_seconds:
            raise ValueError("with investment 0 it has no length; set freeze_seconds above 0")
        elif self.expected_duration_seconds or self.expected_revenue:
            raise ValueError(
                "with investment 0 nothing is spent or earned; remove expected_duration_seconds "
                "and expected_revenue"
            )
        return self

    def action(self) -> Action:
        duration, revenue = self.expected_duration_seconds or 0, self.expected_revenue or 0
        return Action(self.investment, self.freeze_seconds, duration, revenue, self.configuration)


def _count_actions(value: object) -> object:
    if isinstance(value, list) and not value:
        raise ValueError("may not be empty; list at least one action")
    if isinstance(value, list) and len(value) > MAX_ACTIONS:
        raise ValueError(f"may hold at most {MAX_ACTIONS} actions; use a coarser grid")
    return value


Actions = Annotated[
    list[ActionIn], Field(min_length=1, max_length=MAX_ACTIONS), BeforeValidator(_count_actions)
]
_ACTIONS: TypeAdapter[list[ActionIn]] = TypeAdapter(Actions)


class CatalogIn(Closed):
    """A catalog: either `actions`, or a `curve` that is cut into them."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"actions": _EXAMPLE_ACTIONS}]})

    actions: Actions | None = None
    curve: Curve | None = None
    _cut_from: catalog.Curve | None = PrivateAttr(None)

    @model_validator(mode="after")
    def _expand_curve(self) -> Self:
        if self.curve and "actions" in self.model_fields_set and self.actions:
            raise ValueError("give `actions` or `curve`, not both")
        if self.curve:
            # With bid settings it is several curves, and only their grid stands for them.
            self._cut_from = None if self.curve.bids else _stored(self.curve)
            self.actions, self.curve = _ACTIONS.validate_python(self.curve.actions()), None
        return self

    def catalog(self) -> Catalog | None:
        return None if self.actions is None else tuple(row.action() for row in self.actions)


def _stored(curve: Curve) -> catalog.Curve:
    low, high, ceiling = (
        None if spend is None else to_micros(spend)
        for spend in (curve.spend_from, curve.spend_to, curve.ceiling)
    )
    spend, revenue = to_micros(curve.daily_spend), to_micros(curve.daily_revenue)
    return catalog.Curve(spend, revenue, curve.elasticity, low, high, ceiling, curve.uncertainty)


class NewCatalog(CatalogIn):
    @model_validator(mode="before")
    @classmethod
    def _takes_a_bare_list(cls, value: object) -> object:
        return {"actions": value} if isinstance(value, list) else value

    def patch(self) -> "SitePatch":
        patch = SitePatch.model_construct(actions=self.actions)
        patch._cut_from = self._cut_from
        return patch

    @model_validator(mode="after")
    def _is_given(self) -> Self:
        if self.actions is None:
            raise ValueError("give `actions` or `curve`")
        return self


_Label = Annotated[Text, Field(max_length=512)]


class InReports(Closed):
    """How reports name the site's campaign. Without it, the site's name or id must match."""

    platform: _Label = Field("", examples=["google_ads"])
    name: _Label = ""
    account_id: _Label = ""
    campaign_id: _Label = Field("", description="With it, the campaign may be renamed.")


_Share = Annotated[float, Field(strict=True, allow_inf_nan=False)]


class SitePatch(CatalogIn, ScheduleIn):
    """Fields that are left out stay as they are; null removes a setting."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"max_daily_spend": 250}]})

    name: Name | None = Field(None, description="For people; the id if left out.")
    min_daily_spend: Money | None = None
    max_daily_spend: Money | None = None
    value_per_conversion: Positive | None = Field(
        None, description="A report's revenue is then its conversions times this."
    )
    platform: Platform | None = None
    control: Control | None = Field(
        None, description="`deposit` unless set. A site with a `platform` has `daily_budget`."
    )
    max_change: Annotated[_Share, Field(gt=0, le=100)] | None = Field(
        0.25, description="A daily budget's largest step in a day, as a share; null for any."
    )
    revenue_weight: Annotated[_Share, Field(ge=0, le=100)] | None = Field(
        None, description="The share of its reported revenue that it caused; 1 unless set."
    )
    in_reports: InReports | None = None
    budget: Id | None = Field(
        None, description="Moves the site there, with what was learned. Past spend stays."
    )

    def event(self, site_id: str, old: SiteSettings | None = None) -> SiteSet:
        given: dict[str, Any] = {
            "name": self.name or site_id,
            "min_daily_spend": self.min_daily_spend,
            "max_daily_spend": self.max_daily_spend,
            "value_per_conversion": self.value_per_conversion,
            "platform": self.platform and self.platform.over(old.platform if old else None),
            "control": self.control or "deposit",
            "max_change": self.max_change,
            "revenue_weight": 1.0 if self.revenue_weight is None else self.revenue_weight,
        }
        changes = {field: given[field] for field in self.model_fields_set.intersection(given)}
        if "in_reports" in self.model_fields_set:
            changes["source"] = self.in_reports and Source(**self.in_reports.model_dump())
            if old and changes["source"] != old.source:
                changes["listing"] = Listing()
        old = old or SiteSettings(site_id)
        settings = replace(old, schedule=self.schedule_over(old.schedule), **changes)
        if self.control == "deposit" and settings.platform:
            raise Invalid(
                "a site with a `platform` takes daily budgets. Leave `control` out, or "
                "remove the platform.",
                field="control",
            )
        return SiteSet(site_id, settings, self.catalog(), self._cut_from)


class SiteIn(SitePatch):
    model_config = ConfigDict(json_schema_extra={"examples": [EXAMPLE_SITE]})

    id: Id
    budget: Id = DEFAULT_BUDGET

    @model_validator(mode="after")
    def _has_catalog(self) -> Self:
        if self.actions is None:
            raise ValueError("a site needs a catalog; give `actions` or `curve`")
        return self


class ActionOut(BaseModel):
    investment: float
    freeze_seconds: float
    configuration: dict[str, Any]
    expected_duration_seconds: float
    expected_revenue: float

    @classmethod
    def of(cls, action: Action) -> Self:
        return cls(
            investment=from_micros(action.investment),
            freeze_seconds=from_micros(action.freeze),
            configuration=action.configuration,
            expected_duration_seconds=from_micros(action.duration),
            expected_revenue=from_micros(action.revenue),
        )


class SiteOut(ScheduleOut):
    id: str
    name: str
    budget: str
    status: Status
    min_daily_spend: float | None
    max_daily_spend: float | None
    value_per_conversion: float | None
    platform: Platform | None
    control: Control
    max_change: float | None
    revenue_weight: float
    in_reports: InReports | None
    actions: list[ActionOut]
    webhook_secret: str | None = Field(
        None,
        description="Only in the reply that makes the site.",
        exclude_if=lambda secret: secret is None,
    )

    @classmethod
    def of(cls, site: Site, budget_id: str, now: Instant, secret: str | None = None) -> Self:
        settings = site.settings
        return cls(
            id=site.id,
            name=settings.name,
            budget=budget_id,
            status=site.status(now),
            min_daily_spend=from_micros(settings.min_daily_spend),
            max_daily_spend=from_micros(settings.max_daily_spend),
            value_per_conversion=from_micros(settings.value_per_conversion),
            platform=Platform.model_validate(settings.platform) if settings.platform else None,
            control="daily_budget" if settings.is_daily else "deposit",
            max_change=settings.max_change,
            revenue_weight=settings.revenue_weight,
            in_reports=settings.source and InReports(**asdict(settings.source)),
            **shown(settings.schedule),
            actions=[ActionOut.of(action) for action in site.catalog],
            webhook_secret=secret,
        )


class SecretIn(Closed):
    model_config = ConfigDict(json_schema_extra={"examples": [{"overlap_seconds": 86400}]})

    overlap_seconds: Seconds = Field(
        86400, validate_default=True, description="How long the old secret goes on working."
    )


class SecretOut(BaseModel):
    webhook_secret: str = Field(description="Shown this once.")
    old_secret_ends_at: str
