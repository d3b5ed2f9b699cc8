"""Several reports as one history, in which each campaign's day counts once."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np

from app.core.errors import Invalid, TooLarge
from app.reports import headers
from app.reports.cells import counted, quoted
from app.reports.columns import Ints
from app.reports.currencies import one_currency
from app.reports.numbers import Floats
from app.reports.report import Campaign, Report, read_report
from app.schemas.plan import ReadOptions, option

MAX_FILES = 100

_DAYS = 1_000_000  # more than any day's ordinal, so that a campaign and a day make one number


@dataclass
class Series:
    """A campaign's days, in order. A figure that its report lacks is NaN."""

    campaign: Campaign
    day: Ints
    cost: Floats
    revenue: Floats
    conversions: Floats


@dataclass
class History:
    reports: list[Report]
    currency: str | None
    series: list[Series]
    notes: list[str]
    warnings: list[str]


def read_history(files: list[tuple[str, Path]], options: ReadOptions) -> History:
    """Each file comes with the name to show for it."""
    if not files:
        raise Invalid("There is no report. Give at least one CSV or XLSX file.")
    if len(files) > MAX_FILES:
        raise TooLarge(f"There are more than {MAX_FILES} reports. Export longer ranges of days.")
    reports = [read_report(name, path, options) for name, path in files]
    for role in set.intersection(*(headers.options_unused(r.header, options) for r in reports)):
        raise Invalid(
            f"No report has a column {quoted(getattr(options, f'{role}_column'))}. Set "
            f"{option(f'{role}_column')} to one of {headers.listed(reports[0].header)}."
        )
    history = History(
        reports,
        _currency(reports, options.currency),
        [],
        [f"{report.name}: {note}." for report in reports for note in report.notes],
        [f"{report.name}: {warning}." for report in reports for warning in report.warnings],
    )
    _merge(history)
    return history


def _currency(reports: list[Report], chosen: str | None) -> str | None:
    sources = {report.name: report.signs for report in reports if report.signs}
    if chosen:
        sources[option("currency")] = {chosen}
    try:
        return one_currency(sign for signs in sources.values() for sign in signs)
    except Invalid:
        each = "; ".join(f"{' '.join(sorted(signs))} in {name}" for name, signs in sources.items())
        raise Invalid(
            f"The money is in more than one currency: {each}. Nothing is converted, so plan each "
            "currency by itself, or export all in the same."
        ) from None


