"""What was read from some reports, for a person to check before trusting a plan."""

from datetime import date
from pathlib import Path

import numpy as np
from pydantic import BaseModel

from app.reports.columns import Ints
from app.reports.headers import platform_label
from app.reports.history import Series, needs, read_history
from app.reports.numbers import Floats
from app.reports.report import Report
from app.schemas.plan import ReadOptions

_ROLES = (
    *("day", "end", "campaign", "cost", "revenue", "conversions", "currency", "platform"),
    *("budget", "lost_to_budget", "kind"),
)


class Skipped(BaseModel):
    reason: str
    rows: int
    first_lines: list[int]


class Totals(BaseModel):
    """Null stands for a column that is not there."""

    first_day: date | None
    last_day: date | None
    spend: float
    revenue: float | None
    conversions: float | None


class FileRead(Totals):
    name: str
    form: str
    source: str
    columns: dict[str, str]
    rows: int
    skipped: list[Skipped]


class CampaignRead(Totals):
    name: str
    source: str
    days: int
    kind: str
    daily_budget: float | None  # the latest


class Inspection(Totals):
    currency: str | None
    rows: int
    files: list[FileRead]
    campaigns: list[CampaignRead]
    notes: list[str]
    warnings: list[str]
    needs: list[str]  # for a plan


def inspect_reports(files: list[tuple[str, Path]], options: ReadOptions) -> Inspection:
    history = read_history(files, options)
    read = [_file(report) for report in history.reports]
    days = np.concatenate([d for report in history.reports for d in (report.day, report.last_day)])
    figures = np.concatenate([[s.cost, s.revenue, s.conversions] for s in history.series], axis=1)
    return Inspection(
        **_totals(days, *figures).model_dump(),
        currency=history.currency,
        rows=sum(file.rows for file in read),
        files=read,
        campaigns=[_campaign(series) for series in history.series],
        notes=history.notes,
        warnings=history.warnings,
        needs=[str(need) for need in needs(history)],
    )


def _file(report: Report) -> FileRead:
    platforms = {platform_label(campaign.platform) for campaign in report.campaigns}
    return FileRead(
        **_totals(np.concatenate([report.day, report.last_day]), *report.figures).model_dump(),
        name=report.name,
        form=report.form,
        source=", ".join(sorted(platforms - {""})[:5]),
        columns={role: report.columns[role] for role in _ROLES if role in report.columns},
        rows=len(report.day),
        skipped=[
            Skipped(reason=reason, rows=len(lines), first_lines=lines[:5].tolist())
            for reason, lines in report.skipped.items()
        ],
    )


def _campaign(series: Series) -> CampaignRead:
    ends = np.append(series.day, series.day + series.span - 1)
    budgets = series.budget[series.budget > 0]
    return CampaignRead(
        **_totals(ends, series.cost, series.revenue, series.conversions).model_dump(),
        name=series.campaign.name,
        source=platform_label(series.campaign.platform),
        days=int(series.span[series.day > 0].sum()),
        kind=series.kind,
        daily_budget=float(budgets[-1]) if len(budgets) else None,
    )


def _totals(days: Ints, cost: Floats, revenue: Floats, conversions: Floats) -> Totals:
    days = days[days > 0]
    return Totals(
        first_day=date.fromordinal(days.min()) if len(days) else None,
        last_day=date.fromordinal(days.max()) if len(days) else None,
        spend=_sum(cost) or 0,
        revenue=_sum(revenue),
        conversions=_sum(conversions),
    )


def _sum(values: Floats) -> float | None:
    return None if np.isnan(values).all() else round(float(np.nansum(values)), 6)
