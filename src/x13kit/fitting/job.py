"""From a stage to its spec and data files, and on to the executable."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from x13kit.calendars.regressor import columns_of, values_of
from x13kit.engine.builds import find_engine
from x13kit.engine.data_files import MISSING, UNSET, write_datevalue
from x13kit.engine.run import Run, raw_table, run_spec
from x13kit.errors import EngineError, InputError, SpecError
from x13kit.fitting.read_back import check_against_request
from x13kit.fitting.regressor_file import columns_file, level_shift, regressor_file
from x13kit.model import overrides as settings
from x13kit.model.data import Data, check_length
from x13kit.model.dates import date_text
from x13kit.model.modes import MODES
from x13kit.model.options import Options
from x13kit.model.spans import asked_model_span, model_span_within
from x13kit.model.spec_pair import CALENDAR_SUFFIX
from x13kit.model.stage import FREE_START, Coefficient, Reason, Stage, with_single_outliers
from x13kit.model.terms import Outlier
from x13kit.model.treatments import model_part, settled, without_harmful
from x13kit.model.user_columns import USER_KEY, USER_TYPES, shift_column, user_columns
from x13kit.model.whole_spec import MODEL_SPECS, NO_MODEL
from x13kit.model.written_columns import (
    applied_types,
    written_columns,
    written_types,
    written_values,
)
from x13kit.periods.indexes import shifted
from x13kit.results.components import with_main_tables
from x13kit.results.estimates import estimates
from x13kit.results.found_model import chooses_variables
from x13kit.spec import templates, vocabulary
from x13kit.spec.arima import AIRLINE, differencing
from x13kit.spec.document import Spec, argument, in_layout_of
from x13kit.spec.input_files import named_files
from x13kit.spec.values import as_list, read_date

_SEATS_YEARS = 3  # SEATS forecasts at least so far, whatever maxlead says


@dataclass(frozen=True)
class Job:
    """One run to make.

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


def run_stage(job: Job) -> Run:
    if any(c.fixed for c in job.stage.b):
        job = replace(job, stage=_for_fixed_values(job))
    stage = job.stage
    try:
        run = _run(job)
    except EngineError as error:
        if (
            "number of regression variables" in error.reason
            and stage.b
            and (b := _completed(job)) != stage.b
        ):
            return run_stage(replace(job, stage=replace(stage, b=b)))
        # X-13 refuses starting values on the unit circle, even where they are its own estimates.
        if "initial" not in error.reason.lower() or not any(
            not c.fixed for c in stage.ar + stage.ma
        ):
            raise
        ar, ma = (
            tuple(c if c.fixed else c._replace(value=FREE_START) for c in group)
            for group in (stage.ar, stage.ma)
        )
        job = replace(job, stage=replace(stage, ar=ar, ma=ma))
        run = _run(job)
    if _misplaced(job, run):
        job = replace(job, stage=replace(job.stage, b=_in_probed_order(job)))
        run = _run(job)
        if _misplaced(job, run):
            raise EngineError(
                "X-13 did not keep the fixed coefficients as given.",
                "Freeze the model without its coefficients.",
                str(run.spec),
            )
    return run


def _for_fixed_values(job: Job) -> Stage:
    stage = with_single_outliers(job.stage, job.data.period, job.data.last_date)
    shift = _last_shift(replace(job, stage=stage))
    return replace(
        stage, b=tuple(sorted(stage.b, key=lambda c: bool(shift) and c.outlier == shift))
    )


def _completed(job: Job) -> tuple[Coefficient, ...]:
    """The values, with a free one for each regressor that an amendment added."""
    options = replace(job.options, overrides=settled(job.options.overrides))
    plain = replace(job.stage, b=(), arima=job.stage.arima or AIRLINE, aictest=(), outliers=())
    run = _run(replace(job, options=options, stage=plain, template=templates.MODEL_ONLY))
    known = {coefficient.key for coefficient in job.stage.b}
    rows = [row for row in estimates(run, job.data.period) if not row.is_missing_value]
    added = (row.coefficient for row in rows if row.key not in known)
    return (*job.stage.b, *(c._replace(value=FREE_START, fixed=False) for c in added))


def _misplaced(job: Job, run: Run) -> bool:
    """Whether a fixed value went to the wrong regressor."""
    fixed = {c.key: c.value for c in job.stage.b if c.fixed}
    if not fixed:
        return False
    found = {row.key: row.value for row in estimates(run, job.data.period)}
    lost = fixed.keys() - found
    if "x11regression" in run.spec and any(
        k.startswith(USER_KEY) or k == str(_last_shift(job)) for k in lost
    ):
        return True  # X-13 drops fixed user columns there
    # One that X-13 left out, such as an outlier outside the model span, gets a warning later.
    kept = (math.isclose(found.get(k, v), v, rel_tol=1e-12) for k, v in fixed.items())
    return not all(kept)


