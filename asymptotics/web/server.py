"""The routes. The server itself computes nothing: each job goes to a worker."""

import asyncio
import json
from collections import OrderedDict
from collections.abc import AsyncIterator, Collection
from concurrent.futures import BrokenExecutor
from contextlib import asynccontextmanager
from importlib import import_module, resources, util
from pathlib import Path
from typing import Any

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response, StreamingResponse
from starlette.routing import Route

from asymptotics.errors import AsymptoticsError, InputError
from asymptotics.numeric.workers import cores
from asymptotics.runtime.processes import Busy, Stopped, Workers
from asymptotics.web.requests import FIELDS, fields, require_own_site

MEMORY = 2 * 2**30  # bytes, for each worker
WAITING = 64  # jobs
READING_SECONDS = 10
_REMEMBERED = 500  # answers, so that a class that sends one example needs one job
_PAUSE = 0.5  # seconds that a document waits when the queue is full
_FILES = {
    "/": ("index.html", "text/html"),
    "/page.css": ("page.css", "text/css"),
    "/page.js": ("page.js", "text/javascript"),
    "/gallery.json": ("gallery.json", "application/json"),
}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data: blob:; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
}


def work(name: str, *arguments: Any) -> Any:
    """In a worker."""
    return getattr(import_module("asymptotics.web.jobs"), name)(*arguments)


def _warm() -> None:
    work("warm")


def _refusal(error: BaseException) -> tuple[int, dict[str, Any]]:
    if isinstance(error, HTTPException):
        return error.status_code, {"error": error.detail}
    if isinstance(error, MemoryError | BrokenExecutor):
        return 422, {"error": "the job ran out of memory, or its worker died; ask for less"}
    if not isinstance(error, AsymptoticsError):
        return 500, {"error": f"the checker broke down: {type(error).__name__}"}
    place = {name: getattr(error, name) for name in ("cause", "position") if hasattr(error, name)}
    status = 429 if isinstance(error, Busy) else 400 if isinstance(error, InputError) else 422
    return status, {"error": str(error), **place}


def _font() -> bytes:
    """STIX Two Math comes with ziamath; few systems have a font for mathematics."""
    package = util.find_spec("ziamath")
    assert package and package.origin
    return (Path(package.origin).parent / "fonts" / "STIXTwoMath-Regular.ttf").read_bytes()


class _Service:
    def __init__(self, hosts: Collection[str], count: int, seconds: float, waiting: int) -> None:
        self.hosts, self.count, self.seconds, self.waiting = hosts, count, seconds, waiting
        self.answers = OrderedDict[str, "asyncio.Future[Any]"]()

    @asynccontextmanager
    async def lifespan(self, _: Starlette) -> AsyncIterator[None]:
        """Reading has a worker of its own, so that typing never waits for a verdict."""
        limits: dict[str, Any] = {"warm": _warm, "memory": MEMORY, "waiting": self.waiting}
        with (
            Workers(self.count, seconds=self.seconds, **limits) as self.workers,
            Workers(1, seconds=min(self.seconds, READING_SECONDS), **limits) as self.readers,
        ):
            yield

    async def answer(self, route: str, given: dict[str, Any]) -> Any:
        key = json.dumps([route, given], sort_keys=True)
        if (future := self.answers.get(key)) is None:
            pool = self.readers if route == "read" else self.workers
            self.answers[key] = future = asyncio.wrap_future(pool.submit(work, route, given))
        self.answers.move_to_end(key)
        while len(self.answers) > _REMEMBERED:
            self.answers.popitem(last=False)
        try:
            return await asyncio.shield(future)
        except Exception:
            self.answers.pop(key, None)
            raise

    async def finding(self, task: Any) -> dict[str, Any]:
        while True:
            try:
                job = self.workers.submit(work, "finding", task)
                return dict(await asyncio.wrap_future(job))
            except Busy:
                await asyncio.sleep(_PAUSE)
            except Exception as error:
                file, line = task.places[0]
                reason = _refusal(error)[1]["error"]
                return {
                    "file": file,
                    "line": line,
                    "status": "undecided",
                    "reason": reason,
                    "text": task.text,
                    "rows": [],
                }

    async def findings(self, tasks: list[Any]) -> AsyncIterator[str]:
        """One at a time, so that a long document leaves room for others."""
        yield json.dumps({"count": len(tasks)}) + "\n"
        for task in tasks:
            yield json.dumps(await self.finding(task)) + "\n"

    async def post(self, request: Request) -> Response:
        route = request.url.path.removeprefix("/api/")
        try:
            require_own_site(request, self.hosts)
            given = await fields(request, route)
            if route != "document":
                return JSONResponse(await self.answer(route, given), headers=_HEADERS)
            tasks = await asyncio.wrap_future(self.workers.submit(work, "tasks", given))
            return StreamingResponse(self.findings(tasks), 200, _HEADERS, "application/x-ndjson")
        except Exception as error:
            status, body = _refusal(error)
            if route == "check" and isinstance(error, Stopped):
                status, body = 200, {"status": "undecided", "cause": str(error), "rows": []}
            return JSONResponse(
                body, status, _HEADERS | ({"Retry-After": "2"} if status == 429 else {})
            )

    async def get(self, request: Request) -> Response:
        require_own_site(request, self.hosts)
        if request.url.path == "/math.ttf":
            return Response(_font(), 200, _HEADERS | {"Cache-Control": "max-age=86400"}, "font/ttf")
        name, kind = _FILES[request.url.path]
        content = (resources.files("asymptotics.web") / "static" / name).read_bytes()
        return Response(content, 200, _HEADERS, kind)


def application(
    *,
    hosts: Collection[str] = ("localhost",),
    workers: int | None = None,
    seconds: float = 60,
    waiting: int = WAITING,
) -> Starlette:
    """It answers under an address in numbers, or under one of the names `hosts`."""
    count = workers or max(2, min(cores(), 8))
    service = _Service(hosts, count, seconds, waiting)
    routes = [Route(path, service.get) for path in (*_FILES, "/math.ttf")]
    routes += [Route(f"/api/{route}", service.post, methods=["POST"]) for route in FIELDS]
    return Starlette(routes=routes, lifespan=service.lifespan)
