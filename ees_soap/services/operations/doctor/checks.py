"""The list of the doctor's checks, and the function that runs them."""

from collections.abc import Iterator

from ees_soap.domain.base.errors import Problem
from ees_soap.services.core.context import AppContext
from ees_soap.services.operations.doctor import access, clock, cluster, gas, machine, storage, work
from ees_soap.services.operations.doctor.findings import Check, Finding, Severity, failure

_DATABASE_CHECKS: dict[str, Check] = {
    "database": storage.check_database,
    "migrations": storage.check_format,
}
_SERVICE_CHECKS: dict[str, Check] = {
    "clock": clock.check_clocks,
    "audit": storage.check_partitions,
    "recovery": storage.check_recovery,
    "nodes": cluster.check_nodes,
    "feeds": work.check_feeds,
    "matrix": access.check_matrix,
    "gas": gas.check_duplicate_mprns,
    "addresses": work.check_addresses,
    "jobs": work.check_jobs,
    "maintenance": work.check_maintenance,
}
_MACHINE_CHECKS: dict[str, Check] = {
    "certificate": machine.check_certificates,
    "disk": machine.check_disk,
    "permissions": machine.check_permissions,
    "mail": machine.check_mail,
}


def run_checks(app: AppContext) -> Iterator[tuple[str, Finding]]:
    """Run every check, and yield each finding with its check's name.

    If the database cannot be used, the checks that need it are skipped.
    """
    for name, check in (_DATABASE_CHECKS | _SERVICE_CHECKS).items():
        findings = _findings(check, app)
        yield from ((name, each) for each in findings)
        if name in _DATABASE_CHECKS and any(each.verdict is Severity.FAILED for each in findings):
            break
    for name, check in _MACHINE_CHECKS.items():
        yield from ((name, each) for each in _findings(check, app))


def _findings(check: Check, app: AppContext) -> list[Finding]:
    """Run one check. If it cannot be completed, return that as a failure."""
    try:
        return list(check(app))
    except (Problem, OSError) as cause:
        return [failure(f"it could not be checked: {cause}", "Mend that, and run this again")]
