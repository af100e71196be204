"""The sandbox's overview, its API explorer, and the files that they load."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from importlib.resources import files
from pathlib import Path

from flask import Blueprint, Flask, abort, current_app, make_response, request, send_file

from ees_soap.portal.framework.context import app
from ees_soap.portal.framework.guard import ANYONE, needs
from ees_soap.portal.framework.responses import Page, page
from ees_soap.services.sandbox.explorer import ExploredApi
from ees_soap.services.sandbox.market import callers, people
from ees_soap.services.sandbox.market.gas_sites import GasSite
from ees_soap.services.sandbox.market.ireland import IrishPoint
from ees_soap.services.sandbox.market.points import ElectricityPoint

pages = Blueprint("sandbox", __name__, url_prefix="/sandbox")

_OWN_FILES = Path(__file__).with_name("static")
_SWAGGER_FILES = Path(str(files("flask_swagger_ui") / "dist"))
_FOLDERS = {
    "sandbox.css": _OWN_FILES,
    "explorer.js": _OWN_FILES,
    "swagger-ui.css": _SWAGGER_FILES,
    "swagger-ui-bundle.js": _SWAGGER_FILES,
}
_EXPLORER_POLICY = "script-src 'self'; connect-src 'self'"
"""What the explorer adds to the portal's Content-Security-Policy."""


@dataclass(frozen=True)
class Sandbox:
    """What the pages show. Templates know it as `sandbox`."""

    endpoints: Mapping[str, str]
    """Each endpoint's path, by its name."""
    readable: Collection[str]
    """The names of the endpoints to link to."""
    apis: Sequence[ExploredApi]
    control_token: str

    points, gas_sites, irish_points = ElectricityPoint, GasSite, IrishPoint
    callers, people = callers, people

    @property
    def now(self) -> datetime:
        return app().clock.now()


def add_to(portal: Flask, sandbox: Sandbox) -> None:
    """Add the sandbox's pages to the portal, and its lists to the portal's sign-in page."""
    portal.extensions["sandbox"] = portal.jinja_env.globals["sandbox"] = sandbox
    portal.register_blueprint(pages)


@pages.get("")
@needs(ANYONE)
def overview() -> Page:
    return page("sandbox/overview.html", "The sandbox")


@pages.get("/explorer")
@pages.get("/explorer/<name>")
@needs(ANYONE)
def explorer(name: str | None = None) -> Page:
    """Show Swagger UI on one API's OpenAPI document: by default, the first's."""
    sandbox: Sandbox = current_app.extensions["sandbox"]
    api = next((each for each in sandbox.apis if name in (each.name, None)), None) or abort(404)
    setup = {
        "document": request.script_root + api.document_path,
        "key": api.key,
        "examples": {operation: each._asdict() for operation, each in api.examples(app()).items()},
    }
    response = make_response(
        page("sandbox/explorer.html", f"API explorer: {api.title}", api=api, setup=setup)
    )
    response.headers["Content-Security-Policy"] = _EXPLORER_POLICY
    return response


@pages.get("/static/<name>")
@needs(ANYONE)
def file(name: str) -> Page:
    return send_file(_FOLDERS[name] / name) if name in _FOLDERS else abort(404)
