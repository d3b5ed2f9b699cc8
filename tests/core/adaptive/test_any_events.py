"""Rules that hold whatever happens, in whatever order, at any size."""

import contextlib
import json
from datetime import date, timedelta

import msgspec
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from app.core import allowance, events
from app.core.calendar import Schedule, Season
from app.core.catalog import Action, Curve
from app.core.days import Figures, ReportedDay
from app.core.errors import Refusal
from app.core.outlook import outlook
from app.core.portfolio import Portfolio
from app.core.state import Budget, BudgetSettings, ComingAmount, PolicySettings, Site, SiteSettings
from app.core.transition import create
from app.core.units import DAY, HOUR, MAX_AMOUNT, MAX_DURATION, UNIT, to_datetime
from app.pacing.portfolio import advice_events
from app.wording.reasons import explain
from app.wording.say import plain
from tests.core.adaptive.account import ADAPTIVE, JUNE

SITES = st.sampled_from("ab")
MONEY = st.sampled_from([100 * UNIT, 30 * UNIT, 170 * UNIT, 900 * UNIT, 1, MAX_AMOUNT])
FIGURE = st.sampled_from([None, 0]) | MONEY
TIME = st.sampled_from([HOUR, 7 * HOUR, DAY, 1, MAX_DURATION])
ACTION = st.builds(Action, MONEY, st.just(0) | TIME, TIME, MONEY | st.just(0))
CATALOG = st.lists(ACTION | st.builds(Action, st.just(0), TIME), min_size=1, max_size=4).map(tuple)
CURVE = st.builds(
    Curve, MONEY, MONEY, st.sampled_from([0.5, 1]), uncertainty=st.none() | st.just(0.3)
)
CONTROL = st.sampled_from(["deposit", "daily_budget"])
JUNE_DAY = st.dates(date(2026, 6, 1), date(2026, 7, 10))
DEMAND = st.sampled_from([0, 0.2, 1, 40])
SEASON = st.builds(lambda day, demand: Season(day, day + timedelta(3), demand), JUNE_DAY, DEMAND)
WEEK = st.sampled_from([None, (1, 1, 1, 1, 1, 0, 0), (2, 1, 1, 1, 1, 0.2, 0.2)])
SCHEDULE = st.builds(Schedule, st.lists(SEASON, max_size=2).map(tuple), WEEK)
FLIGHT = {"starts_on": date(2026, 6, 2), "ends_on": date(2026, 6, 20)}
LIMITS = st.builds(
    SiteSettings,
    st.just("site"),
    st.none() | FIGURE,
    st.none() | FIGURE,
    control=CONTROL,
    max_change=st.sampled_from([0.25, None]),
    schedule=SCHEDULE,
)


def with_dates(settings):
    dates = FLIGHT if settings.per == "flight" else {"starts_on": None, "ends_on": None}
    return replace(settings, schedule=replace(settings.schedule, **dates))


SETTINGS = st.builds(
    BudgetSettings,
    MONEY,
    st.sampled_from(["hour", "day", "week", "month", "flight"]),
    st.sampled_from([ADAPTIVE, ADAPTIVE, ADAPTIVE, PolicySettings("ai", 1, 100 * UNIT)]),
    timezone=st.just("Europe/Berlin"),
    hard_cap=st.just(True),
    spent_so_far=st.none() | FIGURE,
    carry_over=st.booleans(),
    min_roas=st.sampled_from([0.0, 0.0, 2.0]),
    amounts=st.lists(st.builds(ComingAmount, JUNE_DAY, MONEY), max_size=1).map(tuple),
    schedule=SCHEDULE,
    max_daily_spend=st.none() | st.none() | MONEY,
).map(with_dates)
COMPLETED = st.builds(events.FrameCompleted, SITES, st.none(), st.none(), FIGURE, FIGURE, FIGURE)
EVENT = st.one_of(
    COMPLETED,
    st.builds(events.FrameCompleted, SITES, revenue=FIGURE),
    st.builds(events.FrameCorrected, SITES, st.integers(1, 6), FIGURE, FIGURE, FIGURE),
    st.builds(events.SpendReported, st.just("b"), MONEY, FIGURE, FIGURE, restated=st.just(True)),
    st.builds(events.SiteSet, SITES, LIMITS, st.none() | CATALOG, st.none() | CURVE),
    st.builds(
        events.DaysReported,
        st.just("b"),
        st.builds(Figures, MONEY, FIGURE),
        st.just(0),
        st.just("upload"),
    ),
    st.builds(events.BudgetChanged, SETTINGS),
    st.builds(
        lambda kind, site: kind(site),
        st.sampled_from([events.Started, events.Started, events.Paused, events.SiteDeleted]),
        SITES,
    ),
)
# Each wait is a share of the period, so that every kind of budget sees its turns.
STORY = st.lists(st.tuples(st.sampled_from([0, 0.001, 0.03, 0.4]), EVENT), min_size=15, max_size=40)
# The price alone mostly keeps sites clear of the cap. A minimum makes them press against it.
SITE = st.tuples(st.sampled_from([1, 1, None]), CATALOG, CONTROL, st.none() | CURVE)
WORLD = st.tuples(SETTINGS, SITE, SITE, STORY)


