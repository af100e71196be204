"""The one parser of the cells in people's CSV files and workbooks, used by every loader.

A loader declares each `Column` and its kind. `Column.read` then undoes what a spreadsheet, a
database or a script did to the value, or says why that cannot be undone.
"""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Context, Decimal
from enum import Enum, auto
from typing import NamedTuple

from ees_soap.domain.base.errors import Problem, quoted
from ees_soap.domain.files.cell_dates import looks_like_spreadsheet_date, read_cell_date
from ees_soap.domain.identifiers.numerals import (
    EXPONENT,
    ZERO_DECIMALS,
    is_rounded,
    whole_number,
    without_exponent,
)

UNCALCULATED = "#UNCALCULATED!"
"""The marker for a workbook's formula that was saved without its result."""
TRUE, FALSE = "true", "false"
"""The two clean values of a yes-or-no cell."""
SIGNIFICANT_DIGITS = 15
"""How many digits of a number a spreadsheet keeps."""

_AS_A_SPREADSHEET = Context(SIGNIFICANT_DIGITS)
# How SQL, pandas, R, Python and people write "no value". Case matters: NONE is a valid MPID.
_NO_VALUE = {"", "NULL", "null", "(null)", r"\N", "NaN", "nan", "NaT", "<NA>", "NA", "None"}
_NO_VALUE |= {"Null", "none", "N/A", "n/a", "-", "–"}
_FLAGS = dict.fromkeys(("Y", "YES", "T", "TRUE", "1"), TRUE)
_FLAGS |= dict.fromkeys(("N", "NO", "F", "FALSE", "0"), FALSE)
_FORMULA_ERROR = re.compile(r"#(N/A|NV|GETTING_DATA|##+|[A-Z¡¿][A-Z/0_]+[!?])|Err:[0-9]{3}")
# Control characters, and the telltale results of a wrong encoding: CafŽ, Tƒn, NESTLɮ.
_DAMAGED = re.compile(
    "[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ufffd\u0240-\u02af\u02c2-\u02ff]"
    "|(?<=[A-Za-z])[\u201aƒ„‰]|(?<=[a-z])[ŽÕŠŒ]"
)
_ENDLESS_WORD = re.compile(r"[^\x00-\x7f]{50}")
_WITH_POINT = re.compile(r"([0-9]+)\.00?")
_CODE = re.compile(r"\w(.*[\w)])?")
_UK_NUMBER = re.compile(r"(-?(?:[0-9]*|[1-9][0-9]{0,2}(?:[, ][0-9]{3})+))(?:\.([0-9]+))?")
_CONTINENTAL_NUMBER = re.compile(r"(-?(?:[0-9]+|[1-9][0-9]{0,2}(?:[. ][0-9]{3})+))(?:,([0-9]+))?")
_WRONG_CHARACTER = "has a damaged or a control character. Save the file as UTF-8, or enter it again"
_RETYPE = "Format the column as text, and enter it again"


class ColumnKind(Enum):
    """The type of value in a column, which decides how its cells are cleaned."""

    TEXT = auto()
    """A name, or a line of an address."""
    NOTE = auto()
    """Free text, which may be anything, even a date."""
    IDENTIFIER = auto()
    """A reference such as an MPAN or a serial, in which every digit matters."""
    CODE = auto()
    """A short code such as an MPID. Its clean value is in upper case."""
    DATE = auto()
    """A day. Its clean value is `YYYY-MM-DD`."""
    NUMBER = auto()
    """A quantity. Its clean value has only digits, and perhaps a sign and a decimal point."""
    FLAG = auto()
    """Yes or no. Its clean value is `TRUE` or `FALSE`."""


class Locale(NamedTuple):
    """The conventions by which a file writes its dates and numbers."""

    month_first: bool = False
    may_be_continental: bool = False
    """Whether the file's numbers may have decimal commas, which makes 1,234 ambiguous."""


BRITISH = Locale()


@dataclass(frozen=True, slots=True)
class Column:
    """A column that a loader reads: its headings, its type and its validation."""

    name: str
    kind: ColumnKind = ColumnKind.TEXT
    other_headings: tuple[str, ...] = ()
    """Alternative headings. If a file has several, `name` wins, and then the first here."""
    convert: Callable[[str], str] = str
    """The loader's own check of a clean value. It returns the value to store, or raises."""
    is_required: bool = False
    """Whether a row that has no value in this column is refused."""
    width: int | None = None
    """The fixed length of a code, so that leading zeros that were dropped can be restored."""
    unit: str = ""
    """A unit, such as `£`, that is ignored before or after a number."""
    literal: str | None = None
    """A word, such as `None`, that is a real value here though elsewhere it means empty."""

    def read(self, cell: str, locale: Locale = BRITISH) -> str:
        """Return a cell's clean value, or "" if it is empty. Raise `Problem` if it is bad."""
        if cell in _NO_VALUE and cell.capitalize() != self.literal:
            return ""
        if cell.startswith(("#", "Err:")) and _FORMULA_ERROR.fullmatch(cell):
            raise Problem(_formula_fault(cell))
        if not (cell.isascii() and cell.isprintable()):
            cell = _normalised(cell, self.kind)
        return self.convert(self._clean(cell, locale))

    def _clean(self, cell: str, locale: Locale) -> str:
        match self.kind:
            case ColumnKind.TEXT:
                return _clean_text(cell)
            case ColumnKind.NOTE:
                return cell
            case ColumnKind.IDENTIFIER:
                return read_identifier(cell)
            case ColumnKind.CODE:
                return _clean_code(cell, self.width)
            case ColumnKind.DATE:
                return read_cell_date(cell, month_first=locale.month_first).isoformat()
            case ColumnKind.NUMBER:
                return _clean_number(cell, self.unit, locale)
            case ColumnKind.FLAG:
                return _clean_flag(cell)


