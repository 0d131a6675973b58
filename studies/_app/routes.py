"""What the page may ask of the server. Nothing that the browser sends is ever used as a path."""

import secrets
from functools import cache
from pathlib import Path
from typing import Any

from flask import Flask, Response, abort, request
from plotly.offline import get_plotlyjs
from pydantic import ValidationError
from werkzeug.exceptions import HTTPException

from ...models._base.errors import InputError, LimitError
from ...models._base.limits import MAX_STUDY_BYTES, MAX_TABLE_BYTES
from ...models._base.notes import in_terms
from ...models._base.text import visible
from .._examples import example
from .._kinds.fleet.paths import modes_of
from .._kinds.fleet.questions import QUESTIONS, is_one_time_buy
from .._reading.text import Upload, decode
from .._writing.exports import save
from .._writing.summary import today
from .answers import send_plan, send_report
from .asking import Asked
from .documents import Opened, opened, starter, tables_of, text_of, with_modes
from .form import StudyFields
from .jobs import Job, explained
from .scenarios import Scenario, Scenarios
from .shelf import Shelf
from .upload_fields import OPTIONS, option_fields
from .uploads import send_table

_EXAMPLES = {"log": "outages.csv", "parts": "parts.csv"}
_UPLOADS = {"log": ("table",), "parts": ("table", "sites", "history")}
_ENVELOPE_BYTES = 100_000  # for what goes with an upload: its name, and the options
_MESSAGE_BYTES = 4 * MAX_STUDY_BYTES  # a study's text and its edits, escaped as JSON
_HEADERS = {
    # Plotly writes its own styles.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
}


def page_app(start: Opened, port: int, folder: Path, scenarios: Scenarios) -> Flask:
    """The page's Flask application. `folder` is private, and holds uploads and downloads while they are in use."""
    app = Flask(__name__)
    shelf = Shelf()
    app.config["MAX_CONTENT_LENGTH"] = _MESSAGE_BYTES
    app.json.sort_keys = False  # pyright: ignore[reportAttributeAccessIssue]
    _guard(app, port)

    @app.get("/")
    def page() -> Response:
        return app.send_static_file("index.html")

    @app.get("/plotly.js")
    def plotly() -> Response:
        return Response(_plotly_script(), mimetype="text/javascript")

    @app.get("/start")
    def opening() -> dict[str, Any]:
        return {
            "study": _for_the_page(start),
            "starters": {name: starter(name)._asdict() for name in ("fleet", "buy", "redundancy")},
            "questions": {name: {"title": q.title, "text": q.text, "study": q.study} for name, q in QUESTIONS.items()},
            "options": {kind: option_fields(kind) for kind in OPTIONS},
            "examples": {kind: {"name": name, "text": example(name)} for kind, name in _EXAMPLES.items()},
            "limits": {"study": MAX_STUDY_BYTES, "table": MAX_TABLE_BYTES},
        }

    @app.post("/open")
    def open_study() -> dict[str, Any]:
        request.max_content_length = MAX_STUDY_BYTES
        name = _shown_name(request.args.get("name"))
        text, notes = decode(request.get_data(), name)
        return _for_the_page(opened(text, name, notes))

    @app.post("/form")
    def form() -> dict[str, Any]:
        asked = _asked()
        return StudyFields(asked.data).layout(asked.question)

    @app.post("/study")
    def study_file() -> dict[str, Any]:
        return {"text": _asked().file_text()}

    @app.post("/modes")
    def change_modes() -> dict[str, Any]:
        asked = _asked()
        text = text_of(asked.text, asked.edits)
        drop = request.args.get("drop", type=int)
        if drop is not None and not 0 <= drop < len(modes_of(asked.data)):
            abort(400)
        return {"text": with_modes(text, drop)}

    @app.post("/<any(plan, report):task>")
    def solve(task: str) -> Response:
        asked = _asked()
        send = send_plan if task == "plan" else send_report
        return _streamed(Job(lambda job: send(job, asked, shelf)))

    @app.post("/<any(log, parts):kind>")
    def read_table(kind: str) -> Response:
        request.max_content_length = len(_UPLOADS[kind]) * MAX_TABLE_BYTES + _ENVELOPE_BYTES
        if "table" not in request.files:
            abort(400)
        typed, uploads = request.form.to_dict(), {}
        for role in (role for role in _UPLOADS[kind] if role in request.files):
            uploads[role] = Upload(folder / secrets.token_hex(16), _shown_name(request.files[role].filename))
            request.files[role].save(uploads[role].path)
        return _streamed(Job(lambda job: send_table(job, kind, uploads, typed, shelf)))

    @app.get("/scenarios")
    def listed_scenarios() -> dict[str, Any]:
        return scenarios.listed()

    @app.post("/scenarios/save")
    def save_scenario() -> dict[str, Any]:
        scenarios.save(_scenario(_asked()))
        return scenarios.listed()

    @app.post("/scenarios/delete")
    def delete_scenario() -> dict[str, Any]:
        scenarios.delete(request.args.get("name", ""))
        return scenarios.listed()

    @app.post("/download/<ticket>/<any(xlsx, html):ending>")
    def download(ticket: str, ending: str) -> Response:
        file = folder / f"{secrets.token_hex(16)}.{ending}"
        try:
            result, terms = shelf.get(ticket)
            with in_terms(terms):
                save(result, file)
            return Response(file.read_bytes(), mimetype="application/octet-stream")
        finally:
            file.unlink(missing_ok=True)

    return app


