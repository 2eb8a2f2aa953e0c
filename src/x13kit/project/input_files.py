"""The files that a project reads, which no output may replace."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from x13kit.calendars.toml_files import is_path
from x13kit.disk.locating import locate
from x13kit.errors import InputError
from x13kit.project.project_file import read_project
from x13kit.settings import read_toml
from x13kit.spec.document import read_spec
from x13kit.spec.input_files import named_files


def project_inputs(path: Path) -> list[Path]:
    """Everything that the project reads, and its store."""
    project, found = read_project(path), [path]
    pending: list[tuple[Any, Path]] = [(read_toml(path), path.parent)]
    while pending:  # any text that names a file, also within the TOML files so named
        value, folder = pending.pop()
        if isinstance(value, dict | list):
            pending += [
                (item, folder) for item in (value.values() if isinstance(value, dict) else value)
            ]
        elif isinstance(value, str) and _exists(named := folder / value) and named not in found:
            if named.is_dir():
                found += named.glob("*.j2")
            else:
                found.append(named)
            if is_path(value) and named.is_file():
                with suppress(InputError):
                    pending.append((read_toml(named), named.parent))
    return [*found, *filter(None, [project.data]), *_files_named_by_specs(found), project.store]


def _exists(path: Path) -> bool:
    """Whether ``path`` exists; any text of a project file may be tried as one."""
    return os.path.exists(path)  # noqa: PTH110 (Path.exists raises on a long name)


def _files_named_by_specs(paths: list[Path]) -> list[Path]:
    """List the data files that the spec files among ``paths`` name."""
    found = []
    for path in (path for path in paths if path.suffix.lower() == ".spc"):
        with suppress(InputError):
            found += [
                locate(n, path.parent, path.parent)[0] for n in named_files(read_spec(path).spec)
            ]
    return found
