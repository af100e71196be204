"""Calling the API. Every response that passes through is checked against the committed schemas."""

import json
from typing import NamedTuple

from ees_soap.domain.enquiry.methods import require_method
from tests.support import wire
from tests.support.results import Result


class Response(NamedTuple):
    status: int
    headers: dict
    body: bytes
    content: dict | None


class Client:
    key = None

    def send(self, verb, path, headers, body):
        """Gives the status, headers and body."""
        raise NotImplementedError

    def http(self, path, headers=None, body=b"", verb="POST"):
        body = body.encode() if isinstance(body, str) else body
        status, got, answer = self.send(verb, path, headers or {}, body)
        if not answer or (verb, status) == ("GET", 200):
            return Response(status, got, answer, None)
        return Response(
            status, got, answer, wire.checked_content(path, status, got["Content-Type"], answer)
        )

    def get(self, path, headers=None):
        return self.http(path, headers, verb="GET")

    def post(self, method, *sets, key=None, via="json"):
        return self.http(*wire.http_request(via, method, wire.request_of(key or self.key, sets)))

    def call(self, method, *sets, key=None, via="json"):
        response = self.post(method, *sets, key=key, via=via)
        assert response.status == 200, response.body
        codes = {e["Code"] for each in response.content.get("Results", ()) for e in each["Errors"]}
        assert codes <= {error.code for error in require_method(method).errors}, "Help lists them"
        return response.content

    def ask_many(self, method, *sets, **options):
        return list(map(Result, self.call(method, *sets, **options)["Results"]))

    def ask(self, method, *, key=None, via="json", **parameters):
        (result,) = self.ask_many(method, parameters, key=key, via=via)
        return result

    def details(self, mpan, **options):
        return self.ask("GetTechnicalDetailsByMpan", MPAN=mpan, **options)

    def search(self, **parameters):
        return self.ask("SearchUtilityAddress", **parameters)

    def control(self, verb, path, body=None, *, status=200):
        """The JSON with which the sandbox's control API answers."""
        headers = {"Authorization": "Bearer sandbox-control", "Content-Type": "application/json"}
        if not isinstance(body, bytes):
            body = b"" if body is None else json.dumps(body).encode()
        got, _, answer = self.send(verb, f"/sandbox/v1{path}", headers, body)
        assert got == status, answer
        return json.loads(answer)

    def count_of(self, method, key=None):
        methods = self.call("GetSubscriberMethodLimits", key=key)["Methods"]
        return next(each["RequestCount"]["Current"] for each in methods if each["Name"] == method)
