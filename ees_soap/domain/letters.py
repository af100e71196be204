"""The letters that distributors write to consumers, from plain-text templates.

A template has placeholders such as `{mpan}`. The feature is §3.9 of the Electricity Enquiry
Service's service definition.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from ees_soap.domain.base.errors import Problem, quoted

KEPT_FOR = timedelta(days=7)
"""How long a letter is stored before it is deleted."""
MOST_POINTS, MOST_TEMPLATES, LONGEST_TEMPLATE = 50, 50, 5000
MOST_ADDRESS_LINES = 10

LETTER_PLACEHOLDERS = {
    "customer_name": "The name that the writer enters",
    "date": "The day that the letter is made",
    "distributor": "Your organisation's name",
    "distributor_phone": "Your general telephone number",
    "writer": "The name of the person who makes the letter",
}
"""The placeholders that have one value for the whole letter, each with its help text."""
POINT_PLACEHOLDERS = {
    "mpan": "The 13 digits",
    "supply_number": "The whole Supply Number",
    "site_address": "The metering point's own address",
    "supplier": "The Registered Supplier's name",
    "supplier_phone": "Its support telephone number",
    "meter_serials": "The serial numbers of its meters",
    "meter_operator": "Its meter operator's name, or its metering service's once it has migrated",
    "annual_consumption": "Its annual consumption, such as 2,900.5 kWh",
}
"""The placeholders that have a value for each metering point, each with its help text."""

_PLACEHOLDER = re.compile(r"\{([^{}]*)\}")
_BETWEEN_PARAGRAPHS = re.compile(r"\n\s*\n")

_ABOUT_A_POINT = """Address: {site_address}
Supply Number: {supply_number}"""
_CLOSING = """If anything here is wrong, please tell us.

Yours sincerely

{writer}
{distributor}"""
STARTER_TEMPLATES = {
    "Your Supply Number": f"""Dear {{customer_name}}

Thank you for asking about your Supply Number. A supplier will ask for it when you switch.

{_ABOUT_A_POINT}
Meters: {{meter_serials}}

{_CLOSING}""",
    "Your electricity supplier": f"""Dear {{customer_name}}

Thank you for asking who supplies your electricity. Our records on {{date}} show:

{_ABOUT_A_POINT}
Supplier: {{supplier}}
Supplier's telephone: {{supplier_phone}}

{_CLOSING}""",
}
"""The templates that each new distributor starts with, by name."""


class Template(NamedTuple):
    """A distributor's named wording for a letter, with placeholders in its body."""

    id: int
    name: str
    body: str


class StoredLetter(NamedTuple):
    """A summary of a letter that has been made and can be downloaded, without its PDF."""

    id: int
    customer_name: str
    template_name: str
    points: int
    """How many metering points the letter is about."""
    created_at: datetime

    @property
    def expires_at(self) -> datetime:
        return self.created_at + KEPT_FOR


def read_body(text: str) -> str:
    """Return a template's text tidied, or raise `Problem` for a bad placeholder or stray brace."""
    body = "\n".join(line.rstrip() for line in text.expandtabs(4).strip().splitlines())
    for name in _PLACEHOLDER.findall(body):
        if name not in LETTER_PLACEHOLDERS and name not in POINT_PLACEHOLDERS:
            raise Problem(f"{quoted('{' + name + '}')} is not one of the placeholders")
    if re.search("[{}]", _PLACEHOLDER.sub("", body)):
        raise Problem("a { or } stands alone. Braces go only around a placeholder")
    return body


def paragraphs(
    body: str, of_letter: Mapping[str, str], points: Sequence[Mapping[str, str]]
) -> Iterator[str]:
    """Yield a template's paragraphs with their placeholders filled in.

    A paragraph that has a metering point's placeholder is repeated for each point. Braces within a
    value are never taken for a placeholder.
    """
    for paragraph in _BETWEEN_PARAGRAPHS.split(body):
        is_repeated = not POINT_PLACEHOLDERS.keys().isdisjoint(_PLACEHOLDER.findall(paragraph))
        for of_point in points if is_repeated else [{}]:
            yield _filled(paragraph, {**of_letter, **of_point})


def _filled(paragraph: str, values: Mapping[str, str]) -> str:
    return _PLACEHOLDER.sub(lambda found: values[found[1]], paragraph)
