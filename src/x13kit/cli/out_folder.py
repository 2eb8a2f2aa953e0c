"""Filling the folder of ``--out``, which may hold an earlier run's files and the user's edits."""

import hashlib
import itertools
import json
import sys
from contextlib import suppress
from pathlib import Path

from x13kit.cli.inputs import Inputs
from x13kit.disk.atomic import reporting_write_errors, write_file
from x13kit.errors import InputError
from x13kit.settings import read_json

LEDGER = ".x13kit-files.json"


def _file_checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _read_ledger(folder: Path) -> dict[str, list[str]]:
    """Read the list of files that earlier runs wrote here, with checksum and kind of result.

    Without that list, every file counts as the user's.
    """
    try:
        entries = read_json(folder / LEDGER)
    except InputError:
        return {}
    return {
        name: entry
        for name, entry in entries.items()
        if isinstance(entry, list) and len(entry) == 2
    }


def _set_aside(path: Path) -> None:
    """Rename a user's file to ``NAME.kept-N``, with a warning, so that it is not overwritten."""
    names = (path.with_name(f"{path.stem}.kept-{n}{path.suffix}") for n in itertools.count(1))
    kept = path.rename(next(name for name in names if not name.exists()))
    print(f"Warning: {path} was edited, or is your own. It is kept as {kept}.", file=sys.stderr)


def _remove_stale(folder: Path, name: str, checksum: str, inputs: Inputs) -> None:
    """Delete an earlier run's output file and its emptied folders, unless edited or an input."""
    path = folder / name
    if not (path.is_file() and path.resolve().is_relative_to(folder.resolve())):
        return
    if _file_checksum(path) == checksum and not inputs.holding(path):
        path.unlink()
        with suppress(OSError):  # a folder goes only once it is empty
            for parent in Path(name).parents[:-1]:
                (folder / parent).rmdir()


def fill(folder: Path, drafts: dict[str, Path], kind: str, inputs: Inputs) -> None:
    """Copy the files ``drafts`` into the output folder, setting aside any that the user edited.

    Other files that the last result of this ``kind`` left there are removed, if they are unedited.
    """
    with reporting_write_errors(folder):
        ledger = _read_ledger(folder)
        for name, (checksum, owner) in list(ledger.items()):
            if owner == kind and name not in drafts:
                _remove_stale(folder, name, checksum, inputs)
                del ledger[name]
        try:
            for name, draft in drafts.items():
                target, checksum = folder / name, _file_checksum(draft)
                ours = [checksum, *ledger.get(name, [])[:1]]
                if target.is_file() and _file_checksum(target) not in ours:
                    _set_aside(target)
                write_file(target, draft.read_bytes())
                ledger[name] = [checksum, kind]
        finally:
            write_file(folder / LEDGER, json.dumps(ledger, indent=1))


def clear(folder: Path, kind: str) -> None:
    """Remove the unedited files that a result of this ``kind`` left, and the folder if empty."""
    if _read_ledger(folder):
        fill(folder, {}, kind, Inputs())
        with suppress(OSError):
            if not _read_ledger(folder):
                (folder / LEDGER).unlink()
                folder.rmdir()
