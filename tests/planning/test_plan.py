"""Plans from reports whose curves are known."""

import pickle
import random
from datetime import date, timedelta

import numpy as np
import pytest
import yaml

from app.core.errors import Invalid
from app.core.limits import broken_limit
from app.pacing.config import PRIORS
from app.planning.plan import make_file
from app.schemas.files import parse_setup
from app.schemas.plan import Plan, PlanOptions
from tests.planning.made_up import HEADER, TWO, root, rows, site
from tests.planning.simulated import mean_scores


def test_the_split_heads_for_where_the_last_unit_earns_the_same_everywhere(plan):
    # With revenue k√x, the best spend goes as k²: 80 and 125 of 205. That earns 916.8 against
    # 911.2 for 102.5 each. The planner goes a part of the way, as it knows a curve only nearby.
    made = plan(TWO, amount=205, per="day")
    assert 80 <= site(made, "A").daily_budget.heading < 95
    assert made.spend == pytest.approx(205, rel=0.02)
    assert sum(each.spend for each in made.sites) == pytest.approx(made.spend)
    assert site(made, "B").elasticity.expected < PRIORS.elasticity  # drawn toward 0.5
    assert made.revenue.expected == pytest.approx(916.8, rel=0.02)
    assert made.gain.expected == pytest.approx(5.6, abs=2)
    assert not any(each.weak for each in made.sites)


def test_the_latest_days_poor_figures_do_not_lower_the_files_curve(plan):
    def roas(**options):
        late = HEADER + rows("A", lambda spend, day: 40 * spend**0.5 * (1 if day < 77 else 0.5))
        curve = yaml.safe_load(plan(late, amount=100, **options).file)["sites"][0]["curve"]
        return curve["daily_revenue"] / curve["daily_spend"]

    assert roas() == pytest.approx(4, rel=0.03)
    assert roas(lag_days=0) < 3.6


def test_the_file_alone_is_the_plans(plan, saved):
    assert make_file(saved(TWO), PlanOptions(amount=6000)) == plan(TWO, amount=6000).file


def test_a_busy_weekday_is_not_taken_for_an_effect_of_spend(plan):
    def spend(day):
        return (60, 140, 100, 80, 120)[day % 5] * (2 if day % 7 == 5 else 1)

    report = HEADER + rows("A", lambda x, day: x**0.5 * (90 if day % 7 == 5 else 30), spend=spend)
    # The truth is 0.5. Taking Saturdays at face value would give more than 1.
    assert 0.5 <= plan(report, amount=3000).sites[0].elasticity.expected < PRIORS.elasticity


def test_revenue_in_full_step_with_spend_is_doubted(plan):
    (only,) = plan(HEADER + rows("A", lambda spend, _: 4 * spend), amount=3000).sites
    assert only.weak_reasons == ["spend seems to follow demand"]
    assert only.elasticity.expected < 0.8


def test_steady_spend_shows_no_shape(plan):
    noise = np.random.default_rng(1000).normal(400, 40, 84)
    report = HEADER + rows("A", lambda _, day: noise[day], spend=lambda _: 100)
    assert plan(report, amount=3000).sites[0].weak_reasons == ["spend hardly varied"]


@pytest.mark.parametrize(("last", "ended"), [(60, True), (80, True), (81, False)])
def test_a_campaign_that_has_ended_is_left_out(plan, last, ended):
    made = plan(TWO + rows("C", root(90), range(last + 1)), amount=6000)
    assert [each.name for each in made.left_out] == ["C"] * ended


def test_a_campaign_that_runs_one_day_a_week_keeps_its_pace_and_return(plan):
    made = plan(TWO + rows("C", root(40), range(1, 84, 7), lambda _: 100), amount=200, per="day")
    assert site(made, "C").today_spend == pytest.approx(100 / 7, abs=0.01)
    assert site(made, "C").today_revenue == pytest.approx(400 / 7, rel=0.1)


@pytest.mark.parametrize("amount", [20.5, 2050])
def test_the_split_reaches_as_far_as_the_amount_needs(plan, amount):
    made = plan(TWO, amount=amount, per="day")
    assert made.spend == pytest.approx(amount, rel=0.02)
    assert 16 / 41 <= site(made, "A").spend / made.spend < 0.47  # from a half toward the best
    beyond = [each.beyond_history for each in made.sites]
    assert beyond == [amount > 280] * 2  # neither has spent more than 140 a day
    assert any("beyond any spend in the reports" in each for each in made.warnings) == beyond[0]


def test_conversions_take_a_value_only_where_there_is_no_revenue(plan):
    made = plan(TWO + rows("Leads", root(0)), amount=300, per="day", value_per_conversion=70)
    assert site(made, "Leads").today_revenue == pytest.approx(
        70, rel=0.1
    )  # drawn toward the others
    assert site(made, "A").today_revenue == pytest.approx(400, rel=0.02)
    values = {s.name: s.value_per_conversion for s in parse_setup(made.file, "plan").sites}
    assert values == {"A": None, "B": None, "Leads": 70 * 10**6}


def test_one_value_for_results_of_any_kind_gets_a_warning(plan):
    report = HEADER.replace("Conversions", "Results") + rows("Leads", root(0))
    warnings = plan(report, amount=100, per="day", value_per_conversion=70).warnings
    assert any("each campaign's own goal" in warning for warning in warnings)