def play(world, between=lambda portfolio: None):
    """Each outcome in turn, with the portfolio."""
    first, *sites, story = world
    now = JUNE + 11 * HOUR
    budget = create(events.BudgetCreated("default", first, True), now)
    portfolio = Portfolio(budget, planner=advice_events)
    for site, (least, catalog, control, curve) in zip("ab", sites, strict=True):
        least = least if any(row.daily_spend >= 1 for row in catalog) else None
        portfolio.apply(
            events.SiteSet(site, SiteSettings(site, least, control=control), catalog, curve), now
        )
    length = portfolio.budget.period.ends_at - portfolio.budget.period.starts_at
    for wait, event in [(0, events.Started("a")), (0, events.Started("b")), *story]:
        then = now + round(wait * length)
        for _ in range(3):  # enough of one idle site
            if (timer := portfolio.next_timer()) and timer[0] <= then:
                yield from ((portfolio, outcome) for outcome in portfolio.fire_timers(timer[0]))
        if (timer := portfolio.next_timer()) and timer[0] <= then:
            then = portfolio.budget.clock
        now = then
        between(portfolio)
        for part in _as_the_service_would(portfolio, event, now):
            with contextlib.suppress(Refusal):
                yield portfolio, portfolio.apply(part, now)
        if portfolio.needs_advice:
            yield from (
                (portfolio, portfolio.apply(one, now)) for one in portfolio.advice(now, "settings")
            )
            portfolio.needs_advice = False


def _as_the_service_would(portfolio, event, now):
    if isinstance(event, events.SpendReported):
        day = to_datetime(now).date().isoformat()
        return [replace(event, counter=day, occurred_at=now - 3 * HOUR)]
    if isinstance(event, events.DaysReported):
        yesterday = ReportedDay(to_datetime(now).date() - timedelta(1), event.days)
        uploaded = replace(event, days=(yesterday,), as_of=now)
        return [uploaded, events.DecisionAsked(event.site, "spend", after_upload=True)]
    if isinstance(event, events.BudgetChanged):
        kept = portfolio.budget.settings
        new = with_dates(replace(event.settings, per=kept.per, spent_so_far=kept.spent_so_far))
        sites = [site for site in portfolio.sites.values() if not site.deleted]
        return [events.BudgetChanged(new), *(events.SiteSet(s.id, s.settings) for s in sites)]
    return [event]


def committed(portfolio):
    """The period's committed money, counted afresh from every frame."""
    total, number = 0, portfolio.budget.period.number
    for frame in portfolio.frames.values():
        if frame.period == number:
            is_open = frame.ended_at is None and frame.decision.daily_budget is None
            total += max(frame.investment * is_open, frame.spend or 0) - frame.in_days.spend
    for day in portfolio.days.values():
        total += sum(share.figures.spend for share in day.shares if share.period == number)
        total += sum(one.spend for one in day.assumptions if one.period == number)
    return total


@settings(max_examples=60)
@given(WORLD)
def test_no_decision_takes_committed_money_past_the_allowance(world):
    for portfolio, outcome in play(world):
        if outcome.decision and outcome.decision.action.investment:
            assert committed(portfolio) <= allowance.allowance(portfolio.budget)


@settings(max_examples=15)
@given(WORLD)
def test_a_trip_through_json_changes_no_decision(world):
    def stored(value, kind):
        shuffled = json.dumps(json.loads(msgspec.json.encode(value)), sort_keys=True)
        return msgspec.json.decode(shuffled, type=kind)

    def store(portfolio):
        portfolio.budget = stored(portfolio.budget, Budget)
        portfolio.sites = {name: stored(site, Site) for name, site in portfolio.sites.items()}

    assert [o for _, o in play(world, store)] == [o for _, o in play(world)]


@settings(max_examples=15)
@given(WORLD)
def test_every_state_can_be_shown_and_every_action_is_a_row_or_part_of_one(world):
    for portfolio, outcome in play(world):
        sites = [site for site in portfolio.sites.values() if not site.deleted]
        assert outlook(portfolio.budget, sites, portfolio.budget.clock).spend.low >= 0
        if (decision := outcome.decision) and not decision.stops:
            frame, action = outcome.site.frame, decision.action
            listed = frame.listed or action
            site, most = outcome.site, outcome.site.settings.max_daily_spend
            assert site.curve or listed in site.catalog or not action.investment
            assert action.length > 0
            assert explain(frame, plain("EUR")).endswith(".")
            if frame.is_daily:
                assert most is None or decision.daily_budget <= most
            else:
                assert action.investment <= listed.investment
                assert most is None or action.daily_spend <= most
