"""Workbooks with the habits of writers other than openpyxl, and ones made to be costly to read."""

import io
import re
import zipfile

import openpyxl

from tests.support.participants.feeds import HOME

SHEET, STYLES, BOOK = "xl/worksheets/sheet1.xml", "xl/styles.xml", "xl/workbook.xml"


def saved(book):
    book.save(content := io.BytesIO())
    return content.getvalue()


def of_sheets(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return saved(book)


def rewritten(content, change=lambda name, xml: xml, rename=str):
    """A workbook with each part changed, or left out if `change` gives None."""
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(result := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            if (xml := change(name, old.read(name).decode())) is not None:
                new.writestr(rename(name), xml)
    return result.getvalue()


def replacing(part, pattern, replacement):
    def change(name, xml):
        return re.sub(pattern, replacement, xml) if part in (name, None) else xml

    return lambda content: rewritten(content, change)


def _strict(_, xml):
    for topic in ("spreadsheetml", "officeDocument"):
        old = f"http://schemas.openxmlformats.org/{topic}/2006"
        xml = xml.replace(old, f"http://purl.oclc.org/ooxml/{topic}")
    return xml


def _prefixed(name, xml):
    if name not in (SHEET, STYLES, BOOK):
        return xml
    return re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x=")


def _of_1904(name, xml):
    xml = re.sub(r"<workbookPr ?/>", '<workbookPr date1904="1"/>', xml)
    return re.sub(r'(s="1" t="n"><v>)([0-9]+)', lambda m: f"{m[1]}{int(m[2]) - 1462}", xml)


def _with_shared_strings(content):
    """As Excel keeps them, here in two runs and with a phonetic guide."""
    strings = []

    def share(cell):
        runs = "".join(f"<r><t>{each}</t></r>" for each in (cell[1][:1], cell[1][1:]))
        strings.append(f"<si>{runs}<rPh><t>sound</t></rPh></si>")
        return f't="s"><v>{len(strings) - 1}</v>'

    link = '<Relationship Id="s" Type="x/sharedStrings" Target="strings.xml"/></Relationships>'
    content = replacing(SHEET, r't="inlineStr"><is><t>([^<]*)</t></is>', share)(content)
    content = replacing("xl/_rels/workbook.xml.rels", "</Relationships>", link)(content)
    with zipfile.ZipFile(result := io.BytesIO(content), "a") as package:
        package.writestr("xl/strings.xml", f"<sst>{''.join(strings)}</sst>")
    return result.getvalue()


AS_OTHERS_WRITE = {
    "that is strict": lambda content: rewritten(content, _strict),
    "with prefixes": lambda content: rewritten(content, _prefixed),
    "with shared strings": _with_shared_strings,
    "of the 1904 calendar": lambda content: rewritten(content, _of_1904),
    "zipped by Windows": lambda content: rewritten(
        content, rename=lambda name: name.replace("/", "\\").title()
    ),
    "with no list of types": lambda content: rewritten(
        content, lambda name, xml: None if name == "[Content_Types].xml" else xml
    ),
    "with an empty fill": replacing(STYLES, r"<fill>.*?</fill>", "<fill/>"),
    "with a wrong size": replacing(SHEET, r'<dimension ref="[^"]*"', '<dimension ref="A1"'),
    "with no row numbers": replacing(SHEET, r'<row r="[0-9]+"', "<row"),
}


def list_with(part, before, xml):
    """A list of one MPAN, with `xml` put into a part just before some text of it."""
    content = of_sheets(Sites=[["MPAN"], [HOME]])
    return replacing(part, before, lambda found: xml + found[0])(content)


def with_far_empty_cells(rows=100_000):
    """A list of one MPAN, and then rows that each have one empty cell in the last column."""
    xml = "".join(f'<row r="{n}"><c r="XFD{n}"/></row>' for n in range(3, 3 + rows))
    return list_with(SHEET, "</sheetData>", xml)


def with_many_styles(styles=200_000):
    """A list of one MPAN, with styles that no cell uses."""
    xml = '<xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>' * styles
    return list_with(STYLES, "</cellXfs>", xml)
