"""What the report needs to know of one of its optional parts."""

from collections.abc import Mapping
from typing import NamedTuple


class Section(NamedTuple):
    """A template under `templates/`, which finds its values in `part`."""

    template: str
    values: Mapping[str, object]
