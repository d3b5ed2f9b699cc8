"""The six rules that advice always keeps, over random accounts and orders of ordinary events."""

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from app.core import events
from app.core.calendar import Schedule, Season
from app.core.units import UNIT
from tests.core.adaptive.account import money
from tests.core.adaptive.campaigns import june
from tests.pacing.shop import Shop

SITES = "abcde"
SITE = st.sampled_from(SITES)
ROAS = st.lists(st.floats(0.5, 12), min_size=5, max_size=5).map(
    lambda values: dict(zip(SITES, values, strict=True))
)
AMOUNT = st.sampled_from([15_000, 15_000, 9000, 13_500, 16_500, 24_000])
SEED = st.integers(0, 99)
SALE = st.builds(
    lambda day, demand: Schedule((Season(june(day), june(day + 3), demand, "Sale"),)),
    st.integers(8, 27),
    st.sampled_from([0.5, 2, 3]),
)
# What a user may do. No two edits of one list set the same thing, so their order is free.
EDIT = st.one_of(
    st.tuples(st.just("amount"), st.none(), AMOUNT.map(money)),
    st.tuples(st.just("schedule"), st.none(), SALE),
    st.tuples(st.just("pause"), st.sampled_from("abc"), st.none()),
    st.tuples(st.just("join"), st.just("f"), st.sampled_from([20, 60])),
    st.tuples(st.just("max_daily_spend"), SITE, st.sampled_from([80, 110]).map(money)),
    st.tuples(st.just("min_daily_spend"), SITE, st.sampled_from([30, 70]).map(money)),
    st.tuples(st.just("revenue_weight"), SITE, st.just(0.5)),
)
EDITS = st.lists(EDIT, max_size=5, unique_by=lambda edit: edit[:2])
quick = settings(max_examples=15, phases=[Phase.generate])  # shrinking would take minutes


def edited(shop, edits):
    for what, site, value in edits:
        if what == "pause":
            shop.send(events.Paused(site))
        elif what == "join":
            shop.join(site, value)
        elif site is None:
            shop.change(**{what: value})
        else:
            shop.send(events.SiteSet(site, replace(shop.settings(site), **{what: value})))
    return shop


def forecast(shop):
    return shop.budget.advice.spend.expected, shop.budget.advice.revenue.expected


@quick
@given(ROAS, SEED, EDITS, st.randoms())
def test_the_same_facts_give_the_same_advice(roas, seed, edits, random):
    plain = edited(Shop(roas=roas, seed=seed), edits)

    other = Shop(roas=dict(random.sample([*roas.items()], 5)), seed=seed, uploads=False)
    for site in random.sample(SITES, 5):  # a file for each campaign, its weeks in two parts
        other.upload({site: other.days(site, -27, -3, 100)})
        other.upload({site: other.days(site, -5, 7, 100)})
    taken_back = random.choice("de")
    other.send(events.Paused(taken_back))
    edited(other, random.sample(edits, len(edits))).start(taken_back)

    assert (other.figures, other.schedules) == (plain.figures, plain.schedules)
    assert forecast(other) == pytest.approx(forecast(plain), rel=1e-4)


@quick
@given(ROAS, SEED, AMOUNT, EDITS, st.lists(SITE, unique=True, min_size=1))
def test_following_advice_changes_nothing(roas, seed, amount, edits, ticked):
    shop = edited(Shop(amount, roas, seed), edits)
    advised, number = (shop.figures, shop.schedules), shop.budget.advice.number
    shop.tick(*ticked)
    assert (shop.figures, shop.schedules, shop.budget.advice.number) == (*advised, number)

    shop.tick()
    shop.upload({site: shop.days(site, 1, 7, 100) for site in SITES})
    assert shop.figures == advised[0]
    given = {site: shop.advice(site) for site in shop.figures}
    for day in map(june, range(9, 13)):
        shop.wait(1)
        due = {site: own.budget_on(day) / UNIT if own else 0 for site, own in given.items()}
        assert shop.figures == pytest.approx(due, rel=0.01)  # a dated figure is rounded again
        shop.tick()


