"""A daily budget's days, under any order of reports and commands."""

from datetime import date, timedelta

from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from app.core import events
from app.core.advice import SiteAdvice
from app.core.calendar import Market, Schedule, Season
from app.core.catalog import Action
from app.core.days import Effect, Figures, ReportedDay
from app.core.errors import Refusal
from app.core.limits import settable
from app.core.periods import day_of
from app.core.portfolio import Portfolio
from app.core.reasons import Reason
from app.core.state import BudgetSettings, PolicySettings, SiteSettings
from app.core.transition import create
from app.core.units import DAY, HOUR, UNIT
from tests.core.daily import DAILY, ROW
from tests.core.portfolios import JUNE

FIRST = date(2026, 6, 1)


def always_100(budget, sites, days, now, cause):
    """A planner. Booking does not depend on what is advised."""
    advice = SiteAdvice(day_of(now, "UTC"), 100 * UNIT, Reason(), day_spend=100 * UNIT)
    running = [site for site in sites if not site.deleted and (site.frame or site.starts)]
    return [events.AdviceMade(None), *(events.SiteAdvised(s.id, advice, cause) for s in running)]


def started(per="month", amount=10**6, policy="ai", row=ROW, site=DAILY):
    rule = PolicySettings(policy, 1, 10**9 * UNIT * (policy == "ai"))
    created = events.BudgetCreated("default", BudgetSettings(amount * UNIT, per, rule), True)
    portfolio = Portfolio(create(created, JUNE), planner=always_100)
    portfolio.apply(events.SiteSet("a", site, (row,)), JUNE)
    tell(portfolio, events.Started("a"), 0)
    return portfolio


def tell(portfolio, event, hours):
    list(portfolio.fire_timers(JUNE + hours * HOUR))
    outcome = portfolio.apply(event, JUNE + hours * HOUR)
    if portfolio.needs_advice:
        portfolio.advise(JUNE + hours * HOUR)
    return outcome


def money(portfolio):
    period = portfolio.budget.period
    return period.spent / UNIT, period.assumed / UNIT


SPEND = st.integers(0, 200)
NEWS = st.one_of(
    st.tuples(st.just("totals"), st.integers(0, 4), SPEND),
    st.tuples(st.just("upload"), st.integers(0, 4), st.lists(SPEND, min_size=1, max_size=5)),
    st.tuples(st.sampled_from(["complete", "pause", "start", "delete", "add"])),
)


