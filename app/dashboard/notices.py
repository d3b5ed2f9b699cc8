"""The warnings that a page lists."""

from collections import Counter
from collections.abc import Sequence

from app.core.notices import Notice
from app.dashboard.say import Say
from app.schemas.state import WarningOut
from app.services.queries.wordings import Shown, worded

# Several of these make one warning, as they tend to share a cause.
_TOGETHER = {
    "overdue": (
        "Several campaigns are long overdue with their reports, and get no new money until they "
        "are heard from.",
        "Check that they run and that their reports reach adpace, then start each again.",
    ),
    "no_spend": (
        "Several campaigns have spent nothing for days, though they had money.",
        "Check on the platform that they are enabled, approved and paid for. If one has ended, "
        "pause it here.",
    ),
}


def shown(notices: Sequence[Notice | WarningOut], say: Say) -> list[Shown]:
    counts = Counter(notice.code for notice in notices)
    several = [code for code in _TOGETHER if counts[code] > 1]
    together = [Shown(code, *_TOGETHER[code], None, None) for code in several]
    return together + [worded(notice, say) for notice in notices if notice.code not in several]
