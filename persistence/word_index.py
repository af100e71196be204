"""The index for searches without a full postcode: one document of terms for each postcode.

That is a twentieth of the entries of one document a point. It only narrows a search to candidate
postcodes, so terms are added and never removed: a stale one costs a look, and changes no answer.
"""

from collections import defaultdict
from collections.abc import Iterable

from sqlalchemy import Column, ColumnElement, Integer, Table, Text, select

from ees_soap.market.addresses import AddressQuery, index_terms
from persistence.database import Connection
from persistence.dialects import backend_of
from persistence.dialects.backend import Write
from persistence.dialects.constructs import among, contains, entries_of, has_all_terms, text_list
from persistence.schema import Code, metadata

postcode_words = Table(
    "postcode_words",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("postcode_key", Code, nullable=False, unique=True),
    Column("terms", Text, nullable=False),
)
_key, _terms = postcode_words.c["postcode_key", "terms"]


def prepare(db: Connection, addresses: Iterable[tuple[str, str]]) -> Write:
    """Make ready to index (postcode key, address words). Loads run one at a time, so no race."""
    wanted: dict[str, set[str]] = defaultdict(set)
    for key, words in addresses:
        wanted[key] |= index_terms(words)
    stored = (
        select(_key, _terms).where(among(_key, text_list(wanted))).order_by(postcode_words.c.id)
    )
    documents = {}
    for key, document in db.execute(stored):
        held, terms = set(document.split()), wanted.pop(key)
        if not terms <= held:
            documents[key] = _document(held | terms)
    documents |= {key: _document(terms) for key, terms in wanted.items()}
    # One statement, in order of id: FTS5 writes a segment for each statement and each step back.
    new = backend_of(db).upsert(postcode_words).from_select([_key, _terms], entries_of(documents))
    statement = new.on_conflict_do_update(index_elements=[_key], set_={_terms: new.excluded.terms})

    def write(db: Connection) -> None:
        if documents:
            db.execute(statement)

    return write


def _document(terms: set[str]) -> str:
    return f" {' '.join(sorted(terms))} "


def candidates(query: AddressQuery) -> list[ColumnElement[bool]]:
    """Conditions on `postcode_words` that hold for every postcode with a match."""
    if query.postcode is None:
        return [has_all_terms(text_list(query.terms))]
    # An outcode has few documents: reading them beats a nationwide look-up of its words.
    in_range = _key.between(*query.postcode.bounds)
    return [in_range, *(contains(_terms, f" {term} ") for term in query.terms)]
