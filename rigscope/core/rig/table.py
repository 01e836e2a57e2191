"""The base of every table in a rig file."""

from typing import Any, Self

from pydantic import BaseModel, ConfigDict, model_validator

from rigscope.core.errors import suggest


class Table(BaseModel):
    """A frozen table that refuses an unknown key and offers the nearest known one."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, given: Any) -> Any:
        for key, value in given.items() if isinstance(given, dict) else ():
            if key not in cls.model_fields:
                raise ValueError(f"unknown key '{key}'. {suggest(str(key), cls.model_fields)}")
            if isinstance(value, bool) and "bool" not in str(cls.model_fields[key].annotation):
                raise ValueError(f"{key} cannot be true or false")
        return given

    def replace(self, **changes: Any) -> Self:
        """A validated copy with these keys changed."""
        return self.model_validate({key: getattr(self, key) for key in self.model_fields_set} | changes)
