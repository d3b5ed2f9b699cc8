"""What booking an upload came across."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from app.core.notices import Facts, Notice
from app.core.units import Micros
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

    def notices(self, buys_leads: bool) -> Iterator[Notice]:
        restated: Facts = {
            "case": "leads" if buys_leads else "revenue",
            "spend": self.restated_spend,
            "revenue": self.restated_revenue,
        }
        for code, names in (
            ("older_report", self.older),
            ("restated", self.restated),
            ("days_missing", self.gaps),
            ("campaigns_missing", self.presumed),
            ("renamed", self.renamed),
            ("not_in_report", self.absent),
            ("takes_deposits", self.deposits),
        ):
            if names:
                figures = restated if code == "restated" else {}
                yield Notice(code, facts={"names": listed(names), **figures})
