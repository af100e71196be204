"""The baseline for enquiries: the best that a plain Spyne service could do.

It gives one answer that it has ready in memory, with no database and no key check. It has our
model, our gunicorn and our garbage collector's settings, and Spyne's own SOAP protocol
without validation.
"""

from spyne import Application, Service, rpc
from spyne.protocol.soap import Soap11
from spyne.server.wsgi import WsgiApplication

from ees_soap.api.ees import messages
from ees_soap.api.hosting import API_PATH
from ees_soap.cli.framework import output
from ees_soap.cli.framework.garbage_collector import fewer_collections
from ees_soap.cli.servers import web_server
from ees_soap.domain.points import item_lists
from ees_soap.services.core.clock import Clock
from ees_soap.services.core.listen_address import HostAndPort, listen
from ees_soap.services.core.settings import read_settings
from ees_soap.services.crypto.certificates import server_tls
from tests.support import wire


def _pairs(items):
    return [messages.KeyValuePair(Key=key, Value=value) for key, value in items]


def service(point, meter):
    match = messages.UtilityMatch(
        UtilityDetails=_pairs(zip(item_lists.TECHNICAL.keys, point, strict=True)),
        UtilityKey=point[0],
        UtilityType="electricity",
        Meters=[
            messages.Meter(MeterDetails=_pairs(zip(item_lists.METER.keys, meter, strict=True)))
        ],
    )
    header = messages.Header(
        RequestDate="20260105 02:00:00.AM", RequestId=1, ResponseTime="0.1", VersionNumber="3.1.5.0"
    )

    class Stock(Service):
        @rpc(messages.SearchRequest, _returns=messages.TechnicalDetailsResponse)
        def GetTechnicalDetailsByMpan(ctx, request):
            results = [
                messages.TechnicalDetailsResult(Errors=[], ParameterSet=s, UtilityMatches=[match])
                for s in request.ParameterSets
            ]
            return messages.TechnicalDetailsResponse(Header=header, Results=results)

    return Stock


class _Application(WsgiApplication):
    def start_heartbeat(self):
        """It has no database."""

    def forget_process(self, _):
        """It has no metrics."""

    def count_jammed(self):
        return 0

    def close(self):
        """It has no connections."""


def serve(workers, point, meter):
    protocols = {"in_protocol": Soap11(), "out_protocol": Soap11()}
    application = _Application(Application([service(point, meter)], wire.MESSAGES, **protocols))
    application.settings = read_settings()
    tls = server_tls(application.settings, Clock(), host="127.0.0.1")
    with listen(HostAndPort("127.0.0.1", 0)) as listener, fewer_collections():
        address = f"https://127.0.0.1:{listener.getsockname()[1]}{API_PATH}"
        web_server.run(
            application, listener, tls, workers=workers, announce=lambda: output.notice(address)
        )


if __name__ == "__main__":
    import json
    import sys

    serve(*json.loads(sys.argv[1]))
