"""The Flask application of the control API."""

from ees_soap.api.sandbox import clock, faults, logs, points, switches
from ees_soap.api.sandbox.blueprint import RunUntil, api
from ees_soap.services.core.context import AppContext
from ees_soap.web.flask_base import BaseFlask

_ROUTE_MODULES = clock, faults, logs, points, switches  # Importing one adds its routes.


class ControlApplication(BaseFlask):
    """The control API. Unlike the other APIs, its work is not held to a request's time limits."""

    def __init__(self, app: AppContext, run_until: RunUntil) -> None:
        super().__init__(__name__, app, static_folder=None)
        self.extensions["run_until"] = run_until
        self.register_blueprint(api)
