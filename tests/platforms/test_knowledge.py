"""What a platform knows must change the decisions. Each test has twins that differ in one fact."""

from datetime import date

import pytest

from app.core.units import UNIT
from tests.calls import ok
from tests.platforms.world import Ad

CURVE = {"daily_spend": 100, "daily_revenue": 400, "elasticity": 0.6}


def twins(ads, run, a, b, amount=6000, dry_run=False, **site):
    """Each has spent 100 a day for a fortnight, and earned fourfold. It is 1 June, 06:00."""
    ads.page = 100
    ads.ads = {"111": Ad("A", **{"daily_budget": 100 * UNIT} | a)}
    ads.ads["222"] = Ad("B", **{"daily_budget": 100 * UNIT} | b)
    for campaign_id in ads.ads:
        for days_ago in range(1, 15):
            ads.spend(campaign_id, 100, 10, 400, days_ago)
    ok(run.post("/budgets", json={"amount": amount, "per": "month", "spent_so_far": 0}))
    for site_id, (campaign_id, ad) in zip("ab", ads.ads.items(), strict=True):
        platform = ads.platform(campaign_id, dry_run=dry_run or bool(ad.kind))
        ok(run.post("/sites", json={"id": site_id, "curve": CURVE, "platform": platform} | site))
    for site_id in "ab":
        ok(run.post(f"/sites/{site_id}/start"))
    run.work()
    run.wait(15)


def next_day(ads, run):
    ads.advertise(24 * 60)
    run.wait(24 * 60)


def decided(run):
    return [ok(run.get(f"/sites/{site_id}/decision"))["daily_budget"] for site_id in "ab"]


def test_a_campaign_that_loses_impressions_to_its_budget_gets_the_extra_money(google, run):
    losing, not_losing = {"lost_to_budget": 0.4}, {"lost_to_budget": 0}
    twins(google, run, losing, not_losing, amount=9000, max_change=None)
    a, b = decided(run)
    assert a > 1.2 * b


def test_the_steeper_of_two_simulated_curves_gets_more(google, run):
    steep, flat = ({"curve": ((100, 100), (400, 100 * 4**slope))} for slope in (0.9, 0.2))
    twins(google, run, steep, flat)
    next_day(google, run)
    a, b = decided(run)
    assert a > 1.1 * b


@pytest.mark.parametrize("learning", [True, False])
def test_a_campaign_that_is_learning_is_spared_a_step_that_can_wait(google, run, learning):
    twins(google, run, {"learning": learning}, {})
    next_day(google, run)
    before = decided(run)[0]
    ok(run.patch("/sites/a", json={"revenue_weight": 2}))
    assert (decided(run)[0] == before) == learning


@pytest.mark.parametrize(
    ("rests", "budget"),
    [({"ends_on": date(2026, 6, 10)}, 150), ({"runs_on": ("Monday", "Tuesday")}, 75)],
)
def test_money_that_a_campaign_has_no_days_for_is_spent_on_the_other_days(
    google, run, rests, budget
):
    """A has 10 of June's 30 days, so 6,000 lasts for 150 a day each.

    Google makes up for days off within the month, with up to two budgets a day.
    """
    twins(google, run, rests, {}, max_change=None)
    assert decided(run) == pytest.approx([budget, 150], rel=0.12)


def test_advice_in_a_dry_run_is_one_step_from_the_budget_in_force(google, run):
    twins(google, run, {}, {}, dry_run=True)
    ok(run.patch("/sites/a", json={"revenue_weight": 3}))
    for _ in range(2):  # advice that nobody follows does not add up
        next_day(google, run)
        assert decided(run) == pytest.approx([125, 75], abs=2)


def test_polls_that_bring_the_expected_spend_make_no_advice_and_no_frame(google, run):
    twins(google, run, {}, {})
    next_day(google, run)
    run.wait(15)
    before = [run.stored(site_id)[0] for site_id in "ab"]
    for _ in range(8):
        google.advertise(60)
        run.wait(60)
    for then in before:
        now = run.stored(then.id)[0]
        assert now.reporting.until > then.reporting.until
        assert (now.advice, now.frames) == (then.advice, then.frames)


def test_going_live_writes_a_figure_that_has_not_changed(google, run):
    twins(google, run, {}, {}, amount=6600, dry_run=True)
    advised, frame = decided(run), run.delivery()["frame"]
    ok(run.post("/budgets/default/campaigns/live"))
    run.work()
    assert run.delivery()["frame"] == frame + 1
    assert [ad.daily_budget / UNIT for ad in google.ads.values()] == advised != [100, 100]


@pytest.mark.parametrize(
    ("each", "kind"),
    [("google", "video"), ("meta", "total"), ("microsoft", "total")],
    indirect=["each"],
)
def test_what_cannot_be_driven_takes_its_spend_off_the_top(each, run, kind):
    each.count_in("USD")
    budget = 100 if kind == "video" else 50_000
    twins(
        each, run, {}, {"kind": kind, "daily_budget": budget * UNIT}, amount=9000, max_change=None
    )
    assert decided(run) == [pytest.approx(200, rel=0.1), 100]
    changes = ok(run.get("/budgets/default/daily-budgets"))["sites"]
    assert [site["needs_change"] for site in changes] == [False, False]
