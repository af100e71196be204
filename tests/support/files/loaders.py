"""Every loader of people's tables, behind one face, so that one test can be put to them all."""

# ruff: noqa: RUF012

import json
from typing import NamedTuple
from uuid import uuid4

from ees_soap.domain.files.cells import ColumnKind
from tests.support.files.reports import records
from tests.support.participants.feeds import HOME, SHOP, mpt
from tests.support.participants.gas import MPRN, Market, attached
from tests.support.portal import master_of, upload

# A loader's table has these clean values in its first row, as far as its columns allow.
TEXT, HOUSE, CODE, DAY, NUMBER, FLAG = "Café St James’s", "12", "SUPA", "2026-03-02", "12345", "Y"


class Outcome(NamedTuple):
    stored: object
    told: str
    """Why anything was refused. It is empty if nothing was."""


class Loader:
    module: str
    kinds: dict[str, ColumnKind]
    """The kind of each column, by its heading."""
    rows: list[list[str]]

    def __init__(self, product):
        self.product = product

    def load(self, content):
        """Load a file into an empty register."""
        raise NotImplementedError


class Command(Loader):
    command: str
    tables: tuple[str, ...]
    """Each is emptied before a load, in this order."""
    queries: tuple[str, ...] = ()

    def load(self, content):
        for table in self.tables:
            self.product.sql(f"DELETE FROM {table}")
        done = self.product.run(self.command, self.product.file(content), status=None)
        queries = self.queries or [f"SELECT * FROM {table}" for table in self.tables]
        stored = [sorted(map(repr, self.product.sql(query))) for query in queries]
        return Outcome(stored, done.stderr if done.exit_code else "")


class Points(Command):
    module, command = "services.feeds.spreadsheets", "ingest csv"
    tables = "meters", "metering_points"
    queries = (
        "SELECT mpan_core, distributor_mpid, address_line_1, address_line_3, metered_indicator,"
        " supplier_mpid, supplier_efd FROM metering_points",
        "SELECT meter_serial_number FROM meters",
    )
    kinds = {
        "MPAN Core": ColumnKind.IDENTIFIER,
        "Distributor MPID": ColumnKind.CODE,
        "Address Line 1": ColumnKind.TEXT,
        "Address Line 3": ColumnKind.TEXT,
        "Metered Indicator": ColumnKind.FLAG,
        "Meter Serial Number": ColumnKind.IDENTIFIER,
        "Supplier Efd": ColumnKind.DATE,
        "Supplier MPID": ColumnKind.CODE,
    }
    rows = [
        [HOME, "NEEB", TEXT, HOUSE, FLAG, "123456", DAY, CODE],
        [SHOP, "NEEB", "Mill", "2", "N", "A2", "2021-11-05", "SUPB"],
    ]


class GasPoints(Command):
    module, command, tables = "services.gas.loads", "ingest gas", ("gas_points",)
    kinds = {
        "MPRN": ColumnKind.IDENTIFIER,
        "Address Line 1": ColumnKind.TEXT,
        "Address Line 2": ColumnKind.TEXT,
        "MPAQ": ColumnKind.NUMBER,
        "Meter Serial Number": ColumnKind.IDENTIFIER,
        "Confirmation Effective Date": ColumnKind.DATE,
        "Current Supplier": ColumnKind.CODE,
    }
    rows = [
        [MPRN, TEXT, HOUSE, NUMBER, "123456", DAY, CODE],
        ["7", "Mill", "2", "5", "A2", "2021-11-05", "GSB"],
    ]


class GasHistory(GasPoints):
    tables = ("gas_assets",)
    kinds = {
        "MPRN": ColumnKind.IDENTIFIER,
        "Manufacturer": ColumnKind.TEXT,
        "Meter Read Date": ColumnKind.DATE,
        "Meter Read": ColumnKind.NUMBER,
    }
    rows = [[MPRN, TEXT, DAY, NUMBER], ["7", "Mill", "2021-11-05", "5"]]


class Ireland(Command):
    module, command, tables = "services.ireland.loads", "ingest ireland", ("irish_records",)
    kinds = {
        "MPRN": ColumnKind.IDENTIFIER,
        "MeterPointStatus": ColumnKind.CODE,
        "MeteringClass": ColumnKind.CODE,
        "SupplierId": ColumnKind.CODE,
        "MeterPointAddress": ColumnKind.TEXT,
        "MeterCategory": ColumnKind.TEXT,
        "TradingSite": ColumnKind.FLAG,
        "MeterSerialNumber": ColumnKind.IDENTIFIER,
        "LastChangeOfSupplier": ColumnKind.DATE,
        "kVA": ColumnKind.NUMBER,
    }
    rows = [
        ["10000000001", "E", "NI", CODE, TEXT, HOUSE, FLAG, "123456", DAY, NUMBER],
        ["10000000002", "D", "QH", "S02", "Mill", "2", "N", "A2", "2021-11-05", "5"],
    ]


