import json
import shutil
from copy import deepcopy
from functools import reduce
from pathlib import Path

import psycopg
import pytest

from tests.calls import complete, frames, move, ok, state
from tests.releases.breaks import breaks
from tests.releases.record import names
from tests.servers import in_thread, verify_all

RELEASES = sorted(Path(__file__).parent.glob("[0-9]*"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def recorded(release, name):
    return json.loads((release / f"{name}.json").read_text())


@each_release
def test_its_database_opens_whole_verifies_and_goes_on_deciding(release, database_url):
    if database_url.startswith("sqlite"):
        shutil.copyfile(release / "adpace.sqlite", database_url.removeprefix("sqlite:///"))
    else:
        with psycopg.connect(database_url) as connection:
            connection.execute((release / "postgres.sql").read_text())
    with in_thread(database_url) as api:
        entries = verify_all(database_url)
        for site_id, history in recorded(release, "history").items():
            for then, now in zip(history, frames(api, site_id), strict=True):
                assert now.items() >= (then | {"reason": now["reason"]}).items()
        first = ok(complete(api, "keyed", headers={"Idempotency-Key": "first"}))
        assert (first["frame"], first["replayed"]) == (2, True)
        assert ok(complete(api, "keyed", frame=2))["frame"] == 3
        move(api, 72)
        assert ok(api.post("/sites/totals/start"))["investment"] > 0
        assert state(api)["budget"]["amount"] == 600
    assert verify_all(database_url) > entries > 20


@each_release
def test_no_route_field_flag_or_setting_is_gone_or_narrower(release, sqlite_url):
    with in_thread(sqlite_url) as api:
        assert list(breaks(recorded(release, "openapi"), ok(api.get("/openapi.json")))) == []
    assert set(recorded(release, "names")) <= set(names())


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("paths /state get", None),
        ("paths /state get parameters", []),
        ("components schemas DecisionOut properties price", None),
        ("components schemas DecisionOut properties price type", "string"),
        ("components schemas CompletionIn properties revenue", None),
        ("components schemas CompletionIn required", ["frame"]),
        ("components schemas CompletionIn additionalProperties", False),
        ("components schemas BudgetIn properties per enum", ["day"]),
        ("components schemas BudgetIn properties amount anyOf", [{"type": "string"}]),
        ("components schemas SiteIn properties id maxLength", 9),
    ],
)
def test_a_narrower_document_is_noticed(path, value):
    old = recorded(RELEASES[0], "openapi")
    *parents, last = path.split()
    parent = reduce(dict.get, parents, new := deepcopy(old))
    parent[last] = value
    if value is None:
        del parent[last]
    assert list(breaks(old, new))
