"""The index for address searches without a full postcode. It has one document for each postcode.

That makes a twentieth as many entries as a document for each point would. A search finds documents
by their terms. A document's own list of addresses then shows which points match, so no other point
is read: a postcode's points are scattered over the disk. A postcode that has no document at present
is listed as unindexed, and every search checks its points directly.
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
    cast,
    select,
    union_all,
)

from persistence.dialects.by_index import index_join
from persistence.dialects.constructs import (
    addresses_in,
    before_slash,
    contains_all,
    named_list,
    with_all_terms,
)
from persistence.engine.schema import Code, metadata
from persistence.points.tables import points

_bounds = bindparam("first_postcode", type_=Text), bindparam("last_postcode", type_=Text)


def has_needles(words: ColumnElement[str]) -> ColumnElement[bool]:
    """Build the condition that the text contains every substring in `:needles`."""
    return contains_all(words, named_list("needles"))


class WordIndex:
    """The word index of a table of addresses.

    `key` is that table's primary key, or its first column if `position` is the second. An
    address's key in the index is then the two joined. The table must have `postcode_key` and
    `address_words` columns.
    """

    def __init__(
        self, key: Column[str], prefix: str = "", *, position: Column[int] | None = None
    ) -> None:
        self.key = key if position is None else key + cast(position, Text)
        self.points = key.table
        self.documents = Table(
            f"{prefix}postcode_words",
            metadata,
            Column("id", Integer, primary_key=True),
            Column("postcode_key", Code, nullable=False, unique=True),
            Column("terms", Text, nullable=False),
            Column("addresses", Text, nullable=False),  # Comma-separated, each a key and words.
        )
        self.unindexed = Table(
            f"{prefix}unindexed_postcodes",
            metadata,
            Column("postcode_key", Code, primary_key=True),
            sqlite_with_rowid=False,
        )

    def anywhere(self) -> CompoundSelect[str]:
        """Select the key of each address that has the `:needles`, found through their `:terms`."""
        documents = with_all_terms(self.documents, named_list("terms"))
        return self._matching(documents, select(self.unindexed.c.postcode_key))

    def in_range(self) -> CompoundSelect[str]:
        """Select the key of each address in a range of postcodes that has the `:needles`.

        An outcode has few documents, so reading them all beats looking up the terms nationwide.
        """
        postcode, addresses = self.documents.c["postcode_key", "addresses"]
        unindexed = self.unindexed.c.postcode_key
        documents = select(addresses).where(postcode.between(*_bounds), has_needles(addresses))
        return self._matching(
            documents.scalar_subquery(), select(unindexed).where(unindexed.between(*_bounds))
        )

    def _matching(
        self, documents: ColumnElement[Any], unindexed: Select[str]
    ) -> CompoundSelect[str]:
        address = addresses_in(documents)
        return union_all(
            select(before_slash(address)).where(has_needles(address)),
            select(self.key)
            .select_from(index_join(unindexed, self.points.c.postcode_key))
            .where(has_needles(self.points.c.address_words)),
        )


ELECTRICITY = WordIndex(points.c.mpan_core)
