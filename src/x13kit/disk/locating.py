"""Finding the files that old specs name."""

import os
import re
from pathlib import Path, PurePosixPath

from x13kit.errors import InputError

SIZE_LIMIT = 100_000_000  # bytes of any data file
_PORTABLE = re.compile(r"[\w (),.+&@=-]{1,100}", re.ASCII)


def parts_of(name: str) -> list[str]:
    """The folders and file name of a Windows or POSIX path, without its drive letter."""
    return [part for part in re.split(r"[\\/]", re.sub(r"^[A-Za-z]:", "", name.strip())) if part]


def is_foreign(name: str) -> bool:
    """Whether ``name`` is a place on its author's machine: a Windows or an absolute path."""
    return bool(re.match(r"[A-Za-z]:|[/~]", name.strip())) or "\\" in name


def stays_inside(name: str) -> bool:
    """Whether ``name`` is a short, plain relative path that cannot lead out of X-13's folder."""
    parts = PurePosixPath(name).parts
    plain = all(_PORTABLE.fullmatch(part) and part != ".." for part in parts)
    return plain and 0 < len(name) < 100 and not is_foreign(name)


def find_ignoring_case(folder: Path, parts: list[str]) -> Path | None:
    """The file or folder that ``parts`` lead to from ``folder``. An exact spelling comes first."""
    for part in parts:
        if not os.path.exists(folder / part):  # noqa: PTH110 (Path.exists raises on a long name)
            try:
                alike = [path for path in folder.iterdir() if path.name.lower() == part.lower()]
            except OSError:
                return None
            if len(alike) > 1:
                raise InputError(f"{part} could be {alike[0]} or {alike[1]}. Spell it exactly.")
            if not alike:
                return None
            part = alike[0].name
        folder = folder / part
    return folder


def locate(name: str, working: Path, beside: Path) -> tuple[Path, list[str]]:
    """Find a file that a spec names, in the working folder or ``beside`` the spec, ignoring case.

    Returns its path, and a note if X-13 itself would not have found it. Raises `InputError` if it
    is missing.
    """
    exact = working / name.strip()
    if os.path.isfile(exact):  # noqa: PTH113
        return exact, []
    parts = parts_of(name)
    # Only a path from another machine may lose its leading folders.
    tails = [parts[at:] for at in range(len(parts))] if is_foreign(name) else [parts]
    places = [(Path("/"), parts)] if name.startswith("/") else []
    for folder, tail in places + [(f, tail) for tail in tails for f in (working, beside)]:
        if (found := find_ignoring_case(folder, tail)) and found.is_file():
            return found, [f"{name} was not found; {found} is read in its place."]
    raise InputError(
        f"The file {name} is missing: it is not in {beside.absolute()}. Put it there, or correct "
        "the name."
    )