class Contacts(Command):
    module, command, tables = "services.feeds.phone_numbers", "ingest contacts", ("contacts",)
    kinds = {"mpid": ColumnKind.CODE, "general": ColumnKind.IDENTIFIER}
    rows = [[CODE, "01632960001"], ["NEEB", "105"]]


class Matrix(Command):
    module, command, tables = "services.access.matrix", "matrix load", ("matrix_columns",)
    kinds = {"item": ColumnKind.TEXT, "distributor": ColumnKind.FLAG, "supplier": ColumnKind.FLAG}
    rows = [["postcode", "N", FLAG], ["mpan_core", FLAG, "N"]]


class MarketData(Command):
    module, command = "services.switching.loads", "ingest participants"
    tables = ("operation_records",)
    queries = ("SELECT kind, identity, details, first_day, last_day FROM operation_records",)
    kinds = {
        "Market Participant ID": ColumnKind.CODE,
        "Market Participant Role Code": ColumnKind.CODE,
        "Effective From Date (MPR)": ColumnKind.DATE,
        "Effective To Date (MPR)": ColumnKind.DATE,
        "Address 1": ColumnKind.TEXT,
    }
    rows = [[CODE, "X", "2020-02-01", DAY, TEXT], ["NEEB", "R", "2021-11-05", "", "Mill"]]


class DipIds(MarketData):
    kinds = {
        "Market Participant ID": ColumnKind.CODE,
        "DIP Participant ID": ColumnKind.IDENTIFIER,
        "Effective From Date {MP2DPM}": ColumnKind.DATE,
        "Effective To Date {MP2DPM}": ColumnKind.DATE,
    }
    rows = [[CODE, "1000000001", "2020-02-01", DAY], ["NEEB", "0000000002", "2021-11-05", ""]]


class Portfolio(Loader):
    module = "services.portfolios.mpan_lists"
    kinds = {"Site": ColumnKind.NOTE, "MPAN": ColumnKind.IDENTIFIER}
    rows = [[TEXT, HOME], ["Mill", SHOP]]

    def __init__(self, product):
        super().__init__(product)
        product.load_samples()
        self._consumer = master_of(product, "shops", "non-domestic-consumer")

    def load(self, content):
        self.product.sql("DELETE FROM portfolio_requests")
        page = self._consumer.get("/portfolio/upload").submit("Upload", file=upload(content))
        results = page.errors or page.column(2)
        told = [each for each in results if each != "Requested from its supplier"]
        return Outcome(self.product.sql("SELECT mpan FROM portfolio_requests"), " ".join(told))


class Claims(Loader):
    """A returned form, which has every column of a claim."""

    module = "services.desk.attachments"
    kinds = {
        "MPRN": ColumnKind.IDENTIFIER,
        "Claim Request From Date": ColumnKind.DATE,
        "Claim Request To Date": ColumnKind.DATE,
        "Comments": ColumnKind.NOTE,
        "Amount To Be Returned": ColumnKind.NUMBER,
        "Previous Supplier ID": ColumnKind.CODE,
    }
    rows = [
        [MPRN, DAY, "2026-04-01", TEXT, NUMBER, CODE],
        ["7", DAY, "2026-04-01", "Mill", "5", "THD"],
    ]

    def __init__(self, product):
        super().__init__(product)
        self._market = Market(product)
        self._market.load({}, {"MPRN": "7"})

    def load(self, content):
        form, path = attached(content), "/cases/misdirected-payments"
        claim = {"other_supplier": "OLD", "frequency": "monthly", "file": form}
        answer = self._market.new.send("POST", path, claim, Idempotency_Key=uuid4())
        if answer.status == 201:
            path += f"/{answer.body['id']}/return-form"
            answer = self._market.old.send("POST", path, {"file": form})
        if answer.status != 200:
            return Outcome(None, answer.message)
        results = answer.body["history"][-1]["answers"]["results"]
        return Outcome(json.dumps([row | {"Line": ""} for row in results]), "")


class AddressList(Loader):
    """What it stores is the result of each row that could be read."""

    module = "services.matching.lists.headers"
    kinds = dict.fromkeys(("Street", "Postcode", "House name", "House number"), ColumnKind.TEXT)
    rows = [["Mill Row", "DH1 6AD", TEXT, HOUSE], ["Mill Row", "DH1 6AD", "Mill", "2"]]

    def __init__(self, product):
        super().__init__(product)
        product.load_points(mpt(HOME, TEXT, "12 MILL ROW"), mpt(SHOP, "MILL", "2 MILL ROW"))

    def load(self, content):
        done = self.product.run("match", self.product.file(content), status=None)
        if done.exit_code:
            return Outcome(None, done.stderr)
        rows = records(
            done.stdout_bytes, "Match quality", "Matched MPANs", "Match score", "Match note"
        )
        told = [row[-1] for row in rows if row[0] == "Unreadable"]
        return Outcome([row for row in rows if row[0] != "Unreadable"], " ".join(told))


LOADERS = (
    Points,
    GasPoints,
    GasHistory,
    Ireland,
    Contacts,
    Matrix,
    MarketData,
    DipIds,
    Portfolio,
    Claims,
    AddressList,
)