def _in_probed_order(job: Job) -> tuple[Coefficient, ...]:
    """The order in which X-13 reads b= is not that of its estimates, so numbered values show it."""
    numbered = (c._replace(value=1e-6 * at, fixed=True) for at, c in enumerate(job.stage.b, 1))
    stage = replace(
        job.stage, b=tuple(numbered), arima=job.stage.arima or AIRLINE, aictest=(), outliers=()
    )
    options = replace(job.options, overrides=settled(job.options.overrides))
    run = _run(replace(job, options=options, stage=stage, template=templates.MODEL_ONLY))
    place = {row.key: row.value for row in estimates(run, job.data.period)}
    return tuple(sorted(job.stage.b, key=lambda c: place.get(c.key, math.inf)))


def _run(job: Job) -> Run:
    data, options = job.data, job.options
    name, variables = _run_name(job), template_variables(job)
    spec = _with_overrides(templates.render_spec(job.template, {}, variables).spec, job)
    if options.templates:
        spec = in_layout_of(
            templates.render_spec(job.template, options.templates, variables).spec, spec
        )
    adjusts = job.template == templates.STANDARD
    regressors = [*variables["variables"], *job.stage.columns, *variables["user"]]
    check_against_request(spec, options, job.stage, regressors, variables["end"], adjusts)
    extent = forecast_extent(spec, data.period)
    check_length(data, *extent)
    named = {*named_files(spec)}
    inputs = {file: text.encode("latin-1") for file, text in options.files.items() if file in named}
    inputs[variables["file"]] = _series_file(job, spec)
    if variables["user"]:
        inputs[variables["regressor_file"]] = _regressor_file(job, variables["user"], extent)
    wanted = [*job.save, *(["mdl"] if chooses_variables(spec) else [])]
    spec = vocabulary.with_saved(spec, vocabulary.tables_to_save(spec, wanted))
    expect = ["b1"] if job.template == templates.CALENDAR_STAGE else []
    if adjusts:
        spec = with_main_tables(spec, gaps=bool(np.isnan(data.values).any()))
        if options.method == "none":  # so that an export writes the adjusted series
            spec = vocabulary.with_saved(spec, vocabulary.find_savable("series.a18", spec))
        expect = ["d11" if "x11" in spec else "s11"]
    return run_spec(name, spec, inputs, find_engine(options.engine), options.timeout, expect)


def _run_name(job: Job) -> str:
    suffixes = {templates.STANDARD: "", templates.CALENDAR_STAGE: CALENDAR_SUFFIX}
    return job.data.stem + suffixes.get(job.template, "_model")


def _own_file_types(job: Job) -> dict[str, str]:
    """The ``usertype`` of each column in the regressor file that we write, in that file's order.

    The user regressors of a hand-written spec join it only if they cannot stay in their own file.
    """
    options, stage, data = job.options, job.stage, job.data
    written = written_columns(options.overrides)
    ours = {column.engine_name: column.usertype for column in user_columns(options.regressors)}
    if clash := [name for name in ours if name.lower() in map(str.lower, written)]:
        raise InputError(
            f"The spec has a user regressor {clash[0]} of its own. Give the added one another name."
        )
    types = {name: ours[name] for name in stage.columns if name in ours}
    types |= dict.fromkeys(job.extra, "user")
    if _last_shift(job):
        types[shift_column(data.last, data.period)] = "ls"
    if types or not _written_columns_stand_alone(job):
        applied = applied_types(written_types(options.overrides))
        # The groups of holidays differ only in X-13's tests, and may not be numbered with a gap.
        applied = [kind if stage.aictest else kind.rstrip("2345") for kind in applied]
        types = {n: t for n, t in zip(written, applied, strict=True) if n in stage.columns} | types
    places = {kind: at for at, kind in enumerate(USER_TYPES)}
    return dict(sorted(types.items(), key=lambda item: (places.get(item[1], len(places)), item[1])))


def _written_columns_stand_alone(job: Job) -> bool:
    """Whether a hand-written spec's user regressors are all there, and fit to run as written."""
    overrides = job.options.overrides
    types = written_types(overrides)
    is_grouped = len([*itertools.groupby(types)]) == len({*types})
    is_whole = all(name in job.stage.columns for name in written_columns(overrides))
    # X-13 gives fixed values to the wrong columns unless each type stands together.
    return is_whole and (is_grouped or not any(c.fixed for c in job.stage.b))


