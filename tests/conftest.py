import os

import pytest
from hypothesis import HealthCheck, settings

from app.platforms import connector
from tests import postgres
from tests.servers import in_thread, verify_all

pytest_plugins = ["tests.drafts", "tests.report_files"]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[*HealthCheck]
)
settings.load_profile("seeded")

# Whoever runs the tests may have real settings and credentials at hand.
for name in list(os.environ):
    if name.startswith(
        ("ADPACE_", "GOOGLE_ADS_", "MICROSOFT_ADS_", "META_ADS_", "YAHOO_JAPAN_ADS_")
    ):
        del os.environ[name]


@pytest.fixture(autouse=True)
def no_connector_of_an_earlier_test():
    """A connector is kept with its credentials, which were that test's own."""
    connector.load.cache_clear()


@pytest.fixture(autouse=True)
def planner_does_not_fail(caplog):
    """The service goes on with the old advice, so a test might not notice."""
    yield
    failed = [one for one in caplog.get_records("call") if one.msg == "the planner failed"]
    assert not failed, caplog.text


@pytest.fixture(scope="session")
def postgres_server():
    with postgres.server() as url:
        yield url


@pytest.fixture
def postgres_url(postgres_server):
    with postgres.empty_database(postgres_server) as url:
        yield url


@pytest.fixture
def sqlite_url(tmp_path):
    return f"sqlite:///{tmp_path}/adpace.db"


@pytest.fixture(params=["sqlite", "postgres"])
def database_url(request):
    return request.getfixturevalue(f"{request.param}_url")


@pytest.fixture
def api(database_url):
    """A service on each database. Whatever the test did, its ledger must replay afterwards."""
    with in_thread(database_url) as client:
        yield client
    verify_all(database_url)
