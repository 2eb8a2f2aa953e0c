"""A fit's model on a part of its series, by the rules of X-13's history and sliding spans."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from x13kit.analysis.comparing_fits import Fits, fail_if_empty, fit_all
from x13kit.calendars.regressor import values_of
from x13kit.engine.run import Run
from x13kit.model import overrides as settings
from x13kit.model.data import Data
from x13kit.model.dates import Date, date_text
from x13kit.model.frozen import model_record
from x13kit.model.options import Options, with_model
from x13kit.model.stage import Coefficient, Stage
from x13kit.model.terms import Outlier, Term, outliers_among, variables_among
from x13kit.model.user_columns import USER_KEY
from x13kit.results.adjustment import Adjustment, fit_record
from x13kit.results.estimates import estimates
from x13kit.results.record import FitRecord
from x13kit.spec.document import argument
from x13kit.spec.values import as_list, read_date

# In the last period these cannot be told apart, and X-13 keeps the first that the model has.
_LAST_PERIOD_ORDER = ("AO", "TC", "SO", "LS")
_DEFAULT_START = 0.1
_REGIME_GROUP = re.compile(r"\((?:change for )?(before|after|starting) (\d+\.\w+)\)")


class _RerunSpan(NamedTuple):
    """The ends of a rerun's data and of its model span, counted from year 0."""

    first: int
    last: int
    model_first: int
    model_last: int


def rerun(
    fit: Adjustment, cuts: Mapping[Any, slice], *, coefficients: bool, jobs: int | None
) -> Fits:
    """Adjust each cut of the series with the fit's orders and outliers.

    With ``coefficients``, as in sliding spans, those and the seasonal filter stay too.
    """
    record = fit_record(fit)
    data, asked = record.data, record.options
    model = replace(fit.freeze(coefficients=coefficients), trend_filter=None)
    if not coefficients:
        model = replace(model, seasonal_filter=None)
    assert asked is not None
    # X-13 fills gaps once, from the whole series, and then treats them as observed.
    filled = fit.observed.fillna(fit.imputed)
    parts = {key: _rerun_span(record, cut, coefficients) for key, cut in cuts.items()}
    earliest = min(part.model_last for part in parts.values())
    tasks = {}
    for key, part in parts.items():
        stages = []
        for stage, run in zip(model_record(model).stages, record.runs, strict=True):
            stage = _with_coefficients_fixed(stage, _young_regimes(run, data.period, earliest))
            stage = _with_regimes_of(part, stage, run, data.period)
            stage = _with_columns_of(part, stage, record)
            if not coefficients:
                stage = _from_default_start(stage)
            stages.append(_with_outliers_of(part, stage, data.period))
        cut_model = replace(model, _record=replace(model_record(model), stages=tuple(stages)))
        options = with_model(Options(engine=asked.engine, timeout=asked.timeout), cut_model)
        tasks[key] = filled.iloc[cuts[key]], _with_dates_of(part, options, data)
    fits = fit_all(tasks, jobs)
    fail_if_empty(fits)
    return fits


def x13_sliding_spans_run(fit: Adjustment, years: int | None) -> Run | None:
    """A run with X-13's own sliding spans, where reruns cannot give them and X-13 can.

    Its spans use an automatically chosen filter in the last pass alone. No spec can ask for that,
    except with the 3x5.
    """
    record = fit_record(fit)
    period = record.data.period
    if (
        record.options is None
        or len(record.runs) > 1
        or record.method == "none"  # its spans would be of a season that is not removed
        or record.runs[0].udg.text("sfmsr") in ("", "3x5")
        or any(outlier.start != outlier.end for outlier in record.outliers)  # X-13 loses these
    ):
        return None
    asked: dict[str, Any] = {"save": ("sfs", "ads", "chs"), "additivesa": "percent"}
    if years:
        asked["length"] = years * period
    overrides = settings.without(record.options.overrides, ["history", "slidingspans"])
    options = replace(record.options, overrides=overrides | {"slidingspans": asked})
    fits = fit_all({"spans": (fit.observed, options)}, 1)
    run = fits["spans"].runs[0] if fits else None
    return run if run and "chs" in run.tables else None


def _rerun_span(record: FitRecord, cut: slice, coefficients: bool) -> _RerunSpan:
    """The first and last periods of the data and of the model span for a rerun on ``cut``."""
    data = record.data
    rows = range(len(data.values))[cut]
    first, last = data.first + rows[0], data.first + rows[-1]
    ends = [first, last]
    if not coefficients:
        for side, date in enumerate(as_list(argument(record.runs[-1].spec, "series", "modelspan"))):
            year, part = read_date(date or 0)
            if year:
                ends[side] = min(max(year * data.period + part - 1, first), last)
            elif side and part:  # 0.6 is the latest June
                ends[side] = last - (last + 1 - part) % data.period
    return _RerunSpan(first, last, *ends)


def _with_dates_of(part: _RerunSpan, options: Options, data: Data) -> Options:
    """``options`` with the model span of a rerun, and without X-13's own stability analyses."""
    overrides = settings.without(options.overrides, ["history", "slidingspans", "series.modelspan"])
    prior = overrides.get("transform") or {}
    if {"data", "file"} & prior.keys() and prior.get("start") is None:
        # An undated prior starts with the series, which may now start later.
        start = date_text(data.first, data.period)
        overrides = settings.merged(overrides, {"transform": {"start": start}})
    span = tuple(data.periods[at - data.first] for at in (part.model_first, part.model_last))
    return replace(options, span=None, model_span=span, overrides=overrides)


