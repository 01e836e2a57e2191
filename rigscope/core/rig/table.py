"""The base of every table in a rig file."""

from typing import Any, Self

from pydantic import BaseModel, ConfigDict, model_validator

from rigscope.core.errors import suggest


class Table(BaseModel):
    """A frozen table that refuses an unknown key and offers the nearest known one.

    A key that Python keeps for itself, such as `class`, is the alias of a field with another name.
    """

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        populate_by_name=True,
        serialize_by_alias=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, given: Any) -> Any:
        keys = {field.alias or name: field for name, field in cls.model_fields.items()}
        for key, value in given.items() if isinstance(given, dict) else ():
            if (field := keys.get(key) or cls.model_fields.get(key)) is None:
                raise ValueError(f"unknown key '{key}'. {suggest(str(key), keys)}")
            if isinstance(value, bool) and "bool" not in str(field.annotation):
                raise ValueError(f"{key} cannot be true or false")
        return given

    def replace(self, **changes: Any) -> Self:
        """A validated copy with these keys changed."""
        aliases = {name: field.alias for name, field in type(self).model_fields.items() if field.alias}
        given = {name: getattr(self, name) for name in self.model_fields_set} | changes
        return self.model_validate({aliases.get(name, name): value for name, value in given.items()})
