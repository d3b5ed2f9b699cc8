"""One file, read into rows of a day, a campaign and its figures.

The steps: find the columns (layout), sort the rows by their looks (rows), read their numbers and
days (figures, spans), take out rows that others already count (sums, repeats), and check that
the money makes sense (units).
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from app.core.errors import Invalid
from app.core.state import Listing
from app.reports import budgets, dates, headers, spans, sums, units
from app.reports.campaigns import Campaign, campaigns_of, kinds_of, listings_of, platform_words
from app.reports.cells import is_blank, quoted, text_of
from app.reports.columns import FIGURES, TRAFFIC, Column, Grid, Ints, Mask, gather, uneven_rows
from app.reports.currencies import per_dollar
from app.reports.entries import Entries, groups_of
from app.reports.figures import Figures, read_figures
from app.reports.layout import Layout, layout_of
from app.reports.numbers import Floats
from app.reports.remarks import Remarks
from app.reports.repeats import repeats
from app.reports.rows import Kinds, is_unnamed, sort_rows
from app.reports.skipped import Skipped, missing_rows, refuse_misdated
from app.reports.table import Table, naming, open_table
from app.schemas.plan import ReadOptions, option
from app.schemas.text import counted

__all__ = ["Campaign", "Report", "read_report"]

_AMOUNTS = {*FIGURES, *TRAFFIC, "roas"}
_ONLY_NOTICED = {"ad_set", "detail"}


@dataclass
class Report:
    name: str
    form: str
    platform: str
    platform_words: dict[str, str]  # how its "Platform" column writes each one, in lower case
    header: list[str]
    columns: dict[str, str]  # the header of each role
    spare: dict[str, list[str]]  # as `Layout.spare`
    signs: set[str]  # of currency, wherever they stood
    covered: dates.Span | None  # the days that the file is about
    campaigns: list[Campaign]
    kinds: list[str]  # of each of `campaigns`
    listings: list[Listing]  # likewise
    campaign: Ints  # row by row from here on
    day: Ints  # an ordinal; 0 without a day column
    last_day: Ints  # later than `day` where a row covers a range
    figures: Floats  # a row for each of FIGURES; NaN without the column
    limits: Floats  # rows for the daily budget, the share lost to it, and the platform's elasticity
    skipped: dict[str, Ints]  # lines, by reason
    notes: list[str]
    warnings: list[str]


def read_report(name: str, path: Path, options: ReadOptions) -> Report:
    with naming(name):
        table = open_table(path, lambda row: headers.score(row, options), options)
        return _Reader(table, options).report(text_of(name))


class _Reader:
    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table, self.options = table, options
        self.remarks = Remarks(warnings=table.warnings)
        self.platform = headers.platform_of(table.header)
        self.titled = spans.title_ranges(table.titles)
        self.layout: Layout = layout_of(table, options)
        places = {role: at for role, at in self.layout.places.items() if role not in _ONLY_NOTICED}
        self.titles = {role: self.layout.titles[role] for role in places}
        self.leftmost = next(place for place, title in enumerate(table.header) if title)
        self.grid: Grid = gather(table, places | {"first": self.leftmost}, self.layout.labels)
        self.kinds: Kinds = sort_rows(self.grid, self.titles)
        self.dropped: dict[str, Ints] = {}  # rows that looked like data, by reason

    def report(self, name: str) -> Report:
        table, kinds, remarks = self.table, self.kinds, self.remarks
        remarks.warnings += uneven_rows(self.grid, kinds.data, kinds.remark, len(table.header))
        self._require_data()
        remarks.warnings += missing_rows(table.titles, int(kinds.data.sum()))
        figures = read_figures(
            self.grid.columns, self.titles, table.titles, kinds.data, self.options, remarks
        )
        skipped = Skipped(self.grid.columns, kinds, figures.mark)
        campaigns, entries = self._entries(figures)
        entries, with_repeats = self._counted_once(entries, campaigns, skipped)
        covered = self._widen(entries)

        data, rows = self._texts(kinds.data), len(entries.row)
        budget = budgets.stated_budgets(data, self.layout.titles, rows, figures.mark)
        rate = per_dollar(figures.signs or filter(None, [self.options.currency]))
        spend = float(entries.cost.sum())
        scale = units.to_whole_units(
            entries, self.titles, budget, self.platform, rate, self.options.money_unit, remarks
        )
        skipped.settle([spend, with_repeats], scale, remarks)
        budget = budgets.daily_budgets(budget, entries, data)
        units.doubts(entries, budget, rate, remarks)
        units.doubt_conversions(entries, self.titles.get("conversions", ""), remarks)
        shares = [
            budgets.shares(data.get(role), self.titles.get(role, ""), rows, figures.mark)
            for role in ("lost_to_budget", "elasticity")
        ]
        self._warn_of_blank_costs(entries)
        self._explain()

        used = np.bincount(entries.campaign, minlength=len(campaigns)) > 0
        campaign = (used.cumsum() - 1)[entries.campaign]
        campaigns = [c for c, is_used in zip(campaigns, used, strict=True) if is_used]
        return Report(
            name=name,
            form=table.form,
            platform=self.platform,
            platform_words=platform_words(data.get("platform")),
            header=table.header,
            columns=self._columns_used(budget),
            spare=self.layout.spare,
            signs=figures.signs,
            covered=covered,
            campaigns=campaigns,
            kinds=kinds_of(data.get("kind"), campaign, len(campaigns)),
            listings=listings_of(data, campaigns, campaign, entries.first),
            campaign=campaign,
            day=entries.first,
            last_day=entries.last,
            figures=entries.figures[:3],
            limits=np.array([budget, *shares]),
            skipped=self._skipped(),
            notes=remarks.notes,
            warnings=remarks.warnings,
        )

    def _require_data(self) -> None:
        if self.kinds.data.any():
            return
        refuse_misdated(self.grid.columns, self.kinds)
        unnamed = self.kinds.unnamed.any()
        if "campaign" in self.titles:  # without days, each row that lacks a name passed for a total
            unnamed |= self.grid.columns["campaign"].where(is_unnamed, self.kinds.total).sum() > 1
        for role, is_empty in (("campaign", unnamed), ("day", self.kinds.undated.any())):
            if is_empty:
                raise Invalid(
                    f"the column {quoted(self.titles[role])} is empty. Fill it in, or name another "
                    f"with {option(f'{role}_column')}",
                    options=[f"{role}_column"],
                )
        raise Invalid(
            "it has a header but no rows of data. Download it again for days on which ads ran"
        )

    def _texts(self, rows: Mask) -> dict[str, Column]:
        return {role: self.grid.columns[role].only(rows) for role in self.titles.keys() - _AMOUNTS}

    def _entries(self, figures: Figures) -> tuple[list[Campaign], Entries]:
        row = np.flatnonzero(self.kinds.data)
        data = self._texts(self.kinds.data)
        campaigns, campaign = campaigns_of(data, self.titles, self.platform, len(row), self.remarks)
        first = last = np.zeros(len(row), np.int64)
        label = self.grid.labels[row]
        blanks = self.grid.blanks[row]
        if day := data.get("day"):
            order = self.options.date_order
            first, last = spans.stated_days(day, data.get("end"), order, self.titled)
            label = groups_of(label, day.codes)  # the hours of one day are not repeats
        line, part = self.grid.columns["cost"].lines[row], self.kinds.header.cumsum()[row]
        entries = Entries(row, line, campaign, first, last, label, blanks, part, figures.values)
        return campaigns, entries

    def _counted_once(
        self, entries: Entries, campaigns: list[Campaign], skipped: Skipped
    ) -> tuple[Entries, float]:
        """The rows without totals, repeats and ad sets' rows; and the cost with the repeats in."""
        name, names = self._row_names(entries, campaigns)
        entries = self._drop(
            entries, sums.totals(entries.comparable(), name, names, self.remarks), "total"
        )
        with_repeats = float(entries.cost.sum())
        days = groups_of(entries.campaign, entries.first)
        if days.max() + 1 == len(days):  # as in most reports, no two rows share a campaign's day
            return entries, with_repeats
        if not skipped.vouch_for(with_repeats):
            found = repeats(entries.comparable(), self._fetched(), self.remarks)
            entries = self._drop(entries, found, "repeated")
            found = sums.lower_levels(entries.comparable(), self.remarks)
            entries = self._drop(entries, found, "part of another row")
        return entries, with_repeats

    def _row_names(self, entries: Entries, campaigns: list[Campaign]) -> tuple[Ints, list[str]]:
        """Each row's place in a list of names. Without campaigns, its other text stands in."""
        if "campaign" in self.titles:
            return entries.campaign, [campaign.name for campaign in campaigns]
        if self.layout.labels[:1] == [self.leftmost]:
            column = self.grid.columns["first"].only(self.kinds.data)
            return column.codes, [*map(text_of, column.cells)]
        name = groups_of(self.grid.labels[entries.row])
        return name, ["a row"] * (name.max() + 1)

    def _fetched(self) -> Ints | None:
        if "extracted" not in self.titles:
            return None
        column = self.grid.columns["extracted"].only(self.kinds.data)
        return np.unique([*map(text_of, column.cells)], return_inverse=True)[1][column.codes]

    def _drop(self, entries: Entries, rows: Mask, reason: str) -> Entries:
        self.kinds.data[entries.row[rows]] = False
        self.dropped[reason] = entries.row[rows]
        return entries.only(~rows)

    def _widen(self, entries: Entries) -> dates.Span | None:
        """Gives each row all of its days, and answers with the days of the whole file."""
        if "day" not in self.titles:
            return None
        first, last = entries.first, entries.last
        if "end" not in self.titles:
            first, last = spans.widened(first, last, self.layout.dating, self.remarks)
        covered = spans.covered(first, last, self.titled, self.remarks)
        entries.first, entries.last = first.clip(*covered), last.clip(*covered)
        return covered

    def _warn_of_blank_costs(self, entries: Entries) -> None:
        clicked = np.zeros(len(self.kinds.data), bool)
        clicked[entries.row[(entries.cost == 0) & (entries.figures[3] > 0)]] = True
        cost = self.grid.columns["cost"]
        if (rows := cost.where(is_blank, clicked)).any():
            self.remarks.warnings.append(
                f"the cost is missing in {counted(rows.sum(), 'row')} with clicks (from line "
                f"{cost.lines[rows][0]}), and counts as 0. Fill it in, or download the file again"
            )

    def _explain(self) -> None:
        titles, notes = self.layout.titles, self.remarks.notes
        if "roas" in titles:
            notes.append(f"it has no revenue, so that is the cost times {quoted(titles['roas'])}")
        if "detail" in titles:
            self.remarks.warnings.append(
                f"its rows are by {quoted(titles['detail'])}, and such rows may not add up to a "
                "campaign's whole cost. A report by campaign does"
            )
        if self.table.form.startswith("cp") and not self.options.encoding:
            notes.append(
                f"it is not Unicode, and was read as {self.table.form.split(',')[0]}. If names "
                f"look wrong, set {option('encoding')}"
            )

    def _columns_used(self, budget: Floats) -> dict[str, str]:
        titles = dict(self.titles)
        if "roas" in titles:
            titles["revenue"] = titles.pop("roas")
        stated = titles.pop("budget", "")
        titles["budget"] = titles.pop("daily_budget", stated)
        if np.isnan(budget).all():
            del titles["budget"]
        return titles

    def _skipped(self) -> dict[str, Ints]:
        kinds, lines = self.kinds, self.grid.columns["cost"].lines
        kinds.total[self.dropped.pop("total")] = True
        reasons: dict[str, Mask | Ints] = {
            "total": kinds.total,
            "empty": kinds.empty,
            "not data": kinds.remark,
            "no campaign name": kinds.unnamed,
            "no day": kinds.undated,
            **self.dropped,
        }
        return {reason: lines[rows] for reason, rows in reasons.items() if len(lines[rows])}
