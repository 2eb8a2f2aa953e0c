"""Seeing the run of a hand-written spec as an adjustment."""

from x13kit.engine.run import Run, period_of
from x13kit.errors import InputError
from x13kit.model.data import Data
from x13kit.results.components import Components, mode_of, read_components
from x13kit.spec.document import argument


def view_run(run: Run) -> tuple[str, Data, Components]:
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
    return mode, data, read_components((run,), data, mode)
