"""The WSGI application, with each service and Flask app built when a test first calls on it.

Most tests need only one or two, and building them all takes longer than the test does.
"""

import threading
from functools import cache, partial
from unittest import mock

from jinja2 import MemcachedBytecodeCache

from ees_soap import sandbox_wsgi, wsgi
from ees_soap.api import hosting
from ees_soap.api.application import ApiApplication
from ees_soap.api.wcf.host import ServiceHost
from ees_soap.portal.application import Portal

_BUILDING = threading.RLock()


class _Shelf(dict):
    set = dict.__setitem__


_COMPILED_TEMPLATES = MemcachedBytecodeCache(_Shelf())
"""Or each test would compile them again."""


class _OnDemand:
    def __init__(self, build, *arguments):
        self._build = cache(partial(build, *arguments))

    def __getattr__(self, name):
        with _BUILDING:
            return getattr(self._build(), name)

    def __call__(self, environ, start_response):
        return self.__getattr__("__call__")(environ, start_response)


def _portal(*arguments):
    portal = Portal(*arguments)
    portal.jinja_env.bytecode_cache = _COMPILED_TEMPLATES
    return portal


def application_of(app):
    with (
        _BUILDING,
        mock.patch.object(hosting, "ServiceHost", partial(_OnDemand, ServiceHost)),
        mock.patch.object(wsgi, "ApiApplication", partial(_OnDemand, ApiApplication)),
        mock.patch.object(wsgi, "Portal", partial(_OnDemand, _portal)),
    ):
        kind = sandbox_wsgi.SandboxApplication if app.settings.is_sandbox else wsgi.Application
        return kind(app)
