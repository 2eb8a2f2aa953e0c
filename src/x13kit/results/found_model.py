"""The model that X-13 ended with: as a `Stage` for each run, and as a `FrozenModel`."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from x13kit.engine.run import Run, period_of, raw_table
from x13kit.engine.udg import read_number
from x13kit.errors import InputError
from x13kit.model.data import Data
from x13kit.model.frozen import FrozenModel, model_record
from x13kit.model.model_record import ModelRecord
from x13kit.model.options import Options
from x13kit.model.overrides import Overrides, merged
from x13kit.model.spans import asked_model_span
from x13kit.model.stage import OUTLIER_TYPES, Coefficient, Stage, in_engine_order
from x13kit.model.terms import (
    USER_KEY,
    is_ahead,
    is_outlier,
    is_sequence,
    is_variable,
    outlier_name,
    read_outlier,
)
from x13kit.model.treatments import settled
from x13kit.results.components import forecasts_were_rejected
from x13kit.results.estimates import Estimate, belongs_to, estimates
from x13kit.results.likelihood import modelled_periods
from x13kit.spec.document import Spec, argument, keyword
from x13kit.spec.values import as_list


def chooses_variables(spec: Spec) -> bool:
    """Whether X-13 may add or drop variables other than outliers."""
    tests = {"aictest", "chi2test"} & {*spec.get("regression", ())}
    other = "removeconstant" in spec.get("estimate", ())
    return bool(tests or other or {"automdl", "pickmdl"} & {*spec})


def arima_of(run: Run) -> str | None:
    if "arima" in run.spec:
        return str(run.spec["arima"].get("model", "(0 0 0)"))
    return run.udg.text("arimamdl") or None


def transform_of(run: Run) -> str:
    asked = keyword(run.spec, "transform", "function")
    if asked == "auto":
        return "log" if run.udg.text("aictrans").startswith("Log") else "none"
    return asked


def scale_of(run: Run) -> str:
    """``log`` or ``none``, however the spec says it; or '' for any other transform."""
    power = argument(run.spec, "transform", "power")
    name = (transform_of(run) or "none") if power is None else {0: "log", 1: "none"}.get(power, "")
    return name if name in ("log", "none") else ""


def _tests_a_regime(run: Run) -> bool:
    """X-13's test then treats the leap year as one effect over the whole series."""
    regression = run.spec.get("regression", {})
    tested = any(str(name).lower().startswith("td") for name in as_list(regression.get("aictest")))
    names = (str(name).lower() for name in as_list(regression.get("variables")))
    return tested and any(re.match(r"td(1coef)?/", name) for name in names)


def _has_leap_year_prior(run: Run, rows: Sequence[Estimate]) -> bool:
    days = any("Trading Day" in row.group for row in rows)
    implied = days and _tests_a_regime(run) and scale_of(run) == "log"
    return implied or keyword(run.spec, "transform", "adjust") == "lpyear"


def _variables(run: Run, rows: Sequence[Estimate], period: int) -> tuple[str, ...]:
    """Outliers come from the spec and the estimates, since X-13's model file garbles some."""
    asked = [str(name).lower() for name in as_list(run.spec.get("regression", {}).get("variables"))]
    undated = [name for name in asked if not is_outlier(name)]
    if chooses_variables(run.spec):
        saved = raw_table(run, "mdl")
        if saved is None:
            raise InputError("This run did not save its model. Run it with save=['mdl'].")
        listed = re.search(r"variables=\((.*?)\)", saved.decode("latin-1"), re.DOTALL)
        names = re.findall(r"(?:[^\s\[]|\[.*?\])+", listed[1].lower()) if listed else []
        undated = [name for name in names if is_variable(name) and not is_outlier(name)]
    # With another transform than logs or levels, td takes no fixed value for its leap year, and
    # it clashes with a prior that is named.
    if _tests_a_regime(run) or not scale_of(run) or "adjust" in run.spec.get("transform", ()):
        plain = {"td": "tdnolpyear", "td1coef": "td1nolpyear"}
        undated = [re.sub(r"^\w+", lambda word: plain.get(word[0], word[0]), n) for n in undated]
        if "lpyear" not in undated and any(row.group == "Leap Year" for row in rows):
            undated.append("lpyear")
    rest = [
        row.key
        for row in rows
        if not any(belongs_to(row, n, period) for n in asked if is_outlier(n))
    ]
    return _in_order([*undated, *filter(is_outlier, asked + rest)], period)


def _in_order(names: Sequence[str], period: int) -> tuple[str, ...]:
    dated = {name: read_outlier(name, period) for name in names}
    outliers = sorted(filter(None, dated.values()), key=lambda outlier: outlier.start)
    undated = [name for name, outlier in dated.items() if not outlier]
    return tuple(dict.fromkeys([*undated, *(outlier_name(o, period) for o in outliers)]))


