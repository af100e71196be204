"""The xlsx reader, which returns each cell as the text that a spreadsheet would show.

No library does all of this. openpyxl refuses strict and oddly styled workbooks, and cannot stream
merged cells. calamine gives no number formats, so it loses the zeros of `00123456`.
"""

import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time
from decimal import Decimal
from functools import cached_property, lru_cache

from lxml import etree
from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel
from openpyxl.utils.escape import unescape

from ees_soap.domain.base.errors import quoted
from ees_soap.domain.base.text import storable
from ees_soap.domain.files import number_formats
from ees_soap.domain.files.cells import SIGNIFICANT_DIGITS, UNCALCULATED
from ees_soap.domain.files.headers import RawLine
from ees_soap.services.files.private_copies import BadFile, PrivateCopy
from ees_soap.services.files.sheets import LONGEST_ROW, MOST_COLUMNS, InputSheet, tidy
from ees_soap.services.files.xlsx_package import Element, Package, local_name

MOST_SHEETS = 200

_LAST_ROW = 1 << 24
"""The last row of LibreOffice's largest sheets, which are 16 times as long as Excel's."""
_LONGEST_FORMAT = 255
_GENERAL = "General"
_WHOLE_NUMBER = re.compile(f"0|[1-9][0-9]{{,{SIGNIFICANT_DIGITS - 1}}}")
# The number formats that a workbook gives only by id. The East Asian ones are dates and times.
_BUILT_IN = BUILTIN_FORMATS | dict.fromkeys((*range(27, 37), *range(50, 59)), "yyyy-mm-dd")
_DAMAGE_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    RuntimeError,
    OSError,
    etree.XMLSyntaxError,
)

_is_date_format = lru_cache(maxsize=256)(is_date_format)


def sheets_of(copy: PrivateCopy) -> list[InputSheet]:
    """Return the worksheets that are not hidden."""
    with _as_bad_file(copy, "cannot be read as an xlsx workbook"):
        package = Package(copy.binary())
        if max(copy.size, package.unpacked_size) > copy.largest_unpacked:
            raise ValueError(f"it unpacks to more than {copy.largest_unpacked >> 20} MiB")
        book = _Workbook(package)
    return [
        InputSheet(_Worksheet(copy, book, *each).lines, each[1]) for each in book.titles.items()
    ]


@contextmanager
def _as_bad_file(copy: PrivateCopy, what: str) -> Iterator[None]:
    """Turn any error from reading a workbook into a `BadFile` whose cause starts with `what`."""
    try:
        yield
    except MemoryError as error:
        raise BadFile(copy.name, f"{what}: it needs more memory than there is") from error
    except ValueError as error:
        raise BadFile(copy.name, f"{what}: {error}") from None
    except _DAMAGE_ERRORS:
        cause = "it is damaged or cut short, or has an enormous cell"
        raise BadFile(copy.name, f"{what}: {cause}") from None


class _Workbook:
    """What the sheets of a workbook share: its strings, number formats and date system."""

    def __init__(self, package: Package) -> None:
        self.package = package
        main = dict(package.links("").values()).get("officeDocument", "xl/workbook.xml")
        if main not in package or main.endswith(".bin"):
            raise ValueError("it is another kind of file. Unzip it, or save it as .xlsx or CSV")
        links = package.links(main)
        self.titles: dict[str, str] = {}  # Each visible sheet's name, by its part.
        settings: dict[str, str] = {}
        for element in package.elements(main, "sheet", "workbookPr", "calcPr"):
            facts = {str(name).rpartition("}")[2]: str(value) for name, value in element.items()}
            if local_name(element) != "sheet":
                settings |= facts
            elif not (link := links.get(facts.get("id", ""))):
                raise ValueError(f"it lacks its sheet {quoted(facts.get('name', ''))}")
            elif link.kind == "worksheet" and facts.get("state", "visible") == "visible":
                self.titles[link.part] = facts.get("name", "")
        if len(self.titles) > MOST_SHEETS:
            raise ValueError(f"it has more than {MOST_SHEETS} sheets")
        self._epoch = MAC_EPOCH if settings.get("date1904") in ("1", "true") else WINDOWS_EPOCH
        self._is_uncalculated = settings.get("fullCalcOnLoad") in ("1", "true")
        parts = {kind: part for kind, part in links.values() if part in package}
        strings = parts.get("sharedStrings")
        self._strings = list(map(_text_of, package.elements(strings, "si"))) if strings else []
        self._formats = self._formats_in(parts["styles"]) if "styles" in parts else {}

    def _formats_in(self, part: str) -> dict[str, str]:
        """Return the number format of each style that has one."""
        codes, used = {str(number): code for number, code in _BUILT_IN.items()}, []
        for element in self.package.elements(part, "numFmt", "xf"):
            parent = element.getparent()
            match parent is not None and local_name(parent):
                case "numFmts":
                    code = element.get("formatCode", _GENERAL)
                    codes[element.get("numFmtId", "")] = code[:_LONGEST_FORMAT]
                case "cellXfs":
                    used.append(element.get("numFmtId", ""))
        formats = enumerate(codes.get(each, _GENERAL) for each in used)
        return {str(style): code for style, code in formats if code != _GENERAL}

    def shown_in(self, cell: Element) -> str:
        """Return the text that a cell shows."""
        children = {local_name(child): child for child in cell}
        if "is" in children:
            return _text_of(children["is"])
        kind, value = cell.get("t", "n"), children["v"].text if "v" in children else None
        # A program that cannot calculate leaves no result, or a 0 and asks for a calculation.
        has_no_result = not value or (value == "0" and self._is_uncalculated)
        if "f" in children and has_no_result and (kind == "n" or "v" not in children):
            return UNCALCULATED
        try:
            return self._value(kind, value.strip(), cell.get("s", "0")) if value else ""
        except (ArithmeticError, LookupError, ValueError):
            return "#VALUE!"

    def _value(self, kind: str, value: str, style: str) -> str:
        """Return a cell's stored value as text, given its type (`t`) and style (`s`)."""
        if kind == "s":
            return self._strings[int(value)]
        if kind == "b":
            return "TRUE" if value in ("1", "true") else "FALSE"
        if kind == "d":
            return _date_text(datetime.fromisoformat(value))
        if kind != "n":
            return _tidy(value)
        code = self._formats.get(style, _GENERAL)
        if code == _GENERAL and _WHOLE_NUMBER.fullmatch(value):  # Most numbers need no more.
            return value
        if not (number := Decimal(value)).is_finite() or number.adjusted() < -400:
            raise ValueError
        if not _is_date_format(code):
            return number_formats.format_number(number, code).strip()
        when = from_excel(float(number), self._epoch)
        # A bare time is given the epoch's date, so that no column accepts it as text.
        return _date_text(
            when if isinstance(when, datetime) else datetime.combine(self._epoch, when)
        )


