import http.client
import subprocess
import sys
from contextlib import ExitStack

import pytest

from app.schemas.files import parse_setup
from app.schemas.plan import Plan
from app.services.runtime import child
from tests.calls import ok, refused
from tests.servers import ROOT, in_thread

GOOGLE = ("reports", ("google.csv", (ROOT / "examples/reports/google.csv").read_bytes()))
META = ("reports", ("meta.csv", (ROOT / "examples/reports/meta.csv").read_bytes()))
MULTIPART = {"Content-Type": "multipart/form-data; boundary=b"}


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    url = f"sqlite:///{tmp_path_factory.mktemp('plans')}/adpace.db"
    with in_thread(url, api_key="write", read_key="read") as client:
        yield client


def status_before_the_body(api, length, key):
    connection = http.client.HTTPConnection(api.base_url.host, api.base_url.port, timeout=20)
    headers = MULTIPART | {"Content-Length": str(length), "Authorization": f"Bearer {key}"}
    connection.request("POST", "/plans", headers=headers)
    status = connection.getresponse().status
    connection.close()
    return status


def test_uploaded_reports_give_a_plan_whose_file_can_be_applied(api):
    fields = {"amount": "9000", "timezone": "Europe/Berlin", "currency": ""}
    plan = Plan.model_validate(ok(api.post("/plans", files=[GOOGLE, META], data=fields)))
    assert {site.source for site in plan.sites} == {"Google Ads", "Meta"}
    assert sum(site.spend for site in plan.sites) == pytest.approx(9000, rel=0.02)
    assert parse_setup(plan.file, "plan").budget.timezone == "Europe/Berlin"
    assert ok(api.get("/budgets"))["items"] == []


def test_a_report_that_cannot_be_read_gets_the_readers_message_under_its_own_name(api):
    files = [("reports", ("../Käufe.csv", b"one,two\n1,2\n"))]
    refused(api.post("/plans", files=files, data={"amount": "1"}), 422, "Käufe.csv", "cost")


@pytest.mark.parametrize(
    ("sent", "status", "words"),
    [
        ({"json": {"amount": 1}}, 422, "multipart/form-data"),
        ({"files": [GOOGLE]}, 422, "amount: is missing"),
        ({"files": [GOOGLE], "data": {"amount": "nan"}}, 422, "amount"),
        ({"files": [GOOGLE], "data": {"amount": "1", "amout": "2"}}, 422, "amout"),
        ({"files": {"amount": (None, "1")}}, 422, "reports: there is no file"),
        ({"files": [GOOGLE], "data": {"amount": "1" * 5000}}, 413, "4 KB"),
        ({"files": [("reports", ("a.csv", b"x"))] * 200}, 413, "100 reports"),
        ({"content": b"--b\r\n\r\nhalf", "headers": MULTIPART}, 422, "cut short"),
        ({"content": b"nothing of the kind", "headers": MULTIPART}, 422, "not multipart"),
    ],
)
def test_a_bad_upload_is_refused_with_its_cause(api, sent, status, words):
    refused(api.post("/plans", **sent), status, words)


def test_the_caller_and_the_size_are_checked_before_the_body_is_read(api):
    assert status_before_the_body(api, 1000, "wrong") == 401
    assert status_before_the_body(api, 1000, "read") == 403
    assert status_before_the_body(api, 10**9, "write") == 413


def test_a_report_past_100_mb_is_refused_by_name(api):
    def body():
        yield b'--b\r\nContent-Disposition: form-data; name="reports"; filename="big.csv"\r\n\r\n'
        yield from [b"x" * 2**20] * 101

    refused(api.post("/plans", content=body(), headers=MULTIPART), 413, "big.csv", "100 MB")


def test_a_plan_too_many_is_told_to_come_again(api):
    with ExitStack() as stack:
        folders = [stack.enter_context(child.workplace()) for _ in range(child.MAX_AT_ONCE)]
        refused(api.post("/plans", files=[GOOGLE], data={"amount": "1"}), 503, "again")
    assert not any(folder.exists() for folder in folders)


def test_the_service_starts_without_numpy():
    check = "import sys, app.main; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], cwd=ROOT).returncode == 0
