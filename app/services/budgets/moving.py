"""Moving a site to another budget, in one transaction that holds both."""

from datetime import date, timedelta

from msgspec.structs import replace

from app.core import events
from app.core.allowance import check_minimums
from app.core.errors import Conflict, Invalid
from app.core.periods import day_of
from app.core.transition import no_such_site
from app.pacing.config import HISTORY_DAYS
from app.schemas.sites import SiteOut, SitePatch
from app.services.budgets import setup
from app.services.campaigns.linking import Fetched
from app.services.runtime.service import Service
from app.services.runtime.transaction import Transaction
from app.store import links, receipts, sites


def move_site(
    service: Service, site_id: str, to: str, patch: SitePatch, fetched: Fetched
) -> SiteOut:
    """The rest of the patch applies in the new budget."""
    with service.database.write() as connection:
        if (owner := sites.budget_of(connection, site_id)) is None:
            raise no_such_site(site_id)
        # Always in the same order, so that two moves cannot wait for each other.
        held = {name: Transaction(connection, name) for name in sorted({owner, to})}
        if owner != to:
            _move(held[owner], held[to], site_id)
        shown = setup.change_site(held[to], site_id, patch, fetched)
        for transaction in held.values():
            transaction.flush()
    return shown


def _move(old: Transaction, new: Transaction, site_id: str) -> None:
    status = old.present_site(site_id).status(old.now)
    _require_alike(old, new)
    old.apply(events.SiteLeft(site_id, new.id))
    left, today = old.sites[site_id], day_of(old.now, old.budget.settings.timezone)
    first, history = today - timedelta(HISTORY_DAYS), []
    if new.budget.advises(left):
        history = old.read_days([site_id], first, today)
        new.read_days([site_id], first, date.max)
    booked = old.day(site_id, today).figures
    new.apply(events.SiteArrived(site_id, old.id, left, booked, tuple(history)))
    check_minimums(new.budget)

    connection = new.connection
    sites.move(connection, site_id, old.id, new.id)
    for link in links.of_budget(connection, old.id, site_id):
        links.change(connection, link.key, lambda link: replace(link, budget_id=new.id))
    if status != "new":
        new.apply(events.Paused(site_id) if status == "paused" else events.Started(site_id))
        new.settle()
        receipts.move(connection, site_id, old.id, new.id, new.sites[site_id].frames)
    for transaction in (old, new):
        setup.decide_daily_budgets(transaction)


def _require_alike(old: Transaction, new: Transaction) -> None:
    ours, theirs = old.budget.settings.currency, new.budget.settings.currency
    if ours != theirs:
        raise Invalid(
            f"{new.id!r} counts in {theirs}, but the site in {ours}. Choose a budget in "
            f"{ours}, or add the campaign there as a new site.",
            field="budget",
        )
    if old.budget.sandbox != new.budget.sandbox:
        raise Conflict(
            "a site cannot move between a sandbox and a live budget, as what it has "
            "learned in one is not true of the other. Add it there as a new site.",
            field="budget",
        )
