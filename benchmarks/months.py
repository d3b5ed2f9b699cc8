"""How evenly `adaptive` spends in simulated months: the worst cases, and the turns.

python benchmarks/months.py [SEEDS] [WORLD...]
"""

import sys
from statistics import mean, stdev

from app.simulation.month import WORLDS
from app.simulation.runner import product, run

FIRST_SEED = 1000
TURNS = (30, 61)  # the days on which July and August begin


def estimate(values):
    return f"{mean(values):.3f} ± {stdev(values) / len(values) ** 0.5:.3f}"


def report(world, seeds):
    runs = [run(WORLDS[world](FIRST_SEED + n), product("adaptive")) for n in range(seeds)]
    for month in range(len(runs[0].scores)):
        scores = [result.scores[month] for result in runs]
        spends = [score.spend / score.amount for score in scores]
        print(
            f"{world}, month {month + 1}: "
            f"revenue ÷ optimum {estimate([s.revenue / s.optimum for s in scores])}, "
            f"spend ÷ allowance {min(spends):.3f} to {max(spends):.3f}, "
            f"at most {max(score.days_ahead for score in scores):.2f} days ahead",
            flush=True,
        )
    for turn in TURNS[: len(runs[0].scores) - 1]:
        days = range(turn - 2, turn + 2)
        shares = [mean(r.daily_spend[day] / mean(r.daily_spend) for r in runs) for day in days]
        print(f"  two days each side of day {turn}, ÷ the mean day:", *(f"{s:.2f}" for s in shares))


if __name__ == "__main__":
    for name in sys.argv[2:] or ("right", "wrong", "3-months", "totals"):
        report(name, int(sys.argv[1]) if sys.argv[1:] else 30)
