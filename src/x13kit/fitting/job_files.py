"""Making a job's data files: the series and the user regressors."""

import numpy as np

from x13kit.calendars.regressor import values_of
from x13kit.engine.data_files import MISSING, UNSET, write_datevalue
from x13kit.engine.run import raw_table
from x13kit.fitting.job import Job, outliers_as_columns
from x13kit.fitting.regressor_file import columns_file, regressor_file
from x13kit.model.outlier_columns import outlier_column
from x13kit.model.spans import model_span_within
from x13kit.model.user_columns import user_columns
from x13kit.model.written_columns import (
    written_values,
)
from x13kit.periods.indexes import shifted
from x13kit.spec.arima import AIRLINE, differencing
from x13kit.spec.document import Spec, argument


def series_file_content(job: Job, spec: Spec) -> bytes:
    """The data file of the job's series: table B1 of the calendar stage, or else its own values."""
    if job.after:
        return raw_table(job.after, "b1") or b""
    values = job.data.values
    if values[-1] == UNSET:  # the spec's span leaves the extra row out
        values = np.append(values, 1.0)
    code = float(argument(spec, "series", "missingcode", MISSING))
    return write_datevalue(job.data.first, job.data.period, values, code)


def regressor_file_content(job: Job, user: list[str], extent: tuple[int, int]) -> bytes:
    """The data file of the user regressors ``user``, with ``extent`` backcasts and forecasts."""
    data, options = job.data, job.options
    columns = {c.engine_name: c.position for c in user_columns(options.regressors)}
    own = tuple(name for name in user if name in columns)
    if len(own) < len(user):
        (behind, ahead), count = extent, len(data.values)
        index = shifted(data.periods, -behind, behind + count + ahead)
        values = values_of(options.regressors, index, behind + count)
        named = {name: values[:, columns[name]] for name in own} | dict(job.extra)
        rows = range(data.first - behind, data.last + ahead + 1)
        for name, outlier in outliers_as_columns(job).items():
            named[name] = outlier_column(outlier, rows, data.period)
        if {*user} - named.keys():
            named |= written_values(options.overrides, options.files, data.period, rows, data.first)
        return columns_file(index, np.column_stack([named[name] for name in user]))
    first, last = model_span_within(options, data)
    return regressor_file(
        options.regressors,
        own,
        data.start,
        len(data.values),
        extent,
        (first - data.first, last - data.first + 1),
        differencing(job.stage.arima or AIRLINE),
    )
