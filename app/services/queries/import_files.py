"""Today's changes as files for the platforms' own imports, one for each ad account.

In both formats a blank cell leaves a setting as it is, and a budget must be above 0.
"""

import hashlib
from collections.abc import Sequence
from typing import NamedTuple

from app.core.errors import NotFound
from app.schemas.text import listed, slug
from app.schemas.updates import DailyBudgetOut, ImportFileOut, ImportForm, LeftOut
from app.services.csv_text import BYTE_ORDER_MARK, as_amount, as_text, csv_lines


class _Format(NamedTuple):
    platform: str
    title: str
    top: list[list[str]]


FORMATS: dict[ImportForm, _Format] = {
    "google_ads_editor": _Format(
        "google_ads",
        "Google Ads Editor",
        [["Campaign", "Campaign daily budget", "Campaign status"]],
    ),
    "microsoft_bulk": _Format(
        "microsoft_ads",
        "Microsoft Advertising",
        [
            ["Type", "Status", "Id", "Parent Id", "Campaign", "Budget", "Budget Type", "Name"],
            ["Format Version", "", "", "", "", "", "", "6.0"],
        ],
    ),
}
_UNNAMED = "unnamed"


def files_of(sites: Sequence[DailyBudgetOut]) -> list[ImportFileOut]:
    """Also those of accounts without a change today."""
    files = []
    for form, (platform, title, _) in FORMATS.items():
        accounts: dict[str, list[DailyBudgetOut]] = {}
        for site in sites:
            if site.platform == platform:
                accounts.setdefault(_account(site), []).append(site)
        for account, own in sorted(accounts.items()):
            changes = [(site, _obstacle(site)) for site in own if site.needs_change]
            name = own[0].account_name or own[0].account_id or "account not known"
            files.append(
                ImportFileOut(
                    form=form,
                    account=account,
                    title=f"{title}: {name}" if len(accounts) > 1 else title,
                    sites=[site.id for site, cause in changes if not cause],
                    left_out=[
                        LeftOut(name=site.name, cause=cause) for site, cause in changes if cause
                    ],
                )
            )
    return files


def as_csv(sites: Sequence[DailyBudgetOut], form: ImportForm, account: str | None) -> str:
    """Without `account`, it holds all accounts of the platform."""
    files = {file.account: file for file in files_of(sites) if file.form == form}
    if account is not None and account not in files:
        raise NotFound(
            f"The budget has no account {account!r} for {FORMATS[form].title}. "
            + (f"Ask for {listed(list(files), 'or')}." if files else "It has no campaign there.")
        )
    ids = {site for key, file in files.items() if account in (None, key) for site in file.sites}
    rows = [_row(site, form) for site in sites if site.id in ids]
    return BYTE_ORDER_MARK + csv_lines([*FORMATS[form].top, *rows])


def file_name(budget_id: str, form: ImportForm, account: str | None) -> str:
    ending = "" if account in (None, _UNNAMED) else f"-{account}"
    return f"{budget_id}-{form.replace('_', '-')}{ending}.csv"


def _account(site: DailyBudgetOut) -> str:
    """A key that is safe in an address and in a file's name."""
    if _is_id(site.account_id):
        return site.account_id
    if not (name := site.account_id or site.account_name):
        return _UNNAMED
    return f"{slug(name, 24) or 'account'}-{hashlib.sha256(name.encode()).hexdigest()[:6]}"


def _obstacle(site: DailyBudgetOut) -> str | None:
    """Why no row can be trusted to reach this campaign, and it alone."""
    if site.stands_for_several:
        return "the reports have several campaigns of this name"
    if site.platform == "microsoft_ads":
        has_ids = _is_id(site.account_id) and _is_id(site.campaign_id)
        return None if has_ids else "the reports lack its Account ID or its Campaign ID"
    if site.campaign == site.campaign_id:
        return "the reports lack its name"
    if as_text(site.campaign) != site.campaign:  # an apostrophe would make it another name
        return "a spreadsheet would run its name as a formula"
    return None


def _row(site: DailyBudgetOut, form: ImportForm) -> list[str]:
    budget = as_amount(site.daily_budget or None)
    running = "Enabled" if form == "google_ads_editor" else "Active"
    status = "Paused" if not budget else running if site.daily_budget_now == 0 else ""
    if form == "google_ads_editor":
        return [site.campaign, budget, status]
    name = site.campaign if as_text(site.campaign) == site.campaign != site.campaign_id else ""
    kind = "DailyBudgetStandard" if budget else ""  # Microsoft's SDK reads no budget without it
    return ["Campaign", status, site.campaign_id, site.account_id, name, budget, kind, ""]


def _is_id(text: str) -> bool:
    return text.isascii() and text.isdigit()
