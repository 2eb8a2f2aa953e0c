"""`import_project`: from an office's models to a working project, with the proof."""

import os
import tomllib
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from x13kit.disk.atomic import reporting_write_errors, write_file
from x13kit.engine.builds import EngineChoice, find_engine
from x13kit.errors import InputError, X13Error, X13Warning
from x13kit.importing.imported import Imported
from x13kit.importing.jdemetra.workspace import import_workspace, is_workspace
from x13kit.importing.proof import Proof
from x13kit.importing.spec_files import import_specs
from x13kit.project.project_file import parse_project
from x13kit.release.update import update
from x13kit.writing.formats import csv_text

_HEAD = """# Imported by x13kit; import.html compares its first vintage with the source.
# Paths count from this file. Run "x13kit update project.toml" when new data have come.
version = 3
store = "vintages"
policy = "ess"  # models stay, and are reviewed with December's data
"""


def import_project(
    path: str | os.PathLike[str],
    folder: str | os.PathLike[str],
    *,
    engine: EngineChoice = None,
    jobs: int | None = None,
) -> Proof:
    """Make a project of hand-written specs or a JDemetra+ workspace, and compare the numbers.

    Parameters
    ----------
    path : path
        A spec file, a metafile, a folder of them, or a workspace. It is only read.
    folder : path
        It gets ``project.toml``, the first vintage, and the proof as ``import.csv``.
    engine, jobs
        As in `adjust_many`.

    Returns
    -------
    result
        With ``project``, ``passed``, and a ``table`` of each series' largest difference.

    Examples
    --------
    >>> import_project("docs/examples/cafe.spc", "imported").table["status"].tolist()
    ['same']
    """
    source, target = Path(path), Path(folder)
    project = target / "project.toml"
    _require_new_files(target, ["project.toml", "vintages", "import.csv", "import.html"])
    imported = _import_source(source, engine, jobs)
    files = {name: text for series in imported.series for name, text in series.files.items()}
    _require_new_files(target, files)
    _require_some_series(imported, source)
    with reporting_write_errors(target):
        target.mkdir(parents=True, exist_ok=True)  # paths such as ../a.dat lead through it
    for name, content in files.items():
        write_file(target / name, content)
    _leave_out_unusable(imported, target, engine)
    _require_some_series(imported, source)
    write_file(project, _project_text(imported, target, engine))
    with warnings.catch_warnings(action="ignore", category=X13Warning):  # the proof has them
        first = update(project, engine=engine, jobs=jobs)
    proof = Proof(project, imported, first)
    write_file(target / "import.csv", csv_text(proof.table))
    return proof


def _import_source(source: Path, engine: EngineChoice, jobs: int | None) -> Imported:
    """Import ``source`` as a JDemetra+ workspace if it is one, and otherwise as spec files."""
    if is_workspace(source):
        return import_workspace(source, engine, jobs)
    return import_specs(source, engine, jobs)


def _require_some_series(imported: Imported, source: Path) -> None:
    """Raise, with the first failure as the reason, if no series could be imported."""
    if not imported.series:
        reason = next(iter(imported.failures.values()), "It holds no adjustment.")
        raise InputError(f"Nothing in {source} could be imported. {reason}")


def _require_new_files(folder: Path, names: Iterable[str]) -> None:
    """Raise if any of ``names`` already exists in ``folder``, or would lie outside it."""
    for name in names:
        if Path(name).is_absolute() or ".." in Path(name).parts:
            raise InputError(f"The name {name!r} would leave {folder}. Rename it in the source.")
        if os.path.lexists(folder / name):
            raise InputError(
                f"{folder / name} exists, and is not overwritten. Name another folder."
            )


def _leave_out_unusable(imported: Imported, folder: Path, engine: EngineChoice) -> None:
    """Move series with invalid project settings, and totals that lack a part, to the failures.

    One faulty series would otherwise stop the whole project.
    """
    for series in list(imported.series):
        text = _project_text(Imported([series]), folder, engine)
        try:
            parse_project(tomllib.loads(text), folder / "project.toml", b"", engine)
        except X13Error as error:
            imported.series.remove(series)
            imported.failures[series.name] = str(error)
    for total in list(imported.totals):
        known = {item.name for item in imported.series} | {item.name for item in imported.totals}
        if lacking := [part for part in total.parts if part not in known]:
            imported.totals.remove(total)
            imported.failures[total.name] = f"Its part {lacking[0]} did not come over."


def _project_text(imported: Imported, folder: Path, engine: EngineChoice) -> str:
    """Return the text of ``project.toml`` for the imported series and totals."""
    import tomlkit

    tables: dict[str, Any] = {
        "series": {s.name: _with_relative_paths(s.table, folder) for s in imported.series}
    }
    if engine is not None:
        tables = {"defaults": {"engine": find_engine(engine).choice}, **tables}
    if imported.totals:
        tables["totals"] = {total.name: {"parts": dict(total.parts)} for total in imported.totals}
    return f"{_HEAD}\n{tomlkit.dumps(tables)}"


def _with_relative_paths(value: Any, folder: Path) -> Any:
    """Copy a nested value for TOML, with each path as text relative to ``folder``."""
    if isinstance(value, Path):
        try:
            return Path(os.path.relpath(value.resolve(), folder.resolve())).as_posix()
        except ValueError:  # on another drive
            return value.resolve().as_posix()
    if isinstance(value, Mapping):
        return {key: _with_relative_paths(item, folder) for key, item in value.items()}
    return (
        [_with_relative_paths(item, folder) for item in value]
        if isinstance(value, list | tuple)
        else value
    )