def _merge(history: History) -> None:
    # The file that ends latest has had the most time for conversions; of equals, the last named.
    reports = sorted(history.reports, key=lambda report: report.last_day.max())[::-1]
    _adopt_platforms(reports)
    campaigns, numbers = _identify(reports)
    keys, figures, source = np.zeros(0, np.int64), np.zeros((3, 0)), np.zeros(0, np.int64)
    for index, (report, own_numbers) in enumerate(zip(reports, numbers, strict=True)):
        own, sums = _summed(report, own_numbers)
        _, theirs, ours = np.intersect1d(keys, own, return_indices=True)
        if report.daily and len(ours):
            for winner in np.unique(source[theirs]):
                pair = source[theirs] == winner
                costs = figures[0, theirs[pair]], sums[0, ours[pair]]
                _note_overlap(history, reports[winner], report, own[ours[pair]], *costs)
            own, sums = np.delete(own, ours), np.delete(sums, ours, axis=1)
        elif not report.daily and np.isin(own // _DAYS, keys // _DAYS).any():
            history.warnings.append(
                f"{report.name} has no single days, and shares campaigns with another report. "
                "Both are counted, so any days that they share count twice."
            )
        keys, figures = np.concatenate([keys, own]), np.concatenate([figures, sums], axis=1)
        source = np.concatenate([source, np.full(len(own), index)])
    order = keys.argsort(kind="stable")
    keys, figures = keys[order], figures[:, order]
    edges = np.searchsorted(keys, np.arange(len(campaigns) + 1) * _DAYS)
    history.series = [
        Series(campaign, keys[start:end] % _DAYS, *figures[:, start:end])
        for campaign, start, end in zip(campaigns, edges, edges[1:], strict=False)
    ]
    history.series.sort(key=lambda series: (-round(series.cost.sum(), 6), series.campaign))


def _summed(report: Report, numbers: Ints) -> tuple[Ints, Floats]:
    """Rows that share a campaign and a day add up."""
    keys, rows = np.unique(numbers[report.campaign] * _DAYS + report.day, return_inverse=True)
    return keys, np.array([np.bincount(rows, figure) for figure in report.figures])


def _adopt_platforms(reports: list[Report]) -> None:
    """A plain table is a platform's own if it repeats that platform's names, days and costs."""

    def costs(report: Report, names: dict[str, int]) -> tuple[Ints, Floats]:
        numbers = [names.setdefault(campaign.name, len(names)) for campaign in report.campaigns]
        keys, sums = _summed(report, np.array(numbers))
        return keys[sums[0] > 0], sums[0, sums[0] > 0]

    for table in (r for r in reports if not any(c.platform for c in r.campaigns)):
        for known in (r for r in reports if r.platform and "platform" not in r.columns):
            names: dict[str, int] = {}
            (keys, cost), (other_keys, other_cost) = costs(table, names), costs(known, names)
            _, ours, theirs = np.intersect1d(keys, other_keys, return_indices=True)
            if len(ours) and np.isclose(cost[ours], other_cost[theirs], rtol=0.02).mean() >= 0.5:
                table.campaigns = [c._replace(platform=known.platform) for c in table.campaigns]
                break


def _identify(reports: list[Report]) -> tuple[list[Campaign], list[Ints]]:
    """The distinct campaigns, and for each report the numbers of its own among them.

    One with ids keeps its identity when it is renamed, and takes in its name's rows from reports
    without ids. Reports come newest first, so the newest name is kept.
    """
    with_ids: dict[tuple[str, str], set[Campaign]] = defaultdict(set)
    for campaign in (c for report in reports for c in report.campaigns if c.campaign_id):
        with_ids[campaign.platform, campaign.name].add(campaign._replace(name=""))

    def identity(campaign: Campaign) -> Campaign:
        if campaign.campaign_id:
            return campaign._replace(name="")
        same = with_ids.get((campaign.platform, campaign.name), set())
        return min(same) if len(same) == 1 else campaign

    numbers: dict[Campaign, int] = {}
    campaigns = []
    for report in reports:
        latest = np.zeros(len(report.campaigns), np.int64)
        np.maximum.at(latest, report.campaign, report.day)
        for index in np.argsort(-latest, kind="stable"):
            campaign = report.campaigns[index]
            if (key := identity(campaign)) not in numbers:
                numbers[key] = len(numbers)
                campaigns.append(key._replace(name=campaign.name))
    return campaigns, [np.array([numbers[identity(c)] for c in r.campaigns]) for r in reports]


def _note_overlap(
    history: History, kept: Report, dropped: Report, keys: Ints, costs: Floats, others: Floats
) -> None:
    first, last = (date.fromordinal(int(pick(keys % _DAYS))) for pick in (np.min, np.max))
    history.notes.append(
        f"{kept.name} and {dropped.name} share {counted(len(keys), 'campaign day')}, from {first} "
        f"to {last}. Each counts once, from {kept.name}."
    )
    if abs(costs - others).sum() > 0.2 * abs(costs).sum():
        history.warnings.append(
            f"On the days that they share, {kept.name} has a cost of {costs.sum():,.2f} and "
            f"{dropped.name} of {others.sum():,.2f}. If they are different accounts or platforms "
            "with the same campaign names, rename the campaigns in one, so that both count."
        )


def needs(history: History, value_per_conversion: float | None = None) -> list[str]:
    """What stands between these reports and a plan."""
    missing = []
    for report in history.reports:
        if "day" not in report.columns:
            missing.append(
                f"{report.name} has no column of days. Download it split by day, or name the "
                f"column with {option('day_column')}."
            )
        elif not report.daily or _is_weekly_or_monthly(report.day):
            missing.append(f"{report.name} has rows of several days. Download it split by day.")
        if "campaign" not in report.columns:
            missing.append(
                f"{report.name} has no column of campaigns. Download it by campaign, or name the "
                f"column with {option('campaign_column')}."
            )
        if not {"revenue", "conversions"} & report.columns.keys():
            missing.append(
                f"{report.name} has no revenue and no conversions. Download it with one of them, "
                f"or name the column with {option('revenue_column')}."
            )
        elif not value_per_conversion and _has_only_conversions(report):
            missing.append(
                f"{report.name} has conversions but no revenue. Say what one is worth with "
                f"{option('value_per_conversion')}."
            )
    return missing


def _has_only_conversions(report: Report) -> bool:
    _, revenue, conversions = report.figures
    return "revenue" not in report.columns or (not revenue.any() and np.nansum(conversions) > 0)


def _is_weekly_or_monthly(days: Ints) -> bool:
    # The first and the last period may be partial.
    gaps = Counter(np.diff(np.unique(days))[1:].tolist())
    return gaps.total() >= 2 and (gaps.keys() == {7} or gaps.keys() <= {28, 29, 30, 31})
