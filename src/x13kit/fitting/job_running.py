"""Running a `Job` in X-13, with retries where X-13 mishandles given coefficients."""

import math
from dataclasses import replace

import numpy as np

from x13kit.engine.builds import find_engine
from x13kit.engine.run import Run, run_spec, with_tables_of
from x13kit.errors import EngineError
from x13kit.fitting.failed_filter import run_avoiding_failed_filter
from x13kit.fitting.job import Job, outliers_as_columns, run_name
from x13kit.fitting.job_files import regressor_file_content, series_file_content
from x13kit.fitting.job_spec import apply_overrides, forecast_extent, template_variables
from x13kit.fitting.read_back import check_against_request
from x13kit.model.data import check_length
from x13kit.model.overrides import merged, without
from x13kit.model.stage import FREE_START, Coefficient, Stage, with_single_outliers
from x13kit.model.treatments import settled
from x13kit.model.user_columns import USER_KEY
from x13kit.results.aligned_arrays import needed
from x13kit.results.estimates import estimates
from x13kit.results.found_model import as_found, chooses_variables
from x13kit.results.run_facts import backcast_count
from x13kit.results.saved_tables import with_main_tables
from x13kit.spec import templates, vocabulary
from x13kit.spec.arima import AIRLINE
from x13kit.spec.document import Spec, argument, in_layout_of
from x13kit.spec.input_files import named_files

_ESTIMATION_TABLES = ("est", "lks", "acf", "rsd", "spr")
_LARGEST_QUICK_RHO = 0.99999


def run_stage(job: Job) -> Run:
    """Run X-13 for ``job``, and again where it mishandles given coefficients."""
    run = _run_with_given_values(job)
    has_backcasts = job.template == templates.STANDARD and "x11" in run.spec and backcast_count(run)
    if has_backcasts and any(row.fixed for row in estimates(run, job.data.period)):
        return _run_with_backcasts_apart(job)
    return run


def _run_with_backcasts_apart(job: Job) -> Run:
    """Estimate the model without backcasts, and then decompose with all of it fixed.

    With backcasts, X-13 removes fixed regression effects from the wrong periods while it
    estimates. That spoils the other coefficients, the outliers, the gaps and the likelihood.
    """
    data, options = job.data, job.options
    forward = merged(options.overrides, {"forecast": {"maxback": 0}})
    first = _run_with_given_values(
        replace(job, options=replace(options, overrides=forward), save=(*job.save, "mdl"))
    )
    found = as_found(first)
    ar, ma, b = (
        tuple(c._replace(fixed=True) for c in group) for group in (found.ar, found.ma, found.b)
    )
    overrides = without(settled(options.overrides), ["regression.b", "arima.ar", "arima.ma"])
    fixed = replace(
        job,
        options=replace(options, overrides=overrides),
        stage=replace(found, ar=ar, ma=ma, b=b),
    )
    if not job.after and (gaps := np.isnan(data.values)).any():
        constant = argument(first.spec, "transform", "constant", 0)
        filled = np.where(gaps, needed(first, "mv", data)[: len(gaps)] - constant, data.values)
        fixed = replace(fixed, data=replace(data, values=filled), save=(*job.save, "a1"))
    return with_tables_of(_run_with_given_values(fixed), first, _ESTIMATION_TABLES)


def _run_with_given_values(job: Job) -> Run:
    """Run X-13 for ``job``, retrying where it rejects starting values or misplaces fixed ones."""
    if any(c.fixed for c in job.stage.b):
        job = replace(job, stage=_stage_for_fixed_values(job))
    stage = job.stage
    try:
        run = _run_once(job)
    except EngineError as error:
        if (
            "number of regression variables" in error.reason
            and stage.b
            and (b := _completed_coefficients(job)) != stage.b
        ):
            return _run_with_given_values(replace(job, stage=replace(stage, b=b)))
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
        run = _run_once(job)
    if _has_misplaced_fixed_value(job, run):
        job = replace(job, stage=replace(job.stage, b=_in_probed_order(job)))
        run = _run_once(job)
        if _has_misplaced_fixed_value(job, run):
            raise EngineError(
                "X-13 did not keep the fixed coefficients as given.",
                "Freeze the model without its coefficients.",
                str(run.spec),
            )
    return run


def _stage_for_fixed_values(job: Job) -> Stage:
    """The job's model, rearranged so that X-13 gives each fixed value to the right outlier."""
    stage = with_single_outliers(job.stage, job.data.period, job.data.last_date)
    as_columns = outliers_as_columns(replace(job, stage=stage)).values()
    return replace(stage, b=tuple(sorted(stage.b, key=lambda c: c.outlier in as_columns)))