def template_variables(job: Job) -> dict[str, Any]:
    """What a template gets. ``docs/templates.md`` explains each."""
    data, options, stage, name = job.data, job.options, job.stage, _run_name(job)
    types, shift = _own_file_types(job), _last_shift(job)
    if "b" in (options.overrides.get("regression") or ()) and [*types] not in (
        [],
        [*stage.columns],
    ):
        raise InputError(
            f"regression.b would be read in the order {', '.join(types)}. Give the values by name, "
            "as a mapping."
        )
    reads_table = bool(job.after or job.reads_table)
    prior = any(column.kind == "leap-year-prior" for column in columns_of(options.regressors))
    return {
        "name": data.stem,
        "file": f"{data.stem}{CALENDAR_SUFFIX}.b1" if reads_table else f"{name}.dat",
        "format": "x12save" if reads_table else "datevalue",
        "period": data.period,
        "start": date_text(data.first, data.period),
        "end": date_text(data.last, data.period)
        if reads_table or data.values[-1] == UNSET
        else None,
        "transform": stage.transform,
        "leap_year_prior": (prior or stage.leap_year_prior) and stage.transform == "log",
        "variables": tuple(str(term) for term in stage.variables if term != shift),
        "user": [*types],
        "usertype": [*types.values()],
        "regressor_file": f"{name}.rgr",
        "b": _values(stage.b) if any(c.fixed for c in stage.b) else [],
        "aictest": stage.aictest,
        "arima": stage.arima,
        "automdl": "pickmdl" not in options.overrides,
        "ar": _values(stage.ar),
        "ma": _values(stage.ma),
        "outliers": stage.outliers,
        "critical": stage.critical,
        "search_from": stage.search_from and date_text(stage.search_from, data.period),
        "method": options.method,
        "mode": MODES[options.mode][1],
        "charts": options.charts,
    }


def _last_shift(job: Job) -> Outlier | None:
    """The model's level shift in the last period, if it has one. X-13 gets it as a user column."""
    shift = Outlier.of("LS", job.data.last_date, job.data.last_date, job.data.period)
    return shift if shift in job.stage.variables else None


def _values(coefficients: Sequence[Coefficient]) -> list[str]:
    return [f"{float(c.value)!r}{'f' if c.fixed else ''}" for c in coefficients]


def _with_overrides(spec: Spec, job: Job) -> Spec:
    data, overrides = job.data, without_harmful(job.options.overrides)
    if job.template == templates.MODEL_ONLY:
        overrides = model_part(overrides)
    if job.options.model_span is not None or argument(overrides, "series", "modelspan"):
        overrides = settings.merged(overrides, {"series": {"modelspan": _model_span(job)}})
    if not job.after and np.isnan(data.values).any():
        constant = argument(overrides, "transform", "constant", 0)
        overrides = settings.merged(
            {"series": {"missingval": _fill(data.values + constant)}}, overrides
        )
    if not overrides:
        return spec
    if argument(spec, "regression", "user") or not _written_columns_stand_alone(job):
        overrides = settings.without(overrides, settings.USER_ARGUMENTS)
    if NO_MODEL.items() <= job.options.overrides.items() and not job.stage.arima:
        if (MODEL_SPECS - NO_MODEL.keys() - {"estimate"}) & {*spec}:
            raise InputError(
                "This adjustment has no RegARIMA model to estimate regressors with. Give it one, "
                'such as arima="(0 1 1)(0 1 1)", and for ratios a log transform.'
            )
        overrides = {**overrides, "estimate": None}
    # Tables add to the template's, which the results depend on.
    joined: settings.Overrides = {
        block: {
            "save": [*dict.fromkeys([*as_list(spec[block]["save"]), *as_list(arguments["save"])])]
        }
        for block, arguments in overrides.items()
        if arguments and "save" in arguments and "save" in spec.get(block, ())
    }
    return spec.update(settings.merged(overrides, joined))


def _model_span(job: Job) -> list[str | None] | None:
    data, asked = job.data, asked_model_span(job.options, job.data)
    ends = zip(model_span_within(job.options, data), (data.first, data.last), strict=True)
    dates = [None if at == edge else date_text(at, data.period) for at, edge in ends]
    if asked[1] is not None and not read_date(asked[1])[0]:
        dates[1] = asked[1]  # X-13's history reads year 0 anew for each of its runs
    return dates if any(dates) else None


def _fill(values: np.ndarray) -> float:
    """What X-13 puts in a gap before it estimates it.

    Its own 1e9 decides the choice of logs and spoils the search for outliers. It takes every
    observation of this value for a gap, so the value must not occur.
    """
    gaps, at = np.isnan(values), np.arange(len(values))
    near = np.interp(at[gaps], at[~gaps], values[~gaps]).mean() or np.nanmax(np.abs(values)) / 100
    fills = (float(f"{near * (1 + step * 1.37e-5):.7g}") for step in itertools.count(1))
    return next(fill for fill in fills if not np.isclose(values, fill, rtol=1e-9, atol=0).any())


def forecast_extent(spec: Spec, period: int) -> tuple[int, int]:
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


def _regressor_file(job: Job, user: list[str], extent: tuple[int, int]) -> bytes:
    data, options = job.data, job.options
    shift = shift_column(data.last, data.period) if _last_shift(job) else None
    columns = {c.engine_name: c.position for c in user_columns(options.regressors)}
    own = tuple(name for name in user if name in columns)
    if len(own) + bool(shift) < len(user) or user[: len(own)] != [*own]:
        (behind, ahead), count = extent, len(data.values)
        index = shifted(data.periods, -behind, behind + count + ahead)
        values = values_of(options.regressors, index, behind + count)
        named = {name: values[:, columns[name]] for name in own} | dict(job.extra)
        if shift:
            named[shift] = level_shift(len(index), behind + count - 1)
        if {*user} - named.keys():
            rows = range(data.first - behind, data.last + ahead + 1)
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
        bool(shift),
    )
