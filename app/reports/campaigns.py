"""Which campaign each row belongs to."""

import re
from typing import NamedTuple

import numpy as np

from app.core.errors import Invalid
from app.core.state import Listing
from app.reports import headers
from app.reports.cells import exact_text, quoted, text_of
from app.reports.columns import Column, Ints
from app.reports.entries import groups_of
from app.reports.remarks import Remarks
from app.reports.rows import is_unnamed
from app.schemas.fields import MAX_NAME

NO_CAMPAIGN = "(all campaigns)"

_NAMING = ("campaign", "platform", "account", "account_id", "campaign_id")
_LISTED = ("campaign", "account", "account_id", "campaign_id")
_LONGEST_EXACT_NAME = 1000
_AS_TYPED = str.maketrans("–—‘’“”", "--''\"\"")
_ROUNDED_ID = re.compile(r"\d([.,]\d+)?E\+\d+", re.IGNORECASE)


class Campaign(NamedTuple):
    platform: str
    name: str
    account_id: str = ""
    campaign_id: str = ""


def campaigns_of(
    data: dict[str, Column], titles: dict[str, str], platform: str, rows: int, remarks: Remarks
) -> tuple[list[Campaign], Ints]:
    """The distinct campaigns, and each row's place among them.

    A campaign without a name is called by its id. Ids tell named campaigns apart only in a file
    that also names their platform.
    """
    present = [role for role in _NAMING if role in data]
    by_id = "campaign_id" in data and titles["campaign"] == titles["campaign_id"]
    groups = groups_of(np.zeros(rows, np.int64), *(data[role].codes for role in present))
    firsts = np.zeros(groups.max() + 1, np.int64)
    firsts[groups[::-1]] = np.arange(rows)[::-1]
    texts = {role: [text_of(cell)[:MAX_NAME] for cell in data[role].cells] for role in present}
    found: dict[Campaign, int] = {}
    owners: dict[Campaign, tuple[str, ...]] = {}
    namesakes, numbers = [], []
    for row in firsts.tolist():
        own = {role: texts[role][data[role].codes[row]] for role in present}
        ids = own.get("account_id", "").replace("-", ""), own.get("campaign_id", "")
        name = ids[1] if is_unnamed(own.get("campaign", NO_CAMPAIGN)) else own.get("campaign")
        if by_id and _ROUNDED_ID.fullmatch(ids[1]):
            raise Invalid(
                f"a spreadsheet has rounded the campaign id on line {data['campaign'].lines[row]} "
                f"to {quoted(ids[1])}. Use the file as it was downloaded"
            )
        source = headers.platform_named(own.get("platform", "")) or platform
        identified = all(ids) and "platform" in data
        campaign = Campaign(source, name or NO_CAMPAIGN, *(ids if identified else ()))
        owner = ids if identified else (*ids, own.get("account", ""))
        if owners.setdefault(campaign, owner) != owner and "campaign" in data:
            namesakes.append(campaign.name)
        numbers.append(found.setdefault(campaign, len(found)))
    if namesakes:
        remarks.notes.append(
            f"campaigns that share a name, such as {quoted(namesakes[0])}, are added up although "
            "their accounts or ids differ. To keep them apart, rename one, or add the columns "
            '"Platform", "Account ID" and "Campaign ID"'
        )
    _warn_of_look_alikes(list(found), remarks)
    return list(found), np.array(numbers)[groups]


def _warn_of_look_alikes(campaigns: list[Campaign], remarks: Remarks) -> None:
    """A word processor curls quotes and lengthens dashes, but platforms allow both spellings."""
    spellings: dict[Campaign, str] = {}
    for campaign in campaigns:
        typed = campaign._replace(name=campaign.name.translate(_AS_TYPED))
        if (other := spellings.setdefault(typed, campaign.name)) != campaign.name:
            remarks.warnings.append(
                f"{quoted(other)} and {quoted(campaign.name)} differ only in a kind of dash or "
                "quote, and count as two campaigns. If they are one, spell them alike"
            )
            return


def kinds_of(column: Column | None, campaign: Ints, count: int) -> list[str]:
    """Each campaign's type, from the last of its rows that has one."""
    kinds = np.full(count, "", object)
    if column:
        said = ~column.where(is_unnamed)
        kinds[campaign[said]] = np.array([*map(text_of, column.cells)], object)[column.codes[said]]
    return list(kinds)


def listings_of(
    data: dict[str, Column], campaigns: list[Campaign], campaign: Ints, day: Ints
) -> list[Listing]:
    """Each campaign's, from its rows of its last day, as it may have been renamed or made anew."""
    last = np.zeros(len(campaigns), np.int64)
    np.maximum.at(last, campaign, day)
    rows = np.flatnonzero(day == last[campaign])
    columns = [data.get(role) for role in _LISTED]
    groups = groups_of(campaign[rows], *(column.codes[rows] for column in columns if column))
    found: list[set[Listing]] = [set() for _ in campaigns]
    for row in rows[np.unique(groups, return_index=True)[1]].tolist():
        name, *others = (column.cells[column.codes[row]] if column else "" for column in columns)
        own, exact = campaigns[campaign[row]], exact_text(name)[:_LONGEST_EXACT_NAME]
        account, *ids = ("" if is_unnamed(cell) else text_of(cell)[:MAX_NAME] for cell in others)
        # Google writes an account as 123-456-7890, and Microsoft an id as [123].
        ids = ["" if own.campaign_id else one.replace("-", "").strip("[]") for one in ids]
        exact = "" if exact == own.name or is_unnamed(name) else exact
        found[campaign[row]].add(Listing(exact, account, ids[0], ids[1]))
    return [own.pop() if len(own) == 1 else Listing(is_several=True) for own in found]


def platform_words(column: Column | None) -> dict[str, str]:
    words = [text_of(cell)[:MAX_NAME] for cell in column.cells] if column else []
    return {headers.platform_named(word): word.casefold() for word in words}
