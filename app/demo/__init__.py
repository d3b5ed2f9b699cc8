"""The example budgets of `adpace serve --demo`."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from app.demo import paper
from app.services.service import Service
from app.settings import Settings


@contextmanager
def running(settings: Settings, url: str) -> Iterator[str]:
    """Add the examples that are missing, and give the lines that invite the user to try them."""
    with closing(Service(settings)) as service:
        paper.add(service)
        yield paper.invitation(url, has_key=settings.api_key is not None)
