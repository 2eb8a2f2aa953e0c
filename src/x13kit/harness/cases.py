"""Finding the cases to compare among files and folders."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from x13kit.errors import InputError, X13Error
from x13kit.files.paths import locate
from x13kit.native.entries import Entry, Invocation, read_metafile
from x13kit.spec.document import read_spec

_KINDS = (".spc", ".mta", ".dta")


class Case(NamedTuple):
    """``within`` is its folder, counted from the one that the user named."""

    path: Path
    within: Path


def find_cases(paths: Iterable[str | os.PathLike[str]]) -> dict[str, Case]:
    """Each metafile, and each spec that no metafile runs."""
    cases = {}
    for path in map(Path, paths):
        if not path.is_dir():
            named = path if path.suffix.lower() in _KINDS else path.with_name(f"{path.name}.spc")
            if not named.is_file():
                raise InputError(f"{path} is no spec file, metafile or folder. Check the name.")
            cases[str(named)] = Case(named, Path())
            continue
        files = sorted(file for file in path.rglob("*") if file.suffix.lower() in _KINDS)
        files = [
            f for f in files if f.is_file() and (f.suffix.lower() != ".dta" or _lists_files(f))
        ]
        covered = {spec.resolve() for file in files for spec in _specs_run_by(file)}
        for file in files:
            if file.resolve() not in covered:
                cases[str(file)] = Case(file, file.parent.relative_to(path))
    if not cases:
        raise InputError("There is no spec file or metafile there, so nothing can be compared.")
    return cases


def _lists_files(path: Path) -> bool:
    """Data files, and Stata's, have the extension .dta too."""
    with path.open("rb") as file:
        first = re.match(rb'\s*(?:"([^"\n]+)"|(\S+))', file.read(600))
    name = (first[1] or first[2]).decode("latin-1") if first else ""
    return bool(re.fullmatch(r"[^\x00-\x1f<]+\.[A-Za-z]\w*", name)) or (
        name.isprintable() and (path.parent / name).is_file()
    )


def _specs_run_by(path: Path) -> list[Path]:
    found = []
    with suppress(X13Error):  # the case itself reports the fault
        for entry in invocation_of(path).entries if path.suffix.lower() != ".spc" else ():
            with suppress(X13Error):
                found.append(locate(f"{entry.spec}.spc", path.parent, path.parent)[0])
    return found


def invocation_of(path: Path) -> Invocation:
    """How the executable is run on ``path``, in its folder."""
    if path.suffix.lower() == ".spc":
        return Invocation(path.parent, (Entry(path.stem, path.stem),))
    spec = _spec_without_data(path) if path.suffix.lower() == ".dta" else None
    return Invocation(path.parent, read_metafile(path, spec), path.name)


def _spec_without_data(metafile: Path) -> str:
    found = []
    for path in sorted(metafile.parent.glob("*.[sS][pP][cC]")):
        with suppress(X13Error):
            spec = read_spec(path)[0]
            if "series" in spec and not {"file", "data"} & {*spec["series"]}:
                found.append(path.stem)
    if metafile.stem in found or len(found) == 1:
        return metafile.stem if metafile.stem in found else found[0]
    raise InputError(
        f"{metafile} needs one spec without data beside it, and there are {len(found)}. Give "
        "its spec the metafile's name."
    )
