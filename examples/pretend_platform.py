"""A pretend ad platform. A campaign buys about one click a second at its bid, while it has money.

Usage: python examples/pretend_platform.py [PORT]
"""

import random
import sys
import time

import uvicorn
from fastapi import FastAPI
from pydantic import BaseModel

RETURN_AT_BID_1 = {"shoes": 4.0, "hats": 2.5}


class Settings(BaseModel):
    balance: float = 0
    bid: float = 1
    starts_at: float = 0  # Unix time
    label: int = 0  # free for the advertiser's own use


class Campaign(BaseModel):
    settings: Settings = Settings()
    spend: float = 0
    revenue: float = 0
    counted_to: float = 0


app = FastAPI()
campaigns = {name: Campaign() for name in RETURN_AT_BID_1}


def run_until_now(name: str) -> Campaign:
    campaign, now = campaigns[name], time.time()
    settings = campaign.settings
    seconds = max(now - max(campaign.counted_to, settings.starts_at), 0)
    cost = min(seconds * settings.bid * random.uniform(0.7, 1.3), settings.balance)
    settings.balance -= cost
    campaign.spend += cost
    campaign.revenue += cost * RETURN_AT_BID_1[name] / settings.bid**0.5 * random.uniform(0.5, 1.5)
    campaign.counted_to = now
    return campaign


@app.get("/campaigns/{name}")
async def read(name: str) -> Campaign:
    return run_until_now(name)


@app.put("/campaigns/{name}/settings")
async def write(name: str, settings: Settings) -> None:
    run_until_now(name).settings = settings


if __name__ == "__main__":
    port = int(sys.argv[1]) if len(sys.argv) > 1 else 8001
    print(f"The pretend platform is at http://127.0.0.1:{port}/campaigns/shoes", flush=True)
    uvicorn.run(app, port=port, log_level="warning")