@quick
@given(ROAS, SEED, AMOUNT, EDITS)
def test_the_budgets_lead_to_the_amount_or_a_warning_says_why_not(roas, seed, amount, edits):
    shop = edited(Shop(amount, roas, seed), edits)
    is_warned = bool(shop.notices("unspendable") or shop.notices("will_overspend"))
    assert is_warned == (shop.leads_to() != pytest.approx(shop.allowance, rel=0.02))
    assert shop.budget.advice.spend.expected / UNIT == pytest.approx(shop.leads_to(), rel=0.002)
    assert edits or not is_warned  # with no limit in the way, a warning is no excuse


@quick
@given(ROAS, SEED, AMOUNT)
def test_money_goes_to_the_better_campaign(roas, seed, amount):
    shop = Shop(amount, roas, seed)
    figures, even = shop.figures, (amount - 3500) / 23 / 5
    for site, own in roas.items():
        assert all(figures[site] <= 1.06 * figures[s] for s in roas if roas[s] > 1.3 * own)
        if own < 0.5 * sum(roas.values()) / 5:  # it is not filled up, whoever is at their step
            assert figures[site] <= 1.04 * max(even, 100)
    steps = [abs(figure / 100 - 1) for figure in figures.values()]
    motives = [shop.advice(site).reason.motive for site in figures]
    assert all(
        step < 0.3 or motive == "amount" for step, motive in zip(steps, motives, strict=True)
    )


@quick
@given(ROAS, SEED, st.sampled_from([20, 60, 150]), st.sets(SITE))
def test_nothing_is_locked_out(roas, seed, typed, quiet):
    shop = Shop(roas=roas, seed=seed)
    shop.join("f", typed)
    new = shop.advice("f")
    assert new.daily_budget == money(typed)
    assert min(roas.values()) * 0.8 < new.revenue / new.spend < max(roas.values()) * 1.2

    shop.tick()
    had = shop.figures
    shop.week({site: 0 if site in quiet else had[site] for site in SITES})
    for site in quiet:
        assert (shop.figures[site], shop.advice(site).spend) == (had[site], 0)
    assert {notice.site for notice in shop.notices("no_spend")} == quiet


@quick
@given(ROAS, SEED, AMOUNT, EDITS, st.lists(st.sampled_from([0, 0.5, 1, 1]), min_size=5, max_size=5))
def test_each_reason_is_true_of_the_figures_beside_it(roas, seed, amount, edits, delivered):
    shop = edited(Shop(amount, roas, seed), edits)
    shop.tick()
    had = shop.figures
    spends = {site: had[site] * share for site, share in zip(SITES, delivered, strict=True)}
    shop.week(spends)
    for site in SITES:
        if not had[site]:
            continue
        own = shop.advice(site)
        limit, motive, move, limits = (
            own.reason.limit,
            own.reason.motive,
            own.reason.move,
            shop.settings(site),
        )
        lately = [shop.reported[site, june(day)] for day in range(1, 15)]
        assert move.previous == money(had[site])
        assert (motive == "steady") == (own.daily_budget == move.previous)
        assert own.silent_days == (0 if spends[site] else 7)
        assert (limit == "no_spend") == (not spends[site])
        if limit in ("min_daily_spend", "max_daily_spend"):
            assert own.daily_budget == getattr(limits, limit)
        if limit == "ceiling":
            assert max(lately) == pytest.approx(move.ceiling / UNIT)
            assert move.ceiling < move.previous
        if limit == "max_change" and motive is None:
            assert abs(own.daily_budget / move.previous - 1) == pytest.approx(0.25, abs=0.01)
        if motive == "amount" and not shop.budget.settings.schedule.calendar:
            assert abs(own.daily_budget / move.previous - 1) > 0.24
