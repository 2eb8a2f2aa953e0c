"""`Job`: the description of one run of X-13."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from x13kit.engine.run import Run
from x13kit.model.data import Data
from x13kit.model.options import Options
from x13kit.model.outlier_columns import column_name, needs_own_column
from x13kit.model.spec_pair import CALENDAR_SUFFIX
from x13kit.model.stage import Reason, Stage
from x13kit.model.terms import Outlier, outliers_among
from x13kit.spec import templates


@dataclass(frozen=True)
class Job:
    """One run of X-13 to make: a series, the options, a model and the template for its spec.

    ``after`` is the calendar stage whose table B1 is the series. ``extra`` are further columns by
    name, for a run without forecasts. ``reasons`` and ``notes`` tell how its model was chosen, and
    ``looks_white`` that its residuals passed Ljung–Box in least squares. With ``reads_table``, it
    is a stage 2 whose stage 1 has not run yet.
    """

    data: Data
    options: Options
    stage: Stage
    template: str = templates.STANDARD
    after: Run | None = None
    extra: Mapping[str, np.ndarray] = field(default_factory=dict)
    save: tuple[str, ...] = ()
    reasons: tuple[Reason, ...] = ()
    notes: tuple[str, ...] = ()
    looks_white: bool = False
    reads_table: bool = False


def run_name(job: Job) -> str:
    """The name, without extension, of the spec and output files of the job's run."""
    suffixes = {templates.STANDARD: "", templates.CALENDAR_STAGE: CALENDAR_SUFFIX}
    return job.data.stem + suffixes.get(job.template, "_model")


def outliers_as_columns(job: Job) -> dict[str, Outlier]:
    """The model's outliers that X-13 gets as user columns, under those columns' names."""
    data = job.data
    return {
        column_name(outlier, data.period): outlier
        for outlier in outliers_among(job.stage.variables)
        if needs_own_column(outlier, data.last_date)
    }
