"""The page's addresses. No request names a path, a scenario or a model: it can only bring tables."""

import io
import json
import re
from dataclasses import replace
from pathlib import Path
from threading import Lock
from typing import Any

from flask import Flask, Request, Response, abort, current_app, redirect, request, send_file, url_for
from werkzeug.datastructures import FileStorage
from werkzeug.exceptions import RequestEntityTooLarge

from assess.bundle import DATA
from assess.errors import InputError
from assess.monitoring.check import Check
from assess.monitoring.deaths import read_answers
from assess.monitoring.limit_sets import PUBLISHED
from assess.reporting.documents.check import check_report
from assess.reporting.formats.blank_workbook import FILE_NAME, blank_workbook
from assess.reporting.formats.page import templates
from assess.reporting.formats.workbook import as_workbook
from assess.tables.answers import Answers
from assess.tables.sheets.decoding import MAX_BYTES
from assess.tables.sheets.sources import Contents
from assess.text import LANGUAGES, Text, translate
from assess.web import view
from assess.web.visit import OWN, Visit, Visits
from assess.web.words import MOST_FILES, WORDS

EXAMPLE = DATA / "examples" / "fictional_season.csv"
HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; img-src 'self' data:; "
    "style-src 'unsafe-inline'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_drawing = Lock()  # Matplotlib's settings are shared by all threads


class _RequestInMemory(Request):
    """A request whose files stay in memory. Werkzeug would write any of over 500 kB to a temporary file."""

    def _get_file_stream(self, *_: Any, **__: Any) -> io.BytesIO:
        return io.BytesIO()


def create_app(lang: str = "en") -> Flask:
    """`lang` is for a request that names none."""
    app, visits = Flask(__name__, static_folder=None), Visits()
    app.request_class = _RequestInMemory
    app.config.update(
        MAX_CONTENT_LENGTH=MAX_BYTES,
        MAX_FORM_MEMORY_SIZE=MAX_BYTES,
        MAX_FORM_PARTS=MOST_FILES + 10,
        LANG=lang,
    )
    app.before_request(_refuse_strangers)
    app.after_request(_with_headers)
    app.register_error_handler(InputError, lambda error: (_page(faults=error.faults), 400))
    app.register_error_handler(RequestEntityTooLarge, _over_a_limit)
    app.register_error_handler(
        404, lambda _: (_page(faults=[Text("That page has expired. Drop the files in again.")]), 404)
    )

    def visit_of(key: str) -> Visit:
        return visits.get(key) or abort(404)

    def check_of(key: str) -> Check:
        return visit_of(key).check or abort(404)

    def go_to(visit: Visit) -> Any:
        return redirect(url_for("show", key=visits.add(visit), lang=_lang()), 303)

    @app.get("/")
    def start() -> str:
        return _page()

    @app.get("/static/drop.js")
    def script() -> Response:
        # Flask would guess the type, and Windows' registry often says text/plain, which no browser runs.
        return send_file("static/drop.js", mimetype="text/javascript")

    @app.post("/")
    def upload() -> Any:
        return go_to(_uploaded())

    @app.get("/form.xlsx")
    def form() -> Response:
        return _download(translate(FILE_NAME, _lang()), blank_workbook(_lang()))

    @app.post("/example")
    def example() -> Any:
        return go_to(Visit((Contents(EXAMPLE.name, EXAMPLE.read_bytes()),)))

    @app.get("/check/<key>")
    def show(key: str) -> str:
        visit = visit_of(key)
        return _page(
            key=key, visit=visit, result=visit.check and view.result(visit.check), **view.reading(visit)
        )

    @app.post("/check/<key>")
    def change(key: str) -> Any:
        return go_to(_changed(visit_of(key)))

    @app.get("/check/<key>/<any(season, mortality):name>.png")
    def chart(key: str, name: str) -> Response:
        from assess.reporting.charts.check import check_charts
        from assess.reporting.charts.style import as_png

        found = next((each for each in check_charts(check_of(key)) if each.name == name), None) or abort(404)
        with _drawing:
            return Response(
                as_png(replace(found, notes=view.result(check_of(key))["doubts"]), _lang()),
                mimetype="image/png",
            )

    @app.get("/check/<key>/tables.xlsx")
    def workbook(key: str) -> Response:
        return _download("tables.xlsx", as_workbook(check_report(check_of(key), view.WARN_FROM, []), _lang()))

    @app.get("/check/<key>/summary.html")
    def summary(key: str) -> Response:
        return _download("summary.html", _render("summary.html", result=view.result(check_of(key))).encode())

    @app.get("/check/<key>/answers.yaml")
    def answers(key: str) -> Response:
        # The year of this week's table would be wrong for next year's, and in silence.
        return _download("answers.yaml", replace(visit_of(key).answers, year=None).as_yaml().encode())

    return app


