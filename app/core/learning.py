"""How far a site's catalog is off, judged from its batches and from the other sites.

Revenue is Poisson in lumps, with a gamma prior on truth ÷ catalog. The prior is a mixture of
narrow and wide ones, weighted by how good the budget's other catalogs have proved, so good
catalogs are not spoilt by noise and poor ones are soon overruled. Each gap between two batches
may be where the market moved; the evidence from before counts as far as that is unlikely.
"""

from collections.abc import Sequence
from math import exp, lgamma, log, sqrt

from msgspec.structs import astuple, replace

from app.core.catalog import Action, Catalog
from app.core.evidence import WHOLE, level_of
from app.core.memory import Batch, Belief, Pool, SiteMemory
from app.core.sales import count_sales
from app.core.units import DAY, MAX_AMOUNT, MAX_DURATION, Instant

# A catalog is off by about 6%, 50% or 110%. These are the gamma shapes, 1 ÷ variance.
SHAPES = (280.0, 4.0, 0.8)
# The shares of such catalogs in a good, a mixed and a rough account, and the odds of each.
ACCOUNTS = ((0.97, 0.025, 0.005), (0.5, 0.45, 0.05), (0.03, 0.9, 0.07))
ACCOUNT_ODDS = (0.3, 0.2, 0.5)
TRUST_IN_SCALE = 8.0  # the precision of "on average the catalogs are right"
# How often a site's market moves, a day, in still times and in moving ones; and by how much.
HAZARDS = (1 / 1000, 1 / 25)
MOVING_ODDS = 0.1
MOVE_VARIANCE = 0.3
# The variance of the errors in a rough catalog's slope and bend: a site's own, and all sites'.
SLOPE_VARIANCE, BEND_VARIANCE = 0.12**2, 0.05**2
SHARED_SLOPE_VARIANCE, SHARED_BEND_VARIANCE = 0.05**2, 0.05**2
PACE_FADES_IN = 10 * DAY
TRUST_IN_PACE, TRUST_IN_PACE_SLOPE = 0.7, 6.0  # in deposits
FURTHEST = log(1000)  # no estimate strays further from the catalog
MOST_LUMPS = 1e7


def learn(batches: Sequence[Batch], others: Pool, now: Instant) -> tuple[Belief, Pool]:
    """What to believe of a site, and its vote in the pool."""
    duration, frames = _learn_pace(batches, now), sum(batch.frames for batch in batches)
    bias = (others.bias + TRUST_IN_SCALE) / (others.bias_weight + TRUST_IN_SCALE)
    slope = others.slope / (others.slope_weight + 1 / SHARED_SLOPE_VARIANCE)
    bend = others.bend / (others.bend_weight + 1 / SHARED_BEND_VARIANCE)
    good, mixed, rough = _chances(
        [
            log(ACCOUNT_ODDS[0]),
            log(ACCOUNT_ODDS[1]) + others.mixed,
            log(ACCOUNT_ODDS[2]) + others.rough,
        ]
    )
    shares = [good * a + mixed * b + rough * c for a, b, c in zip(*ACCOUNTS, strict=True)]
    known = [batch for batch in batches if batch.told_revenue > 0]
    if not known:
        doubt = sqrt(sum(share / shape for share, shape in zip(shares, SHAPES, strict=True)))
        return _belief(duration, (log(bias), slope, bend), doubt, frames), Pool()

    told, seen, vote = count_sales(known, others, now)
    levels = [batch.level for batch in known]
    shrink = min(MOST_LUMPS / (sum(told) + sum(seen) + 1e-9), 1)
    seen = [lumps * shrink for lumps in seen]
    told = [
        lumps * shrink * bias * exp((slope + bend * z) * z) + 1e-9
        for lumps, z in zip(told, levels, strict=True)
    ]
    all_told, all_seen = sum(told), sum(seen)

    fits = [_fit(shape, shape, all_told, all_seen) for shape in SHAPES]
    best = max(fits)
    fits = [exp(fit - best) for fit in fits]
    by_account = [log(a * fits[0] + b * fits[1] + c * fits[2]) for a, b, c in ACCOUNTS]
    shares = [share * fit for share, fit in zip(shares, fits, strict=True)]
    whole = sum(shares)
    gain = square = roughness = 0.0
    for share, shape in zip(shares, SHAPES, strict=True):
        mean = (shape + all_seen) / (shape + all_told)
        gain += share / whole * mean
        square += share / whole * mean * (mean + 1 / (shape + all_told))
        roughness += share / whole * min(SHAPES[1] / shape, 1)
    trust = SHAPES[1] / roughness

    gain, square, kept, moving = _follow_moves(known, told, seen, gain, square, trust, others)
    curve, shape_vote = _learn_shape(levels, told, seen, kept, gain, trust, roughness)
    weight = 1 / (1 / SHAPES[1] + 1 / all_told)
    vote = replace(
        vote,
        bias_weight=weight,
        bias=weight * bias * min(all_seen / all_told, 5 + 5 / all_told),
        slope_weight=shape_vote[0],
        slope=shape_vote[1] + shape_vote[0] * slope,
        bend_weight=shape_vote[2],
        bend=shape_vote[3] + shape_vote[2] * bend,
        mixed=by_account[1] - by_account[0],
        rough=by_account[2] - by_account[0],
        moving=moving,
    )
    revenue = (log(bias * gain) + curve[0], slope + curve[1], bend + curve[2])
    doubt = sqrt(log(max(square / gain**2, 1)))
    # Votes are whole 1024ths, so that adding one to the pool and taking it out leaves no trace.
    return _belief(duration, revenue, doubt, frames), Pool(
        *[round(value * 1024) / 1024 for value in astuple(vote)]
    )


