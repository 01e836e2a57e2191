"""Keeps signature banks on disk, keyed by the rig, the plan and the code that made them."""

import hashlib
import logging
import os
import re
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from dataclasses import fields
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any, TypeVar

import h5py
import platformdirs

from rigscope.core.deadline import off_the_clock
from rigscope.core.errors import RigscopeError
from rigscope.core.files import whole_file
from rigscope.core.rig import Rig
from rigscope.core.threads import thread_limit
from rigscope.diagnostics.signatures.bank import Bank, build_bank
from rigscope.diagnostics.survey import BankPlan
from rigscope.models.model import Model

logger = logging.getLogger(__name__)

Kept = TypeVar("Kept", bound=Bank)

_PACKAGES = Path(__file__).parents[3]
_IMPORT = re.compile(r"from (rigscope[\w.]*) import (\([^)]*\)|.*)")
_IRRELEVANT_KEYS = {
    "name": True,
    "time_from_name": True,
    "time_column": True,
    "time_unit": True,
    "life": True,
    "limits": True,
    "channels": {"__all__": {"source", "source_unit", "input", "terminal"}},
}


def cache_folder() -> Path:
    """Where banks are kept: RIGSCOPE_CACHE, else the user's cache folder. It is safe to delete."""
    return Path(os.environ.get("RIGSCOPE_CACHE") or platformdirs.user_cache_dir("rigscope", appauthor=False))


def cached_bank(model: Model, plan: BankPlan) -> Bank:
    """The plan's bank, built only if the cache has no intact copy."""
    return kept_bank(Bank, bank_key(model, plan), partial(build_bank, model, plan))


def kept_bank(shape: type[Kept], key: str, build: Callable[[], Kept]) -> Kept:
    """The bank of this key, from the cache or else built and put there."""
    path, names = cache_folder() / f"bank-{key}.h5", tuple(field.name for field in fields(shape))
    with suppress(OSError, KeyError):
        return shape(**_load(path, names))
    from filelock import FileLock

    with off_the_clock(), ExitStack() as stack:
        # Processes that need the same bank wait for the first, which has all the cores meanwhile.
        with suppress(OSError, KeyError):
            path.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(path.with_suffix(".lock")))
            return shape(**_load(path, names))
        with thread_limit(None):
            bank = build()
        try:
            with whole_file(path, overwrite=True) as scratch:
                _save(bank, scratch)
        except RigscopeError as error:
            logger.warning("The signatures could not be kept. %s RIGSCOPE_CACHE sets their folder.", error)
    return bank


def bank_key(model: Model, plan: BankPlan) -> str:
    """Equal for plans that give the same bank."""
    makers = (build_bank, model.run, plan.extract, plan.simulate or model.draw)
    details = (plan.faults, plan.seconds, plan.draws, plan.cases, plan.simulate, plan.extract.__qualname__)
    return key_of(plan.rig, details, makers)


def key_of(rig: Rig, details: object, makers: Iterable[Callable[..., object]]) -> str:
    """A name for what these functions make of a rig. The source code behind them stands for their version."""
    parts = (
        rig.model_dump(exclude=_IRRELEVANT_KEYS, exclude_none=True),  # type: ignore[arg-type]
        details,
        _source_digest(tuple(maker.__module__ for maker in makers)),
    )
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


@cache
def _source_digest(modules: tuple[str, ...]) -> str:
    """A digest of these modules and of all that they import from rigscope, so that other changes keep the banks."""
    sources: dict[str, bytes] = {}
    waiting = list(modules)
    while waiting:
        if (module := waiting.pop()) not in sources:
            sources[module], imported = _source(module)
            waiting += imported
    return hashlib.sha256(repr((modules, sorted(sources.items()))).encode()).hexdigest()


@cache
def _source(module: str) -> tuple[bytes, tuple[str, ...]]:
    """A digest of one module, and the modules that it imports from rigscope."""
    file, imported = _file_of(module), []
    source = file.read_bytes() if file else b""
    for origin, names in _IMPORT.findall(source.decode()):
        imported.append(origin)
        if (package := _file_of(origin)) and package.stem == "__init__":
            imported += filter(_file_of, (f"{origin}.{name}" for name in re.findall(r"\w+", names)))
    return hashlib.sha256(source).digest(), tuple(imported)


@cache
def _file_of(module: str) -> Path | None:
    path = _PACKAGES.joinpath(*module.split("."))
    return next(filter(Path.is_file, (path.with_suffix(".py"), path / "__init__.py")), None)


@lru_cache(maxsize=32)
def _load(path: Path, names: tuple[str, ...]) -> dict[str, Any]:
    with h5py.File(path, "r") as file:
        stored = {name: file[name] for name in names}
        return {name: tuple(each.asstr()[:]) if each.dtype == object else each[:] for name, each in stored.items()}


def _save(bank: Bank, path: Path) -> None:
    with h5py.File(path, "x") as file:
        for name, values in vars(bank).items():
            file.create_dataset(name, data=values, dtype=h5py.string_dtype() if isinstance(values, tuple) else None)
