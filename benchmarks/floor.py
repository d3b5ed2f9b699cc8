"""The floor: a FastAPI route that does one durable SQL statement, started as `adpace serve` is."""

import os
import sys
from contextlib import asynccontextmanager

import asyncpg
import uvicorn
from fastapi import FastAPI


@asynccontextmanager
async def lifespan(app):
    async with asyncpg.create_pool(
        os.environ["ADPACE_DATABASE_URL"], max_size=16
    ) as app.state.pool:
        await app.state.pool.execute("CREATE TABLE calls (id bigserial PRIMARY KEY, site text)")
        yield


app = FastAPI(lifespan=lifespan)


@app.post("/sites/{site_id}/frame-complete")
async def call(site_id: str):
    insert = "INSERT INTO calls (site) VALUES ($1) RETURNING id"
    return {"frame": await app.state.pool.fetchval(insert, site_id), "replayed": False}


@app.get("/readyz")
async def ready():
    return {}


if __name__ == "__main__":
    uvicorn.run(app, port=int(sys.argv[-1]), log_level="warning")
