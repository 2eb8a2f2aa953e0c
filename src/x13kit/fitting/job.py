"""From a stage to its spec and data files, and on to the executable."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from x13kit.calendars.periods import read_span
from x13kit.calendars.regressor import columns_of, values_of
from x13kit.engine.builds import find_engine
from x13kit.engine.run import Run, raw_table, run_spec
from x13kit.errors import EngineError, InputError, SpecError, SpecSyntaxError
from x13kit.files.x13data import MISSING, UNSET, write_datevalue, x13_positions
from x13kit.fitting.regressor_file import columns_file, regressor_file
from x13kit.model import overrides as settings
from x13kit.model.data import Data, check_length
from x13kit.model.options import MODES, Options
from x13kit.model.stage import Coefficient, Stage
from x13kit.model.terms import USER_TYPES, date_text, user_columns
from x13kit.results.components import with_main_tables
from x13kit.results.estimates import estimates
from x13kit.results.found_model import chooses_variables
from x13kit.spec import templates, vocabulary
from x13kit.spec.arima import AIRLINE, differencing
from x13kit.spec.document import Spec, argument
from x13kit.spec.values import as_list, read_date

_SEATS_YEARS = 3  # SEATS forecasts at least so far, whatever maxlead says


@dataclass(frozen=True)
class Job:
    """One run to make.

    ``after`` is the calendar stage whose table B1 is the series. ``extra`` are further columns by
    name, for a run without forecasts.
    """

    data: Data
    options: Options
    stage: Stage
    template: str = templates.STANDARD
    after: Run | None = None
    extra: Mapping[str, np.ndarray] = field(default_factory=dict)
    save: tuple[str, ...] = ()


def run_stage(job: Job) -> Run:
    stage = job.stage
    try:
        run = _run(job)
    except EngineError as error:
        # X-13 refuses starting values on the unit circle, even where they are its own estimates.
        if "initial" not in error.reason.lower() or not any(
            not c.fixed for c in stage.ar + stage.ma
        ):
            raise
        ar, ma = (
            tuple(c if c.fixed else c._replace(value=0.1) for c in group)
            for group in (stage.ar, stage.ma)
        )
        job = replace(job, stage=replace(stage, ar=ar, ma=ma))
        run = _run(job)
    if (order := _misplaced(job, run)) is not None:
        b = tuple(sorted(stage.b, key=lambda c: order.index(c.key) if c.key in order else -1))
        job = replace(job, stage=replace(job.stage, b=b))
        run = _run(job)
        if _misplaced(job, run) is not None:
            raise EngineError(
                "X-13 did not keep the fixed coefficients as given.",
                "Freeze the model without its coefficients.",
                str(run.spec),
            )
    return run


def _misplaced(job: Job, run: Run) -> list[str] | None:
    """The order of X-13's regressors, if a fixed value went to the wrong one."""
    fixed = {c.key: c.value for c in job.stage.b if c.fixed}
    if not fixed:
        return None
    found = {row.key: row.value for row in estimates(run, job.data.period)}
    kept = (math.isclose(found.get(k, math.nan), v, rel_tol=1e-12) for k, v in fixed.items())
    return None if all(kept) else list(found)


def _run(job: Job) -> Run:
    data, options = job.data, job.options
    suffix = {templates.STANDARD: "", templates.CALENDAR_STAGE: "_calendar"}
    name = data.stem + suffix.get(job.template, "_model")
    context = _context(job, name)
    text = templates.render(job.template, dict(options.templates), **context)
    try:
        spec = _with_overrides(Spec.parse(text), job)
    except SpecSyntaxError as error:
        raise SpecError(f"The template for {job.template} gives faulty SPC: {error}") from error
    extent = _extent(spec, data.period)
    check_length(data, *extent)
    inputs = {file: text.encode("latin-1") for file, text in options.files.items()}
    inputs[context["file"]] = _series_file(job, spec)
    if context["user"]:
        inputs[context["regressor_file"]] = _regressor_file(job, spec, context["user"], extent)
    wanted = [*job.save, *(["mdl"] if chooses_variables(spec) else [])]
    spec = vocabulary.with_saved(spec, vocabulary.tables_to_save(spec, wanted))
    expect = ["b1"] if job.template == templates.CALENDAR_STAGE else []
    if job.template == templates.STANDARD:
        if "x11" not in spec and "seats" not in spec:
            raise SpecError("The spec has neither x11 nor seats, so it adjusts nothing. Use run().")
        spec = with_main_tables(spec, gaps=bool(np.isnan(data.values).any()))
        expect = ["d11" if "x11" in spec else "s11"]
    return run_spec(name, spec, inputs, find_engine(options.engine), options.timeout, expect)