def _guard(app: Flask, port: int) -> None:
    """Add the checks against cross-site requests and DNS rebinding, the security headers, and the error handler.

    Another site's page can reach the loopback address too, directly or under a name of its own that it points here.
    """
    endings = (":80", "") if port == 80 else (f":{port}",)  # a browser leaves the default port out
    hosts = {name + ending for name in ("127.0.0.1", "localhost") for ending in endings}

    @app.before_request
    def refuse_other_origins() -> None:
        host = request.headers.get("Host", "").lower()
        if host not in hosts or request.headers.get("Origin") not in (None, f"http://{host}"):
            abort(403, f"Sparewise answers only its own page, at http://127.0.0.1:{port}/")

    @app.after_request
    def add_headers(response: Response) -> Response:
        response.headers.update(_HEADERS)
        if request.path.endswith(".js") and response.status_code == 200:
            response.mimetype = "text/javascript"  # the Windows registry can say otherwise
        return response

    @app.errorhandler(Exception)
    def explain(error: Exception) -> tuple[dict[str, Any], int]:
        if not isinstance(error, HTTPException):
            return {"error": explained(error)}, 400 if isinstance(error, InputError) else 500
        too_large = f"That is larger than the limit of {(request.max_content_length or 0) // 10**6} MB."
        return {"error": too_large if error.code == 413 else error.description}, error.code or 400


def _for_the_page(study: Opened) -> dict[str, Any]:
    return study._asdict() | {"question": "buy" if is_one_time_buy(tables_of(study.text, {})) else "size"}


def _asked() -> Asked:
    match body := request.get_json():
        case {"text": str(text), "edits": dict(edits)} if all(isinstance(typed, str) for typed in edits.values()):
            if len(text) + sum(map(len, edits.values())) > MAX_STUDY_BYTES:
                raise LimitError(f"The study is larger than the limit of {MAX_STUDY_BYTES // 10**6} MB.")
            question = str(body.get("question", "size"))
            chosen = body.get("chosen")
            if question in QUESTIONS and isinstance(chosen, dict | None):
                return Asked(question, text, edits, chosen)
    abort(400)


def _scenario(asked: Asked) -> Scenario:
    body = request.get_json()
    own = {"question": asked.question, "study": text_of(asked.text, asked.edits), "chosen": asked.chosen}
    own |= {"name": str(body.get("scenario", "")).strip(), "today": asked.typed_today, "saved": today()}
    try:
        return Scenario.model_validate({**body["answer"], **own})
    except (ValidationError, LookupError, TypeError):
        abort(400)


def _shown_name(name: str | None) -> str:
    return visible(name or "the file")[:200]


def _streamed(job: Job) -> Response:
    return Response(job.lines(), mimetype="application/x-ndjson")


_plotly_script = cache(get_plotlyjs)