def test_nothing_earned_is_nothing_to_plan_by(plan):
    with pytest.raises(Invalid, match="has earned anything"):
        plan(HEADER + rows("A", root(0)).replace(",1,", ",0,"), amount=100)


@pytest.mark.parametrize("per", ["hour", "day", "week", "month"])
def test_the_file_holds_the_plan_and_all_its_actions_are_allowed(plan, per):
    amount = {"hour": 9, "day": 200, "week": 1400, "month": 6000}[per]
    made = plan(TWO, amount=amount, per=per, budget="007", timezone="Asia/Tokyo")
    setup = parse_setup(pickle.loads(pickle.dumps(made)).file, "plan")
    budget = setup.budget
    assert (budget.id, budget.amount, budget.per) == ("007", amount * 10**6, per)
    assert (budget.currency, budget.timezone) == ("EUR", "Asia/Tokyo")
    for each in setup.sites:
        event = each.event(each.id)
        assert not any(broken_limit(a, event.settings, budget.amount // 2) for a in each.catalog())


NAMES = [
    "夏のセール",
    "冬のセール",
    "Été",
    "ete",
    "123",
    "null",
    'a: "b" #c \\ 😍',
    "- [x] &y",
    "x" * 512,
]


def test_any_name_survives_the_file_and_keeps_its_id(plan):
    made = plan(HEADER + "".join(rows(name, root(40)) for name in NAMES), amount=9000)
    ids = {each.name: each.id for each in parse_setup(made.file, "plan").sites}
    assert sorted(ids) == sorted(NAMES)
    alone = plan(HEADER + rows("Été", root(9)) + rows("冬のセール", root(9)), amount=50)
    assert all(ids[each.name] == each.id for each in alone.sites)
    assert ids["Été"].startswith("ete-")


def test_a_report_with_ids_ties_its_sites_to_their_platform_in_dry_run(plan):
    report = f"{HEADER},Platform,Account ID,Campaign ID" + "".join(
        rows(name, root(40), more=more)
        for name, more in [
            ("A", ",google_ads,123-456-7890,111"),
            ("B", ",microsoft_ads,5,"),
            ("C", ",tiktok,5,6"),
            ("D", ",google_ads,5,1.2E+10"),
        ]
    )
    made = plan(report, amount=9000)
    platforms = {each.name: each.platform for each in parse_setup(made.file, "plan").sites}
    assert platforms.pop("A").model_dump() == {
        "name": "google_ads",
        "account_id": "1234567890",
        "campaign_id": "111",
        "dry_run": True,
    }
    assert set(platforms.values()) == {None}
    assert '"D" has ids that are not whole numbers' in " ".join(made.warnings)


def test_a_downloaded_reports_platform_is_a_comment_unless_its_token_is_set(plan, monkeypatch):
    report = f"{HEADER},Account ID,Campaign ID,Platform" + rows(
        "A", root(40), more=",5,6,google_ads"
    )
    text = plan(report, amount=3000).file
    (only,) = parse_setup(text, "plan").sites
    assert (only.id, only.platform, only.control) == ("google-5-6", None, "daily_budget")
    assert tuple(only.in_reports.model_dump().values()) == ("google_ads", "A", "5", "6")
    monkeypatch.setenv("GOOGLE_ADS_REFRESH_TOKEN", "made-up")
    assert parse_setup(plan(report, amount=3000).file, "plan").sites[0].platform.campaign_id == "6"


def test_the_file_sets_nothing_that_is_the_users_to_set(plan):
    file = yaml.safe_load(plan(TWO.replace("EUR", ""), amount=3000).file)
    assert set(file["budget"]) == {"id", "amount", "per"}
    assert set(file["sites"][0]) == {"id", "name", "control", "in_reports", "curve"}
    assert not {"spend_from", "spend_to"} & set(file["sites"][0]["curve"])


def test_on_simulated_reports_the_ranges_hold_the_truth_and_the_plan_gains(tmp_path):
    scores = mean_scores(tmp_path / "report.csv", range(1000, 1040))
    assert scores["site"] >= 0.75  # its ranges allow for a drift that these accounts lack
    assert scores["gain"] >= 0.7
    assert scores["true gain"] > 0.03
    assert scores["promised gain"] == pytest.approx(scores["true gain"], abs=0.015)


@pytest.mark.filterwarnings("error")
def test_odd_figures_give_only_plans_that_load_and_refusals(plan):
    draw = random.Random(1000)
    figures = ["0", "", "0.01", "0.03", "1", "7.5", "7.5", "-3", "120", "1e6", "9e11", "1e-9"]
    plans = 0
    for _ in range(60):
        some = draw.sample(figures, draw.randint(1, 5))
        report = HEADER + "".join(
            f"\n{date(2026, 6, 30) - timedelta(int(draw.expovariate(0.1)))},{draw.choice('ABC')},"
            f"EUR,{draw.choice(some)},1,{draw.choice(some)}"
            for _ in range(draw.choice([1, 3, 20, 90]))
        )
        amount, per = draw.choice([0.01, 300, 1e12]), draw.choice(["hour", "month"])
        try:
            made = plan(report, amount=amount, per=per)
        except Invalid:
            continue
        plans += 1
        assert Plan.model_validate_json(made.model_dump_json()) == made
        assert len(parse_setup(made.file, "plan").sites) == len(made.sites)
    assert plans > 20
