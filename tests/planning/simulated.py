"""Reports made from known curves, and a plan's score against them."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from app.planning.plan import make_plan
from app.schemas.plan import PlanOptions

FIRST_DAY = date(2026, 1, 5)
MONTH = 30


@dataclass
class Truth:
    usual: float
    roas: float
    elasticity: float

    def revenue(self, spend):
        return self.usual * self.roas * (spend / self.usual) ** self.elasticity


def simulate(path, seed, campaigns=8, days=120):
    """Writes a report, and returns each campaign's curve on the last day and its latest spend.

    Orders are Poisson with gamma values, a quarter of the campaigns start late, budgets change
    every few weeks, and the last days lack the conversions that are still to come.
    """
    random = np.random.default_rng(seed)
    truths, lines = {}, ["Day,Campaign,Currency,Cost,Conversions,Revenue"]
    for number in range(campaigns):
        usual, roas = 100 * random.lognormal(0, 0.9), 4 * random.lognormal(0, 0.5)
        truth = Truth(usual, roas, random.uniform(0.45, 0.8))
        budgets = np.repeat(random.lognormal(0, 0.25, days), random.integers(10, 40))[:days]
        spend = usual * budgets * random.lognormal(0, 0.2, days)
        arrived = 1 - 0.5 * 0.5 ** np.arange(days)[::-1]
        mean = truth.revenue(spend) * arrived
        order_value = 100 * random.lognormal(0, 0.4)
        orders = random.poisson(mean / order_value)
        revenue = random.gamma(2 * orders, order_value / 2)
        start = days - random.integers(10, 30) if random.random() < 0.25 else 0
        truths[f"Campaign {number}"] = truth, spend[max(start, days - 14) :].mean()
        lines += [
            f"{FIRST_DAY + timedelta(day)},Campaign {number},EUR,"
            f"{spend[day]:.2f},{orders[day]},{revenue[day]:.2f}"
            for day in range(max(start, 0), days)
        ]
    path.write_text("\n".join(lines))
    return truths


def score(path, seed):
    """Plans today's total spend anew. Gives which ranges held the truth, and the true gain."""
    truths = simulate(path, seed)
    amount = MONTH * sum(today for _, today in truths.values())
    june = PlanOptions(amount=amount, starts_on=date(2026, 6, 1))
    plan = make_plan([(path.name, path)], june)
    pairs = [(site, truths[site.name][0]) for site in plan.sites]
    after = [MONTH * truth.revenue(site.spend / MONTH) for site, truth in pairs]
    scale = plan.spend / sum(site.daily_budget.now for site in plan.sites) / MONTH
    before = sum(MONTH * truth.revenue(site.daily_budget.now * scale) for site, truth in pairs)

    def holds(estimate, truth):
        return estimate.low <= truth <= estimate.high

    return {
        "site": np.mean(
            [holds(s.revenue, true) for s, true in zip(plan.sites, after, strict=True)]
        ),
        "gain": holds(plan.gain, sum(after) - before),
        "promised gain": plan.gain.expected / before,
        "true gain": sum(after) / before - 1,
    }


def mean_scores(path, seeds):
    scores = [score(path, seed) for seed in seeds]
    return {name: float(np.mean([each[name] for each in scores])) for name in scores[0]}
