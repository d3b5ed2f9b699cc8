"""Making and changing budgets and sites."""

import base64
import secrets
from datetime import date
from urllib.parse import urlsplit

from msgspec.structs import replace
from sqlalchemy import Connection

from app.actor import actor
from app.core import events
from app.core.allowance import check_minimums
from app.core.catalog import with_idle
from app.core.errors import Conflict, Invalid
from app.core.periods import day_of, days_between, midnight
from app.core.state import BudgetSettings, Site
from app.core.units import Duration, format_instant, format_money
from app.schemas.budgets import BudgetIn, BudgetOut, BudgetPatch
from app.schemas.sites import SecretOut, SiteIn, SiteOut, SitePatch
from app.services.campaigns import linking
from app.services.campaigns.linking import NOT_ASKED, Fetched
from app.services.runtime.service import Service
from app.services.runtime.transaction import Transaction, add_budget
from app.services.uploads.matching import is_left_out
from app.settings import Settings
from app.store import budgets, outbox, sites
from app.webhooks.guard import check_url


def create_budget(service: Service, wanted: BudgetIn) -> BudgetOut:
    with service.database.write() as connection:
        if not open_budget(connection, wanted):
            raise Conflict(
                f"the budget {wanted.id!r} exists. Change it with PATCH /budgets/{wanted.id}, "
                "or choose another id.",
                field="id",
            )
        transaction = Transaction(connection, wanted.id)
        secret = _set_delivery(transaction, wanted, service.settings)
        return BudgetOut.of(transaction.budget, transaction.delivery_url, secret)


def open_budget(connection: Connection, wanted: BudgetIn) -> bool:
    event = events.BudgetCreated(wanted.id, wanted.settings(), wanted.sandbox_time is not None)
    return add_budget(connection, event, wanted.sandbox_time)


def change_budget(transaction: Transaction, patch: BudgetPatch, settings: Settings) -> BudgetOut:
    before = transaction.budget.settings
    shown = patch_budget(transaction, patch, settings)
    check_minimums(transaction.budget)
    check_coming_amounts(transaction, before)
    decide_after_change(transaction, before)
    return shown


def check_coming_amounts(transaction: Transaction, before: BudgetSettings | None) -> None:
    """One that has just been entered must cover the minimums of the sites that will run then."""
    settings, zone = transaction.budget.settings, transaction.budget.settings.timezone
    for coming in settings.amounts:
        _, start, end = settings.span_at(midnight(coming.day, zone))
        if start <= transaction.now or (before and coming in before.amounts):
            continue
        days = list(days_between(day_of(start, zone), day_of(end - 1, zone)))
        needed = sum(
            site.settings.min_daily_spend * sum(map(site.settings.schedule.runs_on, days))
            for site in present_sites(transaction)
            if site.settings.min_daily_spend
        ) // (24 if settings.per == "hour" else 1)
        if needed > coming.amount:
            total, amount = (format_money(x, settings.currency) for x in (needed, coming.amount))
            raise Invalid(
                f"the daily minimums add up to {total} in the {settings.per} from "
                f"{days[0]}, but its amount is {amount}. Lower a minimum or raise that amount.",
                field="amounts",
            )


def patch_budget(transaction: Transaction, patch: BudgetPatch, settings: Settings) -> BudgetOut:
    """The caller checks the minimums, once all its changes are in."""
    old = transaction.budget.settings
    new = patch.settings_over(old, old.span_at(transaction.now).ends_at)
    transaction.apply(events.BudgetChanged(new))
    if _policys_view(new) != _policys_view(old):
        for site in present_sites(transaction):
            _set_site(transaction, events.SiteSet(site.id, site.settings), NOT_ASKED)
    secret = _set_delivery(transaction, patch, settings)
    return BudgetOut.of(transaction.budget, transaction.delivery_url, secret)


def _policys_view(settings: BudgetSettings) -> object:
    """The settings whose change makes the policy read each site's catalog again."""
    return settings.policy.name, settings.per, settings.timezone, settings.currency


def present_sites(transaction: Transaction) -> list[Site]:
    transaction.take(sites.in_budget(transaction.connection, transaction.id))
    return [site for _, site in sorted(transaction.sites.items()) if not site.deleted]


def decide_after_change(transaction: Transaction, before: BudgetSettings) -> None:
    """A daily budget follows a new setting at once. A deposit runs on as it was decided."""
    if replace(transaction.budget.settings, name=before.name) != before:
        decide_daily_budgets(transaction)
    for site in list(transaction.sites.values()):
        if site.frame and not site.deleted and (site.outdated or _control_changed(site)):
            transaction.apply(events.DecisionAsked(site.id, "settings"))


def decide_daily_budgets(transaction: Transaction) -> None:
    """Those that the policy decides. The planner's follow by themselves."""
    daily = [s for s in present_sites(transaction) if s.frame and s.settings.is_daily]
    running = [site for site in daily if not transaction.budget.advises(site)]
    transaction.read_days_around_now([site.id for site in running])
    for site in running:
        transaction.apply(events.SiteSet(site.id, site.settings))
        transaction.apply(events.DecisionAsked(site.id, "settings"))


