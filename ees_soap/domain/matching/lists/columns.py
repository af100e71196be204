"""Which columns of a person's list hold the address, and how a row's cells are joined into one."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple, Self

from ees_soap.domain.addresses.words import standard_words
from ees_soap.domain.base.errors import Problem, quoted
from ees_soap.domain.base.text import plain_name
from ees_soap.domain.files.cells import Column, ColumnKind
from ees_soap.domain.matching.lists import owners
from ees_soap.domain.matching.lists.headings import (
    MAIN_PARTS,
    NAME_OR_NUMBER,
    NO_ADDRESS_HEADING,
    AddressColumn,
    Part,
    address_columns,
    holds_an_address,
    speaks_of_premises,
)
from ees_soap.domain.matching.lists.records import ListRow

MOST_COLUMNS = 200

_KIND_OF_UNIT = re.compile("unit|suite|room|plot|block")
_BARE_LABEL = re.compile(r"(?!.*[A-Za-z]{3}).{1,8}")
_LEADING_NUMBER = re.compile(r"[0-9]+\b")
_TEXT, _IDENTIFIER = Column("text"), Column("identifier", ColumnKind.IDENTIFIER)


class AddressColumns(NamedTuple):
    """The columns of a list that together give each row's address."""

    columns: list[AddressColumn]
    doubtful: list[str]
    """The headings that speak of a flat, a house or the like, but whose columns are not used."""

    @classmethod
    def among(cls, headings: Sequence[str], sample: Sequence[Sequence[str]]) -> Self:
        """Choose the columns by their headings, or raise `Problem`. `sample` is the first rows."""
        chosen = [c for c in owners.of_one_address(headings) if not _is_of_a_person(c, headings)]
        chosen += [*_under_merged_headings(chosen, headings), *_number(chosen, headings, sample)]
        if not any(each.part <= Part.STREET or each.part is Part.UPRN for each in chosen):
            raise Problem(NO_ADDRESS_HEADING)
        known = address_columns(headings)
        others = {c.whose for c in known if c.part in MAIN_PARTS and c not in chosen}
        explained = {c.at for c in chosen} | {c.at for c in known if c.whose in others}
        unused = {at: each for at, each in enumerate(headings) if each and at not in explained}
        if any(each.part is Part.WHOLE for each in chosen):
            chosen = [c for c in chosen if not Part.STREET <= c.part < Part.POSTCODE]
        if any(c.part is Part.POSTCODE and not owners.is_half_of_postcode(c) for c in chosen):
            chosen = [each for each in chosen if not owners.is_half_of_postcode(each)]
        found = cls(sorted(chosen), list(filter(speaks_of_premises, unused.values())))
        if not owners.is_settled(chosen):
            for at in sorted(unused.keys() - {each.at for each in known}):
                found._require_no_address_in(at, headings, sample)
        return found

    def _require_no_address_in(
        self, at: int, headings: Sequence[str], sample: Sequence[Sequence[str]]
    ) -> None:
        """Raise if most of an unused column's cells are addresses other than their rows' own."""
        rows = [row for row in sample if at < len(row) <= len(headings)]
        others = 0
        for row in (row for row in rows if holds_an_address([row[at]])):
            own = self.read(list(row))
            others += not _says(f"{own.address} {own.postcode}", row[at])
        if 2 * others > len(rows) and "match" not in plain_name(headings[at]):
            raise Problem(
                f"{quoted(headings[at])} holds addresses or postcodes, but is not headed so. "
                "Head the columns to match Site address and Site postcode"
            )

    def read(self, cells: list[str]) -> ListRow:
        """Return a row with its address, or with the reason why it has none."""
        values, postcode, uprn, remark = list[tuple[Part, str]](), "", "", ""
        for column in self.columns:
            part = column.part
            try:
                reader = _IDENTIFIER if part is Part.UPRN else _TEXT
                if column.at >= len(cells) or not (value := reader.read(cells[column.at])):
                    continue
            except Problem as problem:
                remark = f"{column.heading}: {problem}"
                if part is not Part.UPRN:
                    return ListRow(cells, remark=remark)
                continue
            if part is Part.UPRN:
                uprn = value
            elif part is Part.POSTCODE:
                postcode = f"{postcode} {value}".lstrip()
            else:
                values.append((part, _labelled(column, value)))
        if not (values or uprn):
            return ListRow(cells, remark=remark or "the row has no address")
        lines = _lines(_without_repeats(_with_suffix(values)))
        address = ", ".join(filter(None, ",".join(lines).splitlines())).replace(",", ", ")
        return ListRow(cells, " ".join(address.split()), postcode, uprn, remark)


