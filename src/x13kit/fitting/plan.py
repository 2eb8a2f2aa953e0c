"""The stages that a set of options calls for, checked against the series."""

from dataclasses import replace

import numpy as np

from x13kit.calendars.regressor import columns_of
from x13kit.errors import InputError, ModelWarning
from x13kit.model.data import Data, check_positive
from x13kit.model.dates import Date, date_text
from x13kit.model.frozen import model_record, stages_to_run
from x13kit.model.modes import MODES, TWO_STAGE_MODES
from x13kit.model.options import Options
from x13kit.model.overrides import Overrides
from x13kit.model.spans import model_span_within
from x13kit.model.stage import Stage
from x13kit.model.stage_options import options_of_stages
from x13kit.model.terms import CONSTANT, Outlier, Term, is_calendar, outliers_among, variables_among
from x13kit.model.treatments import refuse_unusable
from x13kit.model.user_columns import user_columns
from x13kit.model.written_columns import written_columns
from x13kit.periods.indexes import follows_calendar_quarters
from x13kit.spec.arima import read_model
from x13kit.spec.document import argument, keyword
from x13kit.spec.values import as_list

_SEATS_OBSERVATIONS = 780  # beyond this it finishes without tables


def planned_stages(data: Data, options: Options, notes: list[Warning]) -> list[Stage]:
    """The checked model of each run: one, or the calendar stage and the one that decomposes."""
    if options.spec_period not in (None, data.period):
        raise InputError(
            f"The spec has period={options.spec_period}, but {data.title} has {data.period} "
            "periods a year, so the spec's dates would be misread. Give a series of its frequency, "
            "or change the period and the dates in the spec."
        )
    for own in options_of_stages(options, 2) if options.stage_settings else [options]:
        _check_named_terms(data, own)
    stages = _frozen_stages(data, options, notes) if options.model else _fresh_stages(data, options)
    if len(stages) == 2:
        refuse_unusable(options.overrides, "calendar-stage")
    _check_first_stage(
        data, options_of_stages(options, len(stages))[0], stages[0], alone=len(stages) == 1
    )
    if options.method == "seats":
        _check_seats(data, stages[-1])
    if options.mode == "pseudo-additive":
        # X-13 refuses this mode after any RegARIMA effect, outliers included.
        constant = tuple(term for term in stages[-1].variables if term == CONSTANT)
        if ignored := [*map(str, outliers_among(options.variables)), *stages[-1].columns]:
            notes.append(
                ModelWarning(
                    f"{', '.join(ignored)} helped to estimate the calendar, but the "
                    "pseudo-additive decomposition cannot take them. The mixed mode can."
                )
            )
        stages[-1] = replace(stages[-1], variables=constant, columns=(), outliers=())
    return stages


def asked_stages(data: Data, options: Options) -> list[Stage]:
    """The stages before any check. A two-stage mode has two, even with no calendar to estimate."""
    if options.model:
        return _frozen_stages(data, options, [])
    transform = MODES[options.mode][0] if options.transform is None else options.transform
    if options.mode not in TWO_STAGE_MODES:
        if transform == "auto" and (data.values + _transform_constant(options) <= 0).any():
            transform = "none"
        return [_stage_from_options(data, options, transform, with_calendar=True)]
    first, second = options_of_stages(options, 2)
    tests = _default_tests(options.overrides) if first.tests_calendar else first.aictest
    return [
        replace(_stage_from_options(data, first, transform, with_calendar=True), aictest=tests),
        _stage_from_options(data, second, "none", with_calendar=False),
    ]


def _stage_from_options(data: Data, options: Options, transform: str, with_calendar: bool) -> Stage:
    """The model of one run. Without ``with_calendar``, the user's calendar columns are left out."""
    columns = [c for c in user_columns(options.regressors) if with_calendar or not c.column.removed]
    return Stage(
        transform,
        options.arima,
        tuple(_term_within_data(term, data) or term for term in options.variables),
        (*(column.engine_name for column in columns), *written_columns(options.overrides)),
        _default_tests(options.overrides) if options.tests_calendar else options.aictest,
        options.outliers,
    )


def _fresh_stages(data: Data, options: Options) -> list[Stage]:
    """The stages of a fit without a frozen model. A needless calendar stage is dropped."""
    *earlier, second = asked_stages(data, options)
    if not earlier:
        return [second]
    first = earlier[0]
    has_calendar = bool(
        first.aictest
        or first.columns != second.columns
        or any(map(is_calendar, first.variables))
        or _has_leap_year_prior(options)
        or options.is_whole_spec
    )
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


def _frozen_stages(data: Data, options: Options, notes: list[Warning]) -> list[Stage]:
    """The frozen model's stages, with their outliers and their search cut to the data."""
    assert options.model is not None
    if model_record(options.model).period != data.period:
        raise InputError("The frozen model is for another frequency. Fit and freeze anew.")
    frozen, stages = stages_to_run(options.model, data.last), []
    for number, own in enumerate(options_of_stages(options, len(frozen))):
        stage, (first, last) = frozen[number], model_span_within(own, data)
        added = [term.spelt(data.period) for term in own.variables if term not in stage.variables]
        undated = variables_among(added)
        if undated and any(c.fixed for c in stage.b):
            raise InputError(
                f"{undated[0]} is not in the model, whose coefficients are fixed. Freeze anew."
            )
        inside = {term: _term_within_data(term, data) for term in (*stage.variables, *added)}
        waiting = [o for o in model_record(options.model).waiting if o.is_ahead_of(data.last_date)]
        outside = [str(term) for term, kept in inside.items() if not kept and term not in waiting]
        if outside and not number:
            notes.append(
                ModelWarning(f"The frozen outliers {', '.join(outside)} lie outside the series.")
            )
        if stage.outliers and (stage.search_from or first) > last and not number:
            notes.append(
                ModelWarning("No outliers were searched for: the model span ends too early.")
            )
        stage = replace(stage, variables=tuple(dict.fromkeys(filter(None, inside.values()))))
        stages.append(_with_search_span(stage, first, last, data.period))
    return stages


