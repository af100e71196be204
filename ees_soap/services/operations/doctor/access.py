"""The doctor's check that a loaded Data Access Matrix has a say on every row."""

from ees_soap.domain.base.text import counted, first_few
from ees_soap.services.access import matrix
from ees_soap.services.core.context import AppContext
from ees_soap.services.operations.doctor.findings import Findings, ok, warning

_MOST_NAMED = 5


def check_matrix(app: AppContext) -> Findings:
    """Warn of the rows that a role is denied only because they are newer than its column."""
    remedy = "Run `ees matrix show`, decide those rows and load the file, or run `ees matrix reset`"
    by_role = matrix.undecided(app)
    for role, rows in by_role.items():
        named = first_few(rows, _MOST_NAMED)
        added = f"{counted(len(rows), 'row')} added since its column was loaded"
        yield warning(f"the role {role} is denied {added}: {named}", remedy)
    if not by_role:
        yield ok("no role is denied a row that was added since the matrix was loaded")
