import json
import re
import socket
import subprocess
import sys

import pytest
import yaml

from app.core.errors import Invalid
from app.settings import load_settings
from app.store.migrate import open_database
from tests.calls import DEPOSIT, add_site, live, ok, samples
from tests.postgres import free_port
from tests.servers import ROOT, Replica, adpace, client, eventually


def is_one_sentence(run, words):
    assert (run.returncode, run.stdout, run.stderr.count("\n")) == (1, "", 1), run.stderr
    assert words in run.stderr
    assert "hunter2" not in run.stderr


def test_a_start_that_cannot_work_is_one_plain_sentence(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        is_one_sentence(adpace("serve", "--port", busy.getsockname()[1], cwd=tmp_path), "in use")
    is_one_sentence(adpace("serve", "--host", "0.0.0.0", cwd=tmp_path), "ADPACE_API_KEY")
    nobody = f"postgres://me:hunter2@127.0.0.1:{free_port()}/db"
    is_one_sentence(adpace("serve", "--port", 0, database_url=nobody), "ADPACE_DATABASE_URL")
    is_one_sentence(adpace("apply", "none.yaml", cwd=tmp_path), "none.yaml")
    is_one_sentence(adpace("verify", cwd=tmp_path), "no database")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "url",
    [
        *("nonsense", "mysql://me:hunter2@db/x", "sqlite://", "postgres://me:hunter2@db:port/x"),
        *("postgres://me:a@hunter2@db/x", "sqlite:///{tmp}/no/folder.db", "sqlite:///{tmp}/text"),
    ],
)
def test_a_wrong_database_url_is_named_without_its_password(url, tmp_path):
    (tmp_path / "text").write_text("not a database, though long enough to be read as one " * 9)
    with pytest.raises(Invalid, match="ADPACE_DATABASE_URL") as refusal:
        open_database(url.format(tmp=tmp_path))
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize(
    ("name", "value"),
    [("READ_KEY", "hunter2"), ("API_KEY", "hunter2é"), ("ALLOW_PRIVATE_URLS", "hunter2")],
)
def test_a_wrong_setting_is_named_without_its_value(name, value, monkeypatch):
    monkeypatch.setenv(f"ADPACE_{name}", value)
    with pytest.raises(Invalid, match=f"^ADPACE_{name}(?!.*hunter2)"):
        load_settings()


def test_serving_imports_nothing_heavy():
    heavy = "{'alembic', 'google.ads', 'matplotlib', 'numpy', 'bingads', 'grpc'}"
    check = f"import sys, app.cli, app.main; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", check], text=True) == "set()\n"


def test_metrics_add_up_over_workers_and_each_log_line_is_json(sqlite_url):
    with Replica(sqlite_url, "--workers", "2") as replica:
        live(api := replica.ready(), spent_so_far=0)
        add_site(api)
        add_site(api, "silent", actions=[DEPOSIT | {"expected_duration_seconds": 0.001}])
        for _ in range(20):
            with client(replica.url) as fresh:  # a new connection may reach another worker
                ok(fresh.post("/sites/a/frame-complete"))
        forged = api.get("/sites/%0A{}", headers={"X-Request-ID": "trace-1"})
        eventually(lambda: samples(api)["adpace_overdue_sites",] == 1)
        seen = samples(api)
        log = replica.log
    assert seen["adpace_decisions_total", "frame-complete"] == 20
    assert (
        seen["adpace_request_duration_seconds_count", "/sites/{site_id}/frame-complete", "2xx"]
        == 20
    )
    assert seen["adpace_committed_ratio", "default"] == pytest.approx(2200 / 7200)

    [rules] = yaml.safe_load((ROOT / "examples/alerts.yaml").read_text())["groups"]
    # The clock's metric has samples only for a budget that is ahead, as in `test_wrong_clock`.
    # The pace has them only after a budget's first look, as in `test_same_figures`.
    used = set(re.findall(r"adpace_\w+", str(rules)))
    used -= {"adpace_clock_ahead_seconds", "adpace_pace"}
    assert used <= {name for name, *_ in seen}

    lines = [json.loads(line) for line in log.splitlines()[1:]]
    [line] = [line for line in lines if line.get("request_id") == forged.headers["x-request-id"]]
    assert (line["request_id"], line["path"], line["status"]) == ("trace-1", "/sites/\n{}", 422)
