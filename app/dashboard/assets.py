"""Styles and scripts, all from this host. Chart.js comes with the chartkick package."""

import gzip
from functools import cache
from hashlib import blake2b
from importlib.resources import files

from fastapi import APIRouter, HTTPException, Request, Response

_OWN = ("base.css", "parts.css", "page.js", "charts.js", "icon.svg")
_FILES = {name: ("app.dashboard", f"static/{name}") for name in _OWN} | {
    "chart.js": ("chartkick", "django/static/chartkick/Chart.bundle.js")
}
_TYPES = {"css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}

router = APIRouter(include_in_schema=False)


@cache
def url(name: str) -> str:
    """It changes with the content, so a browser may keep each file for good."""
    return f"/ui/static/{name}?v={blake2b(_content(name), digest_size=6).hexdigest()}"


@router.get("/ui/static/{name}")
def asset(request: Request, name: str) -> Response:
    if name not in _FILES:
        raise HTTPException(404)
    current = url(name).endswith(f"?{request.url.query}")
    headers = {
        "Cache-Control": "max-age=31536000, immutable" if current else "no-cache",
        "Vary": "Accept-Encoding",
    }
    if packed := "gzip" in request.headers.get("accept-encoding", ""):
        headers["Content-Encoding"] = "gzip"
    return Response(_content(name, packed), 200, headers, _TYPES[name.rpartition(".")[2]])


@cache
def _content(name: str, packed: bool = False) -> bytes:
    package, path = _FILES[name]
    content = files(package).joinpath(path).read_bytes()
    return gzip.compress(content, 5) if packed else content
