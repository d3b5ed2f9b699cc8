"""Every policy that can be simulated, by name: `play(WORLDS["wrong"](1000), "pid")`."""

from collections.abc import Callable, Iterable, Mapping
from statistics import median

from app.core.policies.base import Policy
from app.core.state import PolicySettings
from app.core.units import MAX_AMOUNT, Micros
from app.simulation.baselines.bandit import ThompsonBandit
from app.simulation.baselines.pid import PidPacing
from app.simulation.baselines.plans import FixedSplit, StaticPlan
from app.simulation.baselines.synchronous import Synchronous
from app.simulation.runner import Result, product, run
from app.simulation.world import World

Knobs = Mapping[str, float]

POLICIES = ("adaptive", "ai", "ai-sync", "split", "static", "pid", "bandit")
WITH_V = ("ai", "ai-sync")
# What `python -m app.simulation.tuning` finds.
TUNED: dict[str, Knobs] = {
    "split": {"trust": 0.65},
    "static": {"scale": 1.1},
    "pid": {"proportional": 0.2, "integral": 0.03, "derivative": 0.05},
    "bandit": {"site_prior": 16, "level_prior": 1000, "boldness": 0.1},
}
# The V that hindsight chooses among, as `v_of` counts.
V_FRAMES = {"ai": (1.0, 2.0, 4.0), "ai-sync": (1.5, 3.0, 6.0)}


def play(world: World, name: str, v: Micros | None = None, rho_f: float = 0.0) -> Result:
    """Without a `v`, `ai` and `ai-sync` get the one that earns most in this very run."""
    if name == "static":  # its tuned margin is for wrong catalogs, and must not hurt a right one
        return _best(play_baseline(world, name, knobs) for knobs in (TUNED[name], {"scale": 1}))
    if name in TUNED:
        return play_baseline(world, name, TUNED[name])
    if name not in WITH_V:
        return run(world, product(name))
    if v is None:
        return _best(play(world, name, v_of(world, frames), rho_f) for frames in V_FRAMES[name])
    return run(world, product("ai", v, rho_f), Synchronous() if name == "ai-sync" else None)


def _best(results: Iterable[Result]) -> Result:
    return max(results, key=lambda result: result.total.revenue_in_budget)


def play_baseline(world: World, name: str, knobs: Knobs) -> Result:
    makers: dict[str, Callable[..., Policy]] = {
        "split": FixedSplit,
        "static": StaticPlan,
        "pid": PidPacing,
        "bandit": lambda **knobs: ThompsonBandit(world.seed, **knobs),
    }
    return run(world, PolicySettings(name, 0), makers[name](**knobs))


def v_of(world: World, frames: float) -> Micros:
    """The V at which the deficit settles near the budget for that many frames of usual length."""
    stretch = world.stretches()[0]
    best = world.optimum(stretch)
    price = best.price or (best.revenue / best.spend if best.revenue else 1)
    frame = median(
        row.length for site in world.sites for row in site.truth.catalog if row.investment
    )
    deficit = frames * frame * stretch.amount / (stretch.ends_at - stretch.starts_at)
    return min(max(round(deficit / price), 1), MAX_AMOUNT)
