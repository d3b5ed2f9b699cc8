"""Files for the platforms' imports. It is the start of 22 June, and each campaign spends 50."""

import csv
import io
import json
import re
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from app.cli import cli
from tests.calls import ok, refused
from tests.dashboard.pages import text
from tests.drafts import files
from tests.servers import in_thread, verify_all
from tests.uploads import june

LIST = "/budgets/default/daily-budgets"
GOOGLE = "Day,Campaign,Currency code,Cost,Impr.,Conversions,Conv. value"
MICROSOFT = "TimePeriod,CampaignName,CurrencyCode,Spend,Impressions,Conversions,Revenue"
DOUBLE, WIDE = "Brand  UK", "検索\u3000ブランド"

# support.google.com/google-ads/editor/answer/57747. Case and spaces do not matter in a header.
EDITOR_COLUMNS = {
    "name": ("campaign", "campaignname"),
    "budget": ("campaigndailybudget", "dailybudget", "campaignbudget"),
    "status": ("campaignstatus",),
}

# In a process of its own, as importing the SDK changes every pydantic model.
READ_BULK = """
import json, sys
from bingads.v13.bulk import BulkFileReader, ResultFileType
with BulkFileReader(sys.argv[1], result_file_type=ResultFileType.upload) as reader:
    read = [(one.account_id, one.campaign) for one in reader]
print(json.dumps([[int(to), int(c.Id), c.Name or None, c.DailyBudget, c.Status] for to, c in read]))
"""


@pytest.fixture
def api(sqlite_url, on_june, in_process):
    with in_thread(sqlite_url) as api:
        yield api
    verify_all(sqlite_url)


def report(header, *campaigns):
    """Each campaign is its name, and then its cells of any further columns."""
    rows = [
        ",".join([str(june(day)), name, "EUR,50,900,5,200", *more])
        for day in range(1, 22)
        for name, *more in campaigns
    ]
    return "\n".join([header, *rows])


def plan(api, *reports, edit=lambda ids: {}):
    fields = {"name": "default", "amount": 9000}
    draft = ok(api.post("/drafts", files=files(*reports), data=fields))
    if edits := edit({row["name"]: row["id"] for row in draft["campaigns"]}):
        draft = ok(api.patch("/budgets/default/draft", json={"campaigns": edits}))
    return ok(api.post("/budgets/default/draft/apply", json={"version": draft["version"]}))


def fixed(amount):
    return {"min_daily_spend": amount, "max_daily_spend": amount}


def as_editor_reads(content):
    header, *rows = csv.reader(io.StringIO(content.decode("utf-8-sig")))
    roles = {title: role for role, titles in EDITOR_COLUMNS.items() for title in titles}
    header = [roles[re.sub("[ _]", "", title).lower()] for title in header]
    rows = [dict(zip(header, row, strict=True)) for row in rows]
    assert all(float(row["budget"]) > 0 for row in rows if row["budget"])  # a blank is no change
    return {row["name"]: (row["budget"], row["status"]) for row in rows}


def downloads(api):
    """By their file names, as the links of This week give them."""
    page = api.get("/ui/budgets/default/changes").text
    links = re.findall(r'href="([^"]*changes\.csv\?[^"]*)"', page)
    answers = [api.get(link.replace("&amp;", "&")) for link in links]
    return {one.headers["content-disposition"].split('"')[1]: one.content for one in answers}


def test_each_google_account_has_a_file_with_exact_names(api, sqlite_url, tmp_path, monkeypatch):
    def edit(ids):
        added = {"name": "New  sale", "daily_budget": 30, "same_account_as": ids["Hats"]}
        own = {"Brand UK": fixed(61.5), "検索 ブランド": fixed(70), "Hats": {"paused": True}}
        return {ids[name]: one for name, one in own.items()} | {"sale": added | fixed(30)}

    campaigns = (DOUBLE, "111-111-1111"), (WIDE, "111-111-1111"), ("Hats", "222-222-2222")
    plan(api, report(f"{GOOGLE},Customer ID", *campaigns), edit=edit)
    first = {DOUBLE: ("61.50", ""), WIDE: ("70", "")}
    second = {"Hats": ("", "Paused"), "New  sale": ("30", "")}
    assert {name: as_editor_reads(file) for name, file in downloads(api).items()} == {
        "default-google-ads-editor-1111111111.csv": first,
        "default-google-ads-editor-2222222222.csv": second,
    }
    assert as_editor_reads(api.get(f"{LIST}.csv?form=google_ads_editor").content) == first | second
    refused(api.get(f"{LIST}.csv?form=google_ads_editor&account=3"), 404, "2222222222")

    monkeypatch.setenv("ADPACE_DATABASE_URL", sqlite_url)
    command = ["update", "--editor-out", str(tmp_path / "e.csv")]
    assert "It mixes 2 accounts" in CliRunner().invoke(cli, command).stdout
    written = {path.stem: as_editor_reads(path.read_bytes()) for path in tmp_path.glob("e*.csv")}
    assert written == {"e": first | second, "e-1111111111": first, "e-2222222222": second}


def test_other_spaces_in_a_later_report_change_the_file_and_no_site(api):
    (before,) = plan(api, report(GOOGLE, ["Brand UK"]))["sites"]
    again = api.post("/budgets/default/reports", files=files(report(GOOGLE, [DOUBLE])))
    assert [(one["id"], one["name"]) for one in ok(again)["sites"]] == [(before["id"], "Brand UK")]
    assert list(as_editor_reads(downloads(api)["default-google-ads-editor.csv"])) == [DOUBLE]


def test_separate_files_are_separate_accounts(api):
    plan(api, report(GOOGLE, ["Shoes"]), report(GOOGLE, ["Hats"]))
    names = [list(as_editor_reads(file)) for file in downloads(api).values()]
    assert names == [["Shoes"], ["Hats"]]


def test_one_budget_for_two_namesakes_is_given_to_neither(api):
    campaigns = ("Brand", "UK"), ("Brand", "US"), ("Hats", "UK")
    plan(api, report(f"{GOOGLE},Account", *campaigns))
    assert [list(as_editor_reads(file)) for file in downloads(api).values()] == [["Hats"]]
    assert "holds Brand , as the reports have several" in text(
        api.get("/ui/budgets/default/changes")
    )


def test_microsofts_own_reader_reads_the_bulk_file(api, tmp_path):
    def edit(ids):
        added = {"name": "Sale", "daily_budget": 30}
        return {ids["Brand UK"]: fixed(61.5), ids["=Hats"]: {"paused": True}, "sale": added}

    campaigns = (DOUBLE, "[77]", "[501]"), ("=Hats", "[77]", "[502]")
    update = plan(api, report(f"{MICROSOFT},AccountId,CampaignId", *campaigns), edit=edit)
    assert [one["name"] for one in update["import_files"][0]["left_out"]] == ["Sale"]
    (path := tmp_path / "bulk.csv").write_bytes(downloads(api)["default-microsoft-bulk-77.csv"])
    read = subprocess.check_output([sys.executable, "-c", READ_BULK, path])
    assert json.loads(read) == [[77, 501, DOUBLE, 61.5, None], [77, 502, None, None, "Paused"]]
    first = next(csv.DictReader(path.read_text("utf-8-sig").splitlines()))
    assert (first["Type"], first["Name"]) == ("Format Version", "6.0")
