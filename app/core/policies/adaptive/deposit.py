"""A decision for a site that takes deposits."""

from functools import partial

from msgspec.structs import replace

from app.core.catalog import Action
from app.core.optimum import daily_points, hull, revenue_along
from app.core.periods import day_of, next_midnight
from app.core.policies.adaptive import demand, fitting, price
from app.core.policies.adaptive.beliefs import relearned
from app.core.policies.adaptive.choice import Chooser
from app.core.policies.adaptive.memory import Demand, SiteMemory
from app.core.policies.adaptive.menu import Menu, slowed
from app.core.policies.adaptive.shares import remember, shared
from app.core.policies.base import Choice, Prospect
from app.core.reasons import Reason
from app.core.state import Budget, Site
from app.core.units import DAY, Instant

# A site with no news of its own takes up what the others have learned this often.
STALE_AFTER = DAY
# A site whose deposits have spent nothing for this many days has stopped.
SILENT_AFTER = 3


def choose(budget: Budget, site: Site, memory: SiteMemory, now: Instant) -> Choice:
    joining, market = not memory.running, budget.market(site)
    today = day_of(now, market.timezone)
    new_season = market.schedules and market.season_demand(today) != market.season_demand(
        day_of(memory.believed_at, market.timezone)
    )
    if joining or new_season or now - memory.believed_at >= STALE_AFTER:
        memory = relearned(budget, site, memory, now)
    menu = Menu(site, memory, budget.settings.min_roas)
    own, share = _demand(site, menu, memory), _share_of_time(budget, site, now)
    memory = replace(memory, running=True, demand=_scaled(own, share))
    remember(budget, site, memory)
    pace, everyone, position, free_price = price.solve(budget, now, joining)
    idle = next(row for row in site.catalog if not row.investment)
    if not (todays_demand := market.demand(today)):
        rest = Action(0, freeze=next_midnight(now, market.timezone) - now)
        return Choice(idle, rest, Reason(limit="day_off"))

    spare, for_all = None, budget.settings.max_daily_spend
    if for_all is not None:
        spare = for_all - shared(budget).daily_spend + memory.daily_spend
        most = for_all / budget.market().demand(today)
        position = max(position, demand.clearing(everyone, most))
    wanted = demand.spend_at(own, position)
    chooser = Chooser(budget, site, memory, menu, pace, now)
    row = chooser.nearest(wanted)
    trial = None if menu.actions[row].investment else chooser.trial()
    if is_silent := _silent_days(memory) > 0:
        trial = menu.around(0)[1]  # a small deposit, to hear when it runs again
    row = row if trial is None else trial
    reason = chooser.reason(row, trial is not None, free_price)
    reason = replace(reason, limit="no_spend") if is_silent else reason
    if spare is not None and menu.points[row][0] * todays_demand > spare:
        row = menu.around(max(min(wanted, spare / todays_demand), 0))[0]
        reason = replace(chooser.reason(row, False, free_price), limit="budget_max_daily_spend")

    listed, action = menu.rows[row], menu.actions[row]
    spend = round(action.daily_spend * todays_demand)
    if action.investment:
        clock = market.undated()
        action = fitting.in_real_time(fitting.fit_period(action, budget, site, now), clock, now)
        action = slowed(action, site.settings.max_daily_spend)
        if capped := fitting.fit_cap(action, budget, site, shared(budget).flow):
            memory = replace(memory, last_row=key_of(listed), idle_since=None, daily_spend=spend)
            remember(budget, site, memory)
            reason = reason if capped is action else replace(reason, limit="hard_cap")
            action = fitting.in_whole_units(capped, budget.settings.currency)
            return Choice(listed, action, reason, None, fitting.overdue_at(action, clock, now))
        listed, reason = idle, Reason(menu.actions[row], "hard_cap")
    elif pace.daily <= 0 and budget.settings.hard_cap and len(menu.corners) > 1:
        reason = replace(reason, limit="hard_cap", motive=None)
    idle_since = now if memory.idle_since is None else memory.idle_since
    remember(budget, site, replace(memory, idle_since=idle_since, daily_spend=0))
    return Choice(listed, fitting.wait(listed, budget, site, now - idle_since, now), reason)


def with_demand(budget: Budget, site: Site, memory: SiteMemory, now: Instant) -> SiteMemory:
    own = _demand(site, Menu(site, memory, budget.settings.min_roas), memory)
    return replace(memory, demand=_scaled(own, _share_of_time(budget, site, now)))


def prospect(budget: Budget, site: Site, memory: SiteMemory, now: Instant) -> Prospect:
    menu, silent_days = Menu(site, memory, budget.settings.min_roas), _silent_days(memory)
    reported = hull(daily_points(tuple(menu.actions[row] for row in menu.allowed)))
    points, top = menu.corners, _top_of_catalog(site, menu)
    if site.curve:  # past its catalog, a curve is the last thing to be bought
        at_top = revenue_along(points, top)
        points = [(x, y if x <= top else at_top + (y - at_top) / 1e6) for x, y in points]
    return Prospect(
        [(0.0, 0.0)] if silent_days else points,
        partial(revenue_along, reported),
        budget.market(site).between(now, budget.period.ends_at) / DAY,
        held_by_min_roas=menu.refused_return > 0,
        highest_seen=round(top) if site.curve else None,
        silent_days=silent_days,
    )


def key_of(row: Action) -> tuple[int, int, int]:
    return row.investment, row.duration, row.revenue


def _demand(site: Site, menu: Menu, memory: SiteMemory) -> Demand:
    """On its own days of demand 1."""
    if _silent_days(memory):
        return {}
    own = demand.demand_of(menu.corners, price.lift(memory))
    least, most = menu.corners[0][0], menu.corners[-1][0]
    if site.curve and most > (top := _top_of_catalog(site, menu)):
        return demand.within(own, least, max(top, least), most)
    return own


def _top_of_catalog(site: Site, menu: Menu) -> float:
    return max(spend for spend, _ in menu.points[: len(site.catalog)])


def _share_of_time(budget: Budget, site: Site, now: Instant) -> float:
    """The site's market time to the period's end, as a share of the budget's."""
    own, all_sites, end = budget.market(site), budget.market(), budget.period.ends_at
    if own == all_sites or not (left := all_sites.between(now, end)):
        return 1.0
    return own.between(now, end) / left


def _scaled(own: Demand, share: float) -> Demand:
    return own if share == 1 else demand.converted(own, lambda spend: spend * share)


def _silent_days(memory: SiteMemory) -> int:
    """For how long its deposits have been reported unspent; 0 while that may be a weekend."""
    days = memory.silent_for // DAY
    return days if days >= SILENT_AFTER else 0
