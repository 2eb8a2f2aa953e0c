"""Choosing among a calendar's trading-day, leap-year and Easter regressors by AICC."""

from dataclasses import replace
from itertools import product

from x13kit.calendars.calendar import Calendar
from x13kit.calendars.table import calendar_regressors
from x13kit.errors import EngineError, EngineTimeoutError, InputError
from x13kit.fitting.job import Job, run_stage
from x13kit.fitting.plan import planned_stages
from x13kit.model import overrides as settings
from x13kit.model.data import Data
from x13kit.model.options import Options
from x13kit.model.terms import user_columns
from x13kit.model.treatments import settled
from x13kit.results.found_model import as_found
from x13kit.results.likelihood import likelihood_of
from x13kit.spec.arima import AIRLINE
from x13kit.spec.templates import MODEL_ONLY


def with_chosen_calendar(data: Data, options: Options, calendar: Calendar) -> Options:
    """``options`` with the regressors of least AICC.

    Like X-13's own tests, it uses the airline model unless one is given. One fit settles the
    transform and the outliers, so that all candidates share them.
    """
    six, one, leap_year, easter = calendar_regressors(calendar)
    plain = replace(options, country=None, tests_calendar=False)
    pilot = replace(
        plain,
        regressors=(*options.regressors, one),
        arima=options.arima or AIRLINE,
        overrides=settings.without(options.overrides, ["automdl", "pickmdl", "regression.b"]),
    )
    shared = as_found(run_stage(Job(data, pilot, planned_stages(data, pilot, [])[0], MODEL_ONLY)))
    scores = {}
    for chosen in product((None, one, six), (None, leap_year), (None, easter)):
        regressors = (*options.regressors, *filter(None, chosen))
        columns = tuple(column.engine_name for column in user_columns(regressors))
        trial = replace(pilot, regressors=regressors, overrides=settled(pilot.overrides))
        try:
            run = run_stage(Job(data, trial, replace(shared, columns=columns, b=()), MODEL_ONLY))
        except EngineTimeoutError:
            raise
        except (InputError, EngineError):
            continue  # such as a leap year in a span that has none
        scores[regressors] = likelihood_of(run).aicc
    return replace(plain, regressors=min(scores, key=scores.__getitem__, default=pilot.regressors))
