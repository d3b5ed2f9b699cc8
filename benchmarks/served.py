"""adpace as a player behind its public routes, so that any release can be measured alike."""

import sys
from contextlib import contextmanager
from datetime import date, timedelta
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from app.core.errors import Invalid
from app.schemas.files import read_document
from app.simulation.market.model import Advice, Forecast
from app.simulation.market.report import write_report
from tests.calls import ok
from tests.servers import Replica

DOWNLOAD = timedelta(30)  # each upload but the first has this many days

_numbers = count()


@contextmanager
def service(checkout):
    """A client of that checkout's service, on loopback and with an empty database."""
    # By PYTHONPATH, since the service's child processes ignore their working folder.
    python = "env", f"PYTHONPATH={checkout}", sys.executable
    program = *python, "-c", "from app.cli import main; main()"
    with (
        TemporaryDirectory() as folder,
        Replica(f"sqlite:///{folder}/adpace.db", program=program, cwd=checkout) as replica,
    ):
        yield replica.ready()


class Served:
    """It plans, applies the plan to a sandbox and uploads the history. It ticks nothing off."""

    def __init__(self, api, brief):
        self._api, self._brief, self._id = api, brief, f"b{next(_numbers)}"
        self._path, self._rows = f"/budgets/{self._id}", {row[:2]: row for row in brief.history}
        options = {"amount": brief.amount, "starts_on": str(brief.first_day), "budget": self._id}
        answer = api.post("/plans", files=self._files(), data=options)
        if answer.status_code == 422:
            raise Invalid(answer.json()["detail"])
        self._plan = ok(answer)
        self._sites = {site["in_reports"]["name"]: site["id"] for site in self._plan["sites"]}
        self._apply(read_document(self._plan["file"]))
        ok(api.post(f"{self._path}/reports", files=self._files()))

    def _apply(self, file):
        api, brief = self._api, self._brief
        budget = file["budget"] | {"sandbox_time": f"{brief.first_day}T00:00Z"}
        if brief.calendar:
            budget["calendar"] = [
                {"from": str(first), "to": str(last), "demand": demand}
                for first, last, demand in brief.calendar
            ]
        if "visit_every_days" in ok(api.post("/budgets", json=budget)):  # 0.2.0 has none
            ok(api.patch(self._path, json={"visit_every_days": brief.visit_every}))
        for site in file["sites"]:
            ok(api.post("/sites", json=site | {"budget": self._id}))
        for site in file["sites"]:
            ok(api.post(f"/sites/{site['id']}/start"))

    def go_on(self, brief):
        """Into another month, in the same budget: a new amount, and the new campaigns added."""
        self._brief, self._plan = brief, None
        self._reach(brief.first_day)
        ok(self._api.patch(self._path, json={"amount": brief.amount}))
        self._upload([row for row in brief.history if row[:2] not in self._rows], brief.first_day)
        lately = {
            row.campaign
            for row in brief.history
            if row.spend and brief.first_day - row.day <= timedelta(3)
        }
        for one in ok(self._api.get(f"{self._path}/unlisted"))["items"]:
            if one["name"] in lately:
                ok(self._api.post(f"{self._path}/unlisted/{one['id']}/add"))
        return self

    def __call__(self, today, news):
        if today > self._brief.first_day:
            self._reach(today)
            (self._upload if self._brief.visit_every > 1 else self._post_totals)(news, today)
        answer = ok(self._api.get(f"{self._path}/daily-budgets"))
        sites, schedule = {site["campaign"]: site for site in answer["sites"]}, {}
        for name, site in sites.items():
            for change in site.get("schedule", ()):
                schedule.setdefault(date.fromisoformat(change["day"]), {})[name] = change[
                    "daily_budget"
                ]
        return Advice(
            {name: site["daily_budget"] for name, site in sites.items()},
            schedule,
            answer["come_back"] and date.fromisoformat(answer["come_back"]["day"]),
            self._forecast(answer["projection"], today),
            {name: site["why"] for name, site in sites.items()},
        )

    def _forecast(self, projection, today):
        if "revenue_low" in projection:
            return Forecast(*(projection[f"revenue{end}"] for end in ("_low", "", "_high")))
        # In 0.2.0 only the plan has a range.
        is_fresh = self._plan and today == self._brief.first_day
        return Forecast(**self._plan["revenue"]) if is_fresh else None

    def _reach(self, day, time="00:00:00"):
        ok(self._api.post(f"{self._path}/clock", json={"now": f"{day}T{time}Z"}))

    def _upload(self, news, today):
        self._rows |= {row[:2]: row for row in news}
        if news:
            first = min(today - DOWNLOAD, *(row.day for row in news))
            ok(self._api.post(f"{self._path}/reports", files=self._files(first)))

    def _post_totals(self, news, today):
        for name, day, spend, revenue, conversions, *_ in sorted(news):
            if name in self._sites:
                totals = {"total_spend": spend, "total_revenue": revenue, "counter": str(day)}
                totals["total_conversions"] = round(conversions, 2)
                ok(self._api.post(f"/sites/{self._sites[name]}/spend", json=totals))
        self._reach(today, "00:00:01")  # a sandbox may put new advice off until its clock moves

    def _files(self, first=date.min):
        rows = [row for row in self._rows.values() if row.day >= first]
        with TemporaryDirectory() as folder:
            write_report(
                rows,
                path := Path(folder, "report.csv"),
                self._brief.currency,
                self._brief.platforms,
            )
            return {"reports": (path.name, path.read_bytes())}


def in_one_budget(api):
    """A strategy whose months follow one another in one budget, as a user's do."""
    player = None

    def strategy(brief):
        nonlocal player
        player = player.go_on(brief) if player else Served(api, brief)
        return player

    return strategy
