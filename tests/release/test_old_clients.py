"""Clients that were generated from a release's WSDLs call today's service."""

from datetime import timedelta

import pytest
import zeep

from tests.support.in_process import InProcess

HOME, WELSH = "1599100000014", "2199100000082"
NUMBER_ONE = {"Postcode": "DH1 9ZZ", "SearchTerm": "1 Faraday Close"}
CALLS = {
    "ECOESAPI": {
        "GetTechnicalDetailsByMpan": ({"MPAN": WELSH}, "TŶ GWYN"),
        "SearchUtilityAddress": ({"Postcode": "SA31 9ZZ", "BuildingName": "Tŷ Gwyn"}, WELSH),
        "GetErrorCodes": (None, "DAT1001"),
        "GetSubscriberMethodLimits": (None, "MAX_PARAM_INPUT"),
        "GetRelatedMPANs": ({"MPAN": "1599100000060"}, "1599100000079"),
        "GetAssociatedMPANs": ({"MPAN": "1599100000041"}, "1599100000050"),
        "GetRELAddresses": ({"MPAN": WELSH, "RELPermission": "true"}, "Heol y Dŵr"),
        "SearchRELAddress": (NUMBER_ONE | {"RELPermission": "true"}, "990000000001"),
        "GetCSSMessages": ({"MPAN": "1599100000097"}, "SUPC"),
        "SearchAddress": (NUMBER_ONE | {"IsForSwitching": "true"}, HOME),
    },
    "GDCCAPI": {
        "ValidateRegisteredSupplier": ({"MPAN": "1599100000120", "SupplierMPID": "SUPA"}, "Active"),
        "GetGreenDealSwitches": ({"After": "0"}, "1599100000176"),
    },
    "SwitchingDataAPI": {"GetSwitchingOperationData": ({"Kind": "sanction"}, "SUPS")},
}
"""Each operation's parameters, and a value that its answer must hold."""


@pytest.fixture
def client_of(release, as_left):
    as_left.run("init")

    def client_of(service):
        wsdl, strict = str(release / f"wsdl/{service}.wsdl"), zeep.Settings(strict=True)
        return zeep.Client(wsdl, transport=InProcess(as_left), settings=strict)

    return client_of


def operations_of(client):
    return {name for name, _ in client.service}


def request_of(caller, parameters=None):
    request = {"Authentication": {"Key": f"sandbox-{caller}"}}
    if parameters:
        pairs = [{"Key": key, "Value": value} for key, value in parameters.items()]
        request["ParameterSets"] = {"ParameterSet": [{"Parameters": {"Parameter": pairs}}]}
    return request


@pytest.mark.parametrize("service", CALLS)
def test_every_enquiry_is_answered(client_of, service):
    client, caller = client_of(service), "gdcc" if service == "GDCCAPI" else "supplier"
    for operation in operations_of(client):
        parameters, wanted = CALLS[service][operation]
        answer = client.service[operation](request_of(caller, parameters))
        assert repr(wanted) in repr(zeep.helpers.serialize_object(answer, dict)), operation


def test_every_irish_operation_is_answered(client_of):
    client, supplier, dso = client_of("IrishMarketAPI"), "irish-supplier-b", request_of("dso")
    assert operations_of(client) == {"SubmitMessage", "GetMessages", "GetCases", "RecordStep"}
    service, point = client.service, {"TransactionReference": "old-1", "MPRN": "10999000006"}
    before = service.GetMessages(request_of(supplier))
    registration = point | {
        "SenderId": "S02",
        "RequiredDate": before.MarketTime.date() + timedelta(days=7),
        "MeterPointAddress": "6 Callan Quay, Birr",
        "SupplierUnit": "SU_S02",
        "SSAC": "A",
        "CustomerName": "The Occupier",
        "SupplyAgreement": True,
    }
    sent = service.SubmitMessage(
        request_of(supplier) | {"MIM010_RegistrationRequest": registration}
    )
    assert sent.IsRefused is False
    inbox = service.GetMessages(request_of(supplier) | {"After": before.Cursor})
    (reason,) = inbox.Messages.InboxMessage[0].MIM102P_ProvisionalAcceptance.Reasons.Reason
    assert reason.Code == "SIR"
    (case,) = service.GetCases(dso | {"MPRN": point["MPRN"]}).Cases.Case
    assert case.State == "provisional"
    step = {"Step": "works-failed", "Comments": "No access"}
    assert service.RecordStep(dso | point | step).Case.State == "cancelled"


@pytest.mark.parametrize("service", [*CALLS, "IrishMarketAPI"])
def test_a_fault_is_read_by_the_old_schema(client_of, service):
    client = client_of(service)
    with pytest.raises(zeep.exceptions.Fault) as raised:
        client.service[min(operations_of(client))](request_of("revoked"))
    (detail,) = raised.value.detail
    assert client.get_element(detail.tag).parse(detail, client.wsdl.types).Code == "InvalidKey"
