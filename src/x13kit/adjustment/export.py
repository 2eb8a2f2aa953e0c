"""Writing runs out as files that the bare executable reruns."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from x13kit.adjustment.design import columns_file
from x13kit.adjustment.terms import USER_TYPES, user_columns
from x13kit.calendars.regressor import Regressor
from x13kit.calendars.table import columns_of, values_of
from x13kit.engine.run import Run, input_files
from x13kit.errors import InputError, OutputError
from x13kit.files.atomic import reporting_write_errors, write_file
from x13kit.spec import templates
from x13kit.spec.checks import engine_text
from x13kit.spec.document import Spec

_MARK = b"# Written by x13kit."


def run_files(runs: tuple[Run, ...], own_templates: Mapping[str, str]) -> dict[str, bytes]:
    """Data, specs and, last, the metafile. Stage 2's series is left for stage 1 to write."""
    files: dict[str, bytes] = {}
    for run in runs:
        files |= input_files(run)
        files[f"{run.name}.spc"] = _MARK + b"\n" + engine_text(run.spec).encode(errors="replace")
    if len(runs) == 2:
        files.pop(f"{runs[0].name}.b1", None)
    stages = [f'"{run.name}"' if " " in run.name else run.name for run in runs]
    metafile = templates.render(templates.METAFILE, dict(own_templates), stages=stages)
    return files | {f"{runs[-1].name}.mta": metafile.encode()}


def export_runs(runs: tuple[Run, ...], folder: Path, own_templates: Mapping[str, str]) -> Path:
    files = run_files(runs, own_templates)
    main = folder / f"{runs[-1].name}.spc"
    with reporting_write_errors(folder):
        if not (main.is_file() and main.read_bytes().startswith(_MARK)):
            for name, content in files.items():
                if (folder / name).is_file() and (folder / name).read_bytes() != content:
                    raise OutputError(
                        f"{folder / name} exists, and x13kit did not write it. Export to another "
                        "folder."
                    )
    # The marked spec goes first, so that an interrupted export can be repeated.
    for name in sorted(files, key=lambda name: name != main.name):
        write_file(folder / name, files[name])
    return main.with_name(f"{runs[-1].name}.mta")


def export_regressors(regressors: Sequence[Regressor], index: pd.PeriodIndex, path: Path) -> Spec:
    """Write X-13's regressor file, and return the regression spec that reads it."""
    columns = sorted(user_columns(regressors), key=lambda column: USER_TYPES.index(column.usertype))
    if len(columns) < len(columns_of(regressors)):
        raise InputError("A prior leap-year factor is no regressor. Use transform{adjust=lpyear}.")
    if not path.as_posix().isascii():
        raise InputError(f"X-13 cannot open {path}. Choose a name in plain ASCII.")
    arguments = {
        "user": [column.engine_name for column in columns],
        "usertype": [column.usertype for column in columns],
        "file": path.as_posix(),
        "format": "datevalue",
    }
    spec = Spec({"regression": arguments})
    values = values_of(regressors, index)[:, [column.position for column in columns]]
    write_file(path, columns_file(index, values))
    return spec
