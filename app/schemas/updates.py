"""Days, the daily budgets to set, and what an upload of reports did."""

from datetime import date
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field

from app.core.advice import DatedChange, KnownBy
from app.core.outlook import SiteOutlook
from app.core.state import Site, Source
from app.core.units import Micros, from_micros
from app.schemas.fields import AdviceNumber, Closed, Id, Money
from app.schemas.plan import ReadOptions
from app.schemas.state import PeriodOut, ProjectionOut, WarningOut
from app.wording.reasons import explain, why
from app.wording.say import plain

Mode = Literal["live", "dry_run", "advised"]
ImportForm = Literal["google_ads_editor", "microsoft_bulk"]


def mode_of(site: Site) -> Mode:
    if not site.settings.platform:
        return "advised"
    return "dry_run" if site.settings.dry_run else "live"


def needs_change(site: Site) -> bool:
    """Whether the site's daily budget waits for a person to set it, or to approve it."""
    if not (site.frame and site.frame.is_daily) or mode_of(site) == "live":
        return False
    if site.settings.facts.fixed_budget is not None or (
        site.ended and (site.settings.platform or site.advice)
    ):
        return False  # the campaign cannot be changed, or has stopped by itself
    if site.frame.decision.reason.limit == "no_spend" and site.in_force is None:
        return False  # it is to stay at whatever it has
    return site.frame.decision.daily_budget != (site.in_force and site.in_force.daily_budget)


def later_changes(site: Site) -> tuple[DatedChange, ...]:
    return site.advice.schedule if site.advice else ()


class UpdateOptions(ReadOptions):
    force: bool = Field(
        False, description="Book reports that look older than the last, or another account's."
    )


class DayOut(BaseModel):
    day: date
    spend: float = Field(description="As reported.")
    revenue: float | None = Field(description="Null is unknown, not zero.")
    conversions: float | None
    assumed: float = Field(description="Expected of the hours that no report covers yet.")


class DatedChangeOut(BaseModel):
    day: date
    daily_budget: float = Field(description="From that day on; 0 to pause.")
    cause: str = Field(examples=["Black Friday begins"])


class DailyBudgetOut(BaseModel):
    """What to set on the platform for one campaign."""

    id: str
    name: str
    campaign: str = Field(description="Its name in the reports, with the very same spaces.")
    platform: str = Field(description="Such as google_ads; empty if it is not known.")
    account_name: str = Field(description="Like the two ids, it is empty if it is not known.")
    account_id: str
    campaign_id: str
    stands_for_several: bool = Field(description="The reports add up campaigns of this name.")
    frame: int
    daily_budget: float = Field(description="The very amount to set; 0 to pause.")
    schedule: list[DatedChangeOut] = Field(
        description="Later changes, to set on those days or as the platform's scheduled rules."
    )
    previous_daily_budget: float | None = Field(description="The decision that this one replaced.")
    daily_budget_now: float | None = Field(description="On the platform, as far as is known.")
    now_known_by: KnownBy | None = Field(
        description="A `report` or a `person` said so, or it is `presumed` that the last advice "
        "was followed."
    )
    recent_daily_spend: float | None = Field(description="In the last week of its uploads.")
    expected_spend: float = Field(description="From now to the period's end, with this budget.")
    expected_revenue: float = Field(description="Of that spend.")
    mode: Mode = Field(description="Whether adpace sets it, can be asked to, or only advises.")
    needs_change: bool
    reason: str
    why: str = Field(description="The reason alone, without the daily budgets.")

    @classmethod
    def of(cls, site: Site, currency: str, previous: Micros | None, ahead: SiteOutlook) -> Self:
        frame, in_force, listing = site.frame, site.in_force, site.settings.listing
        assert frame is not None
        daily_budget = frame.decision.daily_budget or 0
        link, source = site.settings.platform or {}, site.settings.source or Source()
        account_id = link.get("account_id") or source.account_id or listing.account_id
        say = plain(currency)
        return cls(
            id=site.id,
            name=site.settings.name,
            campaign=listing.exact_name or source.name or site.settings.name,
            platform=str(link.get("name") or source.platform),
            account_name=listing.account_name,
            account_id=str(account_id).replace("-", ""),
            campaign_id=str(link.get("campaign_id") or source.campaign_id or listing.campaign_id),
            stands_for_several=listing.is_several,
            frame=frame.number,
            daily_budget=from_micros(daily_budget),
            schedule=[
                DatedChangeOut(
                    day=one.day, daily_budget=from_micros(one.daily_budget), cause=one.cause
                )
                for one in later_changes(site)
            ],
            previous_daily_budget=from_micros(previous),
            daily_budget_now=from_micros(in_force.daily_budget) if in_force else None,
            now_known_by=in_force.known_by if in_force else None,
            recent_daily_spend=from_micros(site.usual_spend or None),
            expected_spend=from_micros(ahead.spend),
            expected_revenue=from_micros(ahead.revenue),
            mode=mode_of(site),
            needs_change=needs_change(site),
            reason=explain(frame, say, site),
            why=why(frame.decision, say, site),
        )


class InForceIn(Closed):
    model_config = ConfigDict(json_schema_extra={"examples": [{"in_force": {"search-brand": 95}}]})

    in_force: dict[Id, Money] = Field(
        description="The daily budget that each site has on its platform now; 0 if it is paused."
    )
    advice: AdviceNumber = None


class ComeBackOut(BaseModel):
    """Fresh figures are needed on this day, which comes before the next usual visit."""

    day: date
    cause: str


class LeftOut(BaseModel):
    name: str
    cause: str


class ImportFileOut(BaseModel):
    """One ad account's changes of today. `daily-budgets.csv` takes its `form` and `account`."""

    form: ImportForm
    account: str
    title: str = Field(description="For people.")
    sites: list[str] = Field(description="Those that it changes.")
    left_out: list[LeftOut] = Field(description="Changes that must be made by hand.")


class UpdateOut(BaseModel):
    """adpace only advises these daily budgets, unless a site drives its platform."""

    currency: str
    advice: int | None = Field(description="Its number. Null where the policy decides alone.")
    days_booked: int = Field(description="Days of campaigns that were new, or restated.")
    come_back: ComeBackOut | None
    period: PeriodOut
    projection: ProjectionOut
    spend_as_set: float | None = Field(
        description="The period's spend if nobody changes a daily budget. Null without advice."
    )
    value_of_a_lead: float | None = Field(
        None, description="If the account buys leads: each revenue here is leads times this."
    )
    sites: list[DailyBudgetOut]
    import_files: list[ImportFileOut]
    warnings: list[WarningOut]


class UnlistedOut(BaseModel):
    """A campaign in the reports that is no site."""

    id: str
    name: str
    platform: str
    spent: float = Field(description="In this period.")
    left_out: bool = Field(description="If so, its spend does not count against the budget.")

    @classmethod
    def of(cls, site: Site, spent: Micros, left_out: bool) -> Self:
        source = site.settings.source
        return cls(
            id=site.id,
            name=site.settings.name,
            platform=source.platform if source else "",
            spent=from_micros(spent),
            left_out=left_out,
        )


class ProgressOut(BaseModel):
    done: int
    total: int = Field(description="Campaigns to book and to decide; 0 while none are known.")
