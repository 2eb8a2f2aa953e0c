"""Runs whose model is still to be chosen, by X-13 or by our own identification."""

from contextlib import suppress
from dataclasses import replace

from x13kit.engine.run import Run
from x13kit.errors import EngineError, EngineNotFoundError, EngineTimeoutError
from x13kit.fitting.identification import MEAN_T, identified
from x13kit.fitting.inspection import is_tested
from x13kit.fitting.job import Job
from x13kit.fitting.job_running import run_stage
from x13kit.fitting.repeated_regressors import naming_repeated_regressors
from x13kit.model import overrides as settings
from x13kit.model.spans import model_span_within
from x13kit.model.terms import CONSTANT, outliers_among, variables_among
from x13kit.model.user_columns import USER_KEY
from x13kit.results.diagnostics import residual_checks
from x13kit.results.estimates import belongs_to, estimates
from x13kit.results.found_model import as_found, chooses_variables, scale_of
from x13kit.spec.arima import AIRLINE
from x13kit.spec.document import Spec


def run_choosing(job: Job) -> tuple[Job, Run]:
    """Run ``job``, choosing what its model leaves open. Returns the final job and its run."""
    with naming_repeated_regressors(job.options):
        try:
            return _run_with_fallback(job)
        except (EngineTimeoutError, EngineNotFoundError):
            raise
        except EngineError as error:
            if plain := _run_plain_airline(job, error):
                return plain
            raise


def _run_plain_airline(job: Job, error: EngineError) -> tuple[Job, Run] | None:
    """The last resort after ``error``: the airline model, with no search for outliers.

    None if that fails too, or if the user gave the model or said how to choose it.
    """
    options = job.options
    says_how = any(options.overrides.get(n) is not None for n in ("automdl", "pickmdl", "outlier"))
    if job.stage.arima or options.model or options.is_whole_spec or says_how:
        return None
    note = (
        "No model could be chosen for this series, so it has the airline model and no search for "
        f'outliers. {error.reason} Give arima="{AIRLINE}" and outliers=False to do without this '
        "warning."
    )
    stage = replace(job.stage, arima=AIRLINE, outliers=())
    with suppress(EngineError):
        return _run_with_x13s_choices(
            replace(job, stage=stage, options=replace(options, outliers=()), notes=(note,))
        )
    return None


def _run_with_fallback(job: Job) -> tuple[Job, Run]:
    """Run ``job``; if automdl fails or ``identify="fast"`` is set, x13kit chooses the model."""
    if job.options.identify == "fast" and not job.options.model:
        return _run_identified(job)
    try:
        return _run_with_x13s_choices(job)
    except (EngineTimeoutError, EngineNotFoundError):
        raise
    except EngineError as error:
        if "automdl" not in Spec.parse(error.spec):
            raise
        note = (
            f"automdl failed, so identify='fast' chose the model. {error.reason} Name that option, "
            "or give arima=, to do without this warning."
        )
        overrides = settings.without(job.options.overrides, ["automdl"])
        other = replace(job, options=replace(job.options, overrides=overrides), notes=(note,))
        try:
            return _run_identified(other)
        except EngineError:
            raise error from None


def _run_identified(asked: Job) -> tuple[Job, Run]:
    """Choose a model by x13kit's own identification, and run it in X-13.

    X-13's exact estimate has the last word on a constant that least squares proposed.
    """
    jobs = identified(asked)
    job, run = _first_that_runs(jobs)
    if not _passes_ljung_box(run):
        job, run = _run_next_white_model(
            [other for other in jobs if other.stage.arima != job.stage.arima]
        ) or (
            job,
            run,
        )
    means = [row for row in estimates(run, job.data.period) if row.group == "Constant"]
    if not means or CONSTANT in asked.stage.variables:
        return job, run
    t = means[0].value / means[0].stderr
    kept = abs(t) > MEAN_T
    verdict = ("constant", "yes" if kept else "no", f"X-13 gives the mean t = {t:.1f}.")
    job = replace(job, reasons=tuple(verdict if r[0] == "constant" else r for r in job.reasons))
    if kept:
        return job, run
    variables = tuple(term for term in job.stage.variables if term != CONSTANT)
    return _run_with_x13s_choices(replace(job, stage=replace(job.stage, variables=variables)))


