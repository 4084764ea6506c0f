"""The addresses that the server answers."""

import hashlib
import tempfile
from collections.abc import AsyncIterator
from functools import partial
from pathlib import Path

from pydantic import ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import FileResponse, HTMLResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from twin._base import limits
from twin._base.errors import InputError, TwinError, located
from twin._base.files import cannot_write
from twin._base.text import printable
from twin._version import __version__
from twin._web import folder
from twin._web.actions import ACTIONS, Asked
from twin._web.desk import Desk
from twin._web.forms.faults import reworded
from twin._web.templating import render
from twin._web.worker import Unwanted

_SERVED = (".html", ".png", ".xlsx", ".json", ".csv")
# A file of the folder may be anyone's, so it runs no script and gets nothing of our page's.
_INERT = {
    "content-security-policy": "sandbox allow-modals; default-src 'none'; img-src data:; style-src 'unsafe-inline'"
}


async def _body(request: Request, limit: int) -> AsyncIterator[bytes]:
    stated, size = request.headers.get("content-length", ""), 0
    limits.check(int(stated) if stated.isdecimal() else 0, limit, "bytes", "Split the file.")
    async for chunk in request.stream():
        limits.check(size := size + len(chunk), limit, "bytes", "Split the file.")
        yield chunk


def _page(request: Request) -> Response:
    place = printable(str(Path.cwd()))
    store = hashlib.sha256(place.encode()).hexdigest()[:16]
    return HTMLResponse(render("page.html", folder=place, store=store, version=__version__, tables=folder.TABLES))


async def _act(desk: Desk, request: Request) -> Response:
    if (action := ACTIONS.get(request.path_params["action"])) is None:
        return PlainTextResponse("There is no such action.", 404)
    try:
        asked = Asked.model_validate_json(b"".join([own async for own in _body(request, 4 * limits.SCENARIO_BYTES)]))
    except ValidationError:
        raise InputError("The request was not understood. Reload the page.") from None
    return JSONResponse(await run_in_threadpool(action, desk, asked))


async def _upload(request: Request) -> Response:
    """The file goes beside the one that is being edited."""
    name, place = request.query_params.get("name", ""), folder.inside(request.query_params.get("beside", "")).parent
    limit = folder.upload_limit(name)
    folder.inside(str(place))
    try:
        with tempfile.TemporaryDirectory(prefix=".twin-", dir=place) as stage, located(name):
            with (received := Path(stage) / name).open("wb") as stream:
                async for chunk in _body(request, limit):
                    stream.write(chunk)
            return JSONResponse({"name": (await run_in_threadpool(folder.keep_upload, received, place / name)).name})
    except OSError as error:
        raise cannot_write(place / name, error) from None


def _result_file(request: Request) -> Response:
    path = folder.inside(f"{folder.RESULTS}/{request.path_params['name']}")
    if path.suffix not in _SERVED or not path.is_file():
        return PlainTextResponse("There is no such file among the results.", 404)
    name = f"{path.parent.name}-{path.name}" if "download" in request.query_params else None
    return FileResponse(path, headers=_INERT, filename=name)


def _refusal(request: Request, error: Exception) -> Response:
    if isinstance(error, Unwanted):
        return JSONResponse({"html": None})
    status = 409 if isinstance(error, folder.Changed) else 400 if isinstance(error, InputError) else 500
    return PlainTextResponse("\n".join(printable(reworded(line)) for line in str(error).split("\n")), status)


def application(desk: Desk) -> Starlette:
    routes = [
        Route("/", _page),
        Route("/upload", _upload, methods=["PUT"]),
        Route("/do/{action}", partial(_act, desk), methods=["POST"]),
        Route("/results/{name:path}", _result_file),
        Mount("/static", StaticFiles(packages=[("twin._web", "static")])),
    ]
    return Starlette(routes=routes, exception_handlers={TwinError: _refusal, Unwanted: _refusal})
