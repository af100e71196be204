"""Contracts for an operator to supply."""

from lxml import etree

from tests.support.product import SAMPLES
from tests.support.wire import BASE

SUBSCRIBERS = SAMPLES / "subscriber-contract"
"""Invented. Its data schemas are as .NET's exporter writes them, with two hints added."""

ITS_ADDRESS = "https://subscriber.example/Enquiry.svc"
ITS_FILES = {
    "wsdl": "Service.wsdl",
    "wsdl=wsdl0": "Contract.wsdl",
    "xsd=xsd0": "Messages.xsd",
    "xsd=xsd1": "Common.xsd",
    "xsd=xsd2": "Replies.xsd",
    "xsd=xsd3": "Arrays.xsd",
}


def subscribers_file(url):
    return SUBSCRIBERS / ITS_FILES[url.removeprefix(f"{ITS_ADDRESS}?")]


def subscribers_schema():
    class FromFiles(etree.Resolver):
        def resolve(self, url, _, context):
            return self.resolve_filename(str(subscribers_file(url)), context)

    parser = etree.XMLParser()
    parser.resolvers.add(FromFiles())
    return etree.XMLSchema(etree.fromstring((SUBSCRIBERS / "Messages.xsd").read_bytes(), parser))


def edited(product, *changes):
    """A file with our own contract, after each pair's first text is changed to its second."""
    text = product.get(f"{BASE}?singleWsdl").body.decode()
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return product.file(text, ".wsdl")


def member(name, type_="xs:string", stands_for=None):
    more = "" if stands_for is None else hint("member", stands_for)
    return f'<xs:element minOccurs="0" name="{name}" nillable="true" type="{type_}"{more}/>'


def hint(name, value):
    return f' xmlns:ees="urn:ees" ees:{name}="{value}"'
