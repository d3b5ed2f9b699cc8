"""From a transaction's ledger entries to the changes that a person would ask about.

It compares the state before and after, so a new setting or event is logged without new code. One
request can take several entries: linking a site pauses it, sets it and starts it again. Only the
net change is logged.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from msgspec.structs import replace

from app.actor import ITSELF
from app.core import events
from app.core.catalog import Catalog
from app.core.state import Budget, Frame, Site, SiteSettings
from app.core.units import Micros, from_micros
from app.schemas.budgets import BudgetOut
from app.schemas.change_log import Kind
from app.schemas.sites import ActionOut, SiteOut
from app.schemas.text import counted
from app.store.change_log import Change, Fields
from app.store.ledger import Entry

_OF_THE_BUDGET = events.BudgetCreated, events.BudgetChanged, events.Upgraded
_NO_SETTINGS = {"id", "budget", "status", "actions", "created_at", "sandbox_time"}


class State(NamedTuple):
    budget: Budget | None = None
    site: Site | None = None


class Step(NamedTuple):
    number: int  # in the ledger
    entry: Entry
    before: State
    after: State


def is_news(event: events.Event, old: Site | None, new: Site | None) -> bool:
    """Whether the event may need a line in the log. A deposit's decision never does."""
    if isinstance(event, (*_OF_THE_BUDGET, events.FrameCorrected)) or _is_upload(event):
        return True
    return new is not None and (old is None or _watched(old) != _watched(new))


def changes_in(steps: Sequence[Step]) -> list[Change]:
    net: dict[object, Step] = {}
    for step in steps:
        site = step.after.site
        key = step.entry.at, step.entry.actor, site and site.id
        net[key] = step._replace(before=net.get(key, step).before)
    uploaded = [step for step in steps if _is_upload(step.entry.event)]
    changes = [_upload(uploaded)] if uploaded else []
    changes += [_correction(s) for s in steps if isinstance(s.entry.event, events.FrameCorrected)]
    for step in net.values():
        changes += _of_site(step) if step.after.site else _of_budget(step)
    return [change for change in changes if change.fields]


def is_unread(site: Site, frame: Frame) -> bool:
    """Each midnight brings advice. Where budgets are set by hand, that is no event to list."""
    return site.is_set_by_hand and frame.is_daily and frame.decision.cause == "timer"


def differing(old: Mapping[str, Any], new: Mapping[str, Any]) -> Fields:
    return {name: (old.get(name), to) for name, to in new.items() if old.get(name) != to}


def _watched(site: Site) -> object:
    return site.settings, site.catalog, site.curve, _status(site), _advised(site), site.in_force


def _of_budget(step: Step) -> Iterator[Change]:
    old, new = step.before.budget, step.after.budget
    assert new is not None
    if old is None:
        given = {name: value for name, value in _budget_settings(new).items() if value}
        yield _change(step, differing({}, given), note="The budget was made.")
    else:  # compare within one period, or a planned amount that begins would look like an edit
        was = replace(new, settings=old.settings)
        yield _change(step, differing(_budget_settings(was), _budget_settings(new)))


def _of_site(step: Step) -> Iterator[Change]:
    old, new = step.before.site, step.after.site
    assert new is not None
    if old is None and _status(new) == "unlisted":  # a report had it, and nobody chose anything
        return
    blank = old or Site(new.id, SiteSettings(new.settings.name))
    fields = differing({"status": old and _status(old)}, {"status": _status(new)})
    if blank.settings != new.settings:
        set_now = differing(_site_settings(blank), _site_settings(new))
        fields |= set_now if old else {name: (None, to) for name, (_, to) in set_now.items()}
    if new.curve:
        fields |= differing({"curve": _curve(blank)}, {"curve": _curve(new)})
    elif blank.catalog != new.catalog:
        was, now = blank.catalog, new.catalog
        fields["actions"] = _actions(was, now), _actions(now, was)
    arrived = bool(new.came_from and (old is None or old.moved_to))
    yield _change(step, fields, note="Moved here from another budget." * arrived)

    if new.in_force and new.in_force.known_by == "person" and new.in_force != blank.in_force:
        was_set = blank.in_force.daily_budget if blank.in_force else None
        confirmed = {"daily_budget": _in_units(was_set, new.in_force.daily_budget)}
        yield _change(step, confirmed, "approval", "Set on the platform by hand.")
    is_written = new.settings.platform and not new.settings.dry_run  # logged when it is written
    is_silent = is_written or new.deleted or (new.frame and is_unread(new, new.frame))
    if _advised(new) not in (None, _advised(blank)) and not is_silent:
        advice = {"daily_budget": _in_units(_advised(blank), _advised(new))}
        yield _change(step, advice, "advice")._replace(actor=ITSELF.name)


