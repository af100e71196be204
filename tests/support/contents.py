"""All that a database holds, to compare with another."""

from persistence import tables


def contents(product, *, without=()):
    """By table. It reads with the code's own types, so both databases give the same values.

    `without` names tables, or columns as `table.column`.
    """

    def rows(db, table):
        columns = [c for c in table.c if str(c) not in (*without, "postcode_words.id")]
        found = db.execute(table.select().with_only_columns(*columns))
        if table.name == "postcode_words":  # Its terms are a set, in no order.
            found = ((key, sorted(terms.split()), addresses) for key, terms, addresses in found)
        return sorted(repr(list(map(_plain, row))) for row in found)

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
