"""Keeps signature banks on disk, keyed by the rig, the plan and the code that made them."""

import hashlib
import logging
import os
from contextlib import ExitStack, suppress
from functools import cache, lru_cache
from pathlib import Path

import h5py
import platformdirs
from filelock import FileLock

from rigscope.core.errors import RigscopeError
from rigscope.core.files import whole_file
from rigscope.core.threads import thread_limit
from rigscope.diagnostics.signatures.bank import Bank, build_bank
from rigscope.diagnostics.survey import BankPlan
from rigscope.models.model import Model

logger = logging.getLogger(__name__)

_LAYERS_BEHIND_SIGNATURES = ("core", "models", "processing", "diagnostics")
_IRRELEVANT_KEYS = {
    "name": True,
    "time_from_name": True,
    "life": True,
    "limits": True,
    "channels": {"__all__": {"source", "source_unit", "input", "terminal"}},
}


def cache_folder() -> Path:
    """Where banks are kept: RIGSCOPE_CACHE, else the user's cache folder. It is safe to delete."""
    return Path(os.environ.get("RIGSCOPE_CACHE") or platformdirs.user_cache_dir("rigscope", appauthor=False))


def cached_bank(model: Model, plan: BankPlan) -> Bank:
    """The plan's bank, built only if the cache has no sound copy."""
    path = cache_folder() / f"bank-{bank_key(plan)}.h5"
    with suppress(OSError, KeyError):
        return _load(path)
    with ExitStack() as stack:
        # Processes that need the same bank wait for the first, which has all the cores meanwhile.
        with suppress(OSError, KeyError):
            path.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(path.with_suffix(".lock")))
            return _load(path)
        with thread_limit(None):
            bank = build_bank(model, plan)
        try:
            with whole_file(path, overwrite=True) as scratch:
                _save(bank, scratch)
        except RigscopeError as error:
            logger.warning("The signatures could not be kept. %s RIGSCOPE_CACHE sets their folder.", error)
    return bank


def bank_key(plan: BankPlan) -> str:
    """Equal for plans that give the same bank. The source code stands for the model's version."""
    parts = (
        plan.rig.model_dump(exclude=_IRRELEVANT_KEYS, exclude_none=True),  # type: ignore[arg-type]
        (plan.faults, plan.seconds, plan.draws, plan.cases, plan.extract.__module__, plan.extract.__qualname__),
        _source_digest(),
    )
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


@cache
def _source_digest() -> str:
    package = Path(__file__).parents[2]
    sources = (source for layer in _LAYERS_BEHIND_SIGNATURES for source in sorted((package / layer).rglob("*.py")))
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()


@lru_cache(maxsize=32)
def _load(path: Path) -> Bank:
    with h5py.File(path, "r") as file:
        return Bank(
            labels=tuple(file["labels"].asstr()[:]),
            faults=tuple(file["faults"].asstr()[:]),
            healthy=file["healthy"][:],
            faulty=file["faulty"][:],
            severities=file["severities"][:],
            twins=file["twins"][:],
        )


def _save(bank: Bank, path: Path) -> None:
    with h5py.File(path, "x") as file:
        for name, values in vars(bank).items():
            file.create_dataset(name, data=values, dtype=h5py.string_dtype() if isinstance(values, tuple) else None)
