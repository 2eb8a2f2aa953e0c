"""The review page's routes, and the guard that every request passes."""

import json
import secrets
from contextlib import suppress
from dataclasses import replace
from importlib.resources import files
from typing import Any

import orjson
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from x13kit.calendars.toml_files import shipped_sets
from x13kit.engine.process import CHILDREN, Children
from x13kit.errors import InputError, X13Error
from x13kit.plots.browser import script_bytes
from x13kit.review import content
from x13kit.review.advice import in_page_words
from x13kit.review.decision import trial_view
from x13kit.review.desk import Desk
from x13kit.review.edits import Edit, edit_of, read_edit
from x13kit.review.work_list import work_list
from x13kit.writing.formats import plain

MOST_BYTES = 200_000
_SCRIPTS = ("review.js", "review-table.js", "review-chart.js", "review-series.js")
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; connect-src 'self'; img-src data:; "
        "style-src 'unsafe-inline'; frame-ancestors 'none'"
    ),
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def _reply(body: str | bytes, kind: str, status: int = 200) -> Response:
    """An HTTP response of the media type ``kind``, with the server's security headers."""
    return Response(body, status, _HEADERS, kind)


def _error_response(text: str, status: int) -> Response:
    """An HTTP response that carries the error message ``text`` as JSON."""
    return _reply(json.dumps({"error": text}), "application/json", status)


def _refusal(request: Request, port: int, token: str) -> Response | None:
    """A 403 response if the request has a foreign host or origin or a wrong token; else None.

    Another page in the user's browser must not reach the project, even by a name of its own.
    """
    hosts = (f"127.0.0.1:{port}", f"localhost:{port}")
    origins = (None, *(f"http://{host}" for host in hosts))
    if request.headers.get("host") not in hosts or request.headers.get("origin") not in origins:
        return _error_response("This server answers only its own page.", 403)
    if not secrets.compare_digest(request.query_params.get("token", "").encode(), token.encode()):
        return _error_response("Open the address that x13kit view printed, with its token.", 403)
    return None


def _text(given: dict[str, Any], key: str) -> str:
    """The text under ``key`` in a request; empty if there is none."""
    if not isinstance(text := given.get(key, ""), str):
        raise InputError(f"{key} is not usable. Load the page again.")
    return text.strip()


def _edit(desk: Desk, name: str, given: Any) -> Edit:
    """The edit in a request. A mode or a calendar that it does not mention stays as it is."""
    edit = read_edit(given)
    if unmentioned := {"mode", "calendar"} - {*given}:
        saved = edit_of(desk.text(), name)
        return replace(edit, **{key: getattr(saved, key) for key in unmentioned})
    return edit


def _answer(desk: Desk, question: str, given: dict[str, Any]) -> Response:
    """Carry out one request of the review page, such as ``series``, ``try`` or ``save``."""
    name, stamp = str(given.get("name")), str(given.get("stamp"))
    result: Any
    if question == "rows":
        result = work_list(desk)
    elif question == "series":
        result = content.series_view(desk, name)
    elif question == "further":
        result = content.further_view(desk, name, str(given.get("kind")))
    elif question == "try":
        result = trial_view(desk, name, _edit(desk, name, given.get("edit")))
    elif question == "download":
        return _reply(
            content.download(desk, name, _edit(desk, name, given.get("edit"))), "application/zip"
        )
    elif question == "save":
        stamp = desk.save(name, _edit(desk, name, given.get("edit")), stamp)
        result = {"stamp": stamp, "edit": vars(content.saved_edit(desk, desk.text(), name))}
    elif question == "accept":
        result = {"stamp": desk.accept(name, _text(given, "what"), _text(given, "reason"), stamp)}
    elif question == "group":
        names = given.get("names")
        if not isinstance(names, list) or {*map(type, names)} != {str}:
            raise InputError("No series is ticked. Tick those that share the outlier.")
        outlier, reason, group = (_text(given, key) for key in ("outlier", "reason", "group"))
        result = {"stamp": desk.give_outlier(names, outlier, reason, group, stamp)}
    else:
        return _error_response("There is no such page.", 404)
    try:
        return _reply(orjson.dumps(result), "application/json")
    except orjson.JSONEncodeError:  # a name with half a surrogate pair
        return _reply(json.dumps(plain(result)), "application/json")


def application(desk: Desk, port: int, token: str, children: Children) -> Starlette:
    """Build the web application that serves the review page and answers its requests.

    ``children`` gets every process that a request starts.
    """
    with suppress(X13Error):  # the page asks again, and then shows the error
        work_list(desk)  # its rows are kept, so that a large table opens at once

    def answer(question: str, given: dict[str, Any]) -> Response:
        """Carry out one request of the page, turning x13kit's errors into error responses."""
        CHILDREN.set(children)
        try:
            return _answer(desk, question, given)
        except X13Error as error:  # the page shows it in place, so the request itself succeeded
            text = in_page_words(str(error))
            return _error_response(
                text.replace(f"{desk.path}: ", "") if desk.scratch else text, 200
            )

    async def page(request: Request) -> Response:
        if refusal := _refusal(request, port, token):
            return refusal
        folder = files("x13kit.templates")
        if request.url.path == "/review.js":
            scripts = (folder.joinpath(name).read_bytes() for name in _SCRIPTS)
            return _reply(script_bytes() + b"".join(scripts), "text/javascript")
        style = "".join(folder.joinpath(n).read_text("utf-8") for n in ("report.css", "review.css"))
        text = folder.joinpath("review.html").read_text("utf-8")
        text = text.replace("CALENDARS", "".join(f"<option>{n}</option>" for n in shipped_sets()))
        return _reply(text.replace("STYLE", style).replace("TOKEN", token), "text/html")

    async def api(request: Request) -> Response:
        if refusal := _refusal(request, port, token):
            return refusal
        body = b""
        async for chunk in request.stream():
            body += chunk
            if len(body) > MOST_BYTES:
                return _error_response(
                    f"A request may have {MOST_BYTES:,} bytes. Shorten the spec.", 413
                )
        try:
            given = dict(json.loads(body))
        except (ValueError, TypeError, RecursionError):
            return _error_response("The request is not a JSON object.", 400)
        return await run_in_threadpool(answer, request.path_params["question"], given)

    routes = [
        Route("/", page),
        Route("/review.js", page),
        Route("/api/{question}", api, methods=["POST"]),
    ]
    return Starlette(routes=routes)
