"""Campaigns that ran on without adpace, or that stopped without it."""

from app.core.units import DAY, UNIT
from tests import calls
from tests.platforms.world import Ad


def two_sites(run, google, **budget):
    google.ads["222"] = Ad("Generic", 50 * UNIT, has_ceiling=False)
    calls.live(run, spent_so_far=0, hard_cap=True, **budget)
    run.site(google)
    run.site(google, "b", "222")


def down(run, google, days):
    """Each campaign spends 240 a day, and earns 720."""
    for _ in range(days):
        run.clock.now += DAY
        google.advertise(24 * 60)
    run.work()


def test_all_missed_days_are_booked_before_any_site_is_decided(google, run):
    two_sites(run, google, amount=1900)
    down(run, google, 4)
    assert run.period()["committed"] == run.period()["spent"] == 2 * 4 * 240
    assert [ad.paused for ad in google.ads.values()] == [True, True]


def test_missed_days_count_in_their_own_period(google, run):
    run.clock.now += 4 * DAY  # a Friday
    two_sites(run, google, amount=5000, per="week")
    down(run, google, 4)
    period = run.period()
    assert (period["allowance"], period["spent"], period["revenue"]) == (5000, 960, 2880)


def test_a_campaign_that_a_person_paused_gets_no_money_until_it_runs_again(google, run):
    run.site(google)
    google.ads["111"].paused = True
    for _ in range(8):
        run.wait(12 * 60)
    assert (len(calls.frames(run)), calls.state(run)["sites"][0]["status"]) == (1, "overdue")
    google.ads["111"].paused = False
    run.wait(15)
    run.wait(15)
    assert calls.state(run)["sites"][0]["status"] == "advertising"
