"""The options of each run of a fit."""

from dataclasses import replace

from x13kit.model.options import Options
from x13kit.model.overrides import laid_over
from x13kit.model.stage_settings import StageSettings
from x13kit.model.terms import is_calendar
from x13kit.model.treatments import for_stage


def options_of_stages(options: Options, count: int) -> list[Options]:
    """The options of the only run, or those of the calendar stage and of the decomposition."""
    first, second = options.stage_settings or (StageSettings(), StageSettings())
    if count == 1:
        return [_with_settings(options, second)] if options.stage_settings else [options]
    calendar = replace(options, overrides=for_stage(options.overrides, 1))
    decomposition = replace(
        options,
        variables=tuple(term for term in options.variables if not is_calendar(term)),
        aictest=(),
        tests_calendar=False,
        overrides=for_stage(options.overrides, 2),
    )
    return [_with_settings(calendar, first), _with_settings(decomposition, second)]


def options_of_first_run(options: Options) -> Options:
    """The options of the run that estimates the calendar, for a trial that makes only that run."""
    return options_of_stages(options, 2)[0] if options.stage_settings else options


def _with_settings(options: Options, own: StageSettings) -> Options:
    """``options`` for one stage, with its ``own`` terms added and its search narrowed to its types.

    Its own tests replace the shared ones. Its own orders and arguments yield to shared ones.
    """
    return replace(
        options,
        variables=tuple(dict.fromkeys([*options.variables, *own.variables])),
        aictest=own.aictest or options.aictest,
        tests_calendar=options.tests_calendar and not own.aictest,
        arima=options.arima or own.arima,
        outliers=tuple(t for t in options.outliers if own.outliers is None or t in own.outliers),
        overrides=laid_over(own.overrides, options.overrides),
        stage_settings=(),
    )
