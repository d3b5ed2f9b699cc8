"""Meta's Marketing API on loopback. Its fields and parameters are those of Meta's own SDK spec.

An `Ad` is a campaign with the budget and one ad set. One with a `base` is a further ad set of that
campaign, and one of the kind "ad set" has its own budget, in the campaign `PARENT`.
"""

import hmac
import json
from datetime import date, datetime, time, timedelta
from urllib.parse import parse_qsl, urlsplit
from zoneinfo import ZoneInfo

from app.core.units import HOUR, MINUTE, SECOND, UNIT
from tests.platforms.world import ACCESS_TOKEN, ACCOUNT, StandIn

PARENT = "300"
APP_SECRET = "app-s3cret"
PROOF = hmac.new(APP_SECRET.encode(), ACCESS_TOKEN.encode(), "sha256").hexdigest()
PURCHASES = ("offsite_conversion.fb_pixel_purchase", "purchase", "omni_purchase")
DAYS = ("Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday")


class Refused(Exception):
    """With the code, the subcode and the message, and then any headers."""


class Meta(StandIn):
    name, prefix = "meta_ads", "META_ADS_"

    def reset(self, clock, currency="USD"):
        super().reset(clock, currency)
        self.reports, self.parent = [], {"status": "ACTIVE"}
        self.deleted, self.leads = set(), {}  # ids whose spend stays; leads a day, by id
        self.largest_page, self.most_days = 5000, 10_000
        # Fields that differ from the usual ones: the account's, by id, and a report's.
        self.account, self.campaign, self.ad_set, self.job = {}, {}, {}, {}

    def count_in(self, currency):
        self.currency, self.step = currency, UNIT if currency in ("JPY", "HUF") else UNIT // 100

    def environment(self):
        settings = {
            "ACCESS_TOKEN": ACCESS_TOKEN,
            "APP_SECRET": APP_SECRET,
            "STAND_IN_URL": self.url,
        }
        return {self.prefix + name: value for name, value in settings.items()}

    def answer(self, method, path, headers, body):
        url = urlsplit(path)
        sent = dict(parse_qsl(url.query) + parse_qsl(body.decode()))
        version, node, *edge = url.path[1:].split("/")
        try:
            if version != "v27.0":
                raise Refused(2635, None, "You are calling a deprecated version of the Ads API.")
            if headers["Authorization"] != f"Bearer {ACCESS_TOKEN}" or self.expired:
                raise Refused(190, 463, f"Token {ACCESS_TOKEN} has expired.")  # a careless echo
            if sent.pop("appsecret_proof", None) != PROOF:
                raise Refused(100, None, "Invalid appsecret_proof provided in the API argument")
            return 200, self._serve(method, node, "".join(edge), sent)
        except Refused as refused:
            code, subcode, message, *more = refused.args
            error = {"message": message, "type": "OAuthException", "code": code}
            error |= {"error_subcode": subcode} if subcode else {}
            return 500 if code in (1, 2) else 400, {"error": error}, *more

    def _serve(self, method, node, edge, sent):
        if node == f"act_{ACCOUNT}":
            kind, serve = {
                ("GET", ""): ("account", self._account),
                ("GET", "campaigns"): ("campaigns", self._campaigns),
                ("GET", "adsets"): ("ad sets", self._ad_sets),
                ("GET", "insights"): ("spend", self._insights),
                ("POST", "insights"): ("order", self._order),
            }[method, edge]
        elif method == "POST" and node in self.ads:
            kind = "proof" if "execution_options" in sent else "write"
        elif method == "GET" and node.startswith("700"):
            kind = "look"
        else:
            raise Refused(100, 33, f"Object with ID '{node}' does not exist.")
        fault = self._admit("page" if "after" in sent else kind, method, edge)
        if kind == "look":
            return self._look(int(node[3:]), edge, sent)
        return self._update(node, sent, fault) if node in self.ads else serve(sent)

    def _admit(self, kind, method, edge):
        fault = self.meet(kind)
        hourly = ("insights an hour", 600) if edge == "insights" else ("calls an hour", 300)
        if fault == "quota" or self.passes(*hourly, HOUR):
            usage = {ACCOUNT: [{"type": "ads_management", "estimated_time_to_regain_access": 19}]}
            header = "X-Business-Use-Case-Usage", json.dumps(usage)
            raise Refused(80004, 2446079, "Too many calls from this ad account.", header)
        if self.passes("points", 60, 5 * MINUTE, 3 if method == "POST" else 1):
            header = "X-Ad-Account-Usage", json.dumps({"reset_time_duration": 300})
            raise Refused(17, 2446079, "User request limit reached", header)
        if fault == "denied" or (self.read_only and kind in ("write", "proof")):
            raise Refused(200, None, "Requires ads_management permission to manage the object")
        if fault == "broken":
            raise Refused(2, None, "Service temporarily unavailable")
        if fault == "slow":
            raise Refused(100, 1504018, "Request timed out")
        return fault

    def _page(self, rows, sent):
        """The last page has a cursor too. Only `next` says that more follow."""
        if int(sent.get("limit", 25)) > self.largest_page:
            raise Refused(1, None, "Please reduce the amount of data you're asking for.")
        start = int(sent.get("after", 0))
        end = start + min(int(sent.get("limit", 25)), self.page)
        paging = {"cursors": {"before": str(start), "after": str(end)}}
        if end < len(rows):
            paging["next"] = "not to be followed"
        return {"data": rows[start:end]} | ({"paging": paging} if rows else {})

    def _account(self, sent):
        account = {
            "id": f"act_{ACCOUNT}",
            "name": "Shop",
            "currency": self.currency,
            "timezone_name": self.timezone,
            "min_daily_budget": 100,
            "account_status": 1,
            "user_tasks": ["ANALYZE"] if self.read_only else ["DRAFT", "ANALYZE", "ADVERTISE"],
            "spend_cap": "0",
            "amount_spent": "0",
        }
        return _selected(account | self.account, sent)

    def _object(self, object_id, ad, end):
        """What campaigns and ad sets have alike. None stands for a field that is left out."""
        budget = str(ad.daily_budget // self.step)
        return {
            "id": object_id,
            "name": ad.name,
            "status": "PAUSED" if ad.paused else "ACTIVE",
            "daily_budget": None if ad.kind == "total" else budget,
            "lifetime_budget": budget if ad.kind == "total" else None,
            "is_budget_schedule_enabled": ad.kind == "scheduled",
            "start_time": self._midnight(ad.starts_on) or "1970-01-01T00:00:00+0000",
            end: self._midnight(ad.ends_on and ad.ends_on + timedelta(days=1)),
        }

    def _midnight(self, day):
        return day and f"{datetime.combine(day, time(), ZoneInfo(self.timezone)):%Y-%m-%dT%T%z}"

    def _campaigns(self, sent):
        rows = {}
        for campaign_id, ad in self.ads.items():
            row = self._object(campaign_id, ad, "stop_time") | {
                "objective": "OUTCOME_LEADS" if campaign_id in self.leads else "OUTCOME_SALES",
                "smart_promotion_type": "AUTOMATED_SHOPPING_ADS"
                if ad.kind == "legacy"
                else "GUIDED_CREATION",
                "is_adset_budget_sharing_enabled": False,
                "spend_cap": None,
            }
            row |= self.campaign.get(campaign_id, {})
            if ad.kind == "ad set":
                own = {"id": PARENT, "name": "Prospecting", "daily_budget": None}
                rows[PARENT] = row | own | self.parent
            elif not ad.base:
                rows[campaign_id] = row
        return self._page([_selected(row, sent) for row in rows.values()], sent)

    def _ids(self, ad_id):
        """Of its campaign and its ad set."""
        ad = self.ads.get(ad_id)
        if ad and (ad.base or ad.kind == "ad set"):
            return ad.base or PARENT, ad_id
        return ad_id, f"9{ad_id}"

    def _ad_sets(self, sent):
        rows = []
        for ad_id, ad in self.ads.items():
            campaign_id, ad_set_id = self._ids(ad_id)
            hours = {"start_minute": 0, "end_minute": 1440, "days": [*map(DAYS.index, ad.runs_on)]}
            row = self._object(ad_set_id, ad, "end_time") | {
                "campaign_id": campaign_id,
                "learning_stage_info": {"status": "LEARNING" if ad.learning else "SUCCESS"},
                "adset_schedule": [hours] if ad.runs_on else None,
                "optimization_goal": "OFFSITE_CONVERSIONS",
                "promoted_object": {
                    "custom_event_type": "LEAD" if ad_id in self.leads else "PURCHASE"
                },
            }
            row |= self.ad_set.get(ad_id, {})
            if ad.kind == "ad set":
                rows.append(row | {"lifetime_budget": "0"})
            else:
                rows.append(
                    row | {"status": "ACTIVE", "daily_budget": None, "lifetime_budget": None}
                )
        return self._page([_selected(row, sent) for row in rows], sent)

    def _insights(self, sent):
        return self._page(self._figures(sent), sent)

    def _figures(self, sent):
        assert (sent["level"], sent["time_increment"]) == ("adset", "1")
        span, filters = json.loads(sent["time_range"]), json.loads(sent.get("filtering", "[]"))
        since, until = (date.fromisoformat(span[edge]) for edge in ("since", "until"))
        if (until - since).days >= self.most_days:
            raise Refused(100, 1487534, "Please reduce the amount of data you're asking for.")
        statuses = [f["value"] for f in filters if f["field"] == "adset.effective_status"]
        rows = []
        for ad_id, day, spend, conversions, revenue in self.rows(since, until):
            if ad_id in self.deleted and not any("DELETED" in value for value in statuses):
                continue
            actions = [{"action_type": "link_click", "value": "77"}, *_actions(conversions)]
            if ad_id in self.leads:
                actions += _actions(self.leads[ad_id] * UNIT, ("onsite_web_lead", "lead"))
            campaign_id, ad_set_id = self._ids(ad_id)
            row = {"campaign_id": campaign_id, "adset_id": ad_set_id, "spend": _decimal(spend)}
            row |= {"actions": actions, "action_values": _actions(revenue) or None}
            rows.append(_selected(row, sent) | {"date_start": str(day), "date_stop": str(day)})
        return rows

    def _order(self, sent):
        self.reports.append(self._figures(sent))
        return {"report_run_id": f"700{len(self.reports) - 1}"}

    def _look(self, number, edge, sent):
        if edge:
            return self._page(self.reports[number], sent)
        # The percentage can reach 100 before the job is done.
        status = "Job Running" if self.is_pending() else "Job Completed"
        return {"async_status": status, "async_percent_completion": 100} | self.job

    def _update(self, ad_id, sent, fault):
        only_validates = json.loads(sent.pop("execution_options", "[]")) == ["validate_only"]
        ad, [(field, text)] = self.ads[ad_id], sent.items()
        if field == "daily_budget" and text.isdigit():
            setting, value = field, int(text) * self.step
        elif field == "status" and text in ("ACTIVE", "PAUSED"):
            setting, value = "paused", text == "PAUSED"
        else:
            raise Refused(100, None, "Invalid parameter")
        if fault == "refused" or ad.locked or ad.kind == "legacy":
            raise Refused(100, None, "Invalid parameter")
        if setting == "daily_budget" and value < max(ad.least_budget, 100 * self.step):
            raise Refused(100, 1885272, "Das Budget ist zu niedrig.")
        if not only_validates:
            if self.passes(f"edits of {ad_id}", 1, 30 * SECOND):
                raise Refused(613, 4841018, "Calls to this api have exceeded the rate limit.")
            if setting == "daily_budget" and self.passes(f"budgets of {ad_id}", 4, HOUR):
                raise Refused(613, 1487632, "You can only change your budget 4 times per hour.")
            self.change(ad_id, setting, value, fault)
        return {"success": True}


def _decimal(micros):
    return f"{micros / UNIT:.6f}".rstrip("0").rstrip(".")


def _actions(micros, types=PURCHASES):
    """The same figure under each of its names."""
    return [{"action_type": name, "value": _decimal(micros)} for name in types if micros]


def _selected(whole, sent):
    fields = sent["fields"].split(",")
    if unknown := set(fields) - whole.keys():
        raise Refused(100, None, f"Tried accessing nonexisting field ({unknown.pop()})")
    return {field: whole[field] for field in fields if whole[field] is not None}
