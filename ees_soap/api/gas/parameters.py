"""The models of the gas API's path parameters, queries and headers."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, create_model
from pydantic.json_schema import SkipJsonSchema

from ees_soap.api.json_api.requests import written_as
from ees_soap.domain.base.text import LONGEST_TEXT
from ees_soap.domain.desk.contacts import Level
from ees_soap.domain.enquiry.methods import Parameter
from ees_soap.domain.gas.searches import TERMS
from ees_soap.services.desk import contacts
from ees_soap.services.desk.actions import OWN_MPID
from ees_soap.services.gas.desk import DESK

PAGE_SIZE = 100

_IDEMPOTENCY_KEY = "[!-~]{1,100}"

_Text = Annotated[str, Field(json_schema_extra={"maxLength": LONGEST_TEXT})]
"""Text whose length the use case checks, so that the API and the portal refuse it alike."""


def term_fields(terms: Iterable[Parameter]) -> dict[str, Any]:
    """Return an optional field of a query's model for each term of a search."""
    return {term.name: (_Text, Field(None, description=term.summary)) for term in terms}


_PERMISSION = "You have the consumer's permission to see the suppliers. This is audited"
_SEARCH_FIELDS: dict[str, Any] = {
    **term_fields(TERMS.values()),
    "consumer_permission": (
        Annotated[bool, written_as("(?ai)true|false", "true or false")],
        Field(False, description=_PERMISSION),
    ),
}

SearchQuery = create_model("SearchQuery", **_SEARCH_FIELDS)
"""The query of a search for supply points."""


class CasesQuery(BaseModel):
    """The query of a list of cases."""

    state: Annotated[Literal["open", "closed"], written_as("open|closed", "open or closed")] = (
        "open"
    )
    mprn: _Text | SkipJsonSchema[None] = None
    page: Annotated[
        int,
        Field(ge=1, le=999_999, description=f"Each has {PAGE_SIZE} cases"),
        written_as(r"(?!0+$)[0-9]{1,6}", "a number from 1 to 999999", int),
    ] = 1

    @property
    def rows(self) -> slice:
        """The positions of the page's cases in the whole list."""
        return slice((self.page - 1) * PAGE_SIZE, self.page * PAGE_SIZE)


class ActionQuery(BaseModel):
    """The query of a request that opens a case or acts in one."""

    mpid: str | SkipJsonSchema[None] = Field(
        None,
        alias=OWN_MPID,
        description="Your MPID, if you have several",
        json_schema_extra={"maxLength": 4},
    )


class ActionHeaders(BaseModel):
    """The headers of a request that opens a case or acts in one."""

    version: Annotated[int | SkipJsonSchema[None], written_as("[0-9]{1,9}", "like 3", int)] = Field(
        None, alias="Case-Version", description="Its version, as you last read it"
    )
    key: Annotated[
        str | SkipJsonSchema[None],
        written_as(_IDEMPOTENCY_KEY, "like a UUID, of up to 100 characters"),
    ] = Field(
        None,
        alias="Idempotency-Key",
        description="A request sent again has no second effect",
        json_schema_extra={"pattern": f"^{_IDEMPOTENCY_KEY}$"},
    )


class OpeningHeaders(ActionHeaders):
    """The headers of a request that opens a case, which has no version yet."""

    version: SkipJsonSchema[int | None] = None


class CasePath(BaseModel):
    id: int


class FilePath(CasePath):
    entry: int


class DocumentPath(CasePath):
    name: _Text


class ContactPath(BaseModel):
    procedure: str = Field(json_schema_extra={"enum": list(contacts.scopes(DESK))})
    level: Level
