"""Seeing the run of a hand-written spec as an adjustment."""

from x13kit.engine.data_files import read_plain
from x13kit.engine.run import Run, files_of, period_of
from x13kit.errors import InputError
from x13kit.model.data import Data
from x13kit.model.dates import date_text
from x13kit.model.keywords import options_of_spec
from x13kit.model.options import Options
from x13kit.model.overrides import DATED_INPUTS, is_undated
from x13kit.results.components import read_components
from x13kit.results.record import FitRecord
from x13kit.results.run_facts import mode_of
from x13kit.spec.document import argument, keyword


def record_of_run(run: Run) -> FitRecord:
    """Read the mode, the series and the components from the run of a hand-written spec."""
    if period_of(run) not in (4, 12) or not {"x11", "seats"} & {*run.spec}:
        raise InputError(
            f"{run.name} is no monthly or quarterly seasonal adjustment. Read its tables with "
            "run.table()."
        )
    observed = run.table("cms" if "composite" in run.spec else "a1")
    name = argument(
        run.spec, "composite" if "composite" in run.spec else "series", "name", run.name
    )
    observed = observed.iloc[: run.udg.get("nobs")]
    data = Data(name, observed.index, observed.index, observed.to_numpy(dtype=float))
    mode = mode_of(run)
    return FitRecord(mode, (run,), data, read_components((run,), data, mode))


def options_of_run(run: Run, data: Data) -> Options:
    """The options that would make this run again."""
    inputs = files_of(run).inputs
    first: int | None = data.first
    if "span" in run.spec.get("series", ()):  # undated values start with the file, not the span
        content = inputs.get(argument(run.spec, "series", "file", ""), b"")
        plain = read_plain(content, keyword(run.spec, "series", "format", "free"), data.period)
        first = plain.first if plain else None
    start = None if first is None else date_text(first, data.period)
    options = options_of_spec(run.spec, inputs, start)
    for dated in DATED_INPUTS:
        if is_undated(options.overrides, dated):
            raise InputError(
                f"The values of {dated.block} have no date. Set {dated.block}.{dated.start}, or "
                "use adjust(y, spec_file=...)."
            )
    return options