def read_identifier(cell: str) -> str:
    """Return an identifier without what a spreadsheet adds to a number: commas, `.0`, `E+12`."""
    if cell in ("TRUE", "FALSE"):
        raise Problem(f"{quoted(cell)} is the result of a formula's test, and no value")
    if cell.isalnum():
        return cell
    return whole_number(cell) or _clean_text(cell)


def has_decimal_comma(cell: str) -> bool:
    """Return whether a number can only be read with a decimal comma, such as 12,5."""
    number = cell.strip("£€ ")
    return bool(_CONTINENTAL_NUMBER.fullmatch(number)) and not _UK_NUMBER.fullmatch(number)


def can_be_mended(cell: str) -> bool:
    """Return whether a cell's Unicode can be normalised and repaired at a cost near its length.

    Both take quadratic time in a run of non-ASCII characters, and no word is so long a run.
    """
    return not _ENDLESS_WORD.search(cell)


def _formula_fault(cell: str) -> str:
    """Explain why a cell that shows a spreadsheet error, such as `#REF!`, is refused."""
    if cell == UNCALCULATED:
        return "its formula was saved with no result. Open the workbook, and save it again"
    if not cell.strip("#"):
        return f"{quoted(cell)} is what a spreadsheet shows in too narrow a column, and no value"
    return f"{quoted(cell)} is a formula's error, and no value"


def _normalised(cell: str, kind: ColumnKind) -> str:
    """Refuse a cell with damaged characters, and normalise the Unicode of any but free text."""
    if _DAMAGED.search(cell):
        raise Problem(f"{quoted(cell)} {_WRONG_CHARACTER}")
    if kind in (ColumnKind.TEXT, ColumnKind.NOTE) or not can_be_mended(cell):
        return cell
    return unicodedata.normalize("NFKC", cell)  # This turns full-width digits into ASCII ones.


def _clean_text(cell: str) -> str:
    """Undo a spreadsheet's number formatting of text, or raise if the original is lost."""
    if looks_like_spreadsheet_date(cell):
        raise Problem(f"a spreadsheet has made a date of it, {quoted(cell)}. {_RETYPE}")
    if not cell[:1].isdigit():
        return cell
    if is_rounded(cell):
        raise Problem(f"a spreadsheet has rounded it to {quoted(cell)}. {_RETYPE}")
    if EXPONENT.fullmatch(cell):
        return without_exponent(cell)
    return whole[1] if (whole := _WITH_POINT.fullmatch(cell)) else cell


def _clean_code(cell: str, width: int | None) -> str:
    code = " ".join(read_identifier(cell).upper().split())
    if not _CODE.fullmatch(code):
        raise Problem(f"{quoted(cell)} is not a code, which has letters and digits")
    if width and code.isdigit():
        code = code.lstrip("0").zfill(width)
    if width and len(code) > width:
        raise Problem(f"{quoted(cell)} is too long for a code of {width} characters")
    return code


def _clean_flag(cell: str) -> str:
    if flag := _FLAGS.get(ZERO_DECIMALS.sub("", cell).upper()):
        return flag
    raise Problem(f"{quoted(cell)} should be Y or N")


def _clean_number(cell: str, unit: str, locale: Locale) -> str:
    """Return a number as plain digits, keeping leading zeros: a meter reading has one per dial."""
    text = re.sub(f"(?i)^{re.escape(unit)}|{re.escape(unit)}$", "", cell).strip()
    if EXPONENT.fullmatch(text):
        return without_exponent(text)
    if text == "-":  # Such as "£ -", which is zero in a spreadsheet's accounting format.
        return "0"
    found = (form.fullmatch(text) for form in (_UK_NUMBER, _CONTINENTAL_NUMBER))
    readings = [_plain_number(*each.groups("")) for each in found if each]
    if not (readings and any(map(str.isdigit, text))):
        raise Problem(f"{quoted(cell)} should be a number, like 1250 or 17.5")
    if locale.may_be_continental and len(set(readings)) > 1:
        either = " or ".join(readings)
        raise Problem(f"{quoted(cell)} could be {either}. Write the one that is meant")
    return readings[0]


def _plain_number(whole: str, decimals: str) -> str:
    whole = re.sub("[,. ]", "", whole) or "0"
    if len(whole + decimals) > SIGNIFICANT_DIGITS and decimals:
        return plain_digits(Decimal(f"{whole}.{decimals}"))
    return f"{whole}.{decimals}".rstrip("0").removesuffix(".")


def plain_digits(number: Decimal) -> str:
    """Format a number without an exponent, or floating-point noise in its last digits."""
    return f"{number.normalize(_AS_A_SPREADSHEET):f}"
