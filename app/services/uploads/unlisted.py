"""Campaigns that are in the reports but are no sites. Their spend counts until the user chooses."""

from collections import Counter
from collections.abc import Sequence
from datetime import date

from sqlalchemy import Connection

from app.core import events
from app.core.errors import Conflict, NotFound
from app.core.periods import ONE_DAY
from app.core.state import Site, SiteSettings, Source
from app.core.units import UNIT, from_micros
from app.schemas.sites import SiteIn, SiteOut
from app.schemas.state import Page
from app.schemas.updates import UnlistedOut
from app.services.budgets import setup
from app.services.queries import freshness
from app.services.queries.lookups import budget_now
from app.services.runtime.transaction import Transaction
from app.store import days, sites

# The first curve of a campaign that is added comes from this many of its last days with spend.
CURVE_DAYS = 28


def list_unlisted(connection: Connection, budget_id: str) -> Page[UnlistedOut]:
    budget = budget_now(connection, budget_id).budget
    found = freshness.unlisted(connection, budget, sites.in_budget(connection, budget_id, True))
    return Page(items=[UnlistedOut.of(*one) for one in found], next_cursor=None)


def hold(transaction: Transaction, site_id: str, source: Source) -> Site:
    """Make an unlisted site, which holds the days of a campaign that is no site."""
    while not transaction.site(site_id):
        if sites.add(transaction.connection, transaction.id, site_id, setup.new_secret()):
            settings = SiteSettings(source.name, control="daily_budget", source=source)
            transaction.apply(events.CampaignSeen(site_id, settings))
        else:  # ids are unique across budgets, and another budget has this one
            site_id += "x"
    return transaction.sites[site_id]


def supersede(transaction: Transaction, site_id: str, first: date) -> None:
    """Another site holds this one's campaign from day `first` on."""
    site = transaction.site(site_id)
    if site and not site.deleted:
        setup.delete_site(transaction, site_id)
    if site and first <= (site.counts_until or first):
        setup.count_days(transaction, site_id, site.counts_from, first - ONE_DAY)


def choose(transaction: Transaction, added: Sequence[str], left_out: Sequence[str]) -> None:
    """The other daily budgets follow at once, as the money for them has changed."""
    for campaign_id in left_out:
        _leave_out(transaction, campaign_id)
    for campaign_id in added:
        _add(transaction, campaign_id)
    setup.decide_daily_budgets(transaction)


def add(transaction: Transaction, campaign_id: str) -> SiteOut:
    choose(transaction, [campaign_id], [])
    transaction.settle()
    return SiteOut.of(transaction.sites[campaign_id], transaction.id, transaction.now)


def keep_out(transaction: Transaction, campaign_id: str, source: Source) -> None:
    """Leave a campaign out, be it a site, an unlisted one or one that no upload has shown yet."""
    site = transaction.site(campaign_id)
    if site is None:
        campaign_id = hold(transaction, campaign_id, source).id
    elif not site.deleted:
        setup.delete_site(transaction, campaign_id)
    _leave_out(transaction, campaign_id)


def _leave_out(transaction: Transaction, campaign_id: str) -> None:
    """For good: none of its days count, and later reports of it are passed over."""
    site = _find(transaction, campaign_id)
    setup.count_days(transaction, site.id, site.counts_from, date.min)


def _add(transaction: Transaction, campaign_id: str) -> None:
    """Make it a site on a daily budget, with a curve through its recent days, and start it."""
    site = _find(transaction, campaign_id)
    stored = days.between(transaction.connection, transaction.id, [site.id])
    recent = [row.figures for row in stored if row.figures.spend > 0][-CURVE_DAYS:]
    if not recent:
        raise Conflict(
            f"No spend of {site.settings.name!r} is stored, so there is nothing to make its curve "
            "from. Add it with a curve of your own, or plan again from the reports."
        )
    total = sum(recent[1:], recent[0])
    value = (
        None if total.revenue else site.settings.value_per_conversion or _usual_value(transaction)
    )
    revenue = (total.conversions or 0) * value // UNIT if value else total.revenue or 0
    curve = {
        "daily_spend": max(from_micros(total.spend // len(recent)), 0.02),
        "daily_revenue": from_micros(max(revenue, 0) // len(recent)),
    }
    wanted: dict[str, object] = {"id": site.id, "curve": curve, "control": "daily_budget"}
    wanted |= {"name": site.settings.name, "value_per_conversion": from_micros(value)}
    setup.add_site(transaction, SiteIn.model_validate(wanted))
    transaction.apply(events.Started(site.id))


def _usual_value(transaction: Transaction) -> int | None:
    values = Counter(
        site.settings.value_per_conversion for site in setup.present_sites(transaction)
    )
    return next((value for value, _ in values.most_common() if value), None)


def _find(transaction: Transaction, campaign_id: str) -> Site:
    site = transaction.site(campaign_id)
    if site and not site.deleted:
        raise NotFound(
            f"{campaign_id!r} is a site, and so no unlisted campaign. To leave it out, first "
            f"delete it: on its page, or with DELETE /sites/{campaign_id}."
        )
    if site is None or site.moved_to:
        raise NotFound(
            f"The budget {transaction.id!r} has no unlisted campaign {campaign_id!r}. "
            f"GET /budgets/{transaction.id}/unlisted lists them, and so does `adpace update`."
        )
    return site
