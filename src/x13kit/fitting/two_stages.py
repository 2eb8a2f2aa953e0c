"""The two runs of a two-stage mode: the calendar in logs, then the decomposition of the rest."""

from dataclasses import replace

import numpy as np

from x13kit.engine.data_files import write_datevalue
from x13kit.engine.run import Run, raw_table
from x13kit.errors import InputError
from x13kit.fitting.automatic_runs import run_choosing
from x13kit.fitting.decomposition import decompose
from x13kit.fitting.job import Job
from x13kit.fitting.job_running import run_stage
from x13kit.fitting.job_spec import forecast_extent
from x13kit.fitting.joint import estimate_jointly
from x13kit.model import overrides as settings
from x13kit.model.data import Data
from x13kit.model.options import Options
from x13kit.model.spec_pair import CALENDAR_PRIOR_FILE
from x13kit.model.treatments import settled
from x13kit.results.aligned_arrays import needed
from x13kit.results.components import read_components
from x13kit.spec.document import keyword
from x13kit.spec.templates import CALENDAR_STAGE


def run_two_stages(
    first: Job, second: Job
) -> tuple[tuple[Job, ...], tuple[Run, ...], dict[str, float]]:
    """Run the calendar stage, then the decomposition. Returns the jobs, runs and joint standard
    errors.
    """
    data, options = first.data, first.options
    start, calendar = run_choosing(first)
    job, stderr = _job_after_calendar(calendar, second), {}
    if options.estimator == "joint" and options.identify == "fast" and not options.model:
        job = run_choosing(job)[0]
    if options.estimator == "joint" and (joint := estimate_jointly(start, calendar, job)):
        stderr = joint.stderr
        calendar = run_stage(Job(data, _without_searches(options), joint.calendar, CALENDAR_STAGE))
        chosen = Job(data, _without_searches(job.options), joint.decomposition, reasons=job.reasons)
        job = _job_after_calendar(calendar, chosen)
    job, run = decompose(job)
    target = keyword(run.spec, "force", "target", "original")
    if raw_table(run, "saa") and target in ("original", "permprioradj"):
        run = decompose(_for_the_totals_of_y(job, data, (calendar, run)))[1]
    return (start, job), (calendar, run), stderr


def _without_searches(options: Options) -> Options:
    """``options`` without the Census arguments that search or test for a model."""
    return replace(options, overrides=settled(options.overrides))


def _job_after_calendar(calendar: Run, second: Job) -> Job:
    """``second``, reading what the run ``calendar`` left of the series."""
    data = second.data
    gaps = np.isnan(data.values)
    if not gaps.any() or second.options.mode == "pseudo-additive":
        return replace(second, after=calendar)
    # Table B1 holds estimates in the gaps, which stage 2 must not take for observations.
    values = np.where(gaps, np.nan, needed(calendar, "b1", data)[: len(gaps)])
    return replace(second, data=replace(data, values=values))


def _for_the_totals_of_y(job: Job, data: Data, runs: tuple[Run, Run]) -> Job:
    """A stage 2 job that forces the annual totals to those of the original series Y.

    X-13 forces to the series that it read. So it reads Y, with Y − Y / D as a prior.
    """
    if job.options.mode == "pseudo-additive":
        raise InputError(
            "After a calendar stage, X-13 cannot force a pseudo-additive adjustment to the totals "
            "of the series. Set force.target=calendaradj, or use the mixed mode."
        )
    parts, count = read_components(runs, data, "mixed"), len(data.values)
    whole = np.append(parts.filled, parts.forecast[:, 0])
    behind, ahead = forecast_extent(runs[1].spec, data.period)
    prior = np.pad(
        whole - whole / parts.calendar[: len(whole)], (behind, count + ahead - len(whole))
    )
    content = write_datevalue(data.first - behind, data.period, prior)
    transform = {"file": CALENDAR_PRIOR_FILE, "format": "datevalue", "mode": "diff"}
    options = replace(
        job.options,
        overrides=settings.merged(
            job.options.overrides, {"transform": transform, "force": {"target": "original"}}
        ),
        files={**job.options.files, CALENDAR_PRIOR_FILE: content.decode()},
    )
    return Job(data, options, job.stage)
