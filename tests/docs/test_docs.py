"""Each page's `sh` blocks run as written, in order, in a folder with the examples and the demo."""

import json
import os
import re
import shlex
import subprocess
from contextlib import ExitStack

import pytest
import typer

from app.cli import cli
from tests import postgres
from tests.calls import add_site, complete, frames, ok, sandbox
from tests.servers import ADPACE, ROOT, Replica, in_thread

PAGES = {page.name: page for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
PROLOGUE = 'set -euo pipefail; curl() { command curl -sS --fail-with-body --noproxy "*" "$@"; }\n'


def blocks(page, kind=""):
    return re.findall(f"^```sh ?{kind}\n(.*?)^```", PAGES[page].read_text(), re.M | re.S)


def run(script, folder, **variables):
    folders = ADPACE.parent, postgres.find_programs(), os.environ["PATH"]
    path = os.pathsep.join(str(folder) for folder in folders if folder)
    done = subprocess.run(
        ["bash", "-c", PROLOGUE + script],
        cwd=folder,
        env=os.environ | {"PATH": path} | variables,
        capture_output=True,
        text=True,
        timeout=200,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    with Replica(None, "--demo", cwd=tmp_path_factory.mktemp("demo")) as replica:
        replica.ready()
        yield replica


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)])
def test_a_pages_commands_run(page, demo, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    printed = run("".join(blocks(page)).replace("http://127.0.0.1:8000", demo.url), tmp_path)
    if page == "README.md":
        assert "created, started: " in printed
        [shown] = map(json.loads, re.findall("```json(.*?)```", PAGES[page].read_text(), re.S))
        answer, _ = json.JSONDecoder().raw_decode(printed)
        assert shown.pop("reason").items() <= answer["reason"].items()
        assert (shown | {"frame": answer["frame"], "replayed": False}).items() <= answer.items()
    if page == "first-decision.md":
        [shown] = re.findall("```json\n(.*?)```", PAGES[page].read_text(), re.S)
        _, _, *decisions, state = map(json.loads, printed.splitlines())
        for line, decision in zip(shown.splitlines(), decisions, strict=True):
            assert json.loads(line).items() <= decision.items()
        assert state["optimum"] == pytest.approx({"spend": 100, "revenue": 280, "price": 1.6})


def test_the_lines_that_the_demo_prints_run(demo, tmp_path):
    lines = re.findall("^ +(curl .*\n)", demo.log, re.M)
    assert '"replayed":false' in run("".join(lines), tmp_path)


def test_the_commands_that_are_not_run_have_real_flags():
    commands = typer.main.get_command(cli).commands
    script = "".join(block for page in PAGES for block in blocks(page, "(?:slow|manual)"))
    lines = re.findall("^adpace (.*)", script.replace("\\\n", ""), re.M)
    assert len(lines) > 5
    for name, *words in (shlex.split(line, comments=True) for line in lines):
        known = {flag for option in commands[name].params for flag in option.opts}
        assert {word for word in words if word.startswith("--")} <= known


def test_each_link_leads_somewhere():
    for page in PAGES.values():
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            linked = page.parent / target if target else page
            assert linked.exists(), (page.name, target)
            if anchor:
                titles = re.findall("^#+ (.*)", linked.read_text().lower(), re.M)
                anchors = [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]
                assert anchor in anchors, (page.name, target, anchor)


@pytest.mark.parametrize("kind", ["sqlite", "postgres"])
def test_a_backup_of_a_running_service_restores_verifies_and_decides(kind, request, tmp_path):
    url, restored = request.getfixturevalue(f"{kind}_url"), f"sqlite:///{tmp_path}/backup.db"
    with ExitStack() as stack:
        if kind == "postgres":
            server = request.getfixturevalue("postgres_server")
            restored = stack.enter_context(postgres.empty_database(server))
        sandbox(api := stack.enter_context(in_thread(url)))
        add_site(api)
        ok(complete(api, revenue=7))
        [steps] = blocks("operations.md", kind)
        assert "default: OK" in run(steps, tmp_path, ADPACE_DATABASE_URL=url, RESTORED_URL=restored)
        copy = stack.enter_context(in_thread(restored))
        assert frames(copy) == frames(api)
        assert ok(complete(copy))["frame"] == 3
