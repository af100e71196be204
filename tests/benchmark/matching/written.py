"""The invented country's addresses, as customers would write them."""

from string import ascii_uppercase

from tests.benchmark.addresses import POINTS_A_POSTCODE
from tests.benchmark.matching.cases import ABSENT, Query

_FORMS = {"as written": 65, "business name": 10, "one typo": 10, "wrong postcode": 5, ABSENT: 10}
_SHORT = {"ROAD": "Rd", "STREET": "St", "CLOSE": "Cl", "AVENUE": "Ave", "LANE": "Ln", "DRIVE": "Dr"}
_BUSINESSES = ("Hartley & Sons Ltd", "The Corner Cafe", "J Okafor T/A Bright Smiles")
_ENDINGS = ("", "", "UK", "United Kingdom", "Midshire")


def queries(country, random, count):
    """Return queries for random points, each with its MPAN as the id, or none if it is absent."""
    return [_query(random, *point) for point in country.random_addresses(random, count)]


def _query(random, mpan, postcode, door):
    (form,) = random.choices(list(_FORMS), list(_FORMS.values()))
    if form == ABSENT:
        mpan, door = "", door + 20 * POINTS_A_POSTCODE  # Beyond the end of any street or block.
    *name, kind = postcode.street.title().split()
    if form == "one typo" and len(name[0]) > 4:
        at = random.randrange(1, len(name[0]))
        name[0] = name[0][:at] + name[0][at + 1 :]
    street = " ".join([*name, random.choice([kind, _SHORT.get(kind.upper(), kind)])])
    if postcode.block:
        flat = f"{random.choice(['Flat', 'Flat', 'Apt'])} {door + 1}"
        number = random.choice([f"{postcode.first_number} ", ""])
        lines = [flat, postcode.block.title(), f"{number}{street}"]
    else:
        lines = [f"{postcode.first_number + door} {street}"]
    if form == "business name":
        lines.insert(0, random.choice(_BUSINESSES))
    lines += [random.choice([postcode.locality.title(), ""]), postcode.town.title()]
    address = random.choice([", ", " "]).join(filter(None, [*lines, random.choice(_ENDINGS)]))
    code = postcode.code
    if form == "wrong postcode":
        code = code[:-1] + random.choice(ascii_uppercase.replace(code[-1], ""))
    return Query(form, address, random.choice([code, code, code.lower().replace(" ", "")]), mpan)