def _passes_ljung_box(run: Run) -> bool:
    """Whether the residuals pass Ljung–Box at 5 %. A calendar stage has no test, and passes."""
    return all(check.p > 0.05 for check in residual_checks(run))


def _run_next_white_model(jobs: list[Job]) -> tuple[Job, Run] | None:
    """Run the first job whose residuals looked white; None unless they pass in X-13 too."""
    if job := next((job for job in jobs if job.looks_white), None):
        with suppress(EngineError):
            job, run = _run_with_x13s_choices(job)
            if _passes_ljung_box(run):
                return job, run
    return None


def _first_that_runs(jobs: list[Job]) -> tuple[Job, Run]:
    """Try ``jobs`` in order, and return the first that X-13 completes, with its run."""
    for job in jobs[:-1]:
        try:
            return _run_with_x13s_choices(job)
        except (EngineTimeoutError, EngineNotFoundError):
            raise
        except EngineError:
            continue
    return _run_with_x13s_choices(jobs[-1])


def _run_with_x13s_choices(job: Job) -> tuple[Job, Run]:
    """Run ``job``. Where choosing spoils X-13's tables, run it again with those choices made."""
    run = run_stage(job)
    if run.udg.text("arimamdl") == "none":
        # X-13 goes on without a word, and without calendar, outliers or forecasts.
        raise EngineError(
            "pickmdl rejected every model.",
            "Loosen its limits, mark a default with * in its file, or give arima=.",
            str(run.spec),
        )
    if job.stage.transform == "auto" and scale_of(run) == "log" and _model_span_starts_late(job):
        # It would put the leap day into another month's forecast.
        return _run_with_x13s_choices(replace(job, stage=replace(job.stage, transform="log")))
    if not _needs_rerun(job, run):
        return job, run
    job = _with_choices_of(run, job)
    return job, run_stage(job)


def _model_span_starts_late(job: Job) -> bool:
    return model_span_within(job.options, job.data)[0] > job.data.first


def _needs_rerun(job: Job, run: Run) -> bool:
    """Whether X-13's automatic choices spoilt the tables of ``run``, so it must be repeated."""
    keys = {row.key for row in estimates(run, job.data.period)}
    if chooses_variables(run.spec) and any(c.fixed and c.key not in keys for c in job.stage.b):
        return True  # it applies the fixed effects, but leaves them out of its estimates
    # After its test for trading days, a prior costs the forecast its leap day, and an unusual
    # transform loses it from the series.
    has_prior = bool({"data", "file"} & {*run.spec.get("transform", ())})
    return bool(job.stage.aictest) and (has_prior or not scale_of(run))


def _with_choices_of(run: Run, job: Job) -> Job:
    """``job`` with the transform, orders and tested regressors of ``run``. The search stays on."""
    asked, found, period = job.stage, as_found(run), job.data.period
    fixed = {c.key: c for c in asked.b if c.fixed}
    rows = estimates(run, period)
    unseen = [
        term for term in asked.variables if not any(belongs_to(r, term, period) for r in rows)
    ]
    held = [term for term in unseen if fixed and not is_tested(term, run)]
    undated = variables_among([*found.variables, *held])
    b = {c.key: c._replace(fixed=False) for c in found.b if not c.outlier} | fixed
    stage = replace(
        asked,
        transform=found.transform,
        arima=found.arima,
        variables=(*undated, *outliers_among(asked.variables)),
        columns=tuple(name for name in asked.columns if USER_KEY + name in b),
        aictest=(),
        leap_year_prior=found.leap_year_prior,
        b=tuple(b.values()),
    )
    overrides = settings.without(job.options.overrides, ["automdl", "pickmdl"])
    if asked.arima is None and job.options.method == "seats":
        overrides = settings.merged({"seats": {"noadmiss": "yes"}}, overrides)
    return replace(job, stage=stage, options=replace(job.options, overrides=overrides))
