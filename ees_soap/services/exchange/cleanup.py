"""The job that removes the files that a killed process left behind."""

from datetime import timedelta

from ees_soap.domain.base.text import counted
from ees_soap.domain.operations.jobs import Job
from ees_soap.services.core.context import AppContext
from ees_soap.services.exchange import deliveries, folders
from ees_soap.services.files import scratch
from ees_soap.services.jobs.queue import job_kind

_ABANDONED_AFTER = timedelta(days=1)


@job_kind("exchange-sweep")
def remove_abandoned_files(app: AppContext, job: Job) -> str:
    """Remove half-written files, and finished files whose delivery was never queued."""
    ready = folders.all_staged(app.settings)
    with app.database.snapshot() as db:
        left = [
            path for path in ready if not deliveries.is_enqueued(db, path.parent.name, path.name)
        ]
    left += folders.unfinished(app.settings).iterdir()
    removed = folders.remove_older(left, app.clock.machine_now() - _ABANDONED_AFTER)
    for folder in filter(None, (app.settings.folder("tmp"), app.database.backend.dumps.folder)):
        removed += scratch.remove_abandoned(folder)
    return f"{counted(removed, 'unfinished file')} removed"
