"""Serve the page to this machine only, and only to whoever has the printed address."""

import secrets
import webbrowser
from http import HTTPStatus
from pathlib import Path
from typing import Any

import waitress  # type: ignore[import-untyped]
from flask import Flask, Response, abort, request
from jinja2 import StrictUndefined

from qol.errors import InputError
from qol.guide.folder import StudyFolder
from qol.guide.page import Page
from qol.loader.files.unpack import LARGEST_FILE
from qol.messages import Text
from qol.settings.read import language_in

HOST = "127.0.0.1"
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; form-action 'self'; frame-ancestors 'none'; "
    "base-uri 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
}
_TYPES = {".js": "text/javascript", ".css": "text/css", ".html": "text/html"}
"""Python asks Windows for these, and its registry often calls a script plain text, which a browser then refuses."""


def make_app(page: Page, key: str) -> Flask:
    """Every address starts with the `key`. The port that requests must name is the app's setting `PORT`."""
    app = Flask(__name__, static_url_path=f"/{key}/static")
    app.config["MAX_CONTENT_LENGTH"] = LARGEST_FILE
    app.jinja_env.undefined = StrictUndefined

    @app.before_request
    def guard() -> None:
        """Another site can make a browser send requests here, and can point its own name at this address."""
        own = f"{HOST}:{app.config['PORT']}"
        has_key = secrets.compare_digest(request.path.split("/")[1].encode(), key.encode())
        if (
            not has_key
            or request.headers.get("Host") != own
            or request.headers.get("Origin", f"http://{own}") != f"http://{own}"
        ):
            abort(403, "Open the address that `qol open` printed.")

    @app.after_request
    def restrict(response: Response) -> Response:
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        if response.status_code == HTTPStatus.OK and (own := _TYPES.get(Path(request.path).suffix)):
            response.mimetype = own
        response.headers["Cache-Control"] = "no-store"
        return response

    app.get(f"/{key}/")(page.show)
    app.get(f"/{key}/status")(page.status)
    app.get(f"/{key}/results/<path:name>")(page.output)
    app.post(f"/{key}/<action>")(page.act)
    return app


def listen(page: Page, port: int) -> tuple[Any, str]:
    """A server that is ready to `run`, and the page's address. The `port` 0 takes any that is free."""
    key = secrets.token_urlsafe(24)
    app = make_app(page, key)
    try:
        server = waitress.create_server(app, host=HOST, port=port, max_request_body_size=LARGEST_FILE, ident="qol")
    except OSError as error:
        raise InputError(Text("port_taken", port=port, reason=error.strerror)) from error
    app.config["PORT"] = server.effective_port
    return server, f"http://{HOST}:{server.effective_port}/{key}/"


def serve(file: Path, port: int, *, browser: bool) -> None:
    """Show the study in `file` until Ctrl+C."""
    if not file.absolute().parent.is_dir() or file.is_dir():
        raise InputError(Text("no_such_file-folder", file=file))
    page = Page(StudyFolder(file))
    server, address = listen(page, port)
    print(address, Text("open_address").worded(language_in(file, {})), sep="\n", flush=True)
    if browser:
        webbrowser.open(address)
    try:
        server.run()
    finally:
        if page.run is not None:
            page.run.cancel()