def _with_outliers_of(part: _RerunSpan, stage: Stage, period: int) -> Stage:
    """``stage`` with only the outliers that can be estimated within a rerun's span.

    Outliers are taken from the coefficients, where each of a sequence stands alone.
    """
    model_end = Date.at(part.model_last, period)
    at_end = [
        c.outlier.type
        for c in stage.b
        if c.outlier and c.outlier.start == c.outlier.end == model_end
    ]
    coefficients: list[Coefficient] = []
    for coefficient in stage.b:
        outlier = coefficient.outlier
        if outlier is None:
            coefficients.append(coefficient)
        elif _lies_in(part, outlier, period):
            if outlier.start == model_end:
                if outlier.type != min(at_end, key=_LAST_PERIOD_ORDER.index):
                    continue
                if outlier.type == "LS" and part.model_last == part.last:
                    # X-13 reads no shift in the last period, where it acts as an additive outlier.
                    outlier = Outlier.of("AO", model_end, model_end, period)
            coefficients.append(coefficient._replace(key=str(outlier), outlier=outlier))
    outliers = outliers_among(c.outlier for c in coefficients)
    return replace(
        stage, variables=(*variables_among(stage.variables), *outliers), b=tuple(coefficients)
    )


def _lies_in(part: _RerunSpan, outlier: Outlier, period: int) -> bool:
    """Whether all of ``outlier`` lies within the data and the model span of a rerun."""
    first = part.first + 1 if outlier.type in ("LS", "SO") else part.first
    return (
        first <= outlier.start.position(period) and outlier.end.position(period) <= part.model_last
    )


def _from_default_start(stage: Stage) -> Stage:
    """``stage`` with its free ARMA coefficients reset to X-13's default starting value.

    From the final estimates X-13 can stick at the unit circle, short of the best fit.
    """
    ar, ma = (
        tuple(c if c.fixed else c._replace(value=_DEFAULT_START) for c in group)
        for group in (stage.ar, stage.ma)
    )
    return replace(stage, ar=ar, ma=ma)


def _with_coefficients_fixed(stage: Stage, keys: Collection[str]) -> Stage:
    """``stage`` with the regression coefficients named in ``keys`` marked as fixed."""
    return replace(stage, b=tuple(c._replace(fixed=c.fixed or c.key in keys) for c in stage.b))


class _RegimeTerm(NamedTuple):
    """A coefficient that applies only before ``change``, or only from then on."""

    key: str
    plain_key: str
    change: int
    before: bool
    alone: bool


def _regime_terms(run: Run, period: int) -> list[_RegimeTerm]:
    """The coefficients of ``run`` that apply only before or after a change of regime."""
    terms = []
    for row in estimates(run, period):
        name, _, numeral = row.variable.rpartition(" ")
        if numeral in ("I", "II") and (match := _REGIME_GROUP.search(row.group)):
            change, alone = Date.read(match[2]).position(period), "change for" not in row.group
            terms.append(_RegimeTerm(row.key, name, change, numeral == "I", alone))
    return terms


def _young_regimes(run: Run, period: int, earliest: int) -> set[str]:
    """The keys of coefficients whose regime starts too late to estimate in the shortest rerun.

    X-13 keeps them for a year if they stand alone, but not if they add to earlier ones.
    """
    later = [term for term in _regime_terms(run, period) if not term.before]
    needed = {term.key: period + 1 if term.alone else len(later) - 1 for term in later}
    return {term.key for term in later if earliest - term.change < needed[term.key]}


def _with_regimes_of(part: _RerunSpan, stage: Stage, run: Run, period: int) -> Stage:
    """``stage`` without the changes of regime that lie outside a rerun's span.

    X-13 reads no change of regime outside the data, so the regime in force stands alone.
    """

    def is_outside(change: int) -> bool:
        return not part.first < change <= part.last

    variables: list[Term] = []
    for variable in stage.variables:
        if (
            isinstance(variable, Outlier)
            or not variable.regime
            or not is_outside(change := variable.regime.date.position(period))
        ):
            variables.append(variable)
            continue
        # td/date// is zero from the date on, and td//date/ before it.
        slashes = (variable.regime.opening, variable.regime.closing)
        if slashes != (("/", "//") if change <= part.first else ("//", "/")):
            variables.append(variable.without_regime())
    b = {c.key: c for c in stage.b}
    for term in _regime_terms(run, period):
        if is_outside(term.change):
            of_regime = b.pop(term.key)
            if term.before == (term.change > part.last):
                base = b.get(term.plain_key, Coefficient(term.plain_key, 0.0, True))
                b[base.key] = Coefficient(
                    base.key, base.value + of_regime.value, base.fixed and of_regime.fixed
                )
    return replace(stage, variables=tuple(dict.fromkeys(variables)), b=tuple(b.values()))


def _with_columns_of(part: _RerunSpan, stage: Stage, record: FitRecord) -> Stage:
    """``stage`` without user regressors that have no effect in a rerun's span (a later strike)."""
    if not stage.columns:
        return stage
    data = record.data
    periods = data.periods[part.first - data.first : part.last - data.first + 1]
    values = values_of(record.regressors, periods)
    idle = set()
    for user in record.columns:
        column = values[:, user.position]
        # A constant that stays in the adjusted series only moves the level of the trend.
        if (column == (0 if user.column.removed else column[0])).all():
            idle.add(user.engine_name)
    keys = {USER_KEY + name for name in idle}
    return replace(
        stage,
        columns=tuple(name for name in stage.columns if name not in idle),
        b=tuple(c for c in stage.b if c.key not in keys),
    )
