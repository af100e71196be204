"""The portfolio download for scripts, at the two URLs that consumers' programs already use."""

from flask import Blueprint, request

from ees_soap.domain.accounts.privileges import Privilege
from ees_soap.domain.accounts.sessions import Stage
from ees_soap.domain.base.errors import Problem
from ees_soap.domain.files.sheets import Format
from ees_soap.portal.framework.context import app, user
from ees_soap.portal.framework.guard import holders_of, needs
from ees_soap.portal.framework.responses import Page, stream
from ees_soap.portal.framework.turns import counts_as
from ees_soap.services.reports import catalogue, downloads
from ees_soap.services.reports.context import ReportOptions
from ees_soap.web.turns import Work

pages = Blueprint("scripts", __name__)


@pages.get("/NonDomesticCustomer/ExportPortfolioMPANs")
@pages.get("/PortfolioAccess/ExportPortfolioMPANs")
@needs(holders_of(Privilege.DOWNLOAD)._replace(stages=(Stage.OPEN, Stage.SCRIPT)))
@counts_as(Work.DOWNLOAD)
def export() -> Page:
    if request.args.get("fileType", "csv").lower() != "csv":
        raise Problem("the only fileType is csv")
    return stream(downloads.begin(app(), user(), catalogue.PORTFOLIO, ReportOptions(), Format.CSV))
