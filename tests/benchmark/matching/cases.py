"""Reading a register of addresses, and the queries whose right answers in it are known."""

from typing import NamedTuple

from ees_soap.domain.base.errors import BadLine, quoted
from ees_soap.domain.files.cells import Column, ColumnKind
from ees_soap.services.files.private_copies import copy_of
from ees_soap.services.files.tables import find_table

ABSENT, AMBIGUOUS = "absent", "ambiguous"
_LONGEST_CELL, _LARGEST_FILE = 2000, 256 << 20

_ID, _ADDRESS, _POSTCODE, _FORM = (
    Column(name, ColumnKind.NOTE) for name in ("id", "address", "postcode", "form")
)


class Held(NamedTuple):
    """An address in the register. Those that share an id are one premises."""

    id: str
    address: str
    postcode: str


class Query(NamedTuple):
    form: str
    address: str
    postcode: str
    id: str
    """The right premises, or "" if nothing may be Certain."""
    line: int = 0

    @property
    def parameters(self):
        given = {"Address": self.address, "Postcode": self.postcode}
        return {name: value for name, value in given.items() if value}


def read_register(path, settings):
    def held(line, id, address, postcode):
        if not (id and address):
            raise BadLine(line, f"the row has no {'address' if id else 'id'}")
        return Held(id, address, postcode)

    return _read(path, settings, held, [_ID, _ADDRESS, _POSTCODE])


def read_queries(path, settings, register):
    ids = {held.id for held in register}

    def query(line, id, address, postcode, form):
        if not (address or postcode):
            raise BadLine(line, "the row has no address or postcode")
        if form.lower() in (ABSENT, AMBIGUOUS):
            form = form.lower()
            if id:
                raise BadLine(line, f"an {form} query cannot have an id")
        if id and id not in ids:
            raise BadLine(line, f"the register has no id {quoted(id)}")
        return Query(form or ("held" if id else ABSENT), address, postcode, id, line)

    return _read(path, settings, query, [_ID, _ADDRESS, _POSTCODE], optional=[_FORM])


def _read(path, settings, make, required, optional=()):
    """Return what `make` makes of each row. A bad row refuses the file, lest it skew a score."""
    columns, made = [*required, *optional], []
    with copy_of(path, settings, largest=_LARGEST_FILE) as copy:
        table = find_table(copy, [_ADDRESS], columns)
        table.header.require(required)
        for row in table.rows(columns):
            if row.fault:
                raise BadLine(row.line, row.fault)
            if any(len(cell) > _LONGEST_CELL for cell in row.values.values()):
                raise BadLine(row.line, f"a cell has more than {_LONGEST_CELL:,} characters")
            made.append(make(row.line, *(row.values.get(each.name, "") for each in columns)))
        if not made:
            raise BadLine(table.header.line, "there are no rows below the header")
    return made
