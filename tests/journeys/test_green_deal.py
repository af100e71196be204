"""A Green Deal switch, from the CSS's post to the GDCC Provider."""

import os
import re
import signal
import socket
from itertools import pairwise

import pytest
import zeep

from ees_soap.services.core.clock import Clock
from ees_soap.services.sandbox.market.points import ElectricityPoint
from tests.support.participants.feeds import HOME
from tests.support.participants.green_deal import css_switch, with_gdcc
from tests.support.participants.signing import Signer, opened
from tests.support.processes import serving, wait_for
from tests.support.servers.receivers import receiving
from tests.support.wire import base_of

pytestmark = pytest.mark.slow


def call(server, key, method, **parameters):
    transport = zeep.Transport(session=server.session())
    client = zeep.Client(f"{server.origin}{base_of(method)}?wsdl", transport=transport)
    pairs = {"Parameter": [{"Key": name, "Value": value} for name, value in parameters.items()]}
    sets = {"ParameterSet": [{"Parameters": pairs}]}
    answer = client.service[method]({"Authentication": {"Key": key}, "ParameterSets": sets})
    (result,) = answer.Results.Result
    return result


def as_dict(details):
    return {pair.Key: pair.Value for pair in details.KeyValuePair}


def test_a_receiver_that_fails_at_first_gets_the_notice_that_zeep_polls(ees):
    with_gdcc(ees).run("css-key add", ees.file((css := Signer()).pem))
    with receiving(ees, "EES_GDCC_URL") as gdcc:
        gdcc.answers = [503, 500, lambda _: None, 503]
        assert ees.http("/css/messages", body=css.sign(css_switch())).status == 200
        for seconds in (0, *[5] * 12, 3595, 5, 3600):
            ees.clock.advance(seconds)
            ees.work()
    assert [(b - a).total_seconds() for a, b in pairwise(gdcc.times)] == [10, 20, 30, 3600]
    with serving(ees) as server:
        (polled,) = call(server, ees.key, "GetGreenDealSwitches").Switches.GreenDealSwitch
        assert opened(server, gdcc.bodies[-1])[1] == as_dict(polled.SwitchDetails)
        assert call(server, ees.key, "GetGreenDealSwitches", After="1").Switches is None
        asked = {"MPAN": HOME, "SupplierMPID": "SUPB", "Date": "2026-01-16"}
        validation = call(server, ees.key, "ValidateRegisteredSupplier", **asked)
        assert as_dict(validation.ValidationDetails)["is_registered_supplier"] == "1"
        later = css.sign(css_switch("SUPC", name="r2"))
        assert server.http("/css/messages", body=later).status == 200
        assert len(server.ask("ValidateRegisteredSupplier", **asked).matches) == 6


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL], ids=["stopped", "killed"])
def test_the_demo_has_a_worker_that_ends_with_it(product, how):
    with receiving(product, "EES_CSS_URL") as real_css, receiving(product, "UNUSED") as gdcc:
        command = "demo", "--port", "0", "--sftp-port", "0", "--gdcc-url", gdcc.url
        with serving(product, *command, authority=product.home / "sandbox/tls/ca.pem") as server:
            product.clock = Clock()
            product.run("switch", ElectricityPoint.GREEN_DEAL.mpan, "--to", "SUPB")
            wait_for(lambda: len(gdcc.bodies) == 2)
            assert (
                opened(server, gdcc.bodies[1])[1]["mpan_core"] == ElectricityPoint.GREEN_DEAL.mpan
            )
            roles = call(server, "sandbox-supplier", "GetSwitchingOperationData", Kind="role")
            assert as_dict(roles.Records.OperationRecord[0].RecordDetails)["mpid"] == "SUPA"
            sftp_port = int(re.search(r"sftp://127.0.0.1:(\d+)", server.log)[1])
            assert is_listening(sftp_port)
            os.kill(server.process.pid, how)
            wait_for(lambda: not is_listening(sftp_port))
            assert "Traceback" not in server.log
    assert real_css.bodies == []


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
