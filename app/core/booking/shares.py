"""Adding figures to a day, and dividing them among the frames and periods that share the day."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import NamedTuple, TypeVar

from msgspec.structs import replace

from app.core.days import NO_FRAME, NOTHING, Day, Figures, Reading, Share
from app.core.periods import ONE_DAY, day_of, midnight
from app.core.state import Reporting, Site
from app.core.step import Step
from app.core.units import DAY, HOUR, Instant, Micros

SAME_SPEND_WITHIN = 0.1  # platforms take a few invalid clicks back

Key = TypeVar("Key")


class Owner(NamedTuple):
    """Whom a share of a day belongs to."""

    frame: int
    period: int | None  # None for history, which costs nothing


class _Shares(dict[Owner, Figures]):
    """A day's figures by owner, oldest first."""

    def add(self, owner: Owner, more: Figures) -> None:
        self[owner] = self.get(owner, NOTHING) + more


def add_to_day(
    step: Step,
    row: Day,
    more: Figures,
    as_of: Instant,
    owner: Owner | None = None,
    shared: bool = True,
) -> None:
    """Add figures that were true at `as_of`, in place of what was assumed up to then.

    New spend goes to the frames that were assumed to spend it, or else to `owner`. New revenue
    is `shared` among the day's frames by their spend, or else goes to the last that had any.
    """
    owner = owner or _usual_owner(step, row, as_of)
    assumed = _assumed_until(row, as_of)
    shares = _divided(step, row, more, assumed, owner, shared)
    reading = _first_reading(step, row, more, as_of)
    row = replace(row, shares=shares, as_of=max(row.as_of or 0, as_of), first_reading=reading)
    step.change_day(row := row.without_assumptions(0, as_of) if assumed else row)
    for number in {who.frame for who in assumed} - {NO_FRAME} if assumed else ():
        if all(one.frame != number for one in row.assumptions):
            step.change(frame := step.frame(number), replace(frame, estimated=False))
    for share in shares if more.spend > 0 else ():
        reporting = step.site.reporting
        if reporting and share.frame > reporting.last_spender and share.figures.spend > 0:
            step.site.reporting = replace(reporting, last_spender=share.frame)


def age_of(day: date, as_of: Instant, timezone: str) -> int:
    """How many days after the day's end its figures were true. Below 0 they are of a part of it."""
    return (as_of - midnight(day + ONE_DAY, timezone) + HOUR) // DAY


def spread(amount: int, weights: Mapping[Key, int], fallback: Key) -> Iterator[tuple[Key, int]]:
    """Whole parts that add up to the amount. With no weight above 0, `fallback` gets it all."""
    weights = {key: weight for key, weight in weights.items() if weight > 0} or {fallback: 1}
    whole = sum(weights.values())
    for key, weight in weights.items():
        part = amount * weight // whole
        yield key, part
        amount, whole = amount - part, whole - weight


def valued(site: Site, more: Figures, row: Day | None = None) -> Figures:
    """`more`, with the revenue that the site's value per conversion gives it, if it has one.

    Only new conversions earn the value that holds now, so a new value rewrites no history. The
    day's `row` shows whether earlier conversions were booked before the site had any value.
    """
    if site.settings.value_per_conversion is None or more.conversions is None:
        return more
    had = row.figures if row else NOTHING
    unvalued = 0 if had.revenue else had.conversions or 0
    revenue = site.settings.revenue_of(None, more.conversions + unvalued)
    none_left = (had.conversions or 0) + more.conversions == 0
    if revenue and row and none_left:  # so no revenue is left, whatever each was once worth
        revenue = -(had.revenue or 0)
    return replace(more, revenue=revenue)


def period_of(step: Step, day: date, at: Instant) -> int | None:
    """The period that pays for a day's spend; None for history. `at` tells the hour."""
    site, settings = step.site, step.budget.settings
    end = midnight(day + ONE_DAY, step.timezone)
    if not (site.counts_from or day) <= day <= (site.counts_until or day):
        return None
    if end <= step.first_period.starts_at:
        return None
    if settings.per != "hour":
        return settings.span_at(end - 1).number
    return settings.span_at(max(min(at, end - 1), step.budget.created_at)).number


