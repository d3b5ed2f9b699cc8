"""A real Compose reads the files, and adpace starts as it says. No container runs."""

import json
import os
import re
import shutil
import subprocess
from contextlib import ExitStack, contextmanager

import pytest

from tests.calls import live, ok, refused
from tests.postgres import Cluster
from tests.servers import ROOT, Replica, adpace, client, system_program

KEY, PASSWORD = "key$HOME #1", "p@ss$word #2/"


@pytest.fixture
def clone(tmp_path):
    folder = tmp_path / "shop"
    for name in ("compose", "examples"):
        shutil.copytree(ROOT / name, folder / name)
    shutil.copy(ROOT / "docker-compose.yml", folder)
    return folder


def compose(folder, *flags):
    command = [system_program("docker-compose"), *flags, "config", "--format", "json"]
    no_variables = {"PATH": os.environ["PATH"], "HOME": str(folder)}
    return subprocess.run(command, cwd=folder, env=no_variables, capture_output=True, text=True)


def config(folder, *flags):
    """The adpace service, the Postgres service, and the name of the one volume."""
    done = compose(folder, *flags)
    assert (done.returncode, done.stderr) == (0, "")
    found = json.loads(done.stdout.replace("$$", "$"))
    service, postgres = found["services"]["adpace"], found["services"].get("postgres")
    [port], [mount] = service["ports"], (postgres or service)["volumes"]
    assert (port["host_ip"], port["published"], port["target"]) == ("127.0.0.1", "8000", 8000)
    assert service["build"]["context"] == str(folder)
    return service, postgres, found["volumes"][mount["source"]]["name"]


@contextmanager
def new_volume(postgres):
    """A server as Postgres's image sets it up: one user with a password, and its database."""
    user, password = (postgres["environment"][f"POSTGRES_{name}"] for name in ("USER", "PASSWORD"))
    with Cluster() as cluster:
        cluster.sql(f"CREATE ROLE {user} LOGIN PASSWORD '{password}'")
        cluster.sql(f"CREATE DATABASE {user} OWNER {user}")
        cluster.stop()
        (cluster.folder / "data/pg_hba.conf").write_text("host all all all scram-sha-256\n")
        cluster.start()
        yield cluster


@contextmanager
def container(service, cluster):
    """Its variables are set meanwhile. It gives the arguments of `adpace serve`."""
    [of_image] = re.findall("^CMD (.*)", (ROOT / "Dockerfile").read_text(), re.M)
    command = service.get("command") or json.loads(of_image)
    assert command[:4] == ["adpace", "serve", "--host", "0.0.0.0"]
    # In place of Compose's network: the host `postgres` is the cluster, and all is on loopback.
    network = {"PGHOSTADDR": "127.0.0.1", "PGPORT": str(cluster.port)}
    with pytest.MonkeyPatch.context() as patch:
        for name, value in (service["environment"] | network).items():
            patch.setenv(name, value)
        yield [*command[2:], "--host", "127.0.0.1"]


@contextmanager
def up(service, cluster, key):
    with container(service, cluster) as flags, Replica(None, *flags, cwd=cluster.folder) as replica:
        refused(replica.ready().get("/state"), 401)
        with client(replica.url, key) as api:
            yield api
    assert not list(cluster.folder.glob("*.db"))


def test_a_clone_runs_the_demo_and_with_a_dot_env_it_runs_for_real_and_the_two_never_meet(clone):
    with ExitStack() as stack:
        demo, postgres, demos_volume = config(clone)
        with up(demo, stack.enter_context(new_volume(postgres)), "demo") as api:
            assert ok(api.post("/sites/site-1/frame-complete"))["frame"] == 2

        filled_in = (ROOT / ".env.example").read_text().replace("# ADPACE_", "ADPACE_")
        filled_in = re.sub("ADPACE_NOTIFY_URLS.*", "", filled_in)
        for value in (KEY, PASSWORD):
            filled_in = filled_in.replace("''", f"'{value}'", 1)
        (clone / ".env").write_text(filled_in)
        real, postgres, volume = config(clone)
        assert volume == "shop_postgres" != demos_volume  # as 0.1.0 and 0.2.0 named it
        assert postgres["environment"] == {"POSTGRES_USER": "adpace", "POSTGRES_PASSWORD": PASSWORD}
        assert real["environment"]["ADPACE_PUBLIC_URL"] == "https://adpace.example.com"
        cluster = stack.enter_context(new_volume(postgres))
        # Compose replaces Postgres first, so the demo may meet the real one.
        with container(demo, cluster) as flags:
            assert "authentication failed" in adpace("serve", *flags, "--port", 0).stderr
        with up(real, cluster, KEY) as api:
            refused(api.get("/state", headers={"Authorization": "Bearer demo"}), 401)
            assert ok(api.get("/budgets"))["items"] == []
            live(api)

        (clone / ".env").unlink()
        assert config(clone)[::2] == (demo, demos_volume)


@pytest.mark.parametrize(
    ("text", "lacking"),
    [
        ("ADPACE_API_KEY=k", "POSTGRES_PASSWORD"),
        ("POSTGRES_PASSWORD=p", "ADPACE_API_KEY"),
        ((ROOT / ".env.example").read_text(), "(ADPACE_API_KEY|POSTGRES_PASSWORD)"),
    ],
    ids=["no password", "no key", "not filled in"],
)
def test_half_a_dot_env_starts_nothing(clone, text, lacking):
    (clone / ".env").write_text(text)
    done = compose(clone)
    assert done.returncode != 0
    assert re.search(f"{lacking} is missing a value: set it in .env", done.stderr)


def test_compose_1_finds_the_files_for_real_use():
    """Its variables end at the first brace, and it knows defaults but no `+`."""
    for path in re.findall(r"file: (.*)", (ROOT / "docker-compose.yml").read_text()):
        with_default = re.sub(r"\$\{\w+-([^}]*)\}", r"\1", path)
        assert os.path.normpath(with_default) == "compose/real/services.yml"


def test_the_demos_own_file_keeps_to_itself_beside_a_dot_env(clone):
    (clone / ".env").write_text("ADPACE_API_KEY=k\nPOSTGRES_PASSWORD=p\n")
    service, postgres, volume = config(clone, "-f", "examples/demo.compose.yml")
    assert (service["command"][-1], service["environment"]) == (
        "--demo",
        {"ADPACE_API_KEY": "demo"},
    )
    assert (postgres, volume) == (None, "adpace-demo_data")