def believed(catalog: Catalog, memory: SiteMemory) -> Catalog:
    """The catalog, row for row, with the learned durations and revenues."""
    (slow, slower), (gain, slope, bend) = memory.belief.duration, memory.belief.revenue
    if not (slow or slower or gain or slope or bend):
        return catalog
    rows = []
    for row in catalog:
        if row.investment:
            z = level_of(row, memory.middle)
            duration = min(round(row.duration * exp(slow + slower * z)) or 1, MAX_DURATION)
            revenue = min(round(row.revenue * exp(gain + (slope + bend * z) * z)), MAX_AMOUNT)
            row = Action(row.investment, row.freeze, duration, revenue, row.configuration)
        rows.append(row)
    return tuple(rows)


def _belief(
    duration: tuple[float, float], revenue: tuple[float, float, float], doubt: float, frames: int
) -> Belief:
    return Belief(
        (_within(duration[0], FURTHEST), _within(duration[1], 0.9)),
        (_within(revenue[0], FURTHEST), _within(revenue[1], 1), _within(revenue[2], 0.4)),
        _within(doubt, 1),
        frames,
    )


def _within(value: float, limit: float) -> float:
    return round(min(max(value, -limit), limit) * 1e4) / 1e4


def _chances(log_odds: list[float]) -> list[float]:
    best = max(log_odds)
    odds = [exp(value - best) for value in log_odds]
    whole = sum(odds)
    return [value / whole for value in odds]


def _fit(shape: float, rate: float, told: float, seen: float) -> float:
    """The log likelihood of `seen` under a gamma prior, less what no prior changes."""
    total = shape + seen
    return lgamma(total) - lgamma(shape) + shape * log(rate) - total * log(rate + told)


