"""Bringing a budget and its sites in line with a file, in one transaction."""

from collections.abc import Callable

from pydantic import BaseModel

from app.core import events
from app.core.allowance import check_minimums
from app.core.errors import Conflict, Invalid
from app.schemas.budgets import BudgetIn, BudgetPatch
from app.schemas.decisions import DecisionOut
from app.schemas.files import Setup
from app.schemas.text import listed
from app.services.budgets import setup
from app.services.budgets.known_campaigns import known_campaigns
from app.services.campaigns import linking
from app.services.runtime.service import Service
from app.services.runtime.transaction import Transaction
from app.store import sites


class Applied(BaseModel):
    budget: str = "unchanged"  # or "created" or "updated", as for each site
    sites: dict[str, str] = {}
    left_alone: list[str] = []  # in the budget, but not in the file
    known_as: dict[str, str] = {}  # the file's id -> the id that the campaign's site has already
    left_out: list[str] = []  # in the file, but left out for good
    now_daily: list[str] = []  # these took deposits until now
    started: list[DecisionOut] = []
    delivery_secret: str | None = None
    webhook_secrets: dict[str, str] = {}


def apply_file(service: Service, wanted: Setup, start: bool = False) -> Applied:
    """A campaign keeps the site that it has, and one that was left out stays out."""
    with service.database.read() as connection:
        existing = sites.in_budget(connection, wanted.budget.id, deleted_too=True)
    known = known_campaigns(wanted.sites, existing)
    same = [s.model_copy(update={"id": known.ids.get(s.id, s.id)}) for s in wanted.sites]
    kept = [site for site in same if site.id not in known.left_out]
    applied = apply(service, wanted.model_copy(update={"sites": kept}), start)
    applied.known_as, applied.left_out = known
    on_deposits = {site.id for site in existing if not (site.deleted or site.settings.is_daily)}
    applied.now_daily = [s.id for s in kept if s.id in on_deposits and s.control == "daily_budget"]
    return applied


def apply(
    service: Service,
    wanted: Setup,
    start: bool = False,
    also: Callable[[Transaction, Applied], None] | None = None,
) -> Applied:
    """What the file leaves out stays as it is. `start` starts the sites that never ran.

    `also` makes further changes in the same transaction. With it, no daily budget is decided
    here: the caller does that once the reports are booked.
    """
    applied, sandbox = Applied(), wanted.budget.sandbox_time is not None
    platforms = {site.id: site.platform for site in wanted.sites if site.platform}
    fetched = linking.fetch_campaigns(service, wanted.budget.id, platforms, sandbox)
    with service.database.write() as connection:
        created = setup.open_budget(connection, wanted.budget)
        transaction = Transaction(connection, wanted.budget.id)
        before = transaction.budget.settings, transaction.delivery_url
        patch = _patch(transaction, wanted.budget)
        shown = setup.patch_budget(transaction, patch, service.settings)
        applied.delivery_secret = shown.delivery_secret
        if created or before != (transaction.budget.settings, transaction.delivery_url):
            applied.budget = "created" if created else "updated"

        present = sites.in_budget(connection, transaction.id)
        transaction.take(present)
        for site in wanted.sites:
            if (old := transaction.site(site.id)) and not old.deleted:
                changed = setup.patch_site(transaction, site.id, site, fetched)
                applied.sites[site.id] = "updated" if changed else "unchanged"
            else:
                applied.webhook_secrets[site.id] = setup.add_site(transaction, site, fetched)
                applied.sites[site.id] = "created"
        applied.left_alone = [site.id for site in present if site.id not in applied.sites]
        if also:
            also(transaction, applied)
        _check_minimums(transaction, applied.left_alone)
        setup.check_coming_amounts(transaction, None if created else before[0])
        if not also:
            setup.decide_after_change(transaction, before[0])

        new = [
            site_id for site_id in applied.sites if start and not transaction.sites[site_id].frame
        ]
        for site_id in new:
            transaction.apply(events.Started(site_id))
        transaction.needs_advice &= not also
        transaction.flush()
    currency, started = transaction.budget.settings.currency, (transaction.sites[s] for s in new)
    applied.started = [DecisionOut.of(one.frame, currency, one) for one in started if one.frame]
    return applied


def _check_minimums(transaction: Transaction, left_alone: list[str]) -> None:
    try:
        check_minimums(transaction.budget)
    except Invalid as refusal:
        unseen = [s for s in left_alone if transaction.sites[s].settings.min_daily_spend]
        if not unseen:
            raise
        raise Invalid(
            f"{refusal} The sum includes sites that are not in the file ({listed(unseen)}); "
            "remove those that have ended with DELETE /sites/ID."
        ) from None


def _patch(transaction: Transaction, wanted: BudgetIn) -> BudgetPatch:
    if transaction.budget.sandbox != (wanted.sandbox_time is not None):
        kind, remedy = ("a sandbox", "add") if transaction.budget.sandbox else ("live", "remove")
        raise Conflict(
            f"the budget {wanted.id!r} is {kind}, for good. Give the file another "
            f"budget id, or {remedy} `sandbox_time`.",
            field="sandbox_time",
        )
    given = set(wanted.model_fields_set)
    if wanted.delivery_url == transaction.delivery_url:
        given.discard("delivery_url")  # keeps its secret
    return BudgetPatch.model_construct(
        given, **{name: getattr(wanted, name) for name in BudgetPatch.model_fields}
    )
