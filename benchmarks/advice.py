"""How good the advice is, through a running service: python -m benchmarks.advice WHAT ...

  worlds WORLD...    made-up accounts, or `all`, `daily` or `weekly-all`; simulated
  months ACCOUNT...  markets made of real months, with weekly uploads; simulated
  checks ACCOUNT...  forecasts against what came, and absurd advice in real weeks
  season ACCOUNT...  that advice week by week, with its reasons

An ACCOUNT is its reports joined by commas, with @VALUE for a conversion if they have no revenue:
google.csv,meta.csv or leads.csv@50. docs/simulation.md explains the figures.
"""

import argparse
import json
from contextlib import nullcontext
from dataclasses import replace
from datetime import timedelta
from functools import partial
from pathlib import Path
from statistics import fmean

import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter

from app.backtest import checks, words
from app.backtest.months import past_month
from app.backtest.replay import ASSUMPTIONS, market_of
from app.backtest.run import months_to_play
from app.cli._simulate_output import lay_out
from app.core.errors import Invalid
from app.reports.history import read_history
from app.schemas.backtest import BacktestOptions
from app.simulation.market.accounts import ACCOUNTS, PEAK_MONTHS, rough
from app.simulation.market.adpace import Adpace
from app.simulation.market.play import play
from app.simulation.market.spreadsheet import KeenSpreadsheet, Spreadsheet, totals
from benchmarks.served import Served, in_one_budget, service
from tests.servers import ROOT

SMOOTHED_DAYS = 7  # the σ of the window over which a real campaign's ROAS is taken for true
POOLED_ORDERS = 2  # the weight of the account's ROAS in a campaign's


def past_months(account):
    paths, _, value = account.partition("@")
    options = BacktestOptions(value_per_conversion=value or None, update_every=7)
    history = read_history([(Path(path).name, Path(path)) for path in paths.split(",")], options)
    return [past_month(history, span, options) for span in months_to_play(history, options)]


def name_of(account):
    return Path(account.partition("@")[0].split(",")[0]).stem


def real_market(month, seed):
    """Real demand and returns, with curves and ceilings drawn as in a made-up account.

    An optimum that knew each day's orders would be out of anyone's reach, so ROAS is smoothed, and
    orders are drawn anew. Only the month's own days are used: no luck in the history comes true.
    """
    market = market_of(month, ASSUMPTIONS[0])
    spend = sum(one.demand.sum() for one in market.campaigns)
    revenue = sum(one.demand @ one.roas for one in market.campaigns)
    orders = sum(one.recorded.conversions.sum() for one in market.campaigns)
    if min(revenue, orders) <= 0:
        raise Invalid("It earned nothing.")
    pooled = POOLED_ORDERS / orders / month.span.length  # a share of the month's money, each day
    smooth = partial(gaussian_filter1d, sigma=SMOOTHED_DAYS)
    campaigns = []
    for place, one in enumerate(market.campaigns):
        bend, cap, room = np.random.default_rng([seed, month.span.first, place]).uniform(size=3)
        earned = np.maximum(one.demand * one.roas, 0)
        drawn = 1.1 + 0.5 * room if cap < ACCOUNTS["ordinary"].capped else 2.5 + 3.5 * room
        truth = {
            "roas": smooth(earned + pooled * revenue) / smooth(one.demand + pooled * spend),
            "elasticity": np.interp(bend, (0, 1), ACCOUNTS["ordinary"].elasticities),
            "order_value": revenue / orders,
            "ceiling": one.ceiling if one.ceiling < 2 else drawn,  # brand, or one that reports show
        }
        campaigns.append(replace(one, recorded=None, **truth))
    return replace(market, campaigns=campaigns, seed=seed + month.span.first)


def with_calendar(market):
    """The market with a rough calendar, if it is a November or December with a peak."""
    brief, demand = market.brief, median_filter(sum(one.demand for one in market.campaigns), 3)
    if brief.first_day.month in PEAK_MONTHS and 0 < 3 * demand.min() < demand.max():
        days = [brief.first_day + timedelta(n) for n in range(brief.days)]
        return replace(market, brief=replace(brief, calendar=rough(days, demand)))
    return None


def scored(market, strategy):
    outcome = play(market, strategy)
    usual = sum(one.demand @ one.roas for one in market.campaigns)
    is_usual = abs(sum(one.demand.sum() for one in market.campaigns) - outcome.amount) <= 1
    return {
        "adpace": outcome.revenue_share,
        "keen": play(market, KeenSpreadsheet).revenue_share,
        "spreadsheet": play(market, Spreadsheet).revenue_share,
        "advertiser": float(usual / outcome.optimum) if is_usual else None,
        "spend": outcome.spend_share,
        "visits": outcome.visits,
        "edits": outcome.edits,
    }


def show(groups):
    """Means of each group of played months, and its worst."""
    header = "adpace,keen,spreadsheet,advertiser,worst to keen,spend ÷ amount,visits,edits"
    rows = [["Simulated", "n", *header.split(",")]]
    for label, played in groups.items():

        def mean(key, digits, played=played):
            figures = [one[key] for one in played]
            return "" if None in figures else f"{fmean(figures):.{digits}f}"

        shares = (mean(key, 3) for key in ("adpace", "keen", "spreadsheet", "advertiser"))
        worst = min(one["adpace"] - one["keen"] for one in played)
        spends = [one["spend"] for one in played]
        spent = f"{min(spends):.3f} to {max(spends):.3f}"
        rows.append(
            [
                label,
                str(len(played)),
                *shares,
                f"{worst:+.3f}",
                spent,
                mean("visits", 1),
                mean("edits", 1),
            ]
        )
    print(lay_out(rows, markdown=True), flush=True)