def _follow_moves(
    batches: Sequence[Batch],
    told: list[float],
    seen: list[float],
    gain: float,
    square: float,
    trust: float,
    others: Pool,
) -> tuple[float, float, list[float], float]:
    """The present gain and its mean square, each batch's chance to be of the present, a vote."""
    shape = rate = trust
    told_after, seen_after = sum(told), sum(seen)
    odds, means, squares, all_days = [], [], [], 0.0
    for i in range(1, len(told)):
        shape, rate = shape + seen[i - 1], rate + told[i - 1]
        told_after, seen_after = max(told_after - told[i - 1], 0), max(seen_after - seen[i - 1], 0)
        loose = 1 / (1 / shape + MOVE_VARIANCE)
        loose_rate = loose * rate / shape
        moved = _fit(loose, loose_rate, told_after, seen_after)
        moved -= _fit(shape, rate, told_after, seen_after)
        days = abs(batches[i].at - batches[i - 1].at) / DAY
        all_days += days
        odds.append(days * exp(moved if moved < 600 else 600))
        mean = (loose + seen_after) / (loose_rate + told_after)
        means.append(mean)
        squares.append(mean * (mean + 1 / (loose_rate + told_after)))
    total = sum(odds)
    still, moving = ((1 + h * total) / (1 + h * all_days) for h in HAZARDS)
    unrest = _chances([0.0, log(MOVING_ODDS) + others.moving])[1]
    hazard = HAZARDS[0] + unrest * (HAZARDS[1] - HAZARDS[0])
    kept = [1 / (1 + hazard * total)]
    gain, square = gain * kept[0], square * kept[0]
    for odd, mean, mean_square in zip(odds, means, squares, strict=True):
        chance = hazard * odd * kept[0]
        gain, square = gain + chance * mean, square + chance * mean_square
        kept.append(kept[-1] + chance)
    return gain, square, kept, log(moving / still)


def _learn_shape(
    levels: list[float],
    told: list[float],
    seen: list[float],
    kept: list[float],
    gain: float,
    trust: float,
    roughness: float,
) -> tuple[tuple[float, float, float], tuple[float, float, float, float]]:
    """One Newton step from a flat gain to a parabola in the level, and a vote on its terms."""
    w0 = trust * kept[0] + 1e-9
    w1 = w2 = w3 = w4 = r1 = r2 = 0.0
    for z, expected, lumps, weight in zip(levels, told, seen, kept, strict=True):
        w = weight * expected * gain
        zz, miss = z * z, weight * lumps - w
        w0, w1, w2, w3, w4 = w0 + w, w1 + w * z, w2 + w * zz, w3 + w * zz * z, w4 + w * zz * zz
        r1, r2 = r1 + miss * z, r2 + miss * zz
    # The gain has taken up all that is common to the batches.
    a, b, c = max(w2 - w1 * w1 / w0, 0), w3 - w1 * w2 / w0, max(w4 - w2 * w2 / w0, 0)
    a1, c1 = a + 1 / (SLOPE_VARIANCE * roughness), c + 1 / (BEND_VARIANCE * roughness)
    slope = (r1 * c1 - r2 * b) / (a1 * c1 - b * b)
    bend = (r2 * a1 - r1 * b) / (a1 * c1 - b * b)
    slope, bend = min(max(slope, -1), 1), min(max(bend, -0.4), 0.4)
    for_slope, for_bend = 1 / (1 + a * SLOPE_VARIANCE), 1 / (1 + c * BEND_VARIANCE)
    vote = (
        a * for_slope,
        min(max(r1 - b * bend, -a - 3), a + 3) * for_slope,
        c * for_bend,
        min(max(r2 - b * slope, -c - 3), c + 3) * for_bend,
    )
    return (-(slope * w1 + bend * w2) / w0, slope, bend), vote


def _learn_pace(batches: Sequence[Batch], now: Instant) -> tuple[float, float]:
    """Durations: one factor, and a slope for sites that cannot spend their large deposits."""
    told = took = TRUST_IN_PACE * WHOLE
    told_z = told_zz = took_z = 0.0
    for batch in batches:
        weight, z = exp(min(batch.at - now, 0) / PACE_FADES_IN), batch.level
        expected, real = weight * batch.told_time, weight * batch.time
        told, told_z, told_zz = told + expected, told_z + expected * z, told_zz + expected * z * z
        took, took_z = took + real, took_z + real * z
    centre = told_z / told
    spread = max(told_zz - told_z * centre, 0)
    slope = (took_z / took - centre) * told / (spread + TRUST_IN_PACE_SLOPE * WHOLE)
    slope = min(max(slope, -0.9), 0.9)
    return log(took / told) - slope * centre, slope
