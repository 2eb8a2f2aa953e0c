"""A hand-written spec, repaired in memory, with the content of every file that it names."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from x13kit.disk.locating import SIZE_LIMIT, locate, parts_of, stays_inside
from x13kit.errors import InputError
from x13kit.spec.document import Spec, keyword
from x13kit.spec.preflight import check_spec
from x13kit.spec.values import FILE_ARGUMENTS, as_list
from x13kit.spec.x12 import modernise

_NOT_A_NUMBER = re.compile(rb"(?:^|[\s,;])[+-]?(nan|inf(?:inity)?)(?=$|[\s,;])", re.I)
_MOST_VALUES = 1020


@dataclass(frozen=True)
class Staged:
    """A spec that is ready to run, with its data files and notes on what was repaired.

    ``files`` hold the data under the names that ``spec`` now uses.
    """

    spec: Spec
    files: Mapping[str, bytes] = field(default_factory=dict)
    repairs: tuple[str, ...] = ()


def named_files(spec: Spec) -> list[str]:
    """The names of all the files that the spec's ``file`` and ``umfile`` arguments give."""
    return [
        str(name)
        for arguments in spec.values()
        for key in sorted(FILE_ARGUMENTS & {*arguments})
        for name in as_list(arguments[key])
    ]


def read_data_file(path: Path) -> bytes:
    """A data file's bytes. Raises if it is unreadable, too large, or holds NaN or infinity."""
    try:
        if path.stat().st_size > SIZE_LIMIT:
            raise InputError(
                f"{path} is over the limit of 100 MB. Check that it is the right file."
            )
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check its permissions.") from error
    for line in content.splitlines():
        # Titles and labels have other words too; a line of data has none.
        if (non_number := _NOT_A_NUMBER.search(line)) and not re.search(
            rb"[A-Za-z]{2}", _NOT_A_NUMBER.sub(b"", line)
        ):
            raise InputError(
                f"{path} holds {non_number[1].decode()}, on which X-13 hangs. Write -99999 for a "
                "missing value."
            )
    return content


def stage(
    spec: Spec,
    working: Path,
    beside: Path,
    made: Mapping[str, tuple[str, bytes]] | None = None,
    tag: str = "",
) -> Staged:
    """Make a hand-written spec ready to run: update X-12 syntax, check it, and load its files.

    ``made`` maps names in the spec to the name and content of an earlier entry's output.
    """
    spec, repairs = modernise(spec)
    check_spec(spec)
    files: dict[str, bytes] = {}
    for block, arguments in spec.items():
        for key in sorted(FILE_ARGUMENTS & {*arguments}):
            names, staged = [str(name) for name in as_list(arguments[key])], []
            for name in names:
                if made and name in made:
                    source, content = made[name]
                    notes = []
                    if source != name:
                        notes.append(f"{name} is read from {source}, made in this run.")
                else:
                    path, notes = locate(name, working, beside)
                    content = read_data_file(path)
                repairs += notes
                staged.append(
                    name if stays_inside(name) and not notes else f"input{tag}_{len(files) + 1}.txt"
                )
                files[staged[-1]] = content
                if block == "series" and _has_more_values_than_x13_reads(spec, content):
                    repairs.append(
                        f"X-13 reads only the first {_MOST_VALUES} values of {parts_of(name)[-1]}."
                    )
            if staged != names:
                spec = spec.update({block: {key: staged if staged[1:] else staged[0]}})
    return Staged(spec, files, tuple(repairs))


def _has_more_values_than_x13_reads(spec: Spec, content: bytes) -> bool:
    return (
        keyword(spec, "series", "format", "free") == "free" and len(content.split()) > _MOST_VALUES
    )


def with_notes(staged: Staged, notes: list[str]) -> Staged:
    """A copy of ``staged`` with ``notes`` put before its notes on repairs."""
    return replace(staged, repairs=(*notes, *staged.repairs))
