"""Findings as pictures."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from app.core.errors import Invalid
from app.simulation.contenders import POLICIES
from app.simulation.study import Finding

# Okabe and Ito's colours, which stay apart for colour-blind readers; the shapes do so in print.
COLOURS = ("#000000", "#0072B2", "#56B4E9", "#E69F00", "#CC79A7", "#009E73", "#D55E00")
MARKERS = "osDv^PX"


def draw_sweep(sweep: Sequence[Finding], per: str, floor: float | None = None) -> Figure:
    """Revenue, spend and the deficit against V. `floor` is a share of the optimum."""
    figure = Figure((11, 4.2), layout="constrained")
    revenue, spend, deficit = panels = figure.subplots(1, 3)
    cases = groupby(sweep, lambda finding: (finding.trial.world, finding.trial.rho_f))
    for place, ((world, rho_f), findings) in enumerate(cases):
        rows = [finding.figures() for finding in findings]
        label = (world if place else "estimates as given") + (f", rho_f {rho_f:g}" if rho_f else "")
        for axes, key in zip(panels, ("revenue_rate", "spend_rate", "mean_deficit"), strict=True):
            axes.plot(
                [row["v"] for row in rows],
                [row[key] for row in rows],
                color=COLOURS[(0, 1, 1, 6, 6)[place]],
                marker=MARKERS[place],
                markersize=4,
                linestyle="--" if rho_f else "-",
                label=label if axes is deficit else None,
            )
    first = sweep[0].figures()
    _level(revenue, first["optimum"], "optimum")
    if floor:
        _level(revenue, floor * first["optimum"], "Theorem 3's floor", right=True)
    _level(spend, first["amount"], "budget")
    vs = sorted({finding.figures()["v"] for finding in sweep})
    for axes in (revenue, spend):
        axes.set_xscale("log")
        axes.set_xticks(vs, [f"{v:,.10g}" for v in vs], rotation=45 if vs[-1] >= 1000 else 0)
        axes.minorticks_off()
    titles = (f"Revenue per {per}", f"Spend per {per}", "Mean deficit Q")
    for axes, title in zip(panels, titles, strict=True):
        axes.set(title=title, xlabel="V")
    figure.legend(loc="outside lower center", ncols=5, frameon=False, fontsize=9)
    return figure


def draw_run(finding: Finding) -> Figure:
    figure = Figure((10, 3.8), layout="constrained")
    total, lead = figure.subplots(1, 2)
    days = finding.results[0].days
    spent = np.mean([result.spent_by for result in finding.results], axis=0)
    amount = np.mean([result.total.amount for result in finding.results])
    total.plot(days, spent, color=_look(finding.trial.policy)[0], label=finding.trial.policy)
    total.plot([0, days[-1]], [0, amount], color="grey", linestyle=":", label="even pace")
    total.set(title="Spend so far", xlabel="Day")
    total.legend(frameon=False)
    _draw_lead(lead, [finding])
    return figure


def draw_comparison(findings: Sequence[Finding]) -> Figure:
    """A row for each world, or for each policy if there is one world."""
    worlds = list(dict.fromkeys(finding.trial.world for finding in findings))
    policies = list(dict.fromkeys(finding.trial.policy for finding in findings))
    rows = worlds if worlds[1:] else policies
    figure = Figure((11, max(3.8, 1.4 + 0.38 * len(rows))), layout="constrained")
    share, other = figure.subplots(1, 2, width_ratios=(2, 1) if worlds[1:] else (1, 1))
    for policy in policies:
        own = [finding.figures() for finding in findings if finding.trial.policy == policy]
        place = policies.index(policy)
        nudge = 0.6 * ((place + 0.5) / len(policies) - 0.5)
        heights = np.arange(len(worlds)) + nudge if worlds[1:] else np.array([place])
        colour, marker = _look(policy)
        share.errorbar(
            [row["revenue_share"] for row in own],
            heights,
            xerr=[row["standard_error"] or 0 for row in own],
            fmt=marker,
            color=colour,
            markersize=5,
            label=policy,
        )
        if worlds[1:]:
            other.plot([row["days_ahead"] for row in own], heights, marker, color=colour, ms=5)
    share.axvline(1, color="grey", linestyle=":")
    share.set_title("Revenue ÷ optimum, ± one standard error")
    _name_rows(share, rows, rows)
    if worlds[1:]:
        _name_rows(other, rows, [""] * len(rows))
        other.set_title("Most days that spend ran ahead")
    else:
        _draw_lead(other, findings)
    figure.legend(loc="outside lower center", ncols=len(policies), frameon=False)
    return figure


def save(figure: Figure, title: str, path: Path) -> None:
    figure.suptitle(title, parse_math=False, fontsize=11)
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    # With no date and no random ids, the same seed gives the same file.
    undated = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}.get(path.suffix.lower())
    try:
        with matplotlib.rc_context({"svg.hashsalt": "adpace"}):
            figure.savefig(path, dpi=90, metadata=undated)
    except OSError as error:
        raise Invalid(f"--plot: cannot write {path}: {error.strerror}. Check the path.") from None


def _look(policy: str) -> tuple[str, str]:
    return COLOURS[POLICIES.index(policy)], MARKERS[POLICIES.index(policy)]


def _draw_lead(axes: Axes, findings: Iterable[Finding]) -> None:
    for finding in findings:
        days = np.array(finding.results[0].days)
        spent = np.mean([np.divide(r.spent_by, r.total.amount) for r in finding.results], axis=0)
        axes.plot(days, spent * days[-1] - days, color=_look(finding.trial.policy)[0])
    axes.axhline(0, color="grey", linestyle=":")
    axes.set(title="Days that spend is ahead of an even pace", xlabel="Day")


def _name_rows(axes: Axes, rows: Sequence[str], labels: Sequence[str]) -> None:
    axes.set_yticks(range(len(rows)), labels)
    axes.set_ylim(len(rows) - 0.5, -0.5)
    for row in range(0, len(rows), 2):
        axes.axhspan(row - 0.5, row + 0.5, color="0.95", zorder=0)


def _level(axes: Axes, value: float, name: str, right: bool = False) -> None:
    axes.axhline(value, color="grey", linestyle=":")
    axes.annotate(
        name,
        (0.99 if right else 0.01, value),
        (0, 3),
        axes.get_yaxis_transform(),
        "offset points",
        color="0.35",
        horizontalalignment="right" if right else "left",
    )