def _upload(steps: Sequence[Step]) -> Change:
    last, budget = steps[-1], steps[-1].after.budget
    assert budget is not None
    period, reports = budget.period, [s.entry.event for s in steps]
    money = [m for step in steps for m in step.entry.effects.money if m.period == period.number]
    fields = {
        "period_spend": _in_units(period.spent - sum(m.spent for m in money), period.spent),
        "period_revenue": _in_units(period.revenue - sum(m.revenue for m in money), period.revenue),
    }
    days = [row.day for one in reports if isinstance(one, events.DaysReported) for row in one.days]
    campaigns = len({step.after.site.id for step in steps if step.after.site})
    note = f"Reports of {counted(campaigns, 'campaign')}"
    note += f", with new figures from {min(days)} to {max(days)}." if days else "."
    return Change(last.entry.at, last.entry.actor, "upload", fields, note=note, entry=last.number)


def _correction(step: Step) -> Change:
    event, read = step.entry.event, step.entry.read
    assert isinstance(event, events.FrameCorrected)
    was = next((f for f in read.frames if f.number == event.frame), None) if read else None
    fields = {
        name: _in_units(getattr(was, name, None), to)
        for name in ("spend", "revenue", "conversions")
        if (to := getattr(event, name)) is not None
    }
    return _change(step, fields, "correction", f"Frame {event.frame}.")


def _change(step: Step, fields: Fields, kind: Kind = "settings", note: str = "") -> Change:
    site = step.after.site
    site_id, name = (site.id, site.settings.name) if site else (None, None)
    return Change(step.entry.at, step.entry.actor, kind, fields, site_id, name, note, step.number)


def _is_upload(event: events.Event) -> bool:
    return isinstance(event, events.DaysReported) and event.by == "upload"


def _status(site: Site) -> str:
    """Only what somebody chose: a freeze between two deposits is still "running"."""
    if site.moved_to:
        return "moved to another budget"  # unnamed, as it may be another client's
    if site.deleted:
        left_out = site.counts_until == date.min
        return "left out" if left_out else "unlisted" if site.unlisted else "removed"
    if site.frame is None:
        return "new"
    return "paused" if site.frame.decision.stops else "running"


def _advised(site: Site) -> Micros | None:
    return site.frame.decision.daily_budget if site.frame else None


def _budget_settings(budget: Budget) -> dict[str, Any]:
    return BudgetOut.of(budget, None).model_dump(mode="json", exclude=_NO_SETTINGS)


def _site_settings(site: Site) -> dict[str, Any]:
    shown = SiteOut.of(Site(site.id, site.settings), "", 0)
    return shown.model_dump(mode="json", exclude=_NO_SETTINGS)


def _curve(site: Site) -> dict[str, float] | None:
    if (curve := site.curve) is None:
        return None
    money = {"daily_spend": curve.spend, "daily_revenue": curve.revenue, "ceiling": curve.ceiling}
    money |= {"spend_from": curve.spend_from, "spend_to": curve.spend_to}
    shown = {name: from_micros(micros) for name, micros in money.items() if micros is not None}
    return shown | {"elasticity": curve.elasticity}


def _actions(catalog: Catalog, other: Catalog) -> dict[str, Any] | None:
    """A catalog can have 2,000 actions, so the first that the other lacks stands for them."""
    if not catalog:
        return None
    theirs = set(map(repr, other))
    first = next((action for action in catalog if repr(action) not in theirs), None)
    shown = first and {name: value for name, value in ActionOut.of(first) if value}
    return {"count": len(catalog), "first_that_differs": shown}


def _in_units(old: Micros | None, new: Micros | None) -> tuple[float | None, float | None]:
    return from_micros(old), from_micros(new)
