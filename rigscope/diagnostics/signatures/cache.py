"""Keeps signatures on disk, keyed by what was simulated and by the code that did it."""

import hashlib
import logging
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import fields
from functools import cache, lru_cache
from importlib.util import resolve_name
from pathlib import Path
from typing import Any, TypeVar
from uuid import uuid4

import h5py
import platformdirs

from rigscope.core.deadline import off_the_clock
from rigscope.core.errors import RigscopeError
from rigscope.core.files import whole_file
from rigscope.core.threads import thread_limit

logger = logging.getLogger(__name__)

Table = TypeVar("Table")

_IMPORT = re.compile(r"^\s*(?:from ([\w.]+) import (\([^)]*\)|.*)|import ([\w.]+))", re.MULTILINE)


def cache_folder() -> Path:
    """Where signatures are kept: RIGSCOPE_CACHE, else the user's cache folder. It is safe to delete."""
    return Path(os.environ.get("RIGSCOPE_CACHE") or platformdirs.user_cache_dir("rigscope", appauthor=False))


def cached(shape: type[Table], key: str, build: Callable[[], Table]) -> Table:
    """The dataclass of arrays under this key, from the cache or else built and put there."""
    path, names = cache_folder() / f"library-{key}.h5", tuple(field.name for field in fields(shape))  # type: ignore[arg-type]
    with suppress(OSError, KeyError):
        return shape(**_load(path, names))
    from filelock import FileLock

    with off_the_clock(), ExitStack() as stack:
        # Processes that need the same signatures wait for the first, which has all the cores meanwhile.
        with suppress(OSError, KeyError):
            path.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(path.with_suffix(".lock")))
            return shape(**_load(path, names))
        with thread_limit(None):
            table = build()
        try:
            with whole_file(path, overwrite=True) as scratch:
                _save(table, scratch)
        except RigscopeError as error:
            logger.warning("The signatures could not be kept. %s RIGSCOPE_CACHE sets their folder.", error)
    return table


def key_of(inputs: object, *makers: Callable[..., object]) -> str:
    """A name for what these classes and functions make of some inputs. Their source code stands for their version."""
    return hashlib.sha256(repr((inputs, list(map(_code_digest, makers)))).encode()).hexdigest()[:24]


@cache
def _code_digest(maker: Callable[..., object]) -> str:
    """A digest of the maker's module, and of all that this imports from its own project and from rigscope.

    Code that has no file, as in a notebook, gets a new digest each time that it is defined.
    """
    file = getattr(sys.modules.get(maker.__module__), "__file__", None)
    if not file or not Path(file).is_file():
        return uuid4().hex
    own, package = Path(file), maker.__module__.partition(".")[0]
    root = own.parents[maker.__module__.count(".") + (own.stem == "__init__")]

    def file_of(module: str) -> Path | None:
        top = module.partition(".")[0]
        if top not in ("rigscope", package) and root.name.endswith("-packages"):
            return None  # an installed library
        path = (Path(__file__).parents[3] if top == "rigscope" else root).joinpath(*module.split("."))
        return next(filter(Path.is_file, (path.with_suffix(".py"), path / "__init__.py")), None)

    sources: dict[Path, str] = {}
    waiting = [(maker.__module__, own)]
    while waiting:
        module, path = waiting.pop()
        if path not in sources:
            sources[path] = path.read_text("utf-8", errors="replace")
            imported = _imports(
                sources[path], module if path.stem == "__init__" else module.rpartition(".")[0], file_of
            )
            waiting += [(name, found) for name in imported if (found := file_of(name))]
    return hashlib.sha256("".join(sorted(sources.values())).encode()).hexdigest()


def _imports(source: str, package: str, file_of: Callable[[str], Path | None]) -> Iterator[str]:
    """The modules that a source imports. A name that is taken from a package may be a module too."""
    for origin, names, whole in _IMPORT.findall(source):
        with suppress(ImportError):
            yield (module := whole or resolve_name(origin, package))
            if (path := file_of(module)) and path.stem == "__init__":
                yield from (f"{module}.{name}" for name in re.findall(r"\w+", names))


@lru_cache(maxsize=32)
def _load(path: Path, names: tuple[str, ...]) -> dict[str, Any]:
    with h5py.File(path, "r") as file:
        stored = {name: file[name] for name in names}
        return {name: tuple(each.asstr()[:]) if each.dtype == object else each[:] for name, each in stored.items()}


def _save(table: object, path: Path) -> None:
    with h5py.File(path, "x") as file:
        for name, values in vars(table).items():
            file.create_dataset(name, data=values, dtype=h5py.string_dtype() if isinstance(values, tuple) else None)
