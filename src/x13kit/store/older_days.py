"""The calendar days of a vintage of format 1 or 2, recovered from its files for X-13."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from x13kit.calendars.published_days import takes_days_from_package, with_used_values
from x13kit.calendars.regressor import Regressor, columns_of, used_values, values_of
from x13kit.calendars.used_values import UsedValues
from x13kit.engine.data_files import x13_positions
from x13kit.model.frozen import FrozenModel
from x13kit.model.user_columns import user_columns
from x13kit.periods.indexes import period_of, periods_a_year
from x13kit.spec.document import Spec
from x13kit.spec.values import as_list
from x13kit.store.manifest import SPECS, SeriesEntry


def with_days_from_files(
    model: FrozenModel, entry: SeriesEntry, read: Callable[[str], bytes]
) -> FrozenModel:
    """The model with the regressor values of its last fit, if it does not record them itself.

    ``read`` gives the content of one of the series' stored files.
    """
    lacking = [r for r in model.regressors if takes_days_from_package(r) and not used_values(r)]
    if not lacking:
        return model
    start = period_of(entry.start, entry.freq)
    in_files = _columns_in_files(entry, start, read)
    columns = {
        column.column.name: in_files[column.engine_name]
        for column in user_columns(model.regressors)
        if column.engine_name in in_files
    }
    end = start + entry.fitted - 1
    regressors = (
        _with_columns(regressor, columns, start, end) if regressor in lacking else regressor
        for regressor in model.regressors
    )
    return replace(model, regressors=tuple(regressors))


def _columns_in_files(
    entry: SeriesEntry, start: pd.Period, read: Callable[[str], bytes]
) -> dict[str, np.ndarray]:
    """Each user column that X-13 was given, from the period ``start`` on, by its name there."""
    first = x13_positions(pd.PeriodIndex([start]))[0]
    columns: dict[str, np.ndarray] = {}
    for stage in entry.stages:
        regression = Spec.parse(read(f"{SPECS}{stage}.spc").decode()).get("regression", {})
        if regression.get("file") == f"{stage}.rgr":
            rows = np.loadtxt(read(f"{SPECS}{stage}.rgr").splitlines(), ndmin=2)
            positions = rows[:, 0] * periods_a_year(start) + rows[:, 1] - 1
            names = map(str, as_list(regression["user"]))
            columns = dict(zip(names, rows[positions >= first, 2:].T, strict=False)) | columns
    return columns


def _with_columns(
    regressor: Regressor, columns: dict[str, np.ndarray], start: pd.Period, end: pd.Period
) -> Regressor:
    """The regressor with its values from ``columns``; those that it lacks are computed."""
    names = [column.name for column in columns_of([regressor])]
    lengths = [len(columns[name]) for name in names if name in columns]
    if not lengths:
        return regressor
    periods = pd.period_range(start, periods=min(lengths))
    values = [
        columns[name][: len(periods)] if name in columns else values_of([regressor], periods)[:, at]
        for at, name in enumerate(names)
    ]
    return with_used_values(regressor, UsedValues.of(np.column_stack(values), start, end))
