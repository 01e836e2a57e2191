"""Which column of a file each of a rig's channels is."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

from rigscope.acquisition.readers.contents import Column, Contents, folded, listing
from rigscope.core.errors import InputError, suggest
from rigscope.core.rig import ChannelSpec, Rig


def pick(rig: Rig, contents: Contents, warnings: list[str]) -> list[tuple[ChannelSpec, Column]]:
    """The column for each of the rig's channels. A source also reaches a column that was not taken for a signal."""
    columns = contents.columns
    by_name = {column.name: column for column in columns}
    if contents.provenance and contents.provenance.rig_applied and any(spec.name in by_name for spec in rig.channels):
        wanted = [spec.name for spec in rig.channels]
        if absent := [name for name in wanted if name not in by_name]:
            warnings.append(f"The file lacks these channels of the rig: {listing(absent)}.")
        if extra := [name for name in by_name if name not in wanted]:
            warnings.append(f"These channels are left out, because the rig does not name them: {listing(extra)}.")
        return [(spec, by_name[spec.name]) for spec in rig.channels if spec.name in by_name]
    fates = {aside.column: aside.fate for aside in contents.aside if aside.column}
    picked = [(spec, _find(spec, columns, list(fates))) for spec in rig.channels]
    warnings += [
        f"The rig's channel '{spec.name}' is read from '{column.name}', which looks like {fates[column]}. Check its "
        "source: columns count from 1, a time column included."
        for spec, column in picked
        if column in fates
    ]
    counted = [
        f"{spec.source} is '{column.name}'"
        for spec, column in picked
        if isinstance(spec.source, int) and not column.name.endswith((f"_{spec.source}", f".{spec.source}"))
    ]
    if contents.provenance and counted:
        warnings.append(
            f"Converting a file can renumber its columns, and here source {listing(counted, quote='')}. "
            "If that is wrong, give the sources by name."
        )
    return picked


def _find(spec: ChannelSpec, signals: Sequence[Column], others: Sequence[Column]) -> Column:
    if isinstance(spec.source, int):
        return _by_number(spec, spec.source, signals, others)
    source = str(spec.source or spec.name)
    unnamed = (column for column in signals if source == f"column_{column.number}")
    if found := _by_name(spec, source, signals) or _by_name(spec, source, others) or next(unnamed, None):
        return found
    offer = [column.name for column in signals]
    hint = suggest(source, offer)
    raise InputError(
        f"Nothing matches '{source}', the source of the rig's channel '{spec.name}'. The file holds {listing(offer)}. "
        f"{hint if hint.endswith('?') else 'Set source in the rig file to one of them.'}"
    )


def _by_number(spec: ChannelSpec, number: int, columns: Sequence[Column], others: Sequence[Column]) -> Column:
    numbered = {column.number or place: column for place, column in enumerate(columns, 1)}
    # A column without a heading keeps its number in its name, whatever format it has been converted to since.
    found = next((column for column in columns if column.name == f"column_{number}"), numbered.get(number))
    if columns[0].number:
        found = found or next((column for column in others if column.number == number), None)
    if found is None:
        offer = listing([f"{place} ({column.name})" for place, column in numbered.items()], quote="")
        raise InputError(
            f"The rig's channel '{spec.name}' has source = {number}, but column {number} holds no signal. "
            f"Columns count from 1, a time column included. Choose from: {offer}."
        )
    return found


def _by_name(spec: ChannelSpec, source: str, columns: Sequence[Column]) -> Column | None:
    pattern, names = folded(source), [column.known_as for column in columns]
    for hits in (
        [column.name == source for column in columns],
        [pattern in known for known in names],
        [any(fnmatchcase(name, pattern) for name in known) for known in names],
    ):
        found = [column for column, hit in zip(columns, hits, strict=True) if hit]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                f"The source '{source}' of the rig's channel '{spec.name}' is ambiguous: it matches "
                f"{listing([column.name for column in found])}. Set source to one of them."
            )
    return None
