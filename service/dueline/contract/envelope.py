"""The CloudEvents 1.0 envelope around every event."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from dueline.contract import fields
from dueline.contract.free_form import check_free_form


def event_type(name: str) -> str:
    return f"dueline.{name}.v1"


def _harmless(value: object) -> object:
    check_free_form(value)
    return value


class Envelope(BaseModel):
    """Other attributes are allowed. `traceparent` and `tracestate` are passed on."""

    model_config = ConfigDict(extra="allow", use_attribute_docstrings=True)
    __pydantic_extra__: dict[str, Annotated[Any, AfterValidator(_harmless)]]

    specversion: Literal["1.0"]
    id: fields.Id
    """The same source and id twice is one event."""
    source: fields.Source
    type: Annotated[str, Field(strict=True, max_length=256)]
    data: Annotated[dict[Any, Any], Field(strict=True)]
