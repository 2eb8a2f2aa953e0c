"""The stages that a set of options calls for, checked against the series."""

from dataclasses import replace

from x13kit.calendars.periods import follows_calendar_quarters
from x13kit.calendars.regressor import columns_of
from x13kit.errors import InputError, ModelWarning
from x13kit.model.data import Data, check_positive
from x13kit.model.frozen import model_record, stages_to_run
from x13kit.model.options import MODES, TWO_STAGE_MODES, Options
from x13kit.model.stage import Stage
from x13kit.model.terms import (
    Outlier,
    is_calendar_variable,
    outlier_name,
    read_outlier,
    user_columns,
)
from x13kit.spec.arima import read_model

_SEATS_OBSERVATIONS = 780  # beyond this it finishes without tables


def planned_stages(data: Data, options: Options, notes: list[Warning]) -> list[Stage]:
    """One stage, or the calendar stage and the one that decomposes."""
    _check_known(data, options)
    stages = _frozen(data, options, notes) if options.model else _fresh(data, options)
    _check_first(data, options, stages[0], alone=len(stages) == 1)
    if options.method == "seats":
        _check_seats(data, stages[-1])
    if options.mode == "pseudo-additive":
        # X-13 refuses this mode after any RegARIMA effect, outliers included.
        constant = tuple(name for name in stages[-1].variables if name == "const")
        stages[-1] = replace(stages[-1], variables=constant, columns=(), outliers=())
    return stages


def _fresh(data: Data, options: Options) -> list[Stage]:
    columns = user_columns(options.regressors)
    transform = MODES[options.mode][0] if options.transform is None else options.transform
    first = Stage(
        "none" if transform == "auto" and (data.values <= 0).any() else transform,
        options.arima,
        options.variables,
        tuple(column.engine_name for column in columns),
        ("td", "easter") if options.tests_calendar else options.aictest,
        options.outliers,
    )
    if options.mode not in TWO_STAGE_MODES:
        return [first]
    second = replace(
        first,
        transform="none",
        variables=tuple(name for name in first.variables if not is_calendar_variable(name)),
        columns=tuple(column.engine_name for column in columns if not column.column.removed),
        aictest=(),
    )
    has_calendar = second != replace(first, transform="none") or _has_prior(options)
    if (
        options.mode == "pseudo-additive"
        and not has_calendar
        and (second.variables or second.columns)
    ):
        raise InputError(
            "X-13 takes no outliers or regressors in the pseudo-additive mode, and there is no "
            "calendar stage to use them. Leave them out, or use the mixed mode."
        )
    return [first, second] if has_calendar else [second]


def _frozen(data: Data, options: Options, notes: list[Warning]) -> list[Stage]:
    assert options.model is not None
    if model_record(options.model).period != data.period:
        raise InputError("The frozen model is for another frequency. Fit and freeze anew.")
    stages = []
    for number, stage in enumerate(stages_to_run(options.model)):
        known = [_canonical(name, data) for name in options.variables]
        added = [
            n
            for n in known
            if n not in stage.variables and not (number and is_calendar_variable(n))
        ]
        if added and any(c.fixed for c in stage.b):
            raise InputError(
                f"{added[0]} is not in the model, whose coefficients are fixed. Freeze anew."
            )
        outside = [
            n for n in stage.variables if (o := read_outlier(n, data.period)) and not _fits(o, data)
        ]
        if outside and not number:
            notes.append(
                ModelWarning(f"The frozen outliers {', '.join(outside)} lie outside the series.")
            )
        variables = tuple(name for name in (*stage.variables, *added) if name not in outside)
        stages.append(
            replace(stage, variables=variables, b=tuple(c for c in stage.b if c.key not in outside))
        )
    return stages


def _canonical(name: str, data: Data) -> str:
    outlier = read_outlier(name, data.period)
    return outlier_name(outlier, data.period) if outlier else name.lower()


def _fits(outlier: Outlier, data: Data) -> bool:
    # X-13 takes no shift in the first or the last period. An end in year 0 means "to the end".
    margin = outlier.type in ("LS", "SO")
    return data.first + margin <= outlier.start <= data.last - margin and outlier.end <= data.last


def _has_prior(options: Options) -> bool:
    return any(column.kind == "leap-year-prior" for column in columns_of(options.regressors))


def _check_known(data: Data, options: Options) -> None:
    for name in options.variables:
        outlier = read_outlier(name, data.period)
        if outlier and not _fits(outlier, data):
            raise InputError(
                f"The outlier {name} lies outside {data.periods[0]} to {data.periods[-1]}, or is "
                "a shift in its first or last period. Correct its date, or leave it out."
            )
    own = [*filter(is_calendar_variable, options.variables), *options.aictest]
    if (own or _has_prior(options)) and not follows_calendar_quarters(data.periods):
        raise InputError(
            f"X-13 would count {own[0] if own else 'the leap day'} in calendar quarters, but these "
            "are fiscal ones. Use TradingDays(), LeapYear() and Easter()."
        )


def _check_first(data: Data, options: Options, stage: Stage, alone: bool) -> None:
    shifted = "constant" in (options.overrides.get("transform") or ())
    if (stage.transform == "log" and not shifted) or options.mode == "pseudo-additive":
        check_positive(data, options.mode, zero_allowed=stage.transform != "log")
    if _has_prior(options) and (stage.transform != "log" or (alone and options.method == "seats")):
        # SEATS leaves a prior factor in the adjusted series.
        raise InputError(
            "A prior leap-year factor needs the mixed mode, or a multiplicative one with X-11. "
            "Name such a mode, or use LeapYear() as a regressor."
        )
    if (
        stage.arima is None
        and len(data.values) <= 3 * data.period
        and "automdl" not in options.overrides
    ):
        raise InputError(
            f"{data.title} is too short to identify a model: that needs over three years. Give "
            'one, such as arima="(0 1 1)(0 1 1)".'
        )


def _check_seats(data: Data, stage: Stage) -> None:
    if len(data.values) < 16:
        raise InputError(f"{data.title} is too short for SEATS, which needs 16 quarters. Use X-11.")
    if len(data.values) > _SEATS_OBSERVATIONS:
        raise InputError(
            f"{data.title} is too long for SEATS, which takes {_SEATS_OBSERVATIONS} observations. "
            f"Start in {data.periods[-_SEATS_OBSERVATIONS]} or later, or use X-11."
        )
    for factor in read_model(stage.arima) if stage.arima else ():
        if any(
            len(lags) > 3 or lags != tuple(range(1, len(lags) + 1))
            for lags in (factor.ar, factor.ma)
        ):
            raise InputError(
                f"SEATS takes no skipped lags and no order above 3, as in {stage.arima}. Give a "
                "simpler model, or use X-11."
            )
