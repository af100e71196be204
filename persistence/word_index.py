"""The index for searches without a full postcode: one document for each postcode.

That is a twentieth of the entries of one document a point. Its terms lead a search to it, and its
list of addresses says which points match, so no other point is read: they are strewn over the disk.
A postcode that has no document at present is listed as unindexed, and every search tries it.
"""

from typing import Any

from sqlalchemy import (
    Column,
    ColumnElement,
    CompoundSelect,
    Integer,
    Select,
    Table,
    Text,
    bindparam,
    func,
    select,
    union_all,
)

from ees_soap.market.mpans import MPAN_DIGITS
from persistence.dialects.by_index import in_turn
from persistence.dialects.constructs import (
    addresses_in,
    contains_all,
    named_list,
    with_all_terms,
)
from persistence.metering_points import points
from persistence.schema import Code, metadata

postcode_words = Table(
    "postcode_words",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("postcode_key", Code, nullable=False, unique=True),
    Column("terms", Text, nullable=False),
    Column("addresses", Text, nullable=False),  # Each is an MPAN and its words. Commas part them.
)
unindexed_postcodes = Table(
    "unindexed_postcodes",
    metadata,
    Column("postcode_key", Code, primary_key=True),
    sqlite_with_rowid=False,
)
_key, _addresses = postcode_words.c["postcode_key", "addresses"]
_unindexed = unindexed_postcodes.c.postcode_key
_bounds = bindparam("first_postcode", type_=Text), bindparam("last_postcode", type_=Text)


def has_needles(words: ColumnElement[str]) -> ColumnElement[bool]:
    return contains_all(words, named_list("needles"))


def _matching(documents: ColumnElement[Any], unindexed: Select[str]) -> CompoundSelect[str]:
    address = addresses_in(documents)
    return union_all(
        select(func.substr(address, 1, MPAN_DIGITS)).where(has_needles(address)),
        select(points.c.mpan_core)
        .select_from(in_turn(unindexed, points.c.postcode_key))
        .where(has_needles(points.c.address_words)),
    )


ANYWHERE = _matching(with_all_terms(named_list("terms")), select(_unindexed))
"""The MPAN of each address that has the `:needles`, and so the `:terms`."""
# An outcode has few documents: reading them beats a nationwide look-up of its words.
IN_RANGE = _matching(
    select(_addresses).where(_key.between(*_bounds), has_needles(_addresses)).scalar_subquery(),
    select(_unindexed).where(_unindexed.between(*_bounds)),
)
