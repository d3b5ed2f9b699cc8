"""Several reports as one history, in which each campaign's day counts once."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from msgspec import structs

from app.core.errors import Invalid, TooLarge
from app.core.state import Listing
from app.reports import headers
from app.reports.cells import quoted
from app.reports.columns import Ints, Mask
from app.reports.currencies import one_currency
from app.reports.dates import Span
from app.reports.numbers import Floats
from app.reports.report import Campaign, Report, read_report
from app.schemas.plan import ReadOptions, option
from app.schemas.text import counted

MAX_FILES = 100

_DAYS = 1_000_000  # more than any day's ordinal, so that a campaign and a day make one number


@dataclass
class Series:
    """A campaign's rows, in order of their days. No two overlap. What is not known is NaN."""

    campaign: Campaign
    day: Ints  # the row's first day, as an ordinal; 0 in a report without days
    span: Ints  # how many days the row covers: 1 for a day, 7 for a week
    cost: Floats  # this and the next two are sums over the row's days
    revenue: Floats
    conversions: Floats
    # The daily budget in force, never a lifetime budget. Many exports repeat today's budget on
    # each past row, so only the latest row's is sure.
    budget: Floats
    lost_to_budget: Floats  # the impression share lost to budget, from 0 to 1
    kind: str  # the campaign's type as the report has it, such as "Search"; "" if unknown
    # The first and last day of each stretch that the files with this campaign cover, in order.
    # Platforms leave out days without spend, so a covered day with no row had none.
    covered: list[Span]
    elasticity: float = np.nan  # of the platform's own curve, as `adpace connect` writes it
    listing: Listing = field(default_factory=Listing)

    def only(self, rows: Mask | Ints) -> "Series":
        fields = vars(self).items()
        arrays: dict[str, Any] = {n: v[rows] for n, v in fields if isinstance(v, np.ndarray)}
        return replace(self, **arrays)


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
            f"{option(f'{role}_column')} to one of {headers.in_quotes(reports[0].header)}.",
            options=[f"{role}_column"],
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
    _name_accounts_by_files(reports)
    campaigns, numbers = _identify(reports)
    kept = _summed(reports[0], numbers[0])
    source = np.zeros(len(kept.first), np.int64)
    for index in range(1, len(reports)):
        report, own = reports[index], _summed(reports[index], numbers[index])
        # Kept rows do not overlap, so a new row need only be tested against the last kept one that
        # starts before it ends.
        nearest = np.searchsorted(kept.first, own.last, "right") - 1
        shared = (nearest >= 0) & (kept.last[nearest] >= own.first) & (own.first % _DAYS > 0)
        for winner in np.unique(source[nearest[shared]]):
            pair = shared & (source[nearest] == winner)
            theirs = kept.take(np.unique(nearest[pair]))
            _note_overlap(history, reports[winner], report, theirs, own.take(np.flatnonzero(pair)))
        if "day" not in report.columns and np.isin(own.first // _DAYS, kept.first // _DAYS).any():
            history.warnings.append(
                f"{report.name} has no days, and shares campaigns with another report. "
                "Both are counted, so any days that they share count twice."
            )
        own = own.take(np.flatnonzero(~shared))
        kept = _Rows(*(np.concatenate(pair, axis=-1) for pair in zip(kept, own, strict=True)))
        order = kept.first.argsort(kind="stable")
        kept, source = kept.take(order), np.append(source, np.full(len(own.first), index))[order]

    kinds: dict[int, str] = {}
    listings: dict[int, Listing] = {}
    covered: dict[int, list[Span]] = defaultdict(list)
    for report, own_numbers in zip(reports, numbers, strict=True):
        for number, kind, listing in zip(
            own_numbers.tolist(), report.kinds, report.listings, strict=True
        ):
            listings.setdefault(number, listing)
            kinds[number] = kinds.get(number) or kind
            covered[number] += [report.covered] if report.covered else []
    edges = np.searchsorted(kept.first, np.arange(len(campaigns) + 1) * _DAYS)
    day, span = kept.first % _DAYS, kept.last - kept.first + 1
    for number, campaign in enumerate(campaigns):
        rows = slice(edges[number], edges[number + 1])
        cost, revenue, conversions, budget, lost, elasticities = kept.figures[:, rows]
        figures = cost, revenue, conversions, budget, lost
        about = kinds[number], _joined(covered[number]), _latest(elasticities), listings[number]
        history.series.append(Series(campaign, day[rows], span[rows], *figures, *about))
    history.series.sort(key=lambda series: (-round(series.cost.sum(), 6), series.campaign))


class _Rows(NamedTuple):
    """Rows of any campaigns, in order. A day here is the campaign's number * _DAYS + ordinal."""

    first: Ints
    last: Ints
    figures: Floats  # cost, revenue, conversions, and then `Report.limits`

    def take(self, rows: Ints) -> "_Rows":
        return _Rows(self.first[rows], self.last[rows], self.figures[:, rows])


def _summed(report: Report, numbers: Ints) -> _Rows:
    """A campaign's rows that share a day become one row, over all of their days."""
    base = numbers[report.campaign] * _DAYS
    order = (base + report.day).argsort(kind="stable")
    first = (base + report.day)[order]
    reach = np.maximum.accumulate((base + report.last_day)[order])
    starts = np.flatnonzero(np.append(True, first[1:] > reach[:-1]))
    sums = [np.add.reduceat(figure[order], starts) for figure in report.figures]
    settings = [_agreed(values[order], starts) for values in report.limits]
    return _Rows(first[starts], np.maximum.reduceat(reach, starts), np.array(sums + settings))


def _agreed(values: Floats, starts: Ints) -> Floats:
    """Each group's one value. Budgets that differ within a day are those of ad sets."""
    lowest, highest = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
    return np.where(lowest == highest, lowest, np.nan)


def _latest(values: Floats) -> float:
    known = values[~np.isnan(values)]
    return float(known[-1]) if len(known) else np.nan


def _joined(stretches: list[Span]) -> list[Span]:
    joined: list[Span] = []
    for first, last in sorted(stretches):
        if joined and first <= joined[-1][1] + 1:
            joined[-1] = joined[-1][0], max(last, joined[-1][1])
        else:
            joined.append((first, last))
    return joined


def _adopt_platforms(reports: list[Report]) -> None:
    """A plain table is a platform's own if it repeats that platform's names, days and costs."""

    def costs(report: Report, names: dict[str, int]) -> tuple[Ints, Floats]:
        numbers = [names.setdefault(campaign.name, len(names)) for campaign in report.campaigns]
        keys, _, sums = _summed(report, np.array(numbers))
        return keys[sums[0] > 0], sums[0, sums[0] > 0]

    for table in (r for r in reports if not any(c.platform for c in r.campaigns)):
        for known in (r for r in reports if r.platform and "platform" not in r.columns):
            names: dict[str, int] = {}
            (keys, cost), (other_keys, other_cost) = costs(table, names), costs(known, names)
            _, ours, theirs = np.intersect1d(keys, other_keys, return_indices=True)
            if len(ours) and np.isclose(cost[ours], other_cost[theirs], rtol=0.02).mean() >= 0.5:
                table.campaigns = [c._replace(platform=known.platform) for c in table.campaigns]
                break


def _name_accounts_by_files(reports: list[Report]) -> None:
    """A platform's files that name no account, and share no campaign, are an account each."""
    for platform in {report.platform for report in reports} - {""}:
        own = [report for report in reports if report.platform == platform]
        names = [name for report in own for name in {c.name for c in report.campaigns}]
        if len(own) > 1 and len(names) == len(set(names)):
            for report in (r for r in own if not {"account", "account_id"} & r.columns.keys()):
                name = Path(report.name).stem
                report.listings = [structs.replace(x, account_name=name) for x in report.listings]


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
    history: History, winner: Report, loser: Report, kept: _Rows, dropped: _Rows
) -> None:
    first, last = (dropped.first % _DAYS).min(), (dropped.last % _DAYS).max()
    days = int((dropped.last - dropped.first + 1).sum())
    history.notes.append(
        f"{winner.name} and {loser.name} share {counted(days, 'campaign day')}, from "
        f"{date.fromordinal(first)} to {date.fromordinal(last)}. Each counts once, from "
        f"{winner.name}."
    )
    costs, others = kept.figures[0], dropped.figures[0]
    if not (np.array_equal(kept.first, dropped.first) and np.array_equal(kept.last, dropped.last)):
        history.warnings.append(
            f"{winner.name} and {loser.name} divide the same days differently, so rows of "
            f"{loser.name} with a cost of {others.sum():,.2f} are left out whole. Download both "
            "split by day."
        )
    elif abs(costs - others).sum() > 0.2 * abs(costs).sum():
        history.warnings.append(
            f"On the days that they share, {winner.name} has a cost of {costs.sum():,.2f} and "
            f"{loser.name} of {others.sum():,.2f}. If they are different accounts or platforms "
            "with the same campaign names, rename the campaigns in one, so that both count."
        )