def _with_search_span(stage: Stage, first: int, last: int, period: int) -> Stage:
    """``stage``, searching only within ``outlier.span`` and the model span ``first`` to
    ``last``.
    """
    arguments = dict(stage.search_arguments)
    start, end = [*as_list(arguments.pop("span", None)), None, None][:2]
    first = max(stage.search_from or first, first, Date.read(start or 0).position(period))
    until = Date.read(end) if end else Date(0, 0)
    if until.year and until.position(period) < last:
        last = until.position(period)
        arguments["span"] = (date_text(first, period), until.text(period))
    return replace(
        stage,
        outliers=stage.outliers if first <= last else (),
        search_from=first,
        search_arguments=tuple(arguments.items()),
    )


def _term_within_data(term: Term, data: Data) -> Term | None:
    """``term`` as X-13 takes it for these data, with a sequence cut to them; None if outside."""
    if not isinstance(term, Outlier):
        return term
    first_row = 1 if term.type in ("LS", "LSS", "SO") else 0  # a shift in row 0 changes nothing
    members = term.members(data.last_date, data.period)
    members = [one for one in members if data.row_of(one.start) >= first_row]
    if not members or members[-1].is_ahead_of(data.last_date):
        return None
    if not term.is_sequence:
        return term
    if len(members) == 1:  # X-13 refuses a sequence of one
        return members[0]
    end = term.end if term.is_open else members[-1].end
    cut = Outlier.of(term.type, members[0].start, end, data.period)
    return term if cut == term else cut


def _default_tests(overrides: Overrides) -> tuple[str, ...]:
    """The default ``aictest``: trading days and Easter, unless X-11 is to estimate them."""
    own = overrides.get("x11regression") or {}
    names = " ".join(map(str, as_list(own.get("variables")) + as_list(own.get("aictest")))).lower()
    covered = {
        "td": "td" in names or "tdprior" in own,
        "easter": "easter" in names or keyword(overrides, "x11", "x11easter") == "yes",
    }
    return tuple(name for name, taken in covered.items() if not taken)


def _transform_constant(options: Options) -> float:
    """The number that ``transform.constant`` adds to the series; 0 if it is not set."""
    constant = argument(options.overrides, "transform", "constant") or 0
    if isinstance(constant, str | tuple):
        raise InputError(f"transform.constant={constant!r} is not usable. Give one number.")
    return float(constant)


def _has_leap_year_prior(options: Options) -> bool:
    return any(column.kind == "leap-year-prior" for column in columns_of(options.regressors))


def _check_named_terms(data: Data, options: Options) -> None:
    """Refuse named outliers outside the data, and X-13's calendar variables for fiscal quarters."""
    for outlier in outliers_among(options.variables):
        outlier.spelt(data.period)  # which refuses a fifth quarter
        if data.row_of(outlier.start) < 0 or not _term_within_data(outlier, data):
            raise InputError(
                f"The outlier {outlier} lies outside {data.periods[0]} to {data.periods[-1]}, or "
                "is a shift in its first period. Correct its date, or leave it out."
            )
    own = [*filter(is_calendar, options.variables), *options.aictest]
    if (own or _has_leap_year_prior(options)) and not follows_calendar_quarters(data.periods):
        raise InputError(
            f"X-13 would count {own[0] if own else 'the leap day'} in calendar quarters, but these "
            "are fiscal ones. Use TradingDays(), LeapYear() and Easter()."
        )


def _check_first_stage(data: Data, options: Options, stage: Stage, alone: bool) -> None:
    """Refuse a first run whose data, transform and priors do not suit each other."""
    if stage.transform == "log" or options.mode == "pseudo-additive":
        shifted = replace(data, values=data.values + _transform_constant(options))
        check_positive(shifted, options.mode, zero_allowed=stage.transform != "log")
    power = argument(options.overrides, "transform", "power")
    in_levels = stage.transform == "none" or power == 1
    if options.method == "seats" and not (
        in_levels or stage.transform in ("auto", "log") or power == 0
    ):
        raise InputError("SEATS decomposes only logs or levels. Use one of those, or X-11.")
    priors = as_list((options.overrides.get("transform") or {}).get("mode"))
    if "diff" in (str(kind).lower() for kind in priors) and not in_levels:
        # X-13 would divide by them, and hangs on a zero.
        raise InputError("Prior differences need mode='additive'. Name it, or give ratios.")
    if options.mode == "pseudo-additive" and alone and np.isnan(data.values).any():
        raise InputError(
            f"{data.title} has a gap, which the pseudo-additive mode can estimate only in a "
            "calendar stage. Add calendar regressors, or use the additive mode."
        )
    if _has_leap_year_prior(options) and stage.transform != "log":
        raise InputError(
            "A prior leap-year factor needs the mixed mode, or a multiplicative one. Name such a "
            "mode, or use LeapYear() as a regressor."
        )
    if (
        stage.arima is None
        and len(data.values) <= 3 * data.period
        and "automdl" not in options.overrides
        and options.identify == "automdl"
    ):
        raise InputError(
            f"{data.title} is too short to identify a model: that needs over three years. Give "
            'one, such as arima="(0 1 1)(0 1 1)".'
        )


def _check_seats(data: Data, stage: Stage) -> None:
    """Raise `InputError` if SEATS cannot take the length of the series or its ARIMA model."""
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
