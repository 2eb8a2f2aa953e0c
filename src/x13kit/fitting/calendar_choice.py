"""Choosing among a calendar's trading-day, leap-year and moving-holiday regressors by AICC."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

from x13kit.calendars.calendar import Calendar
from x13kit.calendars.coverage import calendar_notes
from x13kit.calendars.regressor import Regressor, values_of
from x13kit.calendars.regressor_values import calendar_regressors, december_apart, moving_holidays
from x13kit.calendars.windows import MovingHoliday
from x13kit.errors import DataWarning, EngineError, EngineTimeoutError, InputError
from x13kit.fitting.job import Job
from x13kit.fitting.job_running import run_stage
from x13kit.fitting.plan import planned_stages
from x13kit.model import overrides as settings
from x13kit.model.data import Data
from x13kit.model.options import Options
from x13kit.model.stage import Stage
from x13kit.model.stage_options import options_of_first_run
from x13kit.model.treatments import settled
from x13kit.model.user_columns import user_columns
from x13kit.model.written_columns import written_columns
from x13kit.results.found_model import as_found
from x13kit.results.likelihood import likelihood_of
from x13kit.spec.arima import AIRLINE
from x13kit.spec.templates import MODEL_ONLY

_Form = tuple[Regressor, ...]  # one way to model an effect; empty leaves it out
_Choice = tuple[_Form, ...]
# Six contrasts must lower AICC by this much, which is about a likelihood-ratio test at 1 % against
# one coefficient. Five more coefficients that barely win mostly add noise to the adjusted series.
_SIX_CONTRASTS_MARGIN = 5.0


def with_chosen_calendar(
    data: Data, options: Options, calendar: Calendar, notes: list[Warning] | None = None
) -> Options:
    """``options`` with the regressors of least AICC. What the calendar lacks goes to ``notes``.

    Like X-13's own tests, it uses the airline model unless one is given. One fit settles the
    transform and the outliers, so that all candidates share them.
    """
    six, one, leap_year, easter = calendar_regressors(calendar)
    calendar_warnings = calendar_notes([one], data.periods)
    moving = _usable_holidays(data, options, calendar, calendar_warnings)
    plain = replace(options, country=None, tests_calendar=False)
    first = options_of_first_run(plain)
    pilot = replace(
        first,
        regressors=(*options.regressors, one),
        arima=first.arima or AIRLINE,
        overrides=settings.without(first.overrides, ["automdl", "pickmdl", "regression.b"]),
    )
    shared = _shared_stage(data, pilot, moving)

    @cache
    def aicc(choice: _Choice) -> float:
        """The AICC of the model with these calendar regressors; infinite if it cannot be fitted."""
        regressors = sum(choice, options.regressors)
        trial = replace(pilot, regressors=regressors, overrides=settled(pilot.overrides))
        try:
            columns = tuple(column.engine_name for column in user_columns(regressors))
            columns += written_columns(trial.overrides)
            run = run_stage(Job(data, trial, replace(shared, columns=columns, b=()), MODEL_ONLY))
        except EngineTimeoutError:
            raise
        except (InputError, EngineError):
            return math.inf  # such as a leap year in a span that has none
        return likelihood_of(run).aicc

    days: list[_Form] = [(one,), (), (six,)]
    if data.period == 12 and (split := december_apart(one)):
        days.append(split)
    effects: list[Sequence[_Form]] = [days, [(), (leap_year,)], [(), (easter,)]]
    effects += [[(), (holiday,)] for holiday in moving]
    chosen = _best_combination(
        effects, lambda choice: aicc(choice) + _SIX_CONTRASTS_MARGIN * (choice[0] == (six,))
    )
    if notes is not None:
        notes += map(DataWarning, calendar_warnings)
    return replace(plain, regressors=sum(chosen, options.regressors))


def _best_combination(
    effects: Sequence[Sequence[_Form]], score: Callable[[_Choice], float]
) -> _Choice:
    """The form of each calendar effect that gives the lowest ``score``, by a greedy search.

    From each effect's first form, change one effect at a time until no change helps.
    """
    best = tuple(forms[0] for forms in effects)
    while True:
        before = best
        for at in reversed(range(len(effects))):
            others = [(*best[:at], form, *best[at + 1 :]) for form in effects[at]]
            best = min([best, *others], key=score)
        if best == before:
            return best


def _shared_stage(data: Data, pilot: Options, moving: Sequence[Regressor]) -> Stage:
    """Fit a pilot model, and return the transform and outliers that all candidates will share.

    The moving holidays are in this fit, or the search would take them for outliers.
    """
    options = replace(pilot, regressors=(*pilot.regressors, *moving))
    try:
        job = Job(data, options, planned_stages(data, options, [])[0], MODEL_ONLY)
        return as_found(run_stage(job))
    except (InputError, EngineError) as error:
        if not (moving or pilot.outliers) or isinstance(error, EngineTimeoutError):
            raise
    if moving:  # a short span cannot tell the windows apart
        return _shared_stage(data, pilot, ())
    overrides = settings.without(pilot.overrides, ["outlier"])  # the search fails on many zeros
    return _shared_stage(data, replace(pilot, outliers=(), overrides=overrides), ())


def _usable_holidays(
    data: Data, options: Options, calendar: Calendar, calendar_warnings: list[str]
) -> list[MovingHoliday]:
    """The country's moving holidays that the user has not given, and whose dates are known."""
    given = [r.holiday for r in options.regressors if isinstance(r, MovingHoliday)]
    usable = []
    for holiday in moving_holidays(calendar):
        if holiday.holiday in given:
            continue
        try:
            values_of([holiday], data.periods)
        except InputError as error:
            calendar_warnings.append(f"The windows of {holiday.name} were not tried. {error}")
        else:
            usable.append(holiday)
    return usable
