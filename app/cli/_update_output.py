"""What `adpace update` prints."""

from functools import partial

from rich.console import Console

from app.cli import _reports as shared
from app.core.units import UNIT, currency_step, format_money
from app.reports.cells import text_of
from app.schemas.budgets import BudgetOut
from app.schemas.text import counted
from app.schemas.updates import DailyBudgetOut, UpdateOut
from app.services.queries.daily_budgets import later_by_day
from app.services.queries.glances import ONLY_REMARKS


def show(
    console: Console,
    result: UpdateOut,
    budget: BudgetOut,
    uploaded: bool,
    written: list[str],
) -> None:
    say = partial(console.print, soft_wrap=True)
    if uploaded:
        booked = counted(result.days_booked, "campaign day")
        say(f"Booked {booked}." if result.days_booked else "These reports bring nothing new.")
    say(_standing(result))
    if result.spend_as_set is not None:
        say(_forecast(result, result.spend_as_set))
    changed = [site for site in result.sites if site.needs_change]
    if changed:
        say(f"\nDaily budgets to set, in {result.currency}. adpace has not changed them itself:")
        _show_changes(console, changed, result.currency)
    if same := len(result.sites) - len(changed):
        say(f"\n{counted(same, 'campaign')} need{'s' * (same == 1)} no change by you today.")
    for day, changes in later_by_day(result).items():
        say(f"\nOn {day:%A} {day}, or as the platform's scheduled rules:")
        grid = shared.table(["Campaign"], ["Before", "", "New"], "Why")
        for site, before, new, cause in changes:
            old, to = (_figure(one, result.currency) for one in (before, new))
            grid.add_row(text_of(site.name), old, "→", to, text_of(cause))
        console.print(grid)
    if result.warnings:
        console.print()
    for label, colour in (("Warning", "yellow"), ("Note", "cyan")):
        own = [one for one in result.warnings if (one.code in ONLY_REMARKS) == (label == "Note")]
        shared.remarks(console, label, [text_of(f"{x.message} {x.remedy}") for x in own], colour)
    console.print()
    for line in written:
        say(line)
    say(_next_step(result, budget, has_figures=uploaded or bool(result.period.spent)))


def _standing(result: UpdateOut) -> str:
    def money(units: float) -> str:
        return format_money(units * UNIT, result.currency)

    period = result.period
    assumed = f" and about {money(period.assumed)} assumed" if period.assumed >= 0.01 else ""
    left = period.allowance - period.spent - period.assumed
    return (
        f"This period: {money(period.spent)} reported{assumed}, of {money(period.allowance)}. "
        f"That {'leaves ' + money(left) if left >= 0 else 'is ' + money(-left) + ' too much'}."
    )


def _forecast(result: UpdateOut, as_set: float) -> str:
    def money(units: float) -> str:
        return format_money(round(units) * UNIT, result.currency)

    ahead, value = result.projection, result.value_of_a_lead
    low, high = (revenue / (value or 1) for revenue in (ahead.revenue_low, ahead.revenue_high))
    brings = counted(round(ahead.revenue / value), "lead") if value else money(ahead.revenue)
    return (
        f"As advised, it should end at {money(ahead.spend)} (80% range: {ahead.spend_low:,.0f} to "
        f"{ahead.spend_high:,.0f}) and bring {brings} ({low:,.0f} to {high:,.0f}). "
        f"If nobody changes anything, it spends {money(as_set)}."
    )


def _figure(daily_budget: float | None, currency: str) -> str:
    digits = 0 if currency_step(currency) == UNIT else 2
    return f"{daily_budget:,.{digits}f}" if daily_budget else "pause"


def _show_changes(console: Console, changed: list[DailyBudgetOut], currency: str) -> None:
    figure = partial(_figure, currency=currency)
    grid, footnotes = shared.table(["Campaign"], ["Now", "", "New"], "Why"), set()
    for site in changed:
        if site.now_known_by == "presumed":
            now = f"* {figure(site.daily_budget_now)}"
            footnotes.add("* If you set what adpace advised last time.")
        elif site.daily_budget_now is not None:
            now = figure(site.daily_budget_now)
        elif site.recent_daily_spend:
            now = f"~ {figure(site.recent_daily_spend)}"
            footnotes.add("~ Its spend a day of late, as the reports have no column of budgets.")
        else:
            now = "?"
            footnotes.add("? Not known. A report with a column of budgets would tell.")
        if "marginal ROAS" in site.why:
            footnotes.add("Marginal ROAS is the revenue that one more unit of spend would bring.")
        grid.add_row(text_of(site.name), now, "→", figure(site.daily_budget), site.why)
    console.print(grid)
    for footnote in sorted(footnotes, key=lambda text: (text[0].isalpha(), text)):
        console.print(footnote, soft_wrap=True)


def _next_step(result: UpdateOut, budget: BudgetOut, has_figures: bool) -> str:
    command = f"`adpace update{shared.budget_flag(budget.id)}`"
    if not has_figures:
        return f"Next: download the reports by campaign and day, and run {command} with them."
    when = f"in {counted(budget.visit_every_days, 'day')}"
    if early := result.come_back:
        when = f"on {early.day} (otherwise {early.cause})"
    return f"Next: {when}, download the reports again and run {command} with them."
