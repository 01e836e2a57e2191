"""Reading rig files, with errors in the file's own terms."""

import codecs
import re
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from rigscope.core.errors import InputError
from rigscope.core.rig.schema import Rig

MAX_RIG_BYTES = 1 << 20
# Pydantic puts the member of a union that it tried among the keys that lead to a problem.
_MEMBERS = {"str", "rolling", "journal", "magnetic"}


def read_rig(path: Path) -> Rig:
    """The rig in a TOML file, saved as UTF-8 or, with a byte-order mark, as UTF-16."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_RIG_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read the rig file {path}: {error.strerror}. Check the path.") from error
    if len(content) > MAX_RIG_BYTES:
        raise InputError(f"{path} is over 1 MB, so it is no rig file. Give the rig's TOML file.")
    encoding = "utf-16" if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    text = content.decode(encoding, errors="replace")
    # An editor's code page does no harm in a comment, but in a name it would garble the name unnoticed.
    if "\ufffd" in text and "\ufffd" in repr(_tables(text, str(path))):
        uncommented = re.sub(r"(?m)^[ \t]*#.*", "", text)
        line = uncommented.partition("\ufffd")[0].count("\n") + 1
        raise InputError(f"{path}, line {line}: the text is not UTF-8. Save the rig file as UTF-8.")
    return parse_rig(text, origin=str(path))


def parse_rig(text: str, *, origin: str = "rig") -> Rig:
    """The rig in TOML text. `origin` names it in errors."""
    return validate_rig(_tables(text, origin), origin=origin)


def _tables(text: str, origin: str) -> dict[str, Any]:
    try:
        # Text copied from a web page has no-break spaces, which TOML does not take for spaces.
        tables = tomllib.loads("\n".join(text.replace("\xa0", " ").splitlines()))
        repr(tables)  # Python reads an integer of any length in hexadecimal, but will not print it
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{origin} is not valid TOML: {error}. `rigscope init rotor` prints an example.") from error
    except ValueError as error:
        raise InputError(f"{origin} holds a whole number with thousands of digits. Correct it.") from error
    return tables


def validate_rig(tables: Mapping[str, Any], *, origin: str = "rig") -> Rig:
    """The rig in already parsed tables. `origin` names it in errors."""
    try:
        return Rig.model_validate(dict(tables))
    except ValidationError as error:
        raise InputError(f"{origin}: {_explain(_telling(error.errors()))}") from None


def _telling(problems: Sequence[Mapping[str, Any]]) -> Mapping[str, Any]:
    """The first problem. Of a key that takes a text or a number, that which is not the other form's."""
    own = [problem for problem in problems if problem["loc"][:-1] == problems[0]["loc"][:-1]]
    return own[1] if own[1:] and own[0]["loc"][-1:] == ("str",) else own[0]


def _explain(problem: Mapping[str, Any]) -> str:
    steps = [step for step in problem["loc"] if isinstance(step, int) or (step.isidentifier() and step not in _MEMBERS)]
    where = "".join(f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in steps).lstrip(".")
    if problem["type"] == "missing":
        return f"the key '{where}' is missing. Add it; `rigscope init rotor` prints an example."
    if problem["type"].startswith("union_tag"):
        return f"{where} needs a type of rolling, journal or magnetic."
    if problem["type"] == "too_long":
        count, most = len(problem["input"]), problem["ctx"]["max_length"]
        return f"{where} has {count:,} entries, and the limit is {most:,}. Keep those of one machine that you need."
    if problem["type"] == "value_error":
        message = str(problem["ctx"]["error"])
        return f"{f'in {where}, ' if where else ''}{message}{'' if message.endswith(('.', '?')) else '.'}"
    return f"{where} is {problem['input']!r:.80}, but {problem['msg'].replace('Input', 'it', 1)}."
