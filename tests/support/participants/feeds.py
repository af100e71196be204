"""Writing the files that the product loads, without the product's own writers.

ERDS files are in the first layout unless a test asks for another, so a new item changes no test.
"""

import json

from ees_soap.domain.points.data_items import METER_RECORD, POINT_RECORD

HOME, EXPORT, PRIMARY, SECONDARY = (
    "1599000000019",
    "1599000000028",
    "1599000000037",
    "1599000000046",
)
SWITCHED, SHOP, NEIGHBOUR, LIGHTS = (
    "1599000000055",
    "1599000000064",
    "1599000000073",
    "1599000000082",
)
"""The points of the sample files."""


def mpan(number):
    return f"15{number:011}"


def record(*fields):
    return "".join(f"{field or ''}|" for field in fields)


def named_record(group, items, layout, values):
    """Return a record with the fields of one layout, from values by name."""
    fields = [item.name for item in items if item.layout <= layout]
    assert values.keys() <= set(fields)
    return record(group, *map(values.get, fields))


def mpt(core, *lines, postcode="DH1 6AD", layout=1, **items):
    address = {f"address_line_{n}": line for n, line in enumerate(lines, start=1)}
    values = {"mpan_core": core, "postcode": postcode, **address, **items}
    return named_record("MPT", POINT_RECORD, layout, values)


def mtr(serial, kind="N", removed=None, *, layout=1, **items):
    values = {
        "meter_serial_number": serial,
        "meter_install_date": "20150401",
        "meter_type": kind,
        "map_mpid": "MAPA",
        "installing_supplier_mpid": "SUPB",
        "meter_location": "H",
        "register_digits": "5",
        "meter_removal_date": removed,
    }
    return named_record("MTR", METER_RECORD, layout, values | items)


def gdp(plan="GD1", starts="20250101", ends="20350101"):
    return record("GDP", plan, starts, ends)


def erds(number, *records, full=True, sender="NEEB", kind="OPER", stamp="20260105020000", layout=1):
    flow = f"ERDS{'F' if full else 'I'}{layout:03}"
    points = sum(each.startswith("MPT|") for each in records)
    header = f"ZHV|{number}|{flow}|P|{sender}|L|ECOE|{stamp}||||{kind}|"
    return "\n".join([header, *records, f"ZPT|{number}|{len(records)}||{points}|{stamp}|", ""])


def message(event_id, kind, at, core, **data):
    return {
        "version": "1.0",
        "eventId": event_id,
        "eventType": f"{kind}Synchronisation",
        "eventStatus": "Ok",
        "eventDate": at,
        "correlationId": "c",
        "data": {"mpxn": core, "fuelType": "E", **data},
    }


def _status(name, kind, core, registration, at, **data):
    common = {"registrationId": registration, "registrationStatusFromDate": at}
    event_id = f"{core} {registration} {name}"
    return message(event_id, kind, at, core, registrationStatus=name, **common, **data)


def pending(core, registration, at, supplier, starts, is_domestic=True):
    terms = {"supplierMpid": supplier, "supplierRole": "X", "supplyStartDate": starts}
    kind = "RegistrationPending"
    return _status(
        "Pending", kind, core, registration, at, domesticPremisesInd=is_domestic, **terms
    )


def secured(core, registration, at, starts):
    kind = "RegistrationSecuredActive"
    return _status("SecuredActive", kind, core, registration, at, registrationActiveDate=starts)


def inactive(core, registration, at, ends):
    kind = "RegistrationSecuredInactive"
    return _status("SecuredInactive", kind, core, registration, at, registrationInactiveDate=ends)


def cancelled(core, registration, at):
    return _status("Cancelled", "RegistrationCancelled", core, registration, at)


def location(core, at="2026-01-01T00:00:00Z", uprn=None, **address):
    data = {
        "uprn": uprn,
        "addressSource": "Match",
        "addresses": [{"postcode": "DH1 6AD"} | address],
    }
    return message(f"{core} location {at}", "RetailEnergyLocation", at, core, **data)


def json_lines(messages):
    return "".join(f"{json.dumps(each)}\n" for each in messages)
