"""Whether a file is of this budget's account at all."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import median

from app.core.errors import Invalid
from app.core.state import Site
from app.schemas.text import listed
from app.services.uploads.matching import (
    Match,
    Spends,
    account_of,
    matched_ids,
    platform_of,
    source_of,
)

# It takes this many days in common to tell another account's figures from a restatement.
DAYS_TO_JUDGE_BY = 20


def require_own_account(
    budget_id: str, matches: Sequence[Match], sites: Sequence[Site], spends: Spends
) -> None:
    for name, cause in foreign_files(matches, sites, spends):
        raise Invalid(
            f"{name} seems to be of another account than the budget {budget_id!r}: {cause}. "
            "Nothing was booked. Check the file and the budget. If it does belong here, add "
            "its campaigns with a new plan, or send it again to have it booked anyway.",
            options=["force"],
        )


def foreign_files(
    matches: Sequence[Match], sites: Sequence[Site], spends: Spends
) -> Iterator[tuple[str, str]]:
    """Each file that seems to be of another account, with the reason."""
    by_file: dict[str, list[Match]] = defaultdict(list)
    for one in matches:
        for name in one.campaign.files:
            by_file[name].append(one)
    matched = matched_ids(matches)
    for name, in_file in by_file.items():
        if not any(one.site for one in in_file):
            yield name, _why_unknown(in_file, sites)
        elif any(map(_has_same_id, in_file)):
            continue  # ids leave no doubt, while any account may have a campaign called Brand
        elif _has_mostly_others(in_file, sites, matched):
            yield (
                name,
                "it lacks most of the budget's campaigns, and most of its spend is of others",
            )
        elif _has_other_spend(in_file, spends):
            yield name, "its campaigns have the same names, but other spend on most booked days"


def _why_unknown(in_file: list[Match], sites: Sequence[Site]) -> str:
    theirs = {account_of(one.campaign.source) for one in in_file} - {""}
    ours = {account_of(source_of(site)) for site in sites} - {""}
    if theirs and ours and theirs.isdisjoint(ours):
        return f"it is of account {listed(sorted(theirs))}, not of {listed(sorted(ours), 'or')}"
    names = [repr(one.campaign.source.name) for one in in_file]
    return f"none of its campaigns ({listed(names)}) is in the budget"


def _has_same_id(one: Match) -> bool:
    campaign_id = one.campaign.source.campaign_id
    return bool(one.site and campaign_id and campaign_id == source_of(one.site).campaign_id)


def _has_mostly_others(in_file: list[Match], sites: Sequence[Site], matched: set[str]) -> bool:
    platforms = {"", *(platform_of(one.campaign.source) for one in in_file)}
    running = [
        site
        for site in sites
        if not (site.deleted or site.ended) and platform_of(source_of(site)) in platforms
    ]
    if 2 * sum(site.id not in matched for site in running) <= len(running):
        return False
    known_spend = sum(one.campaign.spend for one in in_file if one.site)
    return 2 * known_spend < sum(one.campaign.spend for one in in_file)


def _has_other_spend(in_file: list[Match], spends: Spends) -> bool:
    """Whether most days differ from the booked ones, and not all by the same factor.

    A restatement changes a few days, or all of them alike, as adding a tax does.
    """
    ratios = [
        spend / booked
        for one in in_file
        if one.site and (own := spends.get(one.site.id))
        for day, spend in one.campaign.spends.items()
        if (booked := own.get(day, 0)) > 0
    ]
    if len(ratios) < DAYS_TO_JUDGE_BY:
        return False
    usual = median(ratios)
    return sum(abs(ratio - usual) > 0.05 * usual for ratio in ratios) > 0.6 * len(ratios)