def _completed_coefficients(job: Job) -> tuple[Coefficient, ...]:
    """The regression coefficients, plus a free one for each regressor that an amendment added."""
    options = replace(job.options, overrides=settled(job.options.overrides))
    plain = replace(job.stage, b=(), arima=job.stage.arima or AIRLINE, aictest=(), outliers=())
    run = _run_once(replace(job, options=options, stage=plain, template=templates.MODEL_ONLY))
    known = {coefficient.key for coefficient in job.stage.b}
    rows = [row for row in estimates(run, job.data.period) if not row.is_missing_value]
    added = (row.coefficient for row in rows if row.key not in known)
    return (*job.stage.b, *(c._replace(value=FREE_START, fixed=False) for c in added))


def _has_misplaced_fixed_value(job: Job, run: Run) -> bool:
    """Whether a fixed value went to the wrong regressor."""
    fixed = {c.key: c.value for c in job.stage.b if c.fixed}
    if not fixed:
        return False
    found = {row.key: row.value for row in estimates(run, job.data.period)}
    lost = fixed.keys() - found
    if "x11regression" in run.spec and any(
        k.startswith(USER_KEY) or k in map(str, outliers_as_columns(job).values()) for k in lost
    ):
        return True  # X-13 drops fixed user columns there
    # One that X-13 left out, such as an outlier outside the model span, gets a warning later.
    kept = (math.isclose(found.get(k, v), v, rel_tol=1e-12) for k, v in fixed.items())
    return not all(kept)


def _in_probed_order(job: Job) -> tuple[Coefficient, ...]:
    """The regression coefficients in the order in which X-13 reads them, found by a trial run.

    The order in which X-13 reads b= is not that of its estimates, so numbered values show it.
    """
    numbered = (c._replace(value=1e-6 * at, fixed=True) for at, c in enumerate(job.stage.b, 1))
    stage = replace(
        job.stage, b=tuple(numbered), arima=job.stage.arima or AIRLINE, aictest=(), outliers=()
    )
    options = replace(job.options, overrides=settled(job.options.overrides))
    run = _run_once(replace(job, options=options, stage=stage, template=templates.MODEL_ONLY))
    place = {row.key: row.value for row in estimates(run, job.data.period)}
    return tuple(sorted(job.stage.b, key=lambda c: place.get(c.key, math.inf)))


def _run_once(job: Job) -> Run:
    """Make the job's spec and data files, check them against the request, and run X-13 once."""
    data, options = job.data, job.options
    name, variables = run_name(job), template_variables(job)
    spec = apply_overrides(templates.render_spec(job.template, {}, variables).spec, job)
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
    inputs[variables["file"]] = series_file_content(job, spec)
    if variables["user"]:
        inputs[variables["regressor_file"]] = regressor_file_content(job, variables["user"], extent)
    wanted = [*job.save, *(["mdl"] if chooses_variables(spec) else [])]
    spec = vocabulary.with_saved(spec, vocabulary.tables_to_save(spec, wanted))
    expect = ["b1"] if job.template == templates.CALENDAR_STAGE else []
    if adjusts:
        spec = with_main_tables(spec, gaps=bool(np.isnan(data.values).any()))
        if options.method == "none":  # so that an export writes the adjusted series
            spec = vocabulary.with_saved(spec, vocabulary.find_savable("series.a18", spec))
        expect = ["d11" if "x11" in spec else "s11"]
    engine = find_engine(options.engine)

    def run(version: Spec, seconds: float) -> Run:
        is_whole = version.keys() == spec.keys()  # a trial of the model alone writes no such table
        return run_spec(name, version, inputs, engine, seconds, expect if is_whole else ())

    return run_avoiding_failed_filter(_with_quick_forcing(spec), run, options.timeout)


def _with_quick_forcing(spec: Spec) -> Spec:
    """``spec``, with ``force.rho`` no larger than the last value that X-13 solves quickly.

    Above it, X-13 inverts a matrix with a row for each period instead of each year. That takes
    seconds for eight years of months, and minutes for twenty.
    """
    rho = argument(spec, "force", "rho")
    if isinstance(rho, int | float) and _LARGEST_QUICK_RHO < rho <= 1:
        return spec.update(force={"rho": _LARGEST_QUICK_RHO})
    return spec
