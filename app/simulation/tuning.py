"""Finds the baselines' knobs: `python -m app.simulation.tuning [BASELINE...]`.

Like `adaptive`, a baseline gets one setting for all worlds. Seeds stay below those of any report.
"""

import sys
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from statistics import fmean

from app.simulation.contenders import Knobs, play_baseline
from app.simulation.month import WORLDS
from app.simulation.world import World

Grid = Mapping[str, Sequence[float]]

GRIDS: dict[str, Grid] = {
    "split": {"trust": (0.2, 0.35, 0.5, 0.65, 0.8, 1)},
    "static": {"scale": (0.9, 0.95, 1, 1.05, 1.1, 1.2)},
    "pid": {
        "proportional": (0.05, 0.1, 0.2, 0.4, 0.8),
        "integral": (0, 0.01, 0.03, 0.1),
        "derivative": (0, 0.05, 0.2),
    },
    "bandit": {
        "boldness": (0.03, 0.1, 0.3, 1),
        "site_prior": (1, 2, 4, 8, 16),
        "level_prior": (10, 30, 100, 1000),
    },
}
SEEDS_A_WORLD = 3
TOO_SLOW = ("200-sites", "3-months", "totals")


def climb(grid: Grid, score: Callable[[Knobs], float]) -> tuple[Knobs, float]:
    """From the grid's middle, move one knob at a time to its best value, until none moves."""
    scores: dict[tuple[float, ...], float] = {}

    def scored(knobs: Knobs) -> float:
        if (key := tuple(knobs.values())) not in scores:
            scores[key] = score(knobs)
        return scores[key]

    best, before = {knob: values[len(values) // 2] for knob, values in grid.items()}, None
    while best != before:
        before = best
        for knob, values in grid.items():
            best = max([best, *(best | {knob: value} for value in values)], key=scored)
    return best, scored(best)


def _mean_share(worlds: Sequence[World], name: str, knobs: Knobs) -> float:
    totals = [play_baseline(world, name, knobs).total for world in worlds]
    share = fmean(total.revenue / total.optimum for total in totals)
    print(f"  {name} {knobs}: {share:.4f}", flush=True)
    return share


def main(names: Sequence[str]) -> None:
    months = [month for name, month in WORLDS.items() if name not in TOO_SLOW] * SEEDS_A_WORLD
    worlds = [month(seed) for seed, month in enumerate(months)]
    for name in names:
        knobs, share = climb(GRIDS[name], partial(_mean_share, worlds, name))
        print(f"best {name} {knobs}: {share:.4f} of the optimum", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or list(GRIDS))
