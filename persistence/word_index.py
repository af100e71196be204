"""The index for searches without a full postcode: one document of terms for each postcode.

That is a twentieth of the entries of one document a point. A postcode that has no document at
present is listed as unindexed, and is a candidate in every search.
"""

from sqlalchemy import Column, Integer, Table, Text, bindparam, select, union_all

from ees_soap.market.addresses import AddressQuery
from persistence.dialects.constructs import contains_all, named_list, with_all_terms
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
