"""A consumer's whole portfolio as CSV. Each download is audited, with its MPANs."""

import csv
import io

from ees_soap.market import portfolio_format
from ees_soap.market.audit import PortalView, ViewKind
from ees_soap.market.item_lists import Items
from ees_soap.services.accounts import throttling
from ees_soap.services.accounts.viewers import Viewer
from ees_soap.services.core.register import Register
from ees_soap.services.enquiry.details import ShownPoint, show_point
from ees_soap.services.lookup import allowance
from persistence import point_details, portal_audit, portfolios

RATE = throttling.Throttle("download", 20, minutes=60)

_AT_ONCE, _SECONDS = 1000, 120


def as_csv(register: Register, viewer: Viewer) -> bytes:
    user, today = viewer.user, register.clock.today()
    throttling.count(register, "you have downloaded too often", RATE.of(user.id))
    writer = csv.writer(text := io.StringIO())
    writer.writerow(portfolio_format.COLUMNS)
    with register.database.snapshot(seconds=_SECONDS) as db:
        allowance.require_some_left(db, user, today)
        mpans = portfolios.of(db, viewer.organisation)
        for start in range(0, len(mpans), _AT_ONCE):
            named = point_details.named(db, some := mpans[start : start + _AT_ONCE], today)
            for mpan in some:
                bare = ShownPoint(Items(("mpan_core",), (mpan,)), [])
                details = named[mpan].details
                shown = show_point(viewer.access, details) if details else bare
                writer.writerows(portfolio_format.rows_of(*shown))
    view = PortalView(at=register.clock.now(), user_id=user.id, kind=ViewKind.DOWNLOAD, mpans=mpans)
    with register.database.transaction() as db:
        portal_audit.add(db, view)
    return text.getvalue().encode()
