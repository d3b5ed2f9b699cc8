"""What booking an upload came across, and how the user is told."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from app.core.notices import Notice
from app.core.units import Micros, format_money
from app.schemas.text import listed


@dataclass
class Findings:
    """Each list has the names of campaigns."""

    is_news: bool = False  # anything was booked, if only a daily budget
    days: int = 0  # that were booked or restated
    restated: list[str] = field(default_factory=list)
    restated_spend: Micros = 0  # rises and falls alike, added up
    restated_revenue: Micros = 0  # the net change
    older: list[str] = field(default_factory=list)  # a newer report had other figures, and stands
    gaps: list[str] = field(default_factory=list)  # days before these reports are unreported
    presumed: list[str] = field(default_factory=list)  # no report tells of their first days
    renamed: list[str] = field(default_factory=list)
    absent: list[str] = field(default_factory=list)
    deposits: list[str] = field(default_factory=list)  # they report by webhook, so are not booked

    def notices(self, currency: str) -> Iterator[Notice]:
        if self.older:
            yield Notice(
                "older_report",
                "These reports end earlier than ones that are booked already, and differ from "
                f"them for {listed(self.older)}. The newer figures stand.",
                "If these were downloaded later, send them again with the option "
                '"force" (--force).',
            )
        if self.restated:
            yield self._restatement(currency)
        if self.gaps:
            yield Notice(
                "days_missing",
                f"Some days before these reports are still unreported for {listed(self.gaps)}.",
                "Download a report that starts earlier. Days that overlap count once.",
            )
        if self.presumed:
            yield Notice(
                "campaigns_missing",
                f"These reports say nothing of {listed(self.presumed)}, whose spend so far is "
                "therefore assumed to have been as usual.",
                "Upload their reports too, before you set the daily budgets.",
            )
        if self.renamed:
            yield Notice(
                "renamed",
                f"By their past spend, campaigns were renamed: {listed(self.renamed)}.",
                "Nothing to do. Each stays the same site.",
            )
        if self.absent:
            yield Notice(
                "not_in_report",
                f"The reports have no row for {listed(self.absent)}, so their days count as no "
                "spend, but for those that were booked before.",
                "If the download was filtered, download it again with all campaigns. If a "
                "campaign was renamed, download a longer range.",
            )
        if self.deposits:
            yield Notice(
                "takes_deposits",
                f"The days of {listed(self.deposits)} were not booked: a site that takes deposits "
                "reports its own spend, which would then count twice.",
                "To run it from reports, set its `control` to daily_budget and send them again.",
            )

    def _restatement(self, currency: str) -> Notice:
        names, spend, revenue = listed(self.restated), self.restated_spend, self.restated_revenue
        direction = "lower" if revenue < 0 else "higher"
        changes = [
            *[f"spend differs by {format_money(spend, currency)} in all"] * bool(spend),
            *[f"revenue is {format_money(abs(revenue), currency)} {direction}"] * bool(revenue),
        ]
        return Notice(
            "restated",
            f"Days that were booked already have new figures for {names}: "
            f"{', and '.join(changes) or 'they cancel out'}.",
            "Platforms do correct past days. If this was an old download, send the newest again.",
            facts={"names": names, "spend": spend, "revenue": revenue},
        )