def as_found(run: Run) -> Stage:
    """The model that ``run`` ended with, with nothing left for X-13 to choose."""
    period = period_of(run)
    rows = [row for row in estimates(run, period) if not row.is_missing_value]
    arma = estimates(run, period, "arima")
    ar, ma = (
        tuple(
            Coefficient(f"{r.group} {r.key}", r.value, r.fixed) for r in arma if r.group[:2] == kind
        )
        for kind in ("AR", "MA")
    )
    critical = [
        read_number((run.udg.text(f"{kind}crit") or "-").split()[0]) for kind in OUTLIER_TYPES
    ]
    return Stage(
        transform_of(run),
        arima_of(run),
        _variables(run, rows, period),
        tuple(row.variable for row in rows if row.key.startswith(USER_KEY)),
        critical=tuple(critical) if any(critical) else (),
        leap_year_prior=_has_leap_year_prior(run, rows),
        ar=ar,
        ma=ma,
        b=in_engine_order((Coefficient(row.key, row.value, row.fixed) for row in rows), period),
    )


def _with_sequences(stage: Stage, asked: Sequence[str], period: int, last: int) -> Stage:
    """``stage`` with the sequences in ``asked`` whole again, so that an open end stays open."""
    sequences = {n: o for n in asked if is_sequence(n) and (o := read_outlier(n, period))}
    members = {one for sequence in sequences.values() for one in sequence.members(last)}
    others = [
        name
        for name in stage.variables
        if not ((outlier := read_outlier(name, period)) and {*outlier.members(last)} <= members)
    ]
    return replace(stage, variables=_in_order([*others, *sequences], period))


def _kept_by_each_stage(options: Options) -> tuple[Overrides, ...]:
    kept = tuple(settled(own.overrides) for own in options.stage_settings)
    return kept if any(kept) else ()


def _kept_overrides(runs: tuple[Run, ...], options: Options, data: Data) -> Overrides:
    last, kept = runs[-1], settled(options.overrides)
    if "noadmiss" in last.spec.get("seats", ()):
        kept = merged(kept, {"seats": {"noadmiss": last.spec["seats"]["noadmiss"]}})
    if options.model_span is not None:  # as given, even where the data do not yet reach its end
        kept = merged(kept, {"series": {"modelspan": asked_model_span(options, data)}})
    if forecasts_were_rejected(last):
        kept = merged(kept, {"forecast": {"maxlead": 0}})
    if options.span:
        kept = merged(kept, {"series": {"span": options.span}})
    if "x11" in last.spec and "sigmalim" not in last.spec["x11"]:
        kept = merged(kept, {"x11": {"sigmalim": last.udg["siglim"]}})
    return kept


def freeze_runs(
    runs: tuple[Run, ...], data: Data, options: Options, mode: str, joint: Collection[str]
) -> FrozenModel:
    """A model that re-estimates its coefficients and looks for no outliers.

    ``joint`` has the keys of the coefficients that were estimated jointly.
    """
    last, earlier = runs[-1], options.model
    if not last.udg.text("span"):
        raise InputError(
            "X-13 crashed while it wrote this run's diagnostics, so its model cannot be frozen. "
            "Replace x11regression.aictest by its outcome, or shorten the series."
        )
    stages = [as_found(run) for run in runs]
    # Stage 1 holds joint estimates as fixed values, but they are free in the model.
    free = tuple(c._replace(fixed=c.fixed and c.key not in joint) for c in stages[0].b)
    stages[0] = replace(stages[0], b=free)
    searched = [str(kind).lower() for kind in as_list(last.spec.get("outlier", {}).get("types"))]
    types = tuple(kind for kind in OUTLIER_TYPES if kind in searched) or options.outliers
    seasonal, trend = last.udg.text("sfmsr") or None, last.udg.get("finaltrendma")
    asked = list(options.variables)
    waiting = model_record(earlier).waiting if earlier else ()
    searched_to: int | None = modelled_periods(last)[1]
    if earlier:  # what was frozen before stays, though this run no longer shows it
        record = model_record(earlier)
        seasonal, trend = earlier.seasonal_filter or seasonal, earlier.trend_filter or trend
        types = record.outlier_types
        asked += record.stages[0].variables
        if not earlier.search:
            searched_to = record.searched_to or data.last - data.period
        for at, (stage, before) in enumerate(zip(stages, record.stages, strict=True)):
            stages[at] = replace(stage, critical=before.critical)
            if earlier.coefficients:
                stages[at] = _fixed_as_in(stages[at], before)
    for at, stage in enumerate(stages):
        if any(map(is_outlier, stage.variables)):
            stages[at] = _with_sequences(stage, asked, data.period, data.last)
    ahead = tuple(name for name in waiting if is_ahead(name, data.period, data.last))
    stages = [replace(s, variables=tuple(dict.fromkeys([*s.variables, *ahead]))) for s in stages]
    record = ModelRecord(
        data.period,
        tuple(stages),
        types or OUTLIER_TYPES,
        _kept_overrides(runs, options, data),
        dict(options.files),
        dict(options.templates),
        searched_to,
        ahead,
        _kept_by_each_stage(options),
        options.from_template,
    )
    how = (mode, options.method, options.estimator)
    return FrozenModel(*how, options.regressors, seasonal, trend, False, False, record)


def _fixed_as_in(stage: Stage, before: Stage) -> Stage:
    held = {c.key for c in before.ar + before.ma + before.b if c.fixed}
    ar, ma, b = (
        tuple(c._replace(fixed=c.key in held) for c in group)
        for group in (stage.ar, stage.ma, stage.b)
    )
    return replace(stage, ar=ar, ma=ma, b=b)