@settings(max_examples=150)
@given(
    st.sampled_from(["day", "week", "month"]),
    st.sampled_from(["ai", "adaptive"]),
    st.lists(st.tuples(st.sampled_from([0, 5, 24, 60]), NEWS), min_size=5, max_size=20),
)
def test_each_day_holds_its_last_word_and_the_periods_hold_the_days(per, policy, story):
    portfolio, truth, hours = started(per, 5000, policy), {}, 0
    tell(portfolio, events.SpendReported("a", 0, 0, counter="2026-06-01"), 0)
    truth[FIRST] = 0
    for wait, (kind, *told) in story:
        hours += wait
        if kind == "totals":
            day = FIRST + timedelta(days=hours // 24 - told[0])
            said = {day: told[1]}
            event = events.SpendReported(
                "a", told[1] * UNIT, 3 * told[1] * UNIT, counter=str(day), restated=True
            )
        elif kind == "upload":
            last = FIRST + timedelta(days=hours // 24 - told[0])
            said = {last - timedelta(days=n): spend for n, spend in enumerate(told[1])}
            days = (
                ReportedDay(d, Figures(x * UNIT, 3 * x * UNIT)) for d, x in sorted(said.items())
            )
            event = events.DaysReported("a", tuple(days), JUNE + hours * HOUR, "upload")
        else:
            said = {}
            event = {
                "complete": events.FrameCompleted("a", spend=77 * UNIT),
                "pause": events.Paused("a"),
                "start": events.Started("a"),
                "delete": events.SiteDeleted("a"),
                "add": events.SiteSet("a", DAILY),
            }[kind]
        truth |= said
        try:
            tell(portfolio, event, hours)
        except Refusal:
            assert not said

    tell(portfolio, events.ClockMoved(), hours + 1)
    rows = {day: row for (_, day), row in portfolio.days.items()}
    reported = {d: row.figures for d, row in rows.items() if row.as_of is not None}
    assert {day: (one.spend, one.revenue) for day, one in reported.items()} == {
        day: (spend * UNIT, 3 * spend * UNIT) for day, spend in truth.items()
    }
    period = portfolio.budget.period
    first = FIRST + timedelta(microseconds=period.starts_at - JUNE)
    spent = sum(spend for day, spend in truth.items() if day >= first) * UNIT
    after = FIRST + timedelta(microseconds=period.ends_at - JUNE)
    assumed = sum(row.assumed for day, row in rows.items() if first <= day < after)
    assert (period.spent, period.revenue, period.committed) == (spent, 3 * spent, spent + assumed)
    assert all(
        one.starts_at >= (row.as_of or 0) for row in rows.values() for one in row.assumptions
    )
    assert all(frame.effect == Effect(frame.period) for frame in portfolio.frames.values())


def test_a_daily_budget_is_decided_on_time_and_assumed_until_it_is_reported():
    portfolio = started()
    tell(portfolio, events.ClockMoved(), 72)
    assert (portfolio.sites["a"].frames, money(portfolio)) == (4, (0, 400))
    tell(portfolio, events.SpendReported("a", 80 * UNIT, counter="2026-06-02"), 72)
    assert money(portfolio) == (80, 300)
    tell(portfolio, events.SpendReported("a", 10 * UNIT, counter="2026-06-04"), 78)
    assert money(portfolio)[0] == 90
    assert portfolio.days["a", date(2026, 6, 1)].assumed == 100 * UNIT


def test_a_timer_that_fires_days_late_assumes_that_the_campaign_ran_on():
    portfolio = started()
    portfolio.apply(events.TimerFired("a"), JUNE + 3 * DAY)
    assert money(portfolio) == (0, 400)


def test_a_deleted_sites_last_totals_do_not_make_it_seem_to_spend_on():
    portfolio = started()
    tell(portfolio, events.SpendReported("a", 20 * UNIT, counter="2026-06-01"), 6)
    tell(portfolio, events.SiteDeleted("a"), 12)
    tell(portfolio, events.SpendReported("a", 55 * UNIT, counter="2026-06-01"), 25)
    tell(portfolio, events.SpendReported("a", 2 * UNIT, counter="2026-06-02"), 30)
    assert money(portfolio) == (57, 0)


def test_totals_never_start_a_deleted_site():
    portfolio = started()
    tell(portfolio, events.SiteSet("b", SiteSettings("b"), (ROW,)), 0)
    tell(portfolio, events.SiteDeleted("b"), 0)
    day = ReportedDay(FIRST, Figures(5 * UNIT))
    tell(portfolio, events.DaysReported("b", (day,), JUNE + HOUR, "upload"), 1)
    assert tell(portfolio, events.SpendReported("b", 9 * UNIT), 2).decision is None


def test_a_pause_keeps_only_the_hours_that_ran():
    portfolio = started()
    assert tell(portfolio, events.Paused("a"), 6).decision.daily_budget == 0
    assert money(portfolio) == (0, 25)


def test_totals_that_name_no_day_replace_what_was_assumed_since_the_last():
    portfolio = started()
    tell(portfolio, events.SpendReported("a", 500 * UNIT), 0)
    tell(portfolio, events.SpendReported("a", 680 * UNIT), 48)
    assert money(portfolio) == (180, 100)


def test_a_late_webhook_replaces_what_was_assumed_of_its_frame_once():
    portfolio = started()
    for _ in range(2):
        tell(portfolio, events.FrameCompleted("a", 1, spend=90 * UNIT), 30)
        assert money(portfolio) == (90, 100)


def test_a_change_of_control_ends_the_frame():
    portfolio = started(site=SiteSettings("a"))
    assert portfolio.sites["a"].frame.decision.daily_budget is None
    tell(portfolio, events.SiteSet("a", DAILY), 6)
    decision = tell(portfolio, events.DecisionAsked("a", "settings"), 6).decision
    assert (decision.daily_budget, money(portfolio)) == (100 * UNIT, (25, 100))


def test_the_sites_limits_bind_the_figure_itself_in_the_currencys_steps():
    limited = replace(DAILY, min_daily_spend=20_500_000, max_daily_spend=99_999_999)
    assert [settable(x * UNIT, limited, "EUR") / UNIT for x in (3, 45.678, 240)] == [
        20.5,
        45.68,
        99.99,
    ]
    assert [settable(x * UNIT, limited, "JPY") / UNIT for x in (3, 45.678, 240)] == [21, 46, 99]
    paused_most_of_the_day = Action(50 * UNIT, 20 * HOUR, 4 * HOUR, 300 * UNIT)
    portfolio = started(row=paused_most_of_the_day, site=limited)
    assert portfolio.sites["a"].frame.decision.daily_budget == 99_990_000


def test_market_time_runs_at_the_speed_of_demand():
    sale = Season(date(2026, 6, 5), date(2026, 6, 6), 5)  # a Friday and a Saturday
    market = Market.of("UTC", Schedule((sale,)), Schedule(weekdays=(1, 1, 1, 1, 1, 0.2, 0)))
    assert market.between(JUNE, JUNE + 7 * DAY) == (4 + 5 + 1 + 0) * DAY
    assert market.between(JUNE + 4 * DAY + 12 * HOUR, JUNE + 5 * DAY + 12 * HOUR) == 3 * DAY
    assert market.after(JUNE + 4 * DAY, 7 * DAY) == JUNE + 8 * DAY
