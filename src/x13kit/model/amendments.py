"""Changes on top of a frozen model. Nothing else in it is chosen anew."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from x13kit.calendars.regressor import Regressor, columns_of
from x13kit.calendars.table import flatten
from x13kit.errors import InputError
from x13kit.model.model_record import ModelRecord
from x13kit.model.overrides import (
    Overrides,
    gather_files,
    merged,
    read_overrides,
    without,
)
from x13kit.model.stage import Stage
from x13kit.model.term_lists import read_terms
from x13kit.model.terms import (
    USER_KEY,
    WINDOW_LABELS,
    is_calendar_variable,
    is_outlier,
    is_variable,
    outlier_name,
    read_outlier,
    user_columns,
)
from x13kit.model.treatments import refuse_unusable
from x13kit.model.written_columns import written_columns
from x13kit.spec.arima import read_model
from x13kit.spec.values import write_value

# The keys of the coefficients that each of X-13's variables brings.
_DAYS = r"(mon|tue|wed|thu|fri|sat|weekday)( i+)?"
_KEYS = {
    r"td(1coef)?(/.*)?": rf"{_DAYS}|leap year.*",
    r"td.*": _DAYS,
    r"lpyear.*": r"leap year.*",
    r"lo[mq].*": r"length-of.*",
    r"const": r"constant",
    r"seasonal.*": r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|\d\w\w)( i+)?",
    r"sincos.*": r"(sin|cos)\(.*",
}
_FIXED_BY_THE_MODEL = (
    *("x11.mode", "transform.function", "transform.power"),
    *("regression.variables", "regression.aictest", "arima.model"),
)


@dataclass(frozen=True)
class Amendment:
    """In ``overrides``, None takes an argument back. ``files`` are those that it names."""

    add: tuple[Regressor | str, ...] = ()
    drop: tuple[str, ...] = ()
    arima: str | None = None
    overrides: Overrides = field(default_factory=dict)
    files: Mapping[str, str] = field(default_factory=dict)
    reason: str = ""


def read_amendment(
    add: Any = None, drop: Any = None, arima: Any = None, spec: Any = None, reason: Any = ""
) -> Amendment:
    overrides = read_overrides(spec)
    refuse_unusable(overrides, "always")
    named = {f"{block}.{name}" for block, a in overrides.items() for name in a or ()}
    choosing = [name for name in ("automdl", "pickmdl") if overrides.get(name) is not None]
    if clash := [*choosing, *(name for name in _FIXED_BY_THE_MODEL if name in named)]:
        raise InputError(
            f"An amendment cannot set {clash[0]}. Use add, drop and arima; for another mode or a "
            "new search, fit anew."
        )
    dropped = tuple(flatten(drop))
    for key, values in (("drop", dropped), ("arima", flatten(arima)), ("reason", [reason])):
        if not all(isinstance(value, str) for value in values):
            raise InputError(f"{key} must be text, such as 'ao2020.4' or '(0 1 1)(0 1 1)'.")
    if arima is not None:
        read_model(arima := str(write_value("model", str(arima))[0]))
    return Amendment(
        tuple(read_terms(add)), dropped, arima, overrides, gather_files(overrides), reason
    )


def term_name(term: Regressor | str, period: int) -> str:
    """One spelling for each term: ``ao2020.4`` and ``AO2020.Apr`` are both ``ao2020.04``."""
    if not isinstance(term, str):
        return term.name
    if outlier := read_outlier(term, period):
        return outlier_name(outlier, period)
    return term.lower() if is_variable(term) else term


def terms_of(record: ModelRecord, regressors: Sequence[Regressor]) -> list[str]:
    """The names under which the model's terms can be dropped."""
    used = {name for stage in record.stages for name in stage.columns}
    columns = [c.column.name for c in user_columns(regressors) if c.engine_name in used]
    columns += [name for name in _written_columns_of(record) if name in used]
    priors = [c.name for c in columns_of(regressors) if c.kind == "leap-year-prior"]
    variables = [
        term_name(name, record.period) for stage in record.stages for name in stage.variables
    ]
    return list(dict.fromkeys([*columns, *priors, *variables]))


def _written_columns_of(record: ModelRecord) -> list[str]:
    return [n for own in (record.overrides, *record.stage_overrides) for n in written_columns(own)]


def has_term(record: ModelRecord, regressors: Sequence[Regressor], name: str) -> bool:
    name = term_name(name, record.period)
    whole = any(regressor.name == name for regressor in regressors)
    return whole or name in terms_of(record, regressors)


