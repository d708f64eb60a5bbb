"""The base of every inbound model."""

from typing import ClassVar

from pydantic import BaseModel, ConfigDict


class Closed(BaseModel):
    """Refuses unknown fields, so that a typo never becomes a default."""

    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)
    reserved_fields: ClassVar[frozenset[str]] = frozenset()
