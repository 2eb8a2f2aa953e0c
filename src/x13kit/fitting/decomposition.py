"""The run that decomposes the series."""

from dataclasses import replace
from typing import Any

from x13kit.engine.run import Run
from x13kit.fitting.automatic_runs import run_choosing
from x13kit.fitting.job import Job
from x13kit.fitting.job_running import run_stage
from x13kit.model import overrides as settings
from x13kit.model.frozen import FrozenModel


def decompose(job: Job) -> tuple[Job, Run]:
    """Run the last stage, holding the filters of a frozen model.

    Naming a filter makes X-11 use it in its early passes too, which changes the numbers. So a
    filter is named only once X-11's own choice departs from the frozen one.
    """
    if job.options.mode == "pseudo-additive":  # X-13 refuses it after any outlier
        overrides = settings.without(
            job.options.overrides, ["outlier", "regression.tcrate", "regression.trendtc"]
        )
        job = replace(job, options=replace(job.options, overrides=overrides))
    (job, run), model = run_choosing(job), job.options.model
    pinned: dict[str, Any] = {}
    while model and (departed := _departed_filters(run, model)):
        pinned |= departed
        overrides = settings.merged(job.options.overrides, {"x11": pinned})
        run = run_stage(replace(job, options=replace(job.options, overrides=overrides)))
    return job, run


def _departed_filters(run: Run, model: FrozenModel) -> dict[str, Any]:
    """The ``x11`` arguments that restore each frozen filter that X-11 did not choose this time."""
    departed: dict[str, Any] = {}
    if model.seasonal_filter and run.udg.text("sfmsr") not in ("", model.seasonal_filter):
        # x11default is what the automatic choice does when it ends on 3x5.
        name = model.seasonal_filter
        departed["seasonalma"] = "x11default" if name == "3x5" else f"s{name}"
    if model.trend_filter and run.udg.text("finaltrendma") not in ("", str(model.trend_filter)):
        departed["trendma"] = model.trend_filter
    return {key: value for key, value in departed.items() if key not in run.spec["x11"]}
