"""Acting between the product's write transactions, to see how much each does or to interfere."""

from contextlib import contextmanager
from itertools import pairwise
from unittest import mock

from persistence.engine.database import Database


@contextmanager
def after_each_commit(call):
    """Call a function after each commit in this process, except those that it causes itself."""
    original, calling = Database.transaction, []

    @contextmanager
    def transaction(*arguments, **options):
        with original(*arguments, **options) as db:
            yield db
        if not calling:
            calling.append(call)
            try:
                call()
            finally:
                calling.pop()

    with mock.patch.object(Database, "transaction", transaction):
        yield


def count_of(product, rows):
    """Count `rows`, which is a table's name and perhaps a WHERE clause."""
    return product.sql(f"SELECT count(*) FROM {rows}")[0][0]


def changes_by_commit(product, rows, call):
    """Make a call, and return by how much each of its commits changed the count of `rows`."""
    counts = [count_of(product, rows)]
    with after_each_commit(lambda: counts.append(count_of(product, rows))):
        call()
    return [abs(after - before) for before, after in pairwise(counts) if after != before]


def assert_in_batches(product, rows, total, call):
    """Assert that a call changes the count of `rows` by `total`, in several transactions."""
    changes = changes_by_commit(product, rows, call)
    assert sum(changes) == total
    assert len(changes) > 1