def _refuse_strangers() -> Response | None:
    """Another site can make a browser send requests here, but not under this Host and Origin."""
    port, origin = request.environ["SERVER_PORT"], request.headers.get("Origin")
    host = request.headers.get("Host", "")
    is_ours = host in {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}
    is_foreign = request.method == "POST" and request.headers.get("Sec-Fetch-Site", "none") not in (
        "none",
        "same-origin",
    )
    if not is_ours or is_foreign or origin not in (None, f"http://{host}"):
        return Response(
            "This page answers only at the address that assess printed.\n", 403, mimetype="text/plain"
        )
    return None


def _over_a_limit(_: RequestEntityTooLarge) -> tuple[str, int]:
    """Say which limit an upload is over. Werkzeug raises one error for both its size and its parts."""
    if (request.content_length or 0) > MAX_BYTES:
        return _page(faults=[WORDS["too_large"]]), 413
    return _page(faults=[WORDS["too_many"]]), 413


def _with_headers(response: Response) -> Response:
    response.headers.update(HEADERS)
    return response


def _lang() -> str:
    return asked if (asked := request.args.get("lang")) in LANGUAGES else current_app.config["LANG"]


def _render(template: str, **values: Any) -> str:
    return (
        templates(_lang(), Path(__file__).with_name("templates"))
        .get_template(template)
        .render(words=WORDS, **values)
    )


def _page(**values: Any) -> str:
    return _render("check.html", max_bytes=MAX_BYTES, **values)


def _download(name: str, content: bytes) -> Response:
    return send_file(io.BytesIO(content), as_attachment=True, download_name=name)


def _contents(file: FileStorage) -> Contents:
    return Contents(re.split(r"[\\/]", file.filename or "")[-1][-120:] or "?", file.read())


def _uploaded() -> Visit:
    files, answers = [], Answers()
    for file in map(_contents, filter(None, request.files.getlist("files"))):
        if file.name.lower().endswith((".yaml", ".yml")):
            answers = answers.updated(read_answers(file).given)
        else:
            files.append(file)
    if (pasted := request.form.get("pasted", "")).strip():
        files.append(Contents(translate(Text("pasted cells"), _lang()), pasted.encode()))
    if not files:
        raise InputError(Text("There is no table yet. Choose a file, or paste some cells."))
    return Visit(tuple(files), answers)


def _changed(visit: Visit) -> Visit:
    form = request.form
    if "forget" in form:
        return replace(visit, answers=Answers())
    if "year" in form:
        return visit.answering({"year": form.get("year", 0, int)})
    if "answer" in form:
        answer = form.get("answer", type=json.loads)
        return visit.answering(answer if isinstance(answer, dict) else abort(400))
    limits, own = [each for each in (*PUBLISHED, OWN) if each in form.getlist("limits")], visit.own_limits
    if file := request.files.get("own_limits"):
        limits, own = [*limits, OWN], _contents(file)
    first, last = (
        year if 1000 <= (year := form.get(end, 0, int)) <= 2999 else None for end in ("first", "last")
    )
    return replace(visit, limits=tuple(limits) or PUBLISHED, own_limits=own, first=first, last=last)