def amended(
    record: ModelRecord, regressors: tuple[Regressor, ...], mode: str, change: Amendment
) -> tuple[ModelRecord, tuple[Regressor, ...]]:
    """What the model already has is not added again, and what it lacks is not dropped."""
    period, two_stage = record.period, mode in ("mixed", "pseudo-additive")
    dropped = {term_name(name, period) for name in change.drop}
    names = [term_name(term, period) for term in change.add if isinstance(term, str)]
    kept = [
        r
        for r in regressors
        if r.name not in dropped and {c.name for c in columns_of([r])} - dropped
    ]
    newer = {_column_names(term): term for term in change.add if not isinstance(term, str)}
    present = {_column_names(r) for r in kept}
    now = (
        *(newer.get(_column_names(r), r) for r in kept),
        *(r for k, r in newer.items() if k not in present),
    )
    before, after = user_columns(regressors), {c.column.name: c for c in user_columns(now)}
    renamed = {
        c.engine_name: after[c.column.name].engine_name
        for c in before
        if c.column.name in after.keys() - dropped
    }
    overrides = merged(record.overrides, change.overrides)
    written = _written_columns_of(replace(record, overrides=overrides))
    renamed |= {name: name for name in written if name not in dropped}
    fresh = [after[name] for key in newer for name in key if name in after]
    stages = list(record.stages)
    calendar = any(map(is_calendar_variable, names)) or any(
        c.removed for c in columns_of(newer.values())
    )
    if two_stage and len(stages) == 1 and calendar:
        stages.insert(0, replace(stages[0], transform="log", ar=(), ma=(), b=()))
    for at, stage in enumerate(stages):
        second = at == 1
        stage = _without(stage, dropped, renamed, period)
        variables = [n for n in names if not (second and is_calendar_variable(n))]
        columns = [c.engine_name for c in fresh if not (second and c.column.removed)]
        stage = replace(
            stage,
            variables=tuple(dict.fromkeys([*stage.variables, *variables])),
            columns=tuple(dict.fromkeys([*stage.columns, *columns])),
            leap_year_prior=stage.leap_year_prior and _has_prior(now) >= _has_prior(regressors),
        )
        if change.arima not in (None, stage.arima):
            stage = replace(stage, arima=change.arima, ar=(), ma=())
        stages[at] = stage
    refuse_unusable(change.overrides, mode, *(["two-stage"] if two_stage else []))
    taken_back = [
        f"{b}.{n}" for b, a in change.overrides.items() for n in a or () if a and a[n] is None
    ]
    changed = replace(
        record,
        stages=tuple(stages),
        overrides=without(overrides, taken_back),
        stage_overrides=tuple(without(own, taken_back) for own in record.stage_overrides),
        files={**record.files, **change.files},
        waiting=tuple(
            n
            for n in dict.fromkeys([*record.waiting, *filter(is_outlier, names)])
            if n not in dropped
        ),
    )
    return changed, now


def _column_names(regressor: Regressor) -> tuple[str, ...]:
    return tuple(column.name for column in columns_of([regressor]))


def _has_prior(regressors: Sequence[Regressor]) -> bool:
    return any(column.kind == "leap-year-prior" for column in columns_of(regressors))


def _without(stage: Stage, dropped: set[str], renamed: Mapping[str, str], period: int) -> Stage:
    """``renamed`` has the columns that stay, whose names for X-13 depend on their places."""
    gone = [name for name in stage.variables if term_name(name, period) in dropped]
    b = []
    for coefficient in stage.b:
        column = coefficient.key.removeprefix(USER_KEY)
        if column != coefficient.key:
            if column in renamed:
                b.append(coefficient._replace(key=USER_KEY + renamed[column]))
        elif not any(_brings(name, coefficient.key) for name in gone):
            b.append(coefficient)
    return replace(
        stage,
        variables=tuple(name for name in stage.variables if name not in gone),
        columns=tuple(renamed[name] for name in stage.columns if name in renamed),
        b=tuple(b),
    )


def _brings(variable: str, key: str) -> bool:
    for names, keys in _KEYS.items():
        if re.fullmatch(names, variable):
            return bool(re.fullmatch(keys, key.lower()))
    stem, _, window = variable.partition("[")
    return key.lower() == (f"{WINDOW_LABELS[stem]}[{window}" if stem in WINDOW_LABELS else variable)