def worlds(names, seeds, new_strategy):
    weekly = [name for name in ACCOUNTS if name.startswith("weekly")]
    daily = [name for name in ACCOUNTS if name not in weekly]
    sets = {"all": daily + weekly, "daily": daily, "weekly-all": weekly}
    found = {
        world: [{"seed": seed} | scored(ACCOUNTS[world](seed), new_strategy()) for seed in seeds]
        for name in names
        for world in sets.get(name, [name])
    }
    show(found)
    return found


def months(accounts, seeds, new_strategy):
    found, sums = {}, {}
    for account in accounts:
        for month in past_months(account):
            label = f"{name_of(account)} {month.span.starts_on:%Y-%m}"
            try:
                for seed in seeds:
                    market = real_market(month, seed)
                    played = {"seed": seed} | scored(market, new_strategy())
                    found.setdefault(label, []).append(played)
                    sums.setdefault(name_of(account), []).append(played)
                    if told := with_calendar(market):
                        played = {"seed": seed} | scored(told, new_strategy())
                        found.setdefault(f"{label}, calendar", []).append(played)
            except Invalid as refusal:
                print(f"{label} is not played. {refusal}")
    show(found | sums | {"All": [played for own in sums.values() for played in own]})
    return found


def checked_months(account, strategy):
    for month in past_months(account):
        try:
            yield month, checks.check(month, strategy)
        except Invalid as refusal:
            print(f"{name_of(account)} {month.span.starts_on:%Y-%m} is not checked. {refusal}")


def both_checks(accounts, _, new_strategy):
    each = {
        name_of(one): [done for _, done in checked_months(one, new_strategy())] for one in accounts
    }
    found = {}
    for name, checked in (each | {"All": [one for own in each.values() for one in own]}).items():
        forecasts, advice = checks.forecast_check(checked), checks.advice_check(checked)
        print(f"{name}:", *words.checks(forecasts, advice))
        found[name] = {
            "forecast_check": forecasts and forecasts.model_dump(mode="json"),
            "advice_check": advice.model_dump(mode="json"),
        }
    return found


def season(accounts, _, new_strategy):
    for account in accounts:
        for month, checked in checked_months(account, new_strategy()):
            rows = [*month.brief.history, *month.rows]
            for week in checked.weeks:
                spent = sum(row.spend for row in month.rows if row.day < week.day)
                amount = sum(row.spend for row in month.rows)
                print(f"\n{name_of(account)} {week.day}: {spent:,.0f} of {amount:,.0f} spent")
                print_week(week, rows)


def print_week(week, rows):
    advice, absurd = week.advice, {case.campaign for case in week.cases if case.absurd}
    last_week, lately = totals(rows, week.day, 7), totals(rows, week.day, 28)
    spend, revenue, _ = sum(lately.values(), np.zeros(3))
    print(f"  ROAS {revenue / max(spend, 1):.2f}. {advice.forecast}. Come back: {advice.come_back}")
    for name, budget in advice.budgets.items():
        if budget or name in last_week:
            spend, revenue, orders = lately.get(name, (0, 0, 0))
            later = [
                f"{day:%d %b}: {own[name]:g}."
                for day, own in sorted(advice.schedule.items())
                if name in own
            ]
            print(
                f"{'!' if name in absurd else ' '} {name[:32]:32}",
                f"{last_week.get(name, [0])[0] / 7:7.1f} a day -> {budget:7.1f} ",
                f"ROAS {revenue / max(spend, 0.01):5.2f} on {orders:3.0f} orders.",
                advice.reasons.get(name, ""),
                *later,
            )


def main():
    commands = {"worlds": worlds, "months": months, "checks": both_checks, "season": season}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("what", choices=commands)
    parser.add_argument("names", nargs="+", metavar="WORLD or ACCOUNT")
    parser.add_argument("--seed", type=int, default=3000, help="the first; tune below 1000")
    parser.add_argument("--seeds", type=int, default=1, help="how many")
    parser.add_argument(
        "--checkout", type=Path, action="append", help="instead of this one; repeat it to compare"
    )
    parser.add_argument("--json", type=Path, help="write each seed and month there")
    way = parser.add_mutually_exclusive_group()
    way.add_argument("--in-memory", action="store_true", help="this checkout, with no service")
    way.add_argument(
        "--one-budget", action="store_true", help="checks and season: no fresh start each month"
    )
    given = parser.parse_args()
    if given.in_memory and given.checkout:
        parser.error("another checkout can be measured only through its service")

    found, seeds = {}, range(given.seed, given.seed + given.seeds)
    for checkout in map(Path.resolve, given.checkout or [ROOT]):
        print(f"\n{checkout.name}, {'in memory' if given.in_memory else 'served'}\n", flush=True)
        with nullcontext() if given.in_memory else service(checkout) as api:

            def new_strategy(api=api):
                if given.in_memory:
                    return Adpace
                return in_one_budget(api) if given.one_budget else partial(Served, api)

            found[checkout.name] = commands[given.what](given.names, seeds, new_strategy)
    if given.json:
        given.json.write_text(json.dumps(found, indent=1))


if __name__ == "__main__":
    main()