def _labelled(column: AddressColumn, value: str) -> str:
    """Put back the word that a column's heading implies, so that flat 2 is not house 2."""
    if column.part <= Part.FLOOR and _BARE_LABEL.fullmatch(value):
        kind = column.part is Part.UNIT and _KIND_OF_UNIT.search(plain_name(column.heading))
        return f"{(kind[0] if kind else column.part.name).title()} {value}"
    return f"{value} floor" if column.part is Part.FLOOR and value.isalpha() else value


def _with_suffix(values: list[tuple[Part, str]]) -> list[tuple[Part, str]]:
    """Join a suffix of one letter to the house's number. Any other stays a line of its own."""
    for suffix in (each for each in values if each[0] is Part.SUFFIX):
        others, letter = [each for each in values if each is not suffix], suffix[1]
        for at, (part, value) in enumerate(others if len(letter) == 1 and letter.isalpha() else ()):
            if part >= Part.NUMBER and (number := _LEADING_NUMBER.match(value)):
                others[at] = part, f"{number[0]}{letter}{value[number.end() :]}"
                return others
    return values


def _without_repeats(values: list[tuple[Part, str]]) -> list[tuple[Part, str]]:
    """Leave out a flat, a number or a line that the address itself already has."""
    has_whole = any(part is Part.WHOLE for part, _ in values)
    main = Part.WHOLE if has_whole else Part.LINE
    text = ", ".join(value for part, value in values if part is main)

    def is_repeat(part: Part, value: str) -> bool:
        if part is Part.NUMBER and value.isdigit():  # The 2 of Flat 2 is not the house's.
            return any(line.split()[:1] == [value] for line in text.split(","))
        return part is not main and part <= Part.LINE and _says(text, value)

    return [each for each in values if not (text and is_repeat(*each))]


def _says(text: str, phrase: str) -> bool:
    return f" {' '.join(standard_words(phrase))} " in f" {' '.join(standard_words(text))} "


def _lines(values: Sequence[tuple[Part, str]]) -> Iterator[str]:
    """Yield the lines of an address, with a house's number on the line of its street."""
    number = ""
    for part, value in values:
        if number and value[0].isdigit():
            yield number
            number = ""
        if part is Part.NUMBER and value[0].isdigit():
            number = value
        else:
            yield f"{number} {value}".lstrip()
            number = ""
    if number:
        yield number


def _is_of_a_person(column: AddressColumn, headings: Sequence[str]) -> bool:
    """Return whether a column is the Suffix that follows a surname, for Jr or OBE."""
    before = plain_name(headings[column.at - 1]) if column.at else ""
    return plain_name(column.heading) == "suffix" and before.endswith(("surname", "lastname"))


def _under_merged_headings(
    chosen: Sequence[AddressColumn], headings: Sequence[str]
) -> Iterable[AddressColumn]:
    """Yield the columns that have no heading because one Address stands for them all."""
    headed = [at for at, heading in enumerate(headings) if heading]
    next_headed = dict(pairwise([*headed, MOST_COLUMNS]))
    for column in chosen:
        if column.part is Part.LINE or (len(headed) == 1 and column.part in MAIN_PARTS):
            for at in range(column.at + 1, next_headed[column.at]):
                yield column._replace(at=at)


def _number(
    chosen: Sequence[AddressColumn], headings: Sequence[str], sample: Sequence[Sequence[str]]
) -> Iterable[AddressColumn]:
    """Yield a column headed only Number, if it stands before streets that have no numbers.

    Elsewhere such a column numbers the rows.
    """
    suffixes = {each.at for each in chosen if each.part is Part.SUFFIX}
    for street in chosen:
        at = street.at - 1 - (street.at - 1 in suffixes)
        if street.part is Part.STREET and at >= 0 and Part.NUMBER not in (c.part for c in chosen):
            names = "".join(cell[:1] for row in sample for cell in row[street.at : street.at + 1])
            is_number = re.fullmatch(NAME_OR_NUMBER, plain_name(headings[at]))
            if is_number and 4 * sum(map(str.isdigit, names)) <= len(names):
                yield AddressColumn(Part.NUMBER, 1, at, headings[at])
