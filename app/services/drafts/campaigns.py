"""A draft's campaigns: each as the reports, the budget and the user's edits have it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from msgspec.structs import astuple

from app.core.errors import Invalid
from app.core.periods import day_of
from app.core.state import Listing, Site, SiteSettings, Source
from app.core.units import UNIT, Instant, Micros, from_micros
from app.planning.active import ENDED_AFTER_DAYS, still_running
from app.reports.cells import quoted
from app.reports.history import History, Series
from app.reports.report import Campaign
from app.schemas.drafts import CampaignEdit, Status
from app.schemas.fields import as_patch
from app.schemas.sites import SitePatch
from app.services.drafts.draft import Picked, Present, Wanted, added_id
from app.services.uploads import matching, renames
from app.services.uploads.statement import ReportedCampaign, Statement


@dataclass
class Entry:
    """One campaign of the draft."""

    id: str
    source: Source
    known: Site | None = None  # also a deleted one, whose limits come back with it
    series: Series | None = None
    picked: Picked | None = None
    edit: CampaignEdit = field(default_factory=CampaignEdit)
    value: Micros | None = None  # of a conversion, where that stands in for revenue
    status: Status = "planned"
    why: str = ""
    added_to: Listing | None = None  # the account of a campaign that is in no report

    @property
    def listing(self) -> Listing:
        known = self.known.settings.listing if self.known else Listing()
        return self.series.listing.over(known) if self.series else self.added_to or known

    @property
    def account(self) -> str:
        return self.listing.account_name or self.source.account_id or self.listing.account_id

    @property
    def site(self) -> Site | None:
        return self.known if self.known and not self.known.deleted else None

    @property
    def settings(self) -> SiteSettings:
        """The site's settings, with the draft's edits applied."""
        old = self.known.settings if self.known else SiteSettings(self.source.name)
        return as_patch(SitePatch, self.edit).event(self.id, old).settings

    @property
    def takes_deposits(self) -> bool:
        """Whether it stays on deposits. A site that never reported one gets daily budgets."""
        site = self.site
        return bool(site and not site.settings.is_daily and (site.reporting or site.frames > 1))

    @property
    def is_left_out(self) -> bool:
        if "left_out" in self.edit.model_fields_set:
            return self.edit.left_out
        return matching.is_left_out(self.known) and not self.picked

    @property
    def starts_at(self) -> Micros:
        running_at = (self.picked and self.series is None and self.picked.daily_budget) or 0
        return self.edit.daily_budget or round(running_at * UNIT)

    @property
    def set_by_hand(self) -> float | None:
        """The daily budget of a campaign whose platform takes no write, such as a Video one."""
        if self.picked and self.picked.is_fixed:
            return self.picked.daily_budget
        return from_micros(self.settings.facts.fixed_budget) if self.site else None


def gather(
    history: History,
    statement: Statement,
    wanted: Wanted,
    edits: Mapping[str, CampaignEdit | None],
    present: Present,
) -> tuple[list[Entry], list[matching.Match]]:
    """Those of the reports, those that were picked, the other sites, and those that are added."""
    series = {Source(*one.campaign): one for one in history.series}
    picked = {one.source.campaign_id: one for one in wanted.picked}
    reported = {campaign.source.campaign_id for campaign in statement.campaigns}
    silent = [
        ReportedCampaign(one.source, added_id(wanted.budget_id, one.source), [], [], [])
        for campaign_id, one in picked.items()
        if campaign_id not in reported
    ]
    matches = renames.match([*statement.campaigns, *silent], present.sites, present.spends)
    entries = {}
    for campaign, known, *_ in matches:
        if not (known and known.moved_to):  # a site that has moved is another budget's
            source, site_id = campaign.source, known.id if known else campaign.site_id
            one = Entry(site_id, source, known, series.get(source), picked.get(source.campaign_id))
            entries[site_id] = one
    for site in present.sites:
        if not site.deleted:
            entries.setdefault(site.id, Entry(site.id, matching.source_of(site), site))
    by_name = {matching.folded(entry.source.name): entry for entry in entries.values()}
    for site_id, edit in edits.items():
        if edit and site_id in entries:
            entries[site_id].edit = edit
        elif edit and edit.name and (twin := by_name.get(matching.folded(edit.name))):
            twin.edit = edits.get(twin.id) or edit  # it was added, and newer reports have it
        elif edit and edit.name:
            entries[site_id] = _added(site_id, edit, list(by_name.values()))
    for entry in entries.values():
        _check(entry)
    return list(entries.values()), matches[: len(statement.campaigns)]


def _added(site_id: str, edit: CampaignEdit, others: list[Entry]) -> Entry:
    """It is in the account that the user chose, or else in the only one."""
    chosen = [one for one in others if one.id == edit.same_account_as] or others
    if len({(one.source.platform, one.account) for one in chosen}) != 1:
        return Entry(site_id, Source(name=edit.name or ""), edit=edit)
    source, listing = chosen[0].source, chosen[0].listing
    account = Listing(account_name=listing.account_name, account_id=listing.account_id)
    own = Source(source.platform, edit.name or "", source.account_id)
    return Entry(site_id, own, edit=edit, added_to=account)


def judge(entries: list[Entry], history: History, now: Instant, timezone: str) -> None:
    """Give each its status. `history` is without those that are left out."""
    running, ended = still_running(history)
    runs, reasons = {one.campaign for one in running}, dict(ended)
    for entry in entries:
        campaign, site, edit = Campaign(*astuple(entry.source)), entry.site, entry.edit
        was_paused = bool(site and site.status(now) == "paused")
        if entry.is_left_out:
            entry.status = "left_out"
        elif edit.paused if "paused" in edit.model_fields_set else was_paused:
            entry.status = "paused"
        elif entry.series and campaign in runs:
            entry.status = "planned"
        elif edit.daily_budget or (entry.starts_at and not (site and site.settings.platform)):
            entry.status = "added"
        elif site and (why := _why_kept(site, entry, day_of(now, timezone))):
            entry.status, entry.why = "kept", why
        else:
            entry.status, entry.why = "ended", reasons.get(campaign, "it has no figures")


def _why_kept(site: Site, entry: Entry, today: date) -> str | None:
    """Why a site without recent spend has not ended, if there is such a reason."""
    if entry.series is None:
        return "it is not in these reports"
    if not site.settings.schedule.runs_on(today):
        return "it is outside its dates"
    since = site.restarted_on
    if since and entry.series.covered[-1][1] - since.toordinal() < ENDED_AFTER_DAYS - 1:
        return f"it was started again on {since}"
    if site.frame and site.frame.decision.daily_budget == 0 and not site.ended:
        return "adpace gives it nothing for now"
    return None


def _check(entry: Entry) -> None:
    settings, name = entry.settings, quoted(entry.settings.name)
    most = settings.max_daily_spend
    if most is not None and (settings.min_daily_spend or 0) > most:
        raise Invalid(f"The least that {name} is to get is above the most. Swap the two.")
    if entry.edit.left_out and entry.site and settings.platform and not settings.dry_run:
        raise Invalid(
            f"adpace drives {name}, and would pause it on its platform if it were left out. Take "
            "it back to dry run first."
        )
