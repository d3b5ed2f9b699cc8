"""Routes for keys."""

from fastapi import APIRouter

from app.api.access import needs
from app.api.routing import KeyedRoute, Limit, TheService
from app.schemas.keys import KeyIn, KeyOut
from app.schemas.state import Page
from app.services.keys import manage
from app.services.queries.lookups import paged

router = APIRouter(tags=["Keys"], route_class=KeyedRoute)


@router.post("/keys", status_code=201)
@needs("admin")
async def add_key(service: TheService, key: KeyIn) -> KeyOut:
    """The reply shows `key`, this once."""
    return await service.call(lambda: manage.add_key(service.database, key))


@router.get("/keys")
@needs("admin")
async def list_keys(service: TheService, cursor: str = "", limit: Limit = 100) -> Page[KeyOut]:
    found = [key for key in await service.read(manage.list_keys) if key.name > cursor]
    return paged(found, limit, lambda key: key.name)


@router.delete("/keys/{name}", status_code=204)
@needs("admin")
async def revoke_key(service: TheService, name: str) -> None:
    """It takes a second. After that no replica takes the key, or any of its sessions."""
    await service.call(lambda: manage.revoke_key(service.database, name))