def needs(history: History, value_per_conversion: float | None = None) -> list[Invalid]:
    """What keeps these reports from making a plan."""
    missing = []
    for report in history.reports:
        if "day" not in report.columns:
            lack = "has no column of days. Download it split by day"
            missing.append(_need(report, lack, "day", "days"))
        if "campaign" not in report.columns:
            lack = (
                "has no column of campaigns, and each campaign needs its own cost and revenue. "
                "Download it by campaign"
            )
            missing.append(_need(report, lack, "campaign", "text"))
        if not {"revenue", "conversions"} & report.columns.keys():
            lack = "has no revenue and no conversions. Download it with one of them"
            missing.append(_need(report, lack, "revenue", "numbers"))
        elif not value_per_conversion and _has_only_conversions(report):
            worth = "value_per_conversion"
            lack = f"has conversions but no revenue. Say what one is worth with {option(worth)}"
            missing.append(_need(report, lack, "revenue", "numbers", worth))
    if all(len(series.day) == 1 for series in history.series):
        missing += [
            Invalid(
                f"{report.name} has rows of several days, and one period for each campaign cannot "
                "show how revenue answers to spend. Download it split by day."
            )
            for report in history.reports
            if (report.last_day > report.day).any()
        ]
    return missing


def require_plannable(history: History, value_per_conversion: float | None) -> None:
    if missing := needs(history, value_per_conversion)[:6]:
        options = dict.fromkeys(name for one in missing for name in one.options)
        raise Invalid(" ".join(one.message for one in missing), options=list(options))


def _need(report: Report, lack: str, role: str, holding: str, *options: str) -> Invalid:
    """Advises the role's option only if the report has a column that it could name."""
    if not (spare := report.spare[holding]):
        return Invalid(f"{report.name} {lack}.", options=options)
    which = headers.in_quotes(spare) if len(spare) <= 4 else "another column"
    several = "one of " * (1 < len(spare) <= 4)
    other = f"if {several}{which} is the {role}, name it with {option(f'{role}_column')}"
    return Invalid(f"{report.name} {lack}, or {other}.", options=[*options, f"{role}_column"])


def _has_only_conversions(report: Report) -> bool:
    _, revenue, conversions = report.figures
    return "revenue" not in report.columns or (not revenue.any() and np.nansum(conversions) > 0)
