"""Meta's spend by ad set and day: asked for at once, or as a report where that is too slow."""

from datetime import date, timedelta
from typing import Any

from app.core.units import Instant, Micros, to_micros
from app.platforms.connector import Day, Pending, Unanswered
from app.platforms.meta_ads.api import Api, MetaCredentials, TooManyRows
from app.schemas.platform import Account

# Unless each is named, the spend of deleted and archived ad sets is left out.
_STATUSES = [
    "ACTIVE",
    "ARCHIVED",
    "CAMPAIGN_PAUSED",
    "DELETED",
    "IN_PROCESS",
    "PAUSED",
    "WITH_ISSUES",
]


def fetch(
    api: Api,
    credentials: MetaCredentials,
    account: Account,
    since: date,
    now: Instant,
    ticket: str | None,
) -> list[Day] | Pending:
    with api.sign_in.reading("the spend"):
        rows = _report(api, ticket) if ticket else _ask(api, account, since, now)
        if isinstance(rows, Pending):
            return rows
        return [_day(row, credentials, account) for row in rows]


def _ask(api: Api, account: Account, since: date, now: Instant) -> list[Any] | Pending:
    """By ad set, since a site can be one. A campaign's figures are its ad sets' sum."""
    path = f"act_{account.id}/insights"
    query = {
        "level": "adset",
        "time_increment": "1",
        "fields": "campaign_id,adset_id,spend,actions,action_values",
        "filtering": [{"field": "adset.effective_status", "operator": "IN", "value": _STATUSES}],
    }

    def days(first: date, last: date) -> list[Any]:
        try:
            return api.every(path, **query, time_range={"since": str(first), "until": str(last)})
        except TooManyRows:
            if first >= last:
                raise
        middle = first + (last - first) // 2
        return days(first, middle) + days(middle + timedelta(days=1), last)

    try:
        return days(since, account.day(now))
    except Unanswered:  # it timed out, so order a report; in an outage that fails too
        whole = {"since": str(since), "until": str(account.day(now))}
        return Pending(str(int(api.post(path, **query, time_range=whole)["report_run_id"])))


def _report(api: Api, ticket: str) -> list[Any] | Pending:
    run = api.get(ticket)  # its default fields have a failed job's error
    if run["async_status"] in ("Job Failed", "Job Skipped"):
        why = run.get("error_user_msg") or run.get("error_message") or "it gave no reason"
        raise api.sign_in.unanswered(f"it could not make the spend report: {why}")
    if (run["async_status"], run["async_percent_completion"]) != ("Job Completed", 100):
        return Pending(ticket)
    return api.every(f"{ticket}/insights")


def _day(row: dict[str, Any], credentials: MetaCredentials, account: Account) -> Day:
    chosen = credentials.conversion_type_of(row["adset_id"], row["campaign_id"], account.id)

    def figure(name: str) -> Micros:
        """One purchase is listed under several types, so a sum would count it several times."""
        values = (
            each.get("value", 0) for each in row.get(name, ()) if each["action_type"] == chosen
        )
        return to_micros(next(values, 0))

    return Day(
        row["adset_id"],
        date.fromisoformat(row["date_start"]),
        to_micros(row.get("spend", 0)),  # in whole units, unlike a budget
        figure("actions"),
        figure("action_values"),
        base_id=row["campaign_id"],
    )
