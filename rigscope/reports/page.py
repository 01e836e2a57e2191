"""Fills the HTML templates, and writes a page without ever replacing a recording."""

import os
from collections.abc import Iterable
from datetime import datetime
from functools import cache
from pathlib import Path
from urllib.parse import quote

from jinja2 import Environment, PackageLoader, StrictUndefined

from rigscope.core.errors import InputError
from rigscope.core.files import check_output, whole_file
from rigscope.core.version import __version__
from rigscope.diagnostics.zones import ZONE_MEANINGS
from rigscope.reports import quantities
from rigscope.reports.verdict import either, finding_name, severity_word


def check_page_name(path: Path, inputs: Iterable[Path | None] = ()) -> None:
    """Refuse to write a page anywhere but to a new .html file, or over an older page."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path} is not a report's name. End it in .html.")
    check_output(path, overwrite=True)
    if not path.exists():
        return
    with path.open("rb") as file:
        binary = b"\0" in file.read(1024)
    if binary or any(source and source.exists() and source.samefile(path) for source in inputs):
        raise InputError(f"{path} is an input or a recording, which a report never replaces. Choose another name.")


def write_page(path: Path, template: str, **context: object) -> None:
    """Write a template as one self-contained file, whole or not at all."""
    html = _environment().get_template(template).render(context, made=datetime.now().astimezone())
    with whole_file(path, overwrite=True) as scratch:
        scratch.write_text(html, encoding="utf-8", errors="replace")


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("rigscope.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(version=__version__, zone_meanings=ZONE_MEANINGS)
    environment.filters.update(
        beside=quantities.beside,
        number=quantities.number,
        quantity=quantities.quantity,
        quantities=quantities.quantities,
        link=lambda path: quote(os.fsencode(path)),
        moment=quantities.moment,
        either=either,
        finding_name=finding_name,
        severity_word=severity_word,
    )
    return environment
