from app.core import events
from app.core.units import format_instant, from_micros
from app.schemas.decisions import DecisionOut
from app.schemas.sites import ActionOut
from app.simulation.month import Month
from app.simulation.runner import product, run
from tests.calls import frames, ok


def request_for(event):
    def money(**figures):
        return {name: from_micros(micros) for name, micros in figures.items()}

    path = f"/sites/{event.site}"
    match event:
        case events.SiteSet():
            actions = [ActionOut.of(action).model_dump() for action in event.catalog]
            return "POST", "/sites", {"id": event.site, "actions": actions}
        case events.Started():
            return "POST", f"{path}/start", None
        case events.FrameCompleted():
            body = {"frame": event.frame, "occurred_at": format_instant(event.occurred_at)}
            figures = money(revenue=event.revenue, conversions=event.conversions)
            return "POST", f"{path}/frame-complete", body | figures
        case events.FrameCorrected():
            figures = money(revenue=event.revenue, conversions=event.conversions)
            return "PATCH", f"{path}/frames/{event.frame}", figures


def test_a_sandbox_makes_the_very_decisions_of_the_simulator(api):
    world, told, simulated = Month(wrong=True, sites=3, faults=True, late=True)(1000), [], []

    def watch(event, at, outcome):
        if not isinstance(event, events.TimerFired):  # the service has timers of its own
            told.append((event, at))
        if outcome.decision:
            simulated.append(DecisionOut.of(outcome.site.frame, "USD").model_dump())

    result = run(world, product("adaptive"), watch=watch)
    budget = {"amount": from_micros(world.settings.amount), "per": "month"}
    ok(api.post("/budgets", json=budget | {"sandbox_time": format_instant(world.starts_at)}))
    for event, at in told:
        ok(api.post("/budgets/default/clock", json={"now": format_instant(at)}))
        method, path, body = request_for(event)
        ok(api.request(method, path, json=body))
    ok(api.post("/budgets/default/clock", json={"now": "2026-07-01T00:00:00Z"}))

    served = {(f["site"], f["frame"]): f for site in world.sites for f in frames(api, site.id)}
    assert len(served) == result.decisions > 50
    for decision in simulated:
        assert served[decision["site"], decision["frame"]].items() >= decision.items()