def _control_changed(site: Site) -> bool:
    return site.frame is not None and site.frame.is_daily != site.settings.is_daily


def create_site(transaction: Transaction, wanted: SiteIn, fetched: Fetched = NOT_ASKED) -> SiteOut:
    secret = add_site(transaction, wanted, fetched)
    check_minimums(transaction.budget)
    return SiteOut.of(transaction.sites[wanted.id], transaction.id, transaction.now, secret)


def add_site(transaction: Transaction, wanted: SiteIn, fetched: Fetched = NOT_ASKED) -> str:
    """Returns the site's webhook secret. A deleted site comes back with its history."""
    connection, old, secret = transaction.connection, transaction.site(wanted.id), new_secret()
    if old and (old.moved_to or not old.deleted):
        raise Conflict(
            f"the site {wanted.id!r} exists{', in another budget' * bool(old.moved_to)}. "
            f"Change it with PATCH /sites/{wanted.id}, or choose another id.",
            field="id",
        )
    _set_site(transaction, wanted.event(wanted.id), fetched, reserve=None if old else secret)
    if old and is_left_out(old):
        count_days(transaction, wanted.id, old.counts_from, None)
    if old:
        sites.change_secret(connection, transaction.id, wanted.id, secret, 0)
    return secret


def count_days(
    transaction: Transaction, site_id: str, first: date | None, last: date | None
) -> None:
    """Only the site's days from `first` to `last` count against the budget. None is no end."""
    known = {row.day for row in transaction.read_days([site_id], date.min, date.max)}
    known |= {day for site, day in transaction.days if site == site_id}  # not stored yet
    transaction.apply(events.DaysCounted(site_id, first, last, tuple(sorted(known))))


def change_site(
    transaction: Transaction, site_id: str, patch: SitePatch, fetched: Fetched = NOT_ASKED
) -> SiteOut:
    patch_site(transaction, site_id, patch, fetched)
    check_minimums(transaction.budget)
    decide_after_change(transaction, transaction.budget.settings)
    transaction.settle()
    return SiteOut.of(transaction.sites[site_id], transaction.id, transaction.now)


def patch_site(
    transaction: Transaction, site_id: str, patch: SitePatch, fetched: Fetched = NOT_ASKED
) -> bool:
    """Whether anything changed. The caller checks the minimums."""
    old = transaction.present_site(site_id)
    event = patch.event(site_id, old.settings)
    same_catalog = event.catalog is None or with_idle(event.catalog) == old.catalog
    same_catalog &= event.catalog is None or event.curve == old.curve or old.curve is None
    if event.settings == old.settings and same_catalog:
        return False
    _set_site(transaction, event, fetched)
    return True


def delete_site(transaction: Transaction, site_id: str) -> None:
    linking.delete_site(transaction, site_id)


def change_secret(transaction: Transaction, site_id: str, overlap: Duration) -> SecretOut:
    """It works on a deleted site too, whose secret stays valid for some days."""
    secret, ends_at = new_secret(), transaction.real_time + overlap
    sites.change_secret(transaction.connection, transaction.id, site_id, secret, ends_at)
    transaction.log_change({"webhook_secret": (None, "a new one")}, transaction.site(site_id))
    return SecretOut(webhook_secret=secret, old_secret_ends_at=format_instant(ends_at))


def _set_site(
    transaction: Transaction, event: events.SiteSet, fetched: Fetched, reserve: str | None = None
) -> None:
    """For a new site, `reserve` is its webhook secret, and its id is claimed across budgets."""
    linking.set_site(transaction, event, fetched)
    if reserve and not sites.add(transaction.connection, transaction.id, event.site, reserve):
        owner = sites.budget_of(transaction.connection, event.site)
        whose = f"the budget {owner!r}" if owner else "another budget"
        raise Conflict(
            f"the site {event.site!r} belongs to {whose}, or did once. Site ids "
            "are unique across budgets, so choose another.",
            field="id",
        )


def _set_delivery(transaction: Transaction, patch: BudgetPatch, settings: Settings) -> str | None:
    """Each setting of a URL, also of the same one, makes a new secret."""
    if "delivery_url" not in patch.model_fields_set:
        return None
    connection, url, secret = transaction.connection, patch.delivery_url, None
    if url or transaction.delivery_url:  # the server would call whatever address it is given
        actor.get().require("admin", all_budgets=True, to="delivery_url: changing it")
    if url is None:
        outbox.cancel(connection, transaction.id, "webhook")
    else:
        check_url(url, settings.allow_private_urls)
        secret = new_secret()
        outbox.hurry(connection, transaction.id, "webhook", transaction.real_time)
    if url or transaction.delivery_url:
        transaction.log_change({"delivery_url": (_host(transaction.delivery_url), _host(url))})
    budgets.set_delivery(connection, transaction.id, url, secret)
    transaction.delivery_url = url
    return secret


def new_secret() -> str:
    return "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()


def _host(url: str | None) -> str | None:
    """The rest of a URL may be a secret, and the change log keeps it for good."""
    return url and f"{urlsplit(url).hostname}/…"
