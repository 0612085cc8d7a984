"""What a request may hold, and from where it may come."""

import json
from collections.abc import Collection
from ipaddress import ip_address
from typing import Any
from urllib.parse import urlsplit

from starlette.exceptions import HTTPException
from starlette.requests import Request

from asymptotics.syntax.macros import MAX_LATEX, MAX_LENGTH

MAX_BYTES, MAX_DOCUMENT_BYTES = 64_000, 2_000_000

_TEXT = (str,)
_KINDS: dict[str, tuple[type, ...]] = {
    **dict.fromkeys(("statement", "formula", "text", "document", "name", "macros", "dir"), _TEXT),
    **dict.fromkeys(("verify", "upright"), (bool,)),
    "variable": _TEXT,
    "to": (str, int, float),
    "assume": (str, list),
    "terms": (int,),
    "n": (list,),
}
_SHARED = ("variable", "to", "macros", "assume", "terms")
# For each route: the key that it needs, and those that it may have.
FIELDS = {
    "check": ("statement", _SHARED),
    "expand": ("formula", (*_SHARED, "dir", "verify")),
    "read": ("text", _SHARED),
    "steps": ("text", _SHARED),
    "picture": ("text", (*_SHARED, "upright")),
    "table": ("text", (*_SHARED, "n")),
    "document": ("document", ("name",)),
}


def require_own_site(request: Request, hosts: Collection[str]) -> None:
    """Another site's page may post here, or may point a name of its own at this machine."""
    host, origin = request.headers.get("host", ""), request.headers.get("origin")
    try:
        name = urlsplit(f"//{host}").hostname or ""
        is_known = name in hosts or bool(ip_address(name))  # a number cannot be pointed anywhere
        is_foreign = origin is not None and urlsplit(origin).netloc != host
    except ValueError:
        is_known, is_foreign = False, True
    site = request.headers.get("sec-fetch-site", "none")
    is_link = request.method == "GET" and request.headers.get("sec-fetch-dest") == "document"
    if not is_known or is_foreign or (site not in ("none", "same-origin") and not is_link):
        raise HTTPException(403, "requests from another site's page are refused")


async def _body(request: Request, most: int) -> bytes:
    data = b""
    async for chunk in request.stream():
        if len(data := data + chunk) > most:
            raise HTTPException(413, f"a request may have at most {most:,} bytes")
    return data


async def fields(request: Request, route: str) -> dict[str, Any]:
    needed, others = FIELDS[route]
    data = await _body(request, MAX_DOCUMENT_BYTES if route == "document" else MAX_BYTES)
    try:
        given = json.loads(data)
        json.dumps(given, ensure_ascii=False, allow_nan=False).encode()
    except (ValueError, RecursionError):
        raise HTTPException(400, "the request must be JSON, in UTF-8") from None
    if not isinstance(given, dict) or given.get(needed) is None:
        raise HTTPException(400, f'the request must be an object with the key "{needed}"')
    given = {key: value for key, value in given.items() if value is not None}
    for key, value in given.items():
        if key != needed and key not in others:
            raise HTTPException(400, f"{key!r:.40} is no option; there are {', '.join(others)}")
        items = value if isinstance(value, list) else ()
        allowed = (str,) if key == "assume" else (str, int, float)
        if type(value) not in _KINDS[key] or any(type(item) not in allowed for item in items):
            raise HTTPException(400, f"{key} has the wrong type")
    most = MAX_LATEX if "\\" in given[needed] else MAX_LENGTH
    if route != "document" and len(given[needed]) > most:
        raise HTTPException(413, f"this formula may have at most {most:,} characters")
    return given
