"""The index for searches without a full postcode: one document of terms for each postcode.

That is a twentieth of the entries of one document a point. A postcode's points may be strewn
through a file, so a load does not rewrite the document for each. It withdraws the document, which
makes the postcode a candidate in every search, and writes a new one when it has stored them all.
"""

from collections.abc import Iterator, Sequence, Set

from sqlalchemy import (
    Column,
    Integer,
    Table,
    Text,
    bindparam,
    case,
    delete,
    func,
    insert,
    select,
    union_all,
)

from ees_soap.market.addresses import AddressQuery, index_terms
from persistence.batches import Batches
from persistence.database import Connection, Database
from persistence.dialects.backend import Write
from persistence.dialects.constructs import (
    among,
    contains_all,
    each_of,
    entries_of,
    first,
    named_list,
    run_together,
    with_all_terms,
)
from persistence.metering_points import points
from persistence.prepared import Prepared
from persistence.schema import Code, metadata

postcode_words = Table(
    "postcode_words",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("postcode_key", Code, nullable=False, unique=True),
    Column("terms", Text, nullable=False),
)
unindexed_postcodes = Table(
    "unindexed_postcodes",
    metadata,
    Column("postcode_key", Code, primary_key=True),
    sqlite_with_rowid=False,
)
_key, _terms = postcode_words.c["postcode_key", "terms"]
_unindexed = unindexed_postcodes.c.postcode_key

_bounds = bindparam("first_postcode", type_=Text), bindparam("last_postcode", type_=Text)
_looked_up = with_all_terms(named_list("terms")).table_valued("postcode_key")
ANYWHERE = union_all(select(_looked_up), select(_unindexed))
"""Every postcode with a match, among others, each once. See `as_parameters`."""
# An outcode has few documents: reading them beats a nationwide look-up of its words.
IN_RANGE = union_all(
    select(_key).where(_key.between(*_bounds), contains_all(_terms, named_list("spaced_terms"))),
    select(_unindexed).where(_unindexed.between(*_bounds)),
)


def as_parameters(query: AddressQuery) -> dict[str, object]:
    return {"terms": (terms := query.terms), "spaced_terms": [f" {term} " for term in terms]}


_keys = named_list("keys")
_WITHDRAW = Prepared(delete(postcode_words).where(among(_key, _keys)))
_SETTLE = Prepared(delete(unindexed_postcodes).where(among(_unindexed, _keys)))
_given = each_of(_keys)
_MARK = Prepared(
    insert(unindexed_postcodes)
    .from_select(
        [_unindexed], select(_given).where(first(_unindexed, _unindexed == _given).is_(None))
    )
    .returning(_unindexed)
)


def withdraw(db: Connection, postcode_keys: Set[str]) -> None:
    """In the transaction that changes these postcodes' addresses."""
    if postcode_keys and (fresh := _MARK.rows(db, keys=postcode_keys)):
        _WITHDRAW.rows(db, keys=[key for (key,) in fresh])


# A postcode with more text than this stays unindexed: its document would match nearly any search.
_MOST_CHARACTERS, _MOST_POINTS = 500_000, 20_000
_POSTCODES_A_READ = 100

_words = (
    select(points.c.address_words)
    .where(points.c.postcode_key == _unindexed)
    .correlate(unindexed_postcodes)
    .limit(_MOST_POINTS + 1)
    .subquery()
    .c.address_words
)
_is_small = (func.count() <= _MOST_POINTS) & (func.sum(func.length(_words)) <= _MOST_CHARACTERS)
_text = case((_is_small, run_together(_words)), (func.count() == 0, ""))
_NEXT_UNINDEXED = Prepared(
    select(_unindexed, select(_text).scalar_subquery())
    .where(_unindexed > bindparam("after"))
    .order_by(_unindexed)
    .limit(_POSTCODES_A_READ)
)


def catch_up(database: Database) -> None:
    """Index what has been withdrawn, by this load or a killed one. Only a sole loader may."""
    with Batches(database) as batches:
        for batch in batches.of(_documents(database), size_of=lambda each: len(each[1])):
            batches.write(_indexing(batch), len(batch))


def _documents(database: Database) -> Iterator[tuple[str, str]]:
    def after(key: str) -> list[tuple[str, str | None]]:
        return database.single_read(lambda db: _NEXT_UNINDEXED.rows(db, after=key))

    last = ""
    while rows := after(last):
        last, _ = rows[-1]
        for key, words in rows:
            if words is not None:
                yield key, f" {' '.join(index_terms(words))} "


def _indexing(documents: Sequence[tuple[str, str]]) -> Write:
    # One statement: FTS5 writes a segment for each.
    add = insert(postcode_words).from_select([_key, _terms], entries_of(dict(documents)))

    def write(db: Connection) -> None:
        db.execute(add)
        _SETTLE.rows(db, keys=[key for key, _ in documents])

    return write
