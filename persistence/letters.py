"""The tables of distributors' letter templates, and of the letters made from them."""

from datetime import datetime

from sqlalchemy import (
    Column,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    Table,
    Text,
    delete,
    insert,
    select,
    update,
)

from ees_soap.domain.enquiry.subscriptions import Organisation
from ees_soap.domain.letters import StoredLetter, Template
from persistence.access.organisations import organisations
from persistence.dialects import backend_of
from persistence.engine.database import Connection
from persistence.engine.paging import page_of
from persistence.engine.schema import Instant, metadata

letter_templates = Table(
    "letter_templates",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("organisation_id", ForeignKey(organisations.c.id), nullable=False),
    Column("name", Text, nullable=False),
    Column("body", Text, nullable=False),
    Index(None, "organisation_id"),
    sqlite_autoincrement=True,
)
letters = Table(
    "letters",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("organisation_id", ForeignKey(organisations.c.id), nullable=False),
    Column("customer_name", Text, nullable=False),
    Column("template_name", Text, nullable=False),
    Column("points", Integer, nullable=False),
    Column("created_at", Instant, nullable=False),
    Column("pdf", LargeBinary, nullable=False),
    Index(None, "organisation_id", "created_at"),
    sqlite_autoincrement=True,
)
_t, _c = letter_templates.c, letters.c


def lock_templates(db: Connection) -> None:
    """Lock all letter templates until the commit, so that checks of names and counts hold."""
    backend_of(db).lock_until_commit(db, "letter-templates")


def templates_of(db: Connection, owner: Organisation) -> list[Template]:
    """Return an organisation's templates, sorted by name."""
    query = select(*_t[Template._fields]).where(_t.organisation_id == owner.id)
    return sorted((Template(*row) for row in db.execute(query)), key=lambda each: each.name.lower())


def add_template(db: Connection, owner: Organisation, name: str, body: str) -> None:
    db.execute(insert(letter_templates).values(organisation_id=owner.id, name=name, body=body))


def save_template(db: Connection, template: Template) -> None:
    db.execute(update(letter_templates).where(_t.id == template.id).values(template._asdict()))


def remove_template(db: Connection, template: Template) -> None:
    db.execute(delete(letter_templates).where(_t.id == template.id))


def add(db: Connection, owner: Organisation, pdf: bytes, **about: object) -> None:
    """Store a letter's PDF. `about` has the values of the other columns."""
    db.execute(insert(letters).values(organisation_id=owner.id, pdf=pdf, **about))


def made_after(
    db: Connection, owner: Organisation, instant: datetime, part: slice
) -> list[StoredLetter]:
    """Return a page of an organisation's letters that were made after an instant, newest first."""
    own = (_c.organisation_id == owner.id) & (_c.created_at > instant)
    query = select(*_c[StoredLetter._fields]).where(own)
    newest_first = query.order_by(_c.created_at.desc(), _c.id.desc())
    return page_of(db, newest_first, part, lambda row: StoredLetter(**row))


def pdf_of(db: Connection, owner: Organisation, letter_id: int, after: datetime) -> bytes | None:
    """Return an organisation's letter as a PDF, or None unless it was made after `after`."""
    wanted = _c.id == letter_id, _c.organisation_id == owner.id, _c.created_at > after
    pdf: bytes | None = db.scalar(select(_c.pdf).where(*wanted))
    return pdf
