"""All that a database holds, to compare with another."""

from persistence import tables

_OF_A_RUN = {"updated_at", "received_at", "settled_at", "created_at", "due_at", "at"}


def contents(product, *, without=(), with_times=True):
    """By table. It reads with the code's own types, so both databases give the same values."""

    def rows(db, table):
        columns = [c for c in table.c if with_times or c.name not in _OF_A_RUN]
        if table.name == "postcode_words":
            columns.remove(table.c.id)
        found = db.execute(table.select().with_only_columns(*columns))
        return sorted(repr([_plain(value) for value in row]) for row in found)

    with product.register.database.scan() as db:
        found = {
            table.name: rows(db, table) for table in tables.every() if table.name not in without
        }
    product.register.close()
    return found


def _plain(value):
    if isinstance(value, dict):
        return sorted((key, _plain(each)) for key, each in value.items())
    return list(map(_plain, value)) if isinstance(value, list) else value