def _context(job: Job, name: str) -> dict[str, Any]:
    data, options, stage = job.data, job.options, job.stage
    types = {column.engine_name: column.usertype for column in user_columns(options.regressors)}
    types |= dict.fromkeys(job.extra, "user")
    user = sorted([*stage.columns, *job.extra], key=lambda n: USER_TYPES.index(types[n]))
    if "b" in (options.overrides.get("regression") or ()) and user != list(stage.columns):
        raise InputError(
            f"regression.b would be read in the order {', '.join(user)}. Give the regressors "
            "and their values in that order."
        )
    cut = job.after or data.values[-1] == UNSET
    prior = any(column.kind == "leap-year-prior" for column in columns_of(options.regressors))
    return {
        "name": data.stem,
        "file": f"{job.after.name}.b1" if job.after else f"{name}.dat",
        "format": "x12save" if job.after else "datevalue",
        "period": data.period,
        "start": date_text(data.first, data.period),
        "end": date_text(data.last, data.period) if cut else None,
        "transform": stage.transform,
        "leap_year_prior": prior and stage.transform == "log",
        "variables": stage.variables,
        "user": user,
        "usertype": [types[column] for column in user],
        "regressor_file": f"{name}.rgr",
        "b": _values(stage.b) if any(c.fixed for c in stage.b) else [],
        "aictest": stage.aictest,
        "arima": stage.arima,
        "automdl": "pickmdl" not in options.overrides,
        "ar": _values(stage.ar),
        "ma": _values(stage.ma),
        "outliers": stage.outliers,
        "critical": stage.critical,
        "search_from": stage.last_year_only and date_text(data.last + 1 - data.period, data.period),
        "method": options.method,
        "mode": MODES[options.mode][1],
    }


def _values(coefficients: Sequence[Coefficient]) -> list[str]:
    return [f"{float(c.value)!r}{'f' if c.fixed else ''}" for c in coefficients]


def _with_overrides(spec: Spec, job: Job) -> Spec:
    overrides = job.options.overrides
    if job.template != templates.STANDARD:
        overrides = settings.without(settings.model_part(overrides), ["series.appendbcst"])
    if job.template == templates.CALENDAR_STAGE:
        lead = argument(job.options.overrides, "forecast", "maxlead")
        overrides = settings.merged(
            overrides, {"forecast": {"maxlead": lead}} if lead is not None else {}
        )
    if job.options.model_span is not None:
        ends = read_span(job.options.model_span, job.data.periods.freqstr)
        overrides = settings.merged(
            overrides, {"series": {"modelspan": _model_span(job.data, ends)}}
        )
    largest = np.nanmax(np.abs(job.data.values))
    if largest < 1 and np.isnan(job.data.values).any():
        # X-13 fills a gap with 1e9 before it estimates it, which would swamp such small values.
        overrides = settings.merged({"series": {"missingval": 1000 * largest}}, overrides)
    if not overrides:
        return spec
    # Tables add to the template's, which the results depend on.
    joined: settings.Overrides = {
        block: {key: list(dict.fromkeys([*as_list(spec[block][key]), *as_list(arguments[key])]))}
        for block, arguments in overrides.items()
        for key in ("save",)
        if arguments and key in arguments and key in spec.get(block, ())
    }
    if "noapply" in spec.get("regression", ()) and "noapply" in (overrides.get("regression") or ()):
        raise InputError("A two-stage mode sets noapply itself. Give regressors remove=False.")
    return spec.update(settings.merged(overrides, joined))


def _model_span(
    data: Data, ends: tuple[pd.Period | None, pd.Period | None]
) -> list[str | None] | None:
    """The ends that lie inside the data, so that one span serves series of any length."""
    start, end = (None if e is None else int(x13_positions(pd.PeriodIndex([e]))[0]) for e in ends)
    first, last = max(start or data.first, data.first), min(end or data.last, data.last)
    if last - first + 1 < 3 * data.period:
        raise InputError("The model span holds under three years of the series. Widen it.")
    inner = [
        date_text(at, data.period) if at != edge else None
        for at, edge in ((first, data.first), (last, data.last))
    ]
    return inner if any(inner) else None


def _extent(spec: Spec, period: int) -> tuple[int, int]:
    """How many backcasts and forecasts X-13 will make."""
    forecasts = {"forecast", "x11", "seats"} & {*spec}
    behind = argument(spec, "forecast", "maxback", 0)
    ahead = argument(spec, "forecast", "maxlead", period if forecasts else 0)
    if behind not in range(121) or ahead not in range(121):
        raise SpecError("forecast.maxlead and maxback must be whole numbers from 0 to 120.")
    return int(behind), int(max(ahead, _SEATS_YEARS * period) if "seats" in spec else ahead)


def _series_file(job: Job, spec: Spec) -> bytes:
    if job.after:
        return raw_table(job.after, "b1") or b""
    values = job.data.values
    if values[-1] == UNSET:  # the spec's span leaves the extra row out
        values = np.append(values, 1.0)
    code = float(argument(spec, "series", "missingcode", MISSING))
    return write_datevalue(job.data.first, job.data.period, values, code)


def _regressor_file(job: Job, spec: Spec, user: list[str], extent: tuple[int, int]) -> bytes:
    data = job.data
    own = tuple(name for name in user if name not in job.extra)
    if job.extra:
        columns = {c.engine_name: c.position for c in user_columns(job.options.regressors)}
        values = values_of(job.options.regressors, data.periods)
        named = {name: values[:, columns[name]] for name in own} | dict(job.extra)
        return columns_file(data.periods, np.column_stack([named[name] for name in user]))
    rows = [0, len(data.values)]
    for side, date in enumerate(as_list(spec["series"].get("modelspan"))[:2]):
        year, part = read_date(date or 0)
        if year:  # year 0 means the latest such period
            rows[side] = max(year * data.period + part - 1 - data.first + side, 0)
    return regressor_file(
        job.options.regressors,
        own,
        data.periods[0],
        len(data.values),
        extent,
        (rows[0], rows[1]),
        differencing(job.stage.arima or AIRLINE),
    )
