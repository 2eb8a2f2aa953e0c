"""The files that a command reads, so that it never writes over one."""

import functools
import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from x13kit.errors import InputError

_read: set[str] = set()


def _note_open(event: str, arguments: tuple[Any, ...]) -> None:
    # Without a mode it is os.open, by which shutil walks folders under relative names.
    if event == "open" and isinstance(arguments[0], str) and arguments[1] is not None:
        writing = arguments[2] & (os.O_WRONLY | os.O_RDWR)
        if not writing and not arguments[0].endswith(".pyc"):
            _read.add(arguments[0])


@functools.cache
def _listen() -> None:
    # Python reports every file it opens, so no reader, however deep, can be forgotten here.
    sys.addaudithook(_note_open)


def watch_reads() -> None:
    """Start a command's list of inputs."""
    _listen()
    _read.clear()


def add_inputs(paths: Iterable[str | Path]) -> None:
    """Protect files that are yet to be read. A folder protects all that is in it."""
    _read.update(os.fspath(path) for path in paths)


def place_of(path: str | Path) -> Path:
    """The same for every spelling of a path. Case is ignored, as on Windows and macOS."""
    return Path(os.path.realpath(path).casefold())


class Inputs:
    """What the command has read so far."""

    def __init__(self) -> None:
        self._paths = {place_of(name): Path(name) for name in _read.copy()}

    def holding(self, target: Path) -> Path | None:
        """The input that ``target`` is, or lies in."""
        place = place_of(target)
        for candidate in (place, *place.parents):
            if candidate in self._paths:
                return self._paths[candidate]
        if target.is_file() and target.stat().st_nlink > 1:
            linked = (p for p in self._paths.values() if p.is_file() and p.samefile(target))
            return next(linked, None)
        return None

    def refuse(self, targets: Iterable[Path]) -> None:
        for target in targets:
            if source := self.holding(target):
                harm = "go into" if source.is_dir() else "replace"
                raise InputError(f"{target} would {harm} the input {source}. Name another place.")
            for folder in Path(os.path.realpath(target)).parents:
                if (folder / "vintage.json").is_file():
                    raise InputError(
                        f"{target} would go into the vintage {folder}, which must stay as it is. "
                        "Name another place."
                    )
