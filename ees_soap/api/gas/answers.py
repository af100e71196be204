"""The models of request bodies, each made from the questions that an action asks.

A model reads the JSON and decodes its file. The use case then checks each answer, as it does for
the portal's forms, so the other fields' types only describe what it accepts.
"""

from base64 import b64decode
from collections.abc import Sequence
from datetime import date
from functools import cache
from typing import Annotated, Any, Literal

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    SkipValidation,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    create_model,
)
from pydantic.json_schema import SkipJsonSchema

from ees_soap.api.json_api.requests import read_json_object, unique_members
from ees_soap.domain.base.errors import BadField
from ees_soap.domain.desk.questions import LARGEST_FILE, Attachment, Question, Shape
from ees_soap.services.desk import attachments

LARGEST_BODY = 7 << 20  # The largest file fits, in base64.
_TYPES: dict[Shape, Any] = {Shape.DATE: date, Shape.NUMBER: str | float, Shape.TICK: bool}


class EncodedFile(BaseModel):
    """A file, with its content in base64."""

    name: str
    content: str = Field(
        description=f"Up to {LARGEST_FILE >> 20} MiB",
        json_schema_extra={"contentEncoding": "base64"},
    )


def _decode_file(sent: object, validate: ValidatorFunctionWrapHandler) -> Attachment | None:
    if sent is None:
        return None
    try:
        file = validate(unique_members(sent) if isinstance(sent, tuple) else sent)
    except ValidationError:
        cause = "a file is an object with a name, and its content in base64"
        raise BadField("file", cause) from None
    try:
        return attachments.with_safe_name(
            file.name, b64decode("".join(file.content.split()), validate=True)
        )
    except ValueError:
        raise BadField("file", "its content should be in base64") from None


_File = Annotated[EncodedFile, WrapValidator(_decode_file)]


class _Body(BaseModel):
    model_config = ConfigDict(extra="forbid")

    file: SkipJsonSchema[_File | None] = None


def read_answers(questions: Sequence[Question[Any]]) -> dict[str, object]:
    """Return the answers in the current request's body, by name, in the order they were sent.

    A member that is not asked for is passed on, for the use case to refuse.
    """
    sent, model = read_json_object(LARGEST_BODY), body_model(questions)
    asked = {name: value for name, value in sent.items() if name in model.model_fields}
    return sent | {name: value for name, value in model.model_validate(asked) if name in asked}


def body_model(questions: Sequence[Question[Any]]) -> type[BaseModel]:
    """Return the model of a body that answers some questions."""
    return _body_model(tuple(questions))


@cache
def _body_model(questions: tuple[Question[Any], ...]) -> type[BaseModel]:
    required = [each.name for each in questions if each.must_be_given]

    class Body(_Body):
        model_config = ConfigDict(json_schema_extra={"required": [*required]})

    fields: dict[str, Any] = {each.name: (_type_of(each), _field(each)) for each in questions}
    return create_model("Body", __base__=Body, **fields)


def _type_of(question: Question[Any]) -> Any:
    if question.shape is Shape.FILE:
        return _File
    if question.shape is Shape.CHOICE:
        return Annotated[Literal[tuple(question.choices)], SkipValidation]
    text = Annotated[str, Field(max_length=question.longest)]
    return Annotated[_TYPES.get(question.shape, text), SkipValidation]


def _field(question: Question[Any]) -> Any:
    meanings = (f"- `{name}`: {meaning}" for name, meaning in question.choices.items())
    return Field(
        None, title=question.label, description=question.hint or "\n".join(meanings) or None
    )
