"""A bridge between adpace and an ad platform: spend totals go one way, decisions the other.

Usage: python examples/bridge.py SECRETS [ADPACE_URL PLATFORM_URL PORT]

For a platform of your own, rewrite the calls on `platform` in `act` and `report`.
"""

import json
import sys
import threading
import time
import uuid
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import httpx
from standardwebhooks import Webhook, WebhookVerificationError

if len(sys.argv) not in (2, 5):
    sys.exit(__doc__)
adpace_url, platform_url, port = sys.argv[2:] or (
    "http://127.0.0.1:8000",
    "http://127.0.0.1:8001",
    8002,
)
try:
    secrets = json.loads(Path(sys.argv[1]).read_bytes())
except (OSError, ValueError):
    secrets = {}
if not (secrets.get("delivery_secret") and secrets.get("webhook_secrets")):
    sys.exit("The file has no secrets. Delete the database, and run `adpace apply --json` again.")
adpace = httpx.Client(base_url=adpace_url, trust_env=False)
platform = httpx.Client(base_url=platform_url, trust_env=False)
one_at_a_time = threading.Lock()


def act(decision: dict) -> None:
    """Carry a decision out once. The platform holds the last frame, so a restart is safe too."""
    path = f"/campaigns/{decision['site']}"
    with one_at_a_time:
        if decision["frame"] <= platform.get(path).raise_for_status().json()["settings"]["label"]:
            return
        settings = {
            "balance": decision["investment"],  # replaces what is left
            "bid": decision["configuration"].get("bid", 1),
            "starts_at": datetime.fromisoformat(decision["starts_at"]).timestamp(),
            "label": decision["frame"],
        }
        platform.put(f"{path}/settings", json=settings).raise_for_status()
    print(
        f"{decision['site']}, frame {decision['frame']}: {decision['reason']['sentence']}",
        flush=True,
    )


def report(site: str, secret: str) -> None:
    """Send the running totals, signed. If they are lost, the next ones make up for it."""
    campaign = platform.get(f"/campaigns/{site}").raise_for_status().json()
    body = json.dumps({"total_spend": campaign["spend"], "total_revenue": campaign["revenue"]})
    message_id, now = str(uuid.uuid4()), datetime.now(UTC)
    headers = {
        "webhook-id": message_id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": Webhook(secret).sign(message_id, now, body),
    }
    answer = adpace.post(f"/sites/{site}/spend", content=body, headers=headers)
    if answer.is_success:
        act(answer.json())
    else:
        print(f"{site}: adpace says {answer.text}", flush=True)


class Decisions(BaseHTTPRequestHandler):
    """Hears the decisions that no report asked for: a timer's, or a person's pause."""

    def do_POST(self) -> None:
        body = self.rfile.read(int(self.headers["content-length"]))
        try:
            act(Webhook(secrets["delivery_secret"]).verify(body, dict(self.headers))["data"])
            self.send_response(204)
        except WebhookVerificationError:
            self.send_response(401)
        except httpx.HTTPError:
            self.send_response(502)  # adpace will send it again
        self.end_headers()

    def log_message(self, *_: object) -> None:
        pass


try:
    listener = ThreadingHTTPServer(("127.0.0.1", int(port)), Decisions)
except OSError:
    sys.exit(f"Port {port} is in use. Stop the bridge that is running.")
threading.Thread(target=listener.serve_forever, daemon=True).start()
while True:
    for site, secret in secrets["webhook_secrets"].items():
        try:
            report(site, secret)
        except httpx.HTTPError as error:
            print(f"{site}: no answer from {error.request.url}; trying again", flush=True)
    time.sleep(1)
