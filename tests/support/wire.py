"""Requests and responses as a client sees them, from the committed schemas and nothing else."""

import json
from pathlib import Path
from xml.sax.saxutils import escape

from lxml import etree

ROOT = Path(__file__).parents[2]
BASE = "/WebServices/Service/ECOESAPI.svc"
ENDPOINTS = ("soap", "json", "xml")

SOAP = "http://schemas.xmlsoap.org/soap/envelope/"
MESSAGES = "http://tempuri.org/"
DATA = "http://schemas.datacontract.org/2004/07/ECOESAPI"
INSTANCE = "http://www.w3.org/2001/XMLSchema-instance"
NIL = f"{{{INSTANCE}}}nil"

SERVICES = ("ECOESAPI", "GDCCAPI", "SwitchingDataAPI", "MatchingAPI")


def _members(declaration):
    elements = declaration.iterfind(".//{*}sequence/{*}element")
    return {element.get("name"): element.get("type").partition(":")[2] for element in elements}


_TYPES, _WRAPPERS, _SERVICE_OF, _SCHEMAS = {}, {}, {}, {}
for _service in SERVICES:
    _messages, _data = (etree.parse(ROOT / "schemas" / f"{_service}.xsd{n}.xsd") for n in (0, 1))
    _TYPES |= {each.get("name"): _members(each) for each in _data.iterfind("{*}complexType")}
    _WRAPPERS |= {each.get("name"): _members(each) for each in _messages.iterfind("{*}element")}
    _SERVICE_OF = dict.fromkeys((*_TYPES, *_WRAPPERS), _service) | _SERVICE_OF
    _SCHEMAS[_service] = etree.XMLSchema(_messages)


def service_of(name):
    """Of a method or a type."""
    return _SERVICE_OF.get(name, SERVICES[0])


def base_of(method):
    return BASE.replace(SERVICES[0], service_of(method))


def request_type(method):
    return _WRAPPERS[method]["request"]


def response_type(method):
    return _WRAPPERS[f"{method}Response"][f"{method}Result"]


def request_of(key, sets):
    """Each set is a dict, or a list of pairs."""
    request = {"Authentication": {"Key": key}}
    if sets:
        pairs = [each.items() if isinstance(each, dict) else each for each in sets]
        request["ParameterSets"] = [
            {"Parameters": [{"Key": k, "Value": v} for k, v in each]} for each in pairs
        ]
    return request


def http_request(endpoint, method, request):
    """The path, headers and body of a call."""
    if endpoint == "json":
        headers = {"Content-Type": "application/json"}
        return f"{base_of(method)}/RESTful/JSON/{method}", headers, json.dumps(request).encode()
    name = request_type(method)
    if endpoint == "xml":
        body = etree.tostring(_as_xml(f"{{{DATA}}}{name}", name, request))
        return f"{base_of(method)}/RESTful/XML/{method}", {"Content-Type": "application/xml"}, body
    content = etree.tostring(_as_xml(f"{{{MESSAGES}}}request", name, request), encoding="unicode")
    return base_of(method), soap_headers(method), envelope(method, content).encode()


def soap_headers(method):
    action = f'"{MESSAGES}I{service_of(method)}/{method}"'
    return {"Content-Type": "text/xml; charset=utf-8", "SOAPAction": action}


def envelope(method, content):
    wrapper = f'<{method} xmlns="{MESSAGES}">{content}</{method}>'
    return f'<s:Envelope xmlns:s="{SOAP}"><s:Body>{wrapper}</s:Body></s:Envelope>'


def xml_content(key, **parameters):
    pairs = "".join(
        f"<Parameter><Key>{name}</Key><Value>{escape(value)}</Value></Parameter>"
        for name, value in parameters.items()
    )
    sets = f"<ParameterSet><Parameters>{pairs}</Parameters></ParameterSet>"
    return f"<Authentication><Key>{key}</Key></Authentication><ParameterSets>{sets}</ParameterSets>"


def checked_content(path, status, content_type, body):
    """What an API response holds, as JSON would have it. Fails unless the schema allows it."""
    if "/restful/json/" in path.lower():
        assert content_type == "application/json; charset=utf-8"
        method = next((m for m in _WRAPPERS if f"/{m}/".lower() in f"{path}/".lower()), None)
        name = response_type(method) if status == 200 else "ServiceFault"
        content = json.loads(body)
        assert _checked(_as_xml(f"{{{DATA}}}{name}", name, content)) == content
        return content
    if "/restful/xml/" in path.lower():
        assert content_type == "application/xml; charset=utf-8"
        return _checked(etree.fromstring(body))
    if content_type != "text/xml; charset=utf-8":
        return None
    (content,) = etree.fromstring(body).find(f"{{{SOAP}}}Body")
    return _checked(content) if status == 200 else _soap_fault(content)


def _soap_fault(fault):
    assert fault.tag == f"{{{SOAP}}}Fault"
    code, detail = fault.find("faultcode"), fault.find("detail/*")
    prefix, _, name = code.text.partition(":")
    content = {"faultcode": f"{{{code.nsmap[prefix]}}}{name}"}
    content["Description"] = fault.findtext("faultstring")
    return content if detail is None else content | _checked(detail)


def _checked(element):
    name = etree.QName(element).localname
    _SCHEMAS[service_of(name)].assertValid(element)
    if element.tag.startswith(f"{{{MESSAGES}}}"):
        return _as_json(element[0], *_WRAPPERS[name].values())
    return _as_json(element, name)


def _as_json(element, type_name):
    if element.get(NIL) == "true":
        assert not type_name.startswith("ArrayOf"), "lists are never null"
        return None
    if type_name not in _TYPES:
        return (element.text or "") if type_name == "string" else int(element.text)
    members = _TYPES[type_name]
    if type_name.startswith("ArrayOf"):
        return [_as_json(item, *members.values()) for item in element]
    names = [etree.QName(child).localname for child in element]
    assert names == list(members), "every member is sent, in order"
    return {
        name: _as_json(child, members[name]) for name, child in zip(names, element, strict=True)
    }


def _as_xml(tag, type_name, value):
    element = etree.Element(tag)
    if value is None:
        element.set(NIL, "true")
    elif type_name not in _TYPES:
        element.text = str(value).lower() if isinstance(value, bool) else str(value)
    elif type_name.startswith("ArrayOf"):
        ((name, item_type),) = _TYPES[type_name].items()
        element.extend(_as_xml(f"{{{DATA}}}{name}", item_type, item) for item in value)
    else:
        members = _TYPES[type_name]
        element.extend(_as_xml(f"{{{DATA}}}{k}", members[k], v) for k, v in value.items())
    return element
