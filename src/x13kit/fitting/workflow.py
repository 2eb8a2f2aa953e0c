"""`adjust`: from a series and options to an `Adjustment`."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from x13kit.calendars.calendar import Calendar
from x13kit.calendars.periods import follows_calendar_quarters
from x13kit.engine.builds import EngineChoice
from x13kit.engine.process import DEFAULT_TIMEOUT
from x13kit.engine.run import Run
from x13kit.errors import DataWarning, ModelWarning
from x13kit.fitting.calendar_choice import with_chosen_calendar
from x13kit.fitting.job import Job, run_stage
from x13kit.fitting.joint import estimate_jointly
from x13kit.fitting.plan import planned_stages
from x13kit.model import overrides as settings
from x13kit.model.data import Data, data_for
from x13kit.model.frozen import FrozenModel
from x13kit.model.options import DEFAULTS, Options, read_options
from x13kit.model.stage import Stage
from x13kit.results.adjustment import Adjustment, fit_record
from x13kit.results.components import mode_of, read_components
from x13kit.results.record import FitRecord
from x13kit.spec.document import Spec, argument
from x13kit.spec.templates import CALENDAR_STAGE


def adjust(
    y: pd.Series,
    *,
    mode: str = "auto",
    method: str = "x11",
    estimator: str = "two-stage",
    regressors: Any = None,
    country: str | None = None,
    arima: str | None = None,
    outliers: bool | list[str] = True,
    model_span: str | tuple[Any, Any] | None = None,
    model: FrozenModel | str | os.PathLike[str] | None = None,
    spec: Mapping[str, Any] | str | Spec | None = None,
    template: str | os.PathLike[str] | None = None,
    engine: EngineChoice = None,
    timeout: float = DEFAULT_TIMEOUT,
) -> Adjustment:
    """Adjust one series for season and calendar.

    Parameters
    ----------
    y : Series
        Monthly or quarterly, with a ``PeriodIndex`` or ``DatetimeIndex``. Missing values are
        trimmed at the ends and estimated inside.
    mode : str
        ``auto``, ``additive``, ``multiplicative``, ``log-additive``, ``pseudo-additive``, or
        ``mixed`` for Y = D(C + S + I).
    method : {"x11", "seats"}
    estimator : {"two-stage", "joint"}
        How the mixed model's calendar coefficients are estimated.
    regressors : optional
        A set's name or TOML path, a regressor object, a Series or DataFrame of calendar effects,
        an X-13 name such as ``"td"`` or ``"ls2008.12"``, or a list of these. ``[]`` means none.
        By default X-13 tests for trading days and Easter.
    country : str, optional
        An ISO code. Trading days on its holidays, the leap year and Easter are each kept if AICC
        prefers them.
    arima : str, optional
        Such as ``"(0 1 1)(0 1 1)"``. By default it is identified.
    outliers : bool or list of str
        The types to search for, of ``ao``, ``ls`` and ``tc``.
    model_span : str, optional
        The dates on which the model is estimated, such as ``"2002-01:"``.
    model : FrozenModel or path, optional
        Rerun what `Adjustment.freeze` gave.
    spec : mapping, str or Spec, optional
        Anything else, in Census terms: ``{"x11": {"seasonalma": "s3x5"}}``.
    template : path, optional
        Your own Jinja2 template for the spec, or a folder of them.
    engine : int or path, optional
        Build 61 or 62, or your own executable.
    timeout : float
        Seconds allowed for each run of the executable.

    Examples
    --------
    >>> import x13kit as x13
    >>> y = x13.read_series("docs/examples/cafe.csv")["2005":]
    >>> x13.adjust(y, mode="multiplicative", regressors="td").adjusted.index[0]
    Period('2005-01', 'M')
    """
    given = locals()
    result = fit(y, read_options({name: given[name] for name in DEFAULTS}))
    for note in fit_record(result).notes:
        warnings.warn(note, stacklevel=2)
    return result


def fit(y: pd.Series, options: Options) -> Adjustment:
    """`adjust` for threads: it keeps its warnings in the result and raises none."""
    data = data_for(y, options)
    notes: list[Warning] = []
    if options.country or (options.tests_calendar and not follows_calendar_quarters(data.periods)):
        options = with_chosen_calendar(data, options, options.country or Calendar())
    stages = planned_stages(data, options, notes)
    if len(stages) == 2:
        runs, stderr = _two_stages(data, options, *stages)
    else:
        runs, stderr = (_decompose(Job(data, _for_last_stage(options, False), stages[0])),), {}
    mode = mode_of(runs[0]) if options.mode == "auto" else options.mode
    parts = read_components(runs, data, mode)
    notes += _notes(data, runs[-1])
    return Adjustment(
        FitRecord(mode, runs, data, parts, options, tuple(notes), stderr).with_day_warning()
    )


def _for_last_stage(options: Options, second: bool) -> Options:
    dropped = ["outlier"] if options.mode == "pseudo-additive" else []
    if second:
        dropped += ["transform", "regression"]
    overrides = settings.without(options.overrides, dropped)
    if second and (rate := argument(options.overrides, "regression", "tcrate")):
        overrides = settings.merged(overrides, {"regression": {"tcrate": rate}})
    return replace(options, overrides=overrides)


def _two_stages(
    data: Data, options: Options, first: Stage, second: Stage
) -> tuple[tuple[Run, ...], dict[str, float]]:
    jointly = options.estimator == "joint"
    save = ("rmx",) if jointly else ()
    calendar = run_stage(Job(data, options, first, CALENDAR_STAGE, save=save))
    job = Job(data, _for_last_stage(options, True), second, after=calendar)
    joint = estimate_jointly(job, calendar) if jointly else None
    if joint:
        options = replace(options, overrides=settings.settled(options.overrides))
        calendar = run_stage(Job(data, options, joint.calendar, CALENDAR_STAGE))
        job = Job(data, _for_last_stage(options, True), joint.decomposition, after=calendar)
    return (calendar, _decompose(job)), joint.stderr if joint else {}


def _decompose(job: Job) -> Run:
    """Run the last stage, holding the filters of a frozen model.

    Naming a filter makes X-11 use it in its early passes too, which changes the numbers. So a
    filter is named only once X-11's own choice departs from the frozen one.
    """
    run, model = run_stage(job), job.options.model
    pinned: dict[str, Any] = {}
    while model and (departed := _departed_filters(run, model)):
        pinned |= departed
        overrides = settings.merged(job.options.overrides, {"x11": pinned})
        run = run_stage(replace(job, options=replace(job.options, overrides=overrides)))
    return run


def _departed_filters(run: Run, model: FrozenModel) -> dict[str, Any]:
    departed: dict[str, Any] = {}
    if model.seasonal_filter and run.udg.text("sfmsr") not in ("", model.seasonal_filter):
        # x11default is what the automatic choice does when it ends on 3x5.
        name = model.seasonal_filter
        departed["seasonalma"] = "x11default" if name == "3x5" else f"s{name}"
    if model.trend_filter and run.udg.text("finaltrendma") not in ("", str(model.trend_filter)):
        departed["trendma"] = model.trend_filter
    return {key: value for key, value in departed.items() if key not in run.spec["x11"]}


def _notes(data: Data, run: Run) -> list[Warning]:
    notes: list[Warning] = []
    gaps = [str(data.periods[at]) for at in np.flatnonzero(np.isnan(data.values))]
    if gaps:
        listed = ", ".join(gaps[:6]) + (", ..." if gaps[6:] else "")
        notes.append(
            DataWarning(
                f"{data.title} has {len(gaps)} missing values, which were estimated: {listed}."
            )
        )
    fitted, used = run.udg.text("arimamdl"), run.udg.text("seatsmdl")
    if used and "".join(fitted.split()) != "".join(used.split()):
        notes.append(
            ModelWarning(f"SEATS replaced the model {fitted} with {used} for the decomposition.")
        )
    return notes
