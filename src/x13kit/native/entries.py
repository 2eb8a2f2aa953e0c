"""The executable's command line and metafiles, as a list of series to run."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from x13kit.disk.locating import is_foreign, locate, parts_of
from x13kit.errors import InputError
from x13kit.spec.metafile import read_metafile_lines

_SWITCHES = frozenset("cnpqrstvwx")
_WITH_NAME = frozenset("dgimo")


@dataclass(frozen=True)
class Entry:
    """One series to run: the names of its spec file and of its output.

    One series. The names have no extension, apart from ``data``, a data metafile's file.
    """

    spec: str
    output: str
    data: str | None = None


@dataclass(frozen=True)
class Invocation:
    """One call of the executable: the working folder, the series to run, and the flags.

    ``metafile`` is the name of the ``.mta`` or ``.dta`` file, with its extension.

    ``diagnostics`` asks for the ``.udg`` file for our own use, wherever X-13 can write it.
    ``beside`` is the metafile's folder. ``spec_path`` is the file of the entries' one spec, where
    their name for it does not lead there from ``folder``.
    """

    folder: Path
    entries: tuple[Entry, ...]
    metafile: str | None = None
    flags: tuple[str, ...] = ()
    graphics: str | None = None
    beside: Path | None = None
    diagnostics: bool = False
    spec_path: Path | None = None


def without_extension(name: str, extension: str) -> str:
    return name[: -len(extension)] if name.lower().endswith(extension) else name


def read_command_line(arguments: Sequence[str], folder: Path) -> Invocation:
    """Parse the X-13 executable's arguments, reading the metafile if they name one."""
    named: dict[str, str] = {}
    flags: list[str] = []
    words = iter(arguments)
    for word in words:
        letter = word[1:].lower() if word.startswith("-") else None
        if letter in _SWITCHES:
            flags.append(f"-{letter}")
        elif letter in _WITH_NAME:
            named[letter] = next(words, "")
            if not named[letter]:
                raise InputError(f"{word} needs a name after it.")
        elif letter is not None:
            raise InputError(
                f"X-13 has no flag {word}. Its flags are single letters, each with its own dash."
            )
        elif word.lower().endswith(".mta") and not named:
            named["m"] = word
        elif free := [key for key in "io" if key not in named]:
            named[free[0]] = word
        else:
            raise InputError(f"{word} is one name too many. Give a spec and an output name.")
    if "m" in named and named.keys() & set("iod"):
        raise InputError(
            "-m takes its specs and output names from the metafile. Leave out the others."
        )
    if not named.keys() & set("im") or {"d", "o"} <= named.keys():
        raise InputError("Name a spec file, or a metafile with -m; with -d, give no output name.")
    spec = without_extension(named.get("i", ""), ".spc")
    if not named.keys() & set("md"):
        return Invocation(
            folder, (Entry(spec, named.get("o", spec)),), None, tuple(flags), named.get("g")
        )
    extension = ".mta" if "m" in named else ".dta"
    metafile = without_extension(named.get("m") or named["d"], extension) + extension
    path, _ = locate(metafile, folder, folder)
    entries = read_metafile(path, spec or None)
    return Invocation(folder, entries, metafile, tuple(flags), named.get("g"), path.parent)


def read_metafile(path: Path, spec: str | None = None) -> tuple[Entry, ...]:
    """The entries of a spec metafile, or, given the one ``spec``, of a data metafile."""
    entries = []
    for names in read_metafile_lines(path):
        if spec:
            output = names[1] if names[1:] else re.sub(r"\.[^./\\]*$", "", names[0])
            entries.append(Entry(spec, output, names[0]))
        else:
            name = without_extension(names[0], ".spc")
            entries.append(Entry(name, names[1] if names[1:] else name))
    return tuple(entries)


def destination(name: str, folder: Path) -> Path:
    """Return the path for the output ``name``. Another machine's folder becomes ``folder``."""
    if not is_foreign(name) or (name.startswith("/") and Path(name).parent.is_dir()):
        return folder / name
    if (folder / name).parent.is_dir() and (folder / name).name == parts_of(name)[-1]:
        return folder / name
    relative = folder.joinpath(*parts_of(name))
    return relative if relative.parent.is_dir() else folder / relative.name
