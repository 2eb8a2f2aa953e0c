"""Saved tables of earlier runs as the reference of a comparison."""

from pathlib import Path

from x13kit.disk.locating import find_ignoring_case, parts_of
from x13kit.errors import InputError
from x13kit.harness.bare import EntryReference, Reference, Tables, read_rows
from x13kit.native.entries import Invocation


def read_archive(
    call: Invocation, archive: Path, within: Path, extensions: frozenset[str]
) -> Reference:
    """Read each entry's saved tables from an archive of earlier runs, by its output name.

    ``within`` is the case's folder in the archive.
    """
    references: list[EntryReference] = []
    for entry in call.entries:
        *folders, name = parts_of(entry.output)
        places: list[list[str]] = [[*within.parts, *folders], [*within.parts], []]
        candidates = (find_ignoring_case(archive, parts) for parts in places)
        saved = (_read_saved_tables(place, name, extensions) for place in candidates if place)
        if tables := next(filter(None, saved), None):
            references.append(EntryReference(tables))
        else:
            references.append(EntryReference({}, f"The archive has no saved table of {name}."))
    return Reference(references)


def _read_saved_tables(folder: Path, name: str, extensions: frozenset[str]) -> Tables:
    """Read the tables ``name.EXTENSION`` in ``folder``, keyed by extension.

    Letter case is ignored, as for data files, unless a table is there under the exact name.
    """
    alike: dict[str, list[Path]] = {}
    for path in sorted(folder.iterdir()) if folder.is_dir() else ():
        table = path.suffix[1:].lower()
        if path.stem.lower() == name.lower() and table in extensions and path.is_file():
            alike.setdefault(table, []).append(path)
    tables = {}
    for table, paths in sorted(alike.items()):
        first, *others = [path for path in paths if path.name == f"{name}.{table}"] or paths
        if others:
            raise InputError(f"{name}.{table} could be {first} or {others[0]}. Remove one of them.")
        if rows := read_rows(first):
            tables[table] = rows
    return tables
