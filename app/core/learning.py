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
from app.core.memory import Batch, Belief, Claim, Pool, SiteMemory
from app.core.prior import ACCOUNTS, BEND_VARIANCE, SLOPE_VARIANCE, VARIANCES, chances, prior
from app.core.sales import count_sales
from app.core.units import DAY, MAX_AMOUNT, MAX_DURATION, Instant

# How often a site's market moves, a day, in still times and in moving ones; and by how much.
HAZARDS = (1 / 1000, 1 / 25)
MOVING_ODDS = 0.1
MOVE_VARIANCE = 0.3
PACE_FADES_IN = 10 * DAY
TRUST_IN_PACE, TRUST_IN_PACE_SLOPE = 0.7, 6.0  # in deposits
FURTHEST = log(1000)  # no estimate strays further from the catalog


def learn(memory: SiteMemory, others: Pool, now: Instant) -> tuple[Belief, Pool]:
    """What to believe of a site, and its vote in the pool."""
    batches = memory.batches
    known = [batch for batch in batches if batch.told_revenue > 0]
    before = prior(memory.claim, others, bool(known))
    told, seen, vote = count_sales(known, others, now) if known else ([], [], Pool())
    levels = [batch.level for batch in known]
    slope, bend = before.slope + (1 - before.shares[0]) * before.own_slope, before.bend
    told = [
        lumps * before.bias * exp((slope + bend * z) * z) + 1e-9
        for lumps, z in zip(told, levels, strict=True)
    ]
    all_told, all_seen = sum(told), sum(seen)

    priors = [(k, k / mean) for k, mean in zip(before.shapes, before.means, strict=True)]
    fits = chances([_fit(shape, rate, all_told, all_seen) for shape, rate in priors])
    shares = [share * fit for share, fit in zip(before.shares, fits, strict=True)]
    whole = sum(shares)
    gain = square = variance = 0.0
    for share, (shape, rate) in zip(shares, priors, strict=True):
        mean = (shape + all_seen) / (rate + all_told)
        gain += share / whole * mean
        square += share / whole * mean * (mean + 1 / (rate + all_told))
        variance += share / whole / shape
    roughness = 1.01 - shares[0] / whole
    curve = (0.0, 0.0, 0.0)
    if known:
        trust = 1 / variance
        gain, square, kept, moving = _follow_moves(
            known, told, seen, gain, square, priors[1], shares[0] / whole, trust, others
        )
        curve, shape_vote = _learn_shape(levels, told, seen, kept, gain, trust, roughness)
        good, mixed, rough = (log(a * fits[0] + b * fits[1] + c * fits[2]) for a, b, c in ACCOUNTS)
        weight = 1 / (VARIANCES[1] + 1 / all_told)
        vote = replace(
            vote,
            bias_weight=weight,
            bias=weight * before.bias * min(all_seen / all_told, 5 + 5 / all_told),
            slope_weight=shape_vote[0],
            slope=shape_vote[1] + shape_vote[0] * before.slope,
            bend_weight=shape_vote[2],
            bend=shape_vote[3] + shape_vote[2] * bend,
            mixed=mixed - good,
            rough=rough - good,
            moving=moving,
        )
    revenue = (log(before.bias * gain) + curve[0], slope + curve[1], bend + curve[2])
    doubt = sqrt(log(max(square / gain**2, 1)))
    frames = sum(batch.frames for batch in batches)
    return _belief(_learn_pace(batches, now), revenue, doubt, frames), with_claim(
        vote, memory.claim
    )


def with_claim(vote: Pool, claim: Claim | None) -> Pool:
    """A site's whole vote, in 1024ths, so that adding it and taking it out leaves no trace."""
    r, s = (claim.log_return, claim.slope) if claim else (None, None)
    returns = (0, 0, 0) if r is None else (1, r, r * r)
    slopes = (0, 0, 0) if s is None else (1, s, s * s)
    values = (*astuple(vote)[:-6], *returns, *slopes)
    return Pool(*[round(value * 1024) / 1024 for value in values])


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
    rough: tuple[float, float],
    good: float,
    trust: float,
    others: Pool,
) -> tuple[float, float, list[float], float]:
    """The present gain and its mean square, each batch's chance to be of the present, a vote."""
    shape, rate = trust, trust / (good + (1 - good) * rough[0] / rough[1])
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
    unrest = chances([0.0, log(MOVING_ODDS) + others.moving])[1]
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