def reporting_of(step: Step) -> Reporting:
    """The site's first figures begin it. From then on, its days alone count as its money."""
    site = step.site
    site.reporting = site.reporting or Reporting(max(site.frames, site.first_frame))
    return site.reporting


def _first_reading(step: Step, row: Day, more: Figures, as_of: Instant) -> Reading | None:
    """A whole day that is reported again keeps what it had first, which shows how late sales are.

    If its spend changes much, the earlier report had only a part of it, and shows nothing.
    """
    if row.as_of is None or abs(more.spend) > SAME_SPEND_WITHIN * row.figures.spend:
        return None
    age = age_of(row.day, row.as_of, step.timezone)
    if row.first_reading or not 0 <= age < age_of(row.day, as_of, step.timezone):
        return row.first_reading
    return Reading(age, row.figures.revenue, row.figures.conversions)


def _divided(
    step: Step, row: Day, more: Figures, assumed: dict[Owner, Micros], owner: Owner, shared: bool
) -> tuple[Share, ...]:
    """The day's shares, with `more` among them."""
    if more.spend > 0 and not (row.shares or assumed):  # nobody else has a claim
        return (Share(owner.frame, owner.period, more),)
    shares = _Shares({Owner(share.frame, share.period): share.figures for share in row.shares})
    if more.spend > 0:
        for who, part in spread(more.spend, assumed, owner):
            shares.add(who, Figures(part))
    else:
        _take_back(shares, -more.spend, owner)

    spenders = {who: figures.spend for who, figures in shares.items() if figures.spend > 0}
    if not shared:
        spenders = dict(list(spenders.items())[-1:])
    # Revenue on a day without spend comes from the clicks of an earlier day.
    late_earner = owner if owner.frame == NO_FRAME else Owner(_last_spender(step), owner.period)
    _add_results(shares, more, spenders, late_earner)
    return tuple(Share(*who, figures) for who, figures in shares.items())


def _assumed_until(row: Day, as_of: Instant) -> dict[Owner, Micros]:
    assumed: dict[Owner, Micros] = {}
    for assumption in row.assumptions:
        who = Owner(assumption.frame, assumption.period)
        assumed[who] = assumed.get(who, 0) + assumption.until(as_of)
    return assumed


def _take_back(shares: _Shares, fall: Micros, owner: Owner) -> None:
    """A restatement takes back the newest spend first."""
    for who in reversed(list(shares)):
        part = min(fall, max(shares[who].spend, 0))
        shares.add(who, Figures(-part))
        fall -= part
    if fall:  # a credit that is larger than the day's spend
        shares.add(owner, Figures(-fall))


def _add_results(
    shares: _Shares, more: Figures, spenders: dict[Owner, Micros], fallback: Owner
) -> None:
    """More revenue or conversions go to those who spent. A refund comes from those who earned."""
    for result in ("revenue", "conversions"):
        if (change := getattr(more, result)) is None:
            continue
        earners = {who: getattr(figures, result) or 0 for who, figures in shares.items()}
        is_refund = change < 0 and any(earned > 0 for earned in earners.values())
        for who, part in spread(change, earners if is_refund else spenders, fallback):
            shares.add(who, replace(NOTHING, **{result: part}))


def _usual_owner(step: Step, row: Day, as_of: Instant) -> Owner:
    """The frame that runs on the day, or else the last that had a share in it."""
    frame, period = step.site.frame, period_of(step, row.day, as_of)
    if step.budget.settings.per == "hour" and not reporting_of(step).until:
        return Owner(NO_FRAME, None)  # a site's first figures cannot say which hours they are of
    if frame and day_of(frame.decision.decided_at, step.timezone) <= row.day:
        return Owner(frame.number, period)
    if row.shares:
        return Owner(row.shares[-1].frame, row.shares[-1].period)
    return Owner(NO_FRAME, period)


def _last_spender(step: Step) -> int:
    return reporting_of(step).last_spender or (step.site.frames if step.site.frame else NO_FRAME)