class _Worksheet:
    def __init__(self, copy: PrivateCopy, book: _Workbook, part: str, title: str) -> None:
        self._copy, self._book, self._part, self._title = copy, book, part, title

    def lines(self) -> Iterator[RawLine]:
        """Yield the rows that have a value. A merged cell's value is repeated in its rows."""
        number, above, size, spanning = 0, 0, 0, dict[int, tuple[int, str]]()
        with _as_bad_file(self._copy, f"the sheet {quoted(self._title)} cannot be read"):
            merges = self._merges
            for row in self._book.package.elements(self._part, "row"):
                number = int(row.get("r") or number + 1)
                if not (len(row) and (cells := self._cells(row))):
                    continue
                if not above < number <= _LAST_ROW:
                    raise ValueError("its rows are wrongly numbered. Open it, and save it again")
                spanning = {at: span for at, span in spanning.items() if span[0] >= number}
                cells |= {at: value for at, (_, value) in spanning.items()}
                starting = merges.get(number, ())
                spanning |= {at: (last, cells[at]) for at, last in starting if at in cells}
                if (length := sum(map(len, cells.values()))) > LONGEST_ROW:
                    raise ValueError(f"row {number} has more than {LONGEST_ROW:,} characters")
                # A shared string or a merged cell is stored once, however often it is shown.
                if (size := size + length + max(cells)) > (largest := self._copy.largest_unpacked):
                    raise ValueError(f"as CSV it would be more than {largest >> 20} MiB")
                above, line = number, [""] * max(cells)
                for at, value in cells.items():
                    line[at - 1] = value
                yield RawLine(number, line)

    def _cells(self, row: Element) -> dict[int, str]:
        at, cells = 0, {}
        for cell in row.iterchildren("{*}c"):
            letters = cell.get("r", "").rstrip("0123456789")
            at = column_index_from_string(letters) if letters else at + 1
            if len(cell) and (value := self._book.shown_in(cell)):
                if at > MOST_COLUMNS:
                    raise ValueError(f"it has more than {MOST_COLUMNS:,} columns")
                cells[at] = value
        return cells

    @cached_property
    def _merges(self) -> dict[int, list[tuple[int, int]]]:
        """The column and last row of each vertically merged cell, by its first row.

        The file lists merges after the rows, so finding them takes a pass of its own.
        """
        found = defaultdict(list)
        for element in self._book.package.elements(self._part, "mergeCell"):
            column, first, _, last = range_boundaries(element.get("ref", ""))
            if column and first and last and last > first:
                found[first].append((column, last))
        return dict(found)


def _text_of(string: Element) -> str:
    """Join a string's runs, without the phonetic guide that Japanese text may have."""
    text = ""
    for child in string:
        if (name := local_name(child)) == "t":
            text += child.text or ""
        elif name == "r":
            text += "".join(run.text or "" for run in child.iterchildren("{*}t"))
    return _tidy(text)


def _tidy(text: str) -> str:
    return storable(tidy(unescape(text) if "_x" in text else text))


def _date_text(when: datetime) -> str:
    is_midnight = when.time() == time.min and not when.tzinfo
    return when.date().isoformat() if is_midnight else when.isoformat(" ", "seconds")
