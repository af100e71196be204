"""How a sheet is written, for each kind of file."""

from ees_soap.market import csv_writing, xlsx_writing
from ees_soap.market.report_sheets import Format

WRITERS = {Format.CSV: csv_writing.blocks, Format.XLSX: xlsx_writing.blocks}
