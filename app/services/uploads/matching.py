"""Which site each campaign of a report is, by its ids and its name."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

from app.core.errors import Invalid
from app.core.state import Site, Source
from app.core.units import Micros
from app.schemas.text import listed
from app.services.uploads.statement import ReportedCampaign

Spends = Mapping[str, Mapping[date, Micros]]  # each site's booked spend, by day


class Match(NamedTuple):
    campaign: ReportedCampaign
    site: Site | None  # None for a campaign that the budget has never seen
    superseded: tuple[Site, ...] = ()  # other sites that stood for it, and must count no more
    renamed: bool = False


def by_name(campaigns: Sequence[ReportedCampaign], sites: Sequence[Site]) -> list[Match]:
    """`sites` has the deleted and the unlisted ones too."""
    index: dict[str, list[Site]] = defaultdict(list)
    for site in sites:
        source = source_of(site)
        for key in {site.id, source.campaign_id, folded(source.name)} - {""}:
            index[key].append(site)
    return _one_campaign_a_site([_match(campaign, index) for campaign in campaigns])


def matched_ids(matches: Sequence[Match]) -> set[str]:
    return {site.id for one in matches for site in (one.site, *one.superseded) if site}


def source_of(site: Site) -> Source:
    """How reports name the site's campaign: by its `platform`, its `in_reports` or its name."""
    source, link = site.settings.source or Source(name=site.settings.name), site.settings.platform
    if link:
        ids = str(link["account_id"]), str(link["campaign_id"])
        return Source(str(link["name"]), source.name, *ids)
    return source


def may_be_same(one: Source, other: Source) -> bool:
    """False if the platform, the account or the campaign's id differs, where both know it."""
    pairs = (
        (platform_of(one), platform_of(other)),
        (account_of(one), account_of(other)),
        (one.campaign_id, other.campaign_id),
    )
    return all(a == b for a, b in pairs if a and b)


def is_left_out(site: Site | None) -> bool:
    return site is not None and site.counts_until == date.min


def uploaded_until(site: Site) -> date:
    return (site.reporting and site.reporting.uploaded_until) or date.min


def platform_of(source: Source) -> str:
    """Reports say `meta` where a connector says `meta_ads`."""
    return source.platform.removesuffix("_ads")


def account_of(source: Source) -> str:
    return source.account_id.replace("-", "").removeprefix("act_")


def folded(name: str) -> str:
    return " ".join(name.casefold().split())


def _match(campaign: ReportedCampaign, index: Mapping[str, list[Site]]) -> Match:
    source, found = campaign.source, {}
    for key in (source.campaign_id, campaign.site_id, folded(source.name), source.name):
        for site in index.get(key, ()):
            if site.id == campaign.site_id or may_be_same(source, source_of(site)):
                found[site.id] = site
    present = [site for site in found.values() if not site.deleted]
    candidates = [site for site in present if _is_certain(campaign, site)] or present
    if len(candidates) > 1:
        ids = listed([site.id for site in present], "or")
        raise Invalid(
            f"The campaign {source.name!r} could be the site {ids}, so nothing was changed. Give "
            "each of them its own `in_reports`, or delete one."
        )
    deleted = sorted((site for site in found.values() if site.deleted), key=_has_handed_over)
    best = next(iter(candidates + deleted), None)
    return Match(campaign, best, tuple(site for site in deleted if site is not best))


def _has_handed_over(site: Site) -> bool:
    """Whether its campaign's later days belong to another site, or to another budget."""
    return site.counts_until is not None and not is_left_out(site)


def _is_certain(campaign: ReportedCampaign, site: Site) -> bool:
    return site.id == campaign.site_id or source_of(site) == campaign.source


def _one_campaign_a_site(matches: list[Match]) -> list[Match]:
    """Where several campaigns match one site by name, only an exact match keeps the site."""
    rivals: dict[str, list[Match]] = defaultdict(list)
    for one in matches:
        if one.site:
            rivals[one.site.id].append(one)

    def settled(one: Match) -> Match:
        if not one.site or len(namesakes := rivals[one.site.id]) == 1:
            return one
        if sum(_is_certain(other.campaign, one.site) for other in namesakes) != 1:
            raise Invalid(
                f"There are {len(namesakes)} campaigns called {one.campaign.source.name!r}, and "
                f"each could be the site {one.site.id!r}, so nothing was changed. Say which in "
                "the site's `in_reports`, with its `platform` or `campaign_id`."
            )
        return one if _is_certain(one.campaign, one.site) else Match(one.campaign, None)

    return [settled(one) for one in matches]
