"""The doctor's check that no supplier has a permission to register while it is sanctioned."""

from ees_soap.domain.switching.dataset import SwitchingData
from ees_soap.domain.switching.kinds import PERMISSION, QUALIFICATION, SANCTION
from ees_soap.services.core.context import AppContext
from ees_soap.services.operations.doctor.findings import Findings, ok, warning
from persistence import switching

_MOST_NAMED = 20


def check_permissions(app: AppContext) -> Findings:
    """Warn of permissions that overlap a sanction, as those of an upgraded database may."""
    with app.database.scan() as db:
        records = switching.of_kinds(db, QUALIFICATION, SANCTION, PERMISSION)
        data = SwitchingData(records, next_id=switching.next_id(db))
    with data.step():  # Only in memory: nothing is stored.
        data.derive_permissions()
    mpids = sorted({change.record.named["mpid"] for step in data.steps for change in step})
    if not mpids:
        yield ok("no supplier has a permission to register during a sanction")
        return
    named = ", ".join(mpids[:_MOST_NAMED]) + ", …" * (len(mpids) > _MOST_NAMED)
    yield warning(
        f"these suppliers have a permission to register during a sanction: {named}",
        "Run `ees market apply-sanctions`, which also tells the CSS",
    )
