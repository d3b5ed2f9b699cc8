"""The service, with its background work done when the test says and at the test's time."""

import asyncio
from contextlib import ExitStack

import uvicorn
from anyio.from_thread import start_blocking_portal
from httpx import ASGITransport, AsyncClient

from app.core.units import MINUTE
from app.main import create_app
from app.services.runtime import background
from app.store import days, sites
from tests import calls
from tests.calls import ok
from tests.servers import eventually, service_on

# 240 a day.
DEPOSIT = calls.DEPOSIT | {"configuration": {"max_cpc": 0.8}}

# 24,000 a day.
IN_YEN = calls.DEPOSIT | {"investment": 10_000, "expected_revenue": 30_000}

_idle_apps = []  # building an app's routes takes longer than most tests do


class SteppedService:
    """It stands where `tests.calls` takes a client."""

    def __init__(self, database_url, clock):
        self.database_url, self.clock, self._stack = database_url, clock, ExitStack()

    def __enter__(self):
        self.service = service_on(self.database_url)
        self._stack.callback(self.service.close)
        self._portal = self._stack.enter_context(start_blocking_portal())
        app = _idle_apps.pop() if _idle_apps else create_app(self.service)
        app.state.service = self.service
        self._stack.callback(_idle_apps.append, app)
        self._app, transport = app, ASGITransport(app)
        self._client = AsyncClient(transport=transport, base_url="http://127.0.0.1")
        return self

    def __exit__(self, *_):
        self._stack.close()

    def __getattr__(self, method):
        """get, post, patch, put and delete."""
        send = getattr(self._client, method)
        return lambda *args, **kwargs: self._portal.call(lambda: send(*args, **kwargs))

    def serve(self):
        """Its address, for a browser."""
        options = {"port": 0, "log_config": None, "ws": "none", "lifespan": "off"}
        server = uvicorn.Server(uvicorn.Config(self._app, **options))
        self._stack.callback(self._portal.start_task_soon(server.serve).result)
        self._stack.callback(setattr, server, "should_exit", True)
        eventually(lambda: server.started)
        return f"http://127.0.0.1:{server.servers[0].sockets[0].getsockname()[1]}"

    def work(self):
        """Do all that is due."""

        async def chores():
            for _ in range(50):
                if not (due := background._due(self.service)):
                    return
                for chore in due.values():
                    await chore()
            raise AssertionError("the work never ends")

        self._portal.call(chores)

    def together(self, *coroutines):
        async def gather():
            await asyncio.gather(*coroutines)

        self._portal.call(gather)

    def wait(self, minutes):
        self.clock.now += round(minutes * MINUTE)
        self.work()

    def site(self, ads, site_id="a", campaign_id="111", dry_run=False, **fields):
        """A started site, on a budget that is made if need be."""
        if self.get(f"/budgets/{fields.get('budget', 'default')}").status_code == 404:
            amount = 720_000 if ads.currency == "JPY" else 7200
            calls.live(
                self, id=fields.get("budget", "default"), currency=ads.currency, amount=amount
            )
        actions = [IN_YEN if ads.currency == "JPY" else DEPOSIT]
        fields = {"actions": actions, "platform": ads.platform(campaign_id, dry_run)} | fields
        calls.add_site(self, site_id, **fields)
        self.work()

    def set_platform(self, platform, site_id="a"):
        ok(self.patch(f"/sites/{site_id}", json={"platform": platform}))
        self.work()

    def act(self, what, site_id="a"):
        ok(self.post(f"/sites/{site_id}/{what}"))
        self.work()

    def delivery(self, site_id="a"):
        """The newest."""
        found = ok(self.get("/budgets/default/deliveries", params={"site": site_id}))["items"]
        return max(found, key=lambda delivery: delivery["frame"])

    def outcomes(self, site_id="a"):
        """Of its deliveries, oldest first."""
        found = ok(self.get("/budgets/default/deliveries", params={"site": site_id}))["items"]
        return [one["outcome"] for one in sorted(found, key=lambda one: one["frame"])]

    def stored(self, site_id="a", budget="default"):
        """The site, and its days by date."""
        with self.service.database.read() as connection:
            [site] = sites.named(connection, budget, [site_id])
            return site, {row.day: row for row in days.between(connection, budget, [site_id])}

    def warnings(self, budget="default"):
        """Those about platforms, by code."""
        found = calls.state(self, budget)["warnings"]
        return {w["code"]: w for w in found if w["code"] not in ("unspendable", "overspent")}

    def period(self, budget="default"):
        return calls.state(self, budget)["period"]
