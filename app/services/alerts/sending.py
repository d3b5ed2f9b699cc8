"""One message to one URL, through Apprise."""

import logging
import re
from math import inf
from threading import Lock
from typing import TYPE_CHECKING

from app.services.alerts.messages import Message

if TYPE_CHECKING:
    from apprise import NotifyBase

TIMEOUT_SECONDS = 20
# A long message is split where a part may have this many characters. SMS and the like cut it.
_WORTH_SPLITTING = 1000
_FOR_THE_TITLE = 250  # which some services put in the body
# Apprise cuts a message to Teams at 1,000 characters, which is only three warnings.
_TEAMS_CHARACTERS = 6000

# These show text as it is, or Apprise escapes it for them.
_LITERAL = {"NotifyEmail", "NotifyJSON", "NotifyXML", "NotifyForm"}
# Chats find mentions and links even in plain text: @everyone, <!channel>, [text](address).
_MARKUP = re.compile(r"(?<=[@<])(?=\S)|(?<=\])(?=\()")
_INVISIBLE = "\N{WORD JOINER}"

_loading = Lock()  # Apprise loads its plugins at the first use


def room(url: str) -> float:
    """How long a body may be and still go as one message. A failure then repeats no part."""
    service = _service(url)
    if service is None or service.body_maxlen < _WORTH_SPLITTING:
        return inf
    return float(service.body_maxlen) - _FOR_THE_TITLE


def send(url: str, message: Message) -> str | None:
    """Returns the cause of a failure, in our own words: Apprise's can quote the secret URL."""
    if (service := _service(url)) is None:
        return "Apprise cannot read its URL, or lacks a package that it needs"
    from apprise import Apprise, AppriseResultStatus

    kind, body = type(service).__name__, message.body
    if kind not in _LITERAL:
        body = _MARKUP.sub(_INVISIBLE, body)
    with Apprise(service).notify(
        body, message.title, message.tone, body_format="text", timeout=TIMEOUT_SECONDS
    ) as result:
        if result:
            return None
        if result.status == AppriseResultStatus.TIMEOUT:
            return f"it did not answer within {TIMEOUT_SECONDS} seconds"
        said = " ".join(entry.message for entry in result.logs())
    if status := re.search(r"error=([1-5]\d\d)\b", said):
        return f"it answered {status[1]}"
    return "it could not be reached, or refused the message"


def _service(url: str) -> "NotifyBase | None":
    for library in ("apprise", "urllib3"):  # their logs can quote the secret URL
        logging.getLogger(library).propagate = False
    with _loading:
        from apprise import Apprise, AppriseAsset, OverflowMode

        service = Apprise.instantiate(url, asset=AppriseAsset(app_id="adpace", app_desc="adpace"))
    if service is None:
        return None
    if type(service).__name__ == "NotifyWorkflows":
        service.body_maxlen = _TEAMS_CHARACTERS
    if service.overflow_mode == OverflowMode.UPSTREAM:  # which would refuse it at each attempt
        is_short = service.body_maxlen < _WORTH_SPLITTING
        service.overflow_mode = OverflowMode.TRUNCATE if is_short else OverflowMode.SPLIT
    return service
