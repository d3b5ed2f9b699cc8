"""A site's page, and what can be done to one site."""

from datetime import timedelta
from itertools import groupby
from typing import Annotated, Literal

from fastapi import Query, Request, Response
from sqlalchemy import Connection

from app.api.history import download
from app.api.routing import SiteId, TheService
from app.core import events
from app.core.errors import Invalid
from app.core.outlook import outlook
from app.core.periods import day_of
from app.core.policies.registry import policy_of
from app.core.state import Frame, Site
from app.dashboard import charts
from app.dashboard.bars import bars
from app.dashboard.render import page, surroundings
from app.dashboard.routing import form_of, go_to, own_path, pages
from app.schemas.decisions import MAX_FRAME
from app.schemas.fields import checked
from app.schemas.sites import SitePatch
from app.services.budgets import decisions, setup
from app.services.campaigns import status
from app.services.change_log.recording import is_unread
from app.services.delivery import deliveries
from app.services.queries import freshness, lookups, overview
from app.services.queries.glances import ONLY_REMARKS, estimated_spend
from app.store import frames, outbox, summaries
from app.wording.goal import Goal
from app.wording.reasons import explain, why
from app.wording.warnings import for_page

DECISIONS, DELIVERIES, FRAMES_READ = 10, 10, 100
DEPOSITS_DRAWN, DAYS_DRAWN = 90, 60
LIMITS = ("min_daily_spend", "max_daily_spend")

router = pages()


@router.get("/ui/sites/{site_id}")
async def site_page(
    request: Request,
    service: TheService,
    site_id: SiteId,
    before: Annotated[int | None, Query(ge=1, le=MAX_FRAME)] = None,
) -> Response:
    return await service.read(_site_page, request, site_id, before)


@router.get("/ui/sites/{site_id}/history.csv")
async def history(service: TheService, site_id: SiteId) -> Response:
    return await download(service, None, site_id, None, None)


@router.post("/ui/sites/{site_id}/limits")
async def change_limits(request: Request, service: TheService, site_id: SiteId) -> Response:
    form = await form_of(request)
    patch = checked(SitePatch, {name: form.get(name) for name in LIMITS}, "A daily limit")
    least, most = patch.min_daily_spend, patch.max_daily_spend
    if least and most is not None and least > most:
        raise Invalid("The minimum is above the maximum. Lower one, or raise the other.")
    await service.write_site(site_id, lambda tx: setup.change_site(tx, site_id, patch))
    return go_to(f"/ui/sites/{site_id}", done="limits")


@router.post("/ui/sites/{site_id}/{verb}")
async def start_or_pause(
    request: Request, service: TheService, site_id: SiteId, verb: Literal["start", "pause"]
) -> Response:
    form = await form_of(request)
    news = events.Started(site_id) if verb == "start" else events.Paused(site_id)
    await decisions.report(service, news)
    target = own_path(form.get("next"))
    return go_to(f"{target}{'&' if '?' in target else '?'}done={verb}_one")


def _site_page(
    connection: Connection, request: Request, site_id: str, before: int | None
) -> Response:
    (budget, now, delivery_url), site = lookups.find_site(connection, site_id)
    around, period = surroundings(connection, budget), budget.period
    say, policy = around["say"], policy_of(budget)
    goal, ahead = Goal(say, site.settings.value_per_conversion), outlook(budget, [site], now)
    today = day_of(now, budget.settings.timezone)
    first = today - timedelta(days=DAYS_DRAWN)
    days = summaries.by_day(connection, budget, first, today, site_id)
    days = {day: sums for day, sums in days.items() if sums.reported}
    if site.settings.is_daily:
        chart = charts.daily_curve(site, days, say, goal)
    else:
        latest = frames.newest(connection, budget.id, site_id, DEPOSITS_DRAWN)
        chart = charts.deposit_curves(site, policy.estimates(budget, site, now), latest, say)
    warnings = [
        *freshness.warnings(connection, budget, [site], now),
        *ahead.notices,
        *deliveries.warnings(connection, budget.id),
        *status.warnings(connection, budget, [site], now),
    ]
    own = for_page([one for one in warnings if one.site == site_id], say)
    estimates = estimated_spend(connection, budget, period.starts_at, period.ends_at)

    def reason(frame: Frame) -> str:
        if frame.is_daily:
            return why(frame.decision, say, site)
        if frame.decision.stops:
            return "Paused here: it gets no deposit until it is started again."
        return explain(frame, say)

    return page(
        request,
        "site",
        **around,
        tab="",
        now=now,
        site=site,
        goal=goal,
        line=overview.line_of(site, summaries.results(connection, budget, site_id), estimates, now),
        estimated=estimates[site_id],
        advice=site.advice,
        warnings=[one for one in own if one.code not in ONLY_REMARKS],
        remarks=[one for one in own if one.code in ONLY_REMARKS],
        why=reason,
        chart=chart,
        charts=bars(days, min(days, default=first), today, say, goal),
        frames=_decisions(connection, budget.id, site, before),
        before=before,
        delivery_url=delivery_url,
        deliveries=outbox.newest(connection, budget.id, site_id, DELIVERIES),
    )


def _decisions(
    connection: Connection, budget_id: str, site: Site, before: int | None
) -> list[Frame]:
    """Newest first. A daily budget is decided each night, but listed only where it changed."""
    found = frames.newest(connection, budget_id, site.id, FRAMES_READ, before)
    runs = groupby(
        [*found[:1], *(frame for frame in found[1:] if not is_unread(site, frame))],
        lambda frame: frame.decision.daily_budget if frame.is_daily else -frame.number,
    )
    return [[*run][-1] for _, run in runs][:DECISIONS]
