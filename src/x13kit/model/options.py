"""The options of `adjust`, checked and gathered into one value."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from x13kit.calendars.calendar import Calendar
from x13kit.calendars.regressor import Regressor, columns_of
from x13kit.calendars.table import flatten
from x13kit.engine.builds import EngineChoice, find_engine
from x13kit.engine.process import DEFAULT_TIMEOUT, check_timeout
from x13kit.errors import InputError, ModelWarning, did_you_mean
from x13kit.model.added_defaults import added_defaults
from x13kit.model.frozen import FrozenModel, model_record
from x13kit.model.overrides import Overrides, gather_files, merged, read_overrides, take, without
from x13kit.model.stage import OUTLIER_TYPES
from x13kit.model.term_lists import read_known_outliers, read_terms
from x13kit.model.terms import is_outlier, is_variable
from x13kit.model.treatments import refuse_unusable
from x13kit.model.whole_spec import (
    RERUNS,
    X13_MISSING_VALUE,
    read_spec_file,
    split_spec,
    take_files,
)
from x13kit.settings import check_keys
from x13kit.spec.arima import read_model
from x13kit.spec.document import Spec, keyword
from x13kit.spec.templates import load_templates
from x13kit.spec.values import as_list, write_value

# For each mode: the transform of its (first) stage, and X-11's mode.
MODES = {
    "auto": ("auto", ""),
    "additive": ("none", "add"),
    "multiplicative": ("log", "mult"),
    "log-additive": ("log", "logadd"),
    "pseudo-additive": ("log", "pseudoadd"),
    "mixed": ("log", "add"),
}
TWO_STAGE_MODES = ("mixed", "pseudo-additive")
DEFAULTS: dict[str, Any] = {
    "mode": "auto",
    "method": "x11",
    "estimator": "two-stage",
    "identify": "automdl",
    "regressors": None,
    "known_outliers": None,
    "country": None,
    "arima": None,
    "outliers": True,
    "model_span": None,
    "model": None,
    "spec": None,
    "spec_file": None,
    "template": None,
    "engine": None,
    "timeout": DEFAULT_TIMEOUT,
}
_NO_CALENDAR = (
    "regressors= names only outliers, which turns off the tests for trading days and Easter. To "
    "keep the tests, name the outliers in known_outliers=; for no calendar, add regressors=[]."
)


@dataclass(frozen=True)
class Options:
    """It holds no path but the engine's, so it can travel to another machine.

    ``variables`` are X-13's own regressors. ``tests_calendar`` is true where the user named no
    regressors, and ``transform`` is set where the user's spec asks for an unusual one. ``order``
    has both kinds of regressor as the user listed them, and ``notes`` are warnings on the options.
    Without ``charts``, the tables that only charts show are not saved.
    """

    mode: str = "auto"
    method: str = "x11"
    estimator: str = "two-stage"
    identify: str = "automdl"
    transform: str | None = None
    regressors: tuple[Regressor, ...] = ()
    variables: tuple[str, ...] = ()
    order: tuple[Regressor | str, ...] = ()
    aictest: tuple[str, ...] = ()
    tests_calendar: bool = False
    country: Calendar | None = None
    arima: str | None = None
    outliers: tuple[str, ...] = ()
    model_span: Any = None
    span: Any = None
    model: FrozenModel | None = None
    overrides: Overrides = field(default_factory=dict)
    files: Mapping[str, str] = field(default_factory=dict)
    templates: Mapping[str, str] = field(default_factory=dict)
    engine: EngineChoice = None
    timeout: float = DEFAULT_TIMEOUT
    charts: bool = True
    notes: tuple[Warning, ...] = field(default=(), compare=False)


def one_of(name: str, value: object, known: Any) -> str:
    text = str(value).lower()
    if text not in known:
        raise InputError(
            f"{name}={value!r} is not known.{did_you_mean(text, known)} "
            f"Give one of {', '.join(known)}."
        )
    return text


def read_options(given: Mapping[str, Any]) -> Options:
    """Check the keyword arguments of `adjust`."""
    check_keys(given, DEFAULTS, "Among the options, ")
    asked = DEFAULTS | dict(given)
    if asked["spec_file"] is not None:
        return _read_with_spec_file(asked)
    overrides = read_overrides(asked["spec"])
    refuse_unusable(overrides, "always")
    terms = [*read_terms(asked["regressors"]), *read_known_outliers(asked["known_outliers"])]
    regressors = tuple(term for term in terms if not isinstance(term, str))
    variables = [term for term in terms if isinstance(term, str)]
    own = take(overrides, "regression", "variables")
    aictest = take(overrides, "regression", "aictest")
    undecided = [asked["regressors"], asked["country"], own, aictest]
    options = Options(
        mode=one_of("mode", asked["mode"], MODES),
        method=one_of("method", asked["method"], ("x11", "seats", "none")),
        identify=one_of("identify", asked["identify"], ("automdl", "fast")),
        estimator=one_of("estimator", asked["estimator"], ("two-stage", "joint")),
        regressors=regressors,
        variables=tuple(dict.fromkeys([*variables, *map(str, as_list(own))])),
        order=() if own else tuple(dict.fromkeys(terms)),
        aictest=tuple(map(str, as_list(aictest))),
        tests_calendar=all(x is None for x in undecided)
        and overrides.get("regression", {}) is not None,
        country=None if asked["country"] is None else Calendar.country(asked["country"]),
        arima=_arima(asked["arima"], take(overrides, "arima", "model")),
        outliers=() if overrides.get("outlier", {}) is None else _outlier_types(asked["outliers"]),
        model_span=asked["model_span"],
        span=take(overrides, "series", "span"),
        files=gather_files(overrides),
        overrides=overrides,
        templates=load_templates(asked["template"]),
        engine=find_engine(asked["engine"]).choice,
        timeout=check_timeout(asked["timeout"]),
    )
    if asked["model"] is None:
        named = [*flatten(asked["regressors"])]
        only_outliers = named and all(isinstance(n, str) and is_outlier(n.strip()) for n in named)
        if only_outliers and all(x is None for x in undecided[1:]):
            options = replace(options, notes=(ModelWarning(_NO_CALENDAR),))
        options = replace(options, notes=(*options.notes, *added_defaults(asked)))
        return _with_consistent_mode(options)
    for name in ("mode", "method", "estimator", "country", "arima"):
        if asked[name] not in (DEFAULTS[name], getattr(asked["model"], name, None)):
            raise InputError(f"A frozen model settles {name}. Leave out {name}= or model=.")
    if aictest or options.arima != asked["arima"] or {"automdl", "pickmdl"} & overrides.keys():
        raise InputError(
            "A frozen model settles the ARIMA model and tests. Take them out of spec=."
        )
    options = with_model(options, asked["model"])
    refuse_unusable(overrides, options.method, *_situations(options.mode))
    return options if options.outliers == OUTLIER_TYPES else _with_search(options)


def options_of_spec(spec: Spec, inputs: Mapping[str, bytes], start: str | None = None) -> Options:
    """The options that say what a hand-written spec says. ``inputs`` are the files it names."""
    whole = split_spec(spec, start)
    overrides = merged({"series": {"missingval": X13_MISSING_VALUE}}, whole.overrides)
    overrides = without(overrides, RERUNS)
    return Options(
        mode=whole.mode,
        method=whole.method,
        transform=whole.transform,
        variables=whole.variables,
        aictest=tuple(map(str, as_list(take(overrides, "regression", "aictest")))),
        arima=_arima(whole.arima, None),
        outliers=whole.outliers,
        span=take(overrides, "series", "span"),
        files=take_files(overrides, inputs),
        overrides=overrides,
    )


def _read_with_spec_file(asked: Mapping[str, Any]) -> Options:
    beside = ("spec_file", "model_span", "template", "engine", "timeout")
    for name, default in DEFAULTS.items():
        same = type(asked[name]) is type(default) and asked[name] == default
        if name not in beside and not same:
            raise InputError(
                f"spec_file is the whole model, so {name} cannot be set beside it. Leave out one "
                "of them; to change the model, edit the file or amend it."
            )
    return replace(
        options_of_spec(*read_spec_file(asked["spec_file"])),
        model_span=asked["model_span"],
        templates=load_templates(asked["template"]),
        engine=find_engine(asked["engine"]).choice,
        timeout=check_timeout(asked["timeout"]),
    )


def _with_search(options: Options) -> Options:
    """Let ``outliers=`` narrow the search of a frozen model."""
    assert options.model is not None
    if options.outliers and not options.model.search:
        note = "The frozen model searches for no outliers. Freeze it with search=True."
        return replace(options, notes=(ModelWarning(note),))
    record = replace(model_record(options.model), outlier_types=options.outliers)
    search = options.model.search and bool(options.outliers)
    return replace(options, model=replace(options.model, search=search, _record=record))


def _situations(mode: str) -> list[str]:
    return [mode, "two-stage"] if mode in TWO_STAGE_MODES else [mode]


def _arima(given: object, in_spec: object) -> str | None:
    if given is None and in_spec is None:
        return None
    if not isinstance(in_spec if given is None else given, str):
        raise InputError(f'arima={given!r} is not usable. Write it as text: "(0 1 1)(0 1 1)".')
    models = set()
    for text in (str(model) for model in (given, in_spec) if model is not None):
        read_model(text)
        models.add(str(write_value("model", text)[0]))
    if len(models) > 1:
        raise InputError("arima= and spec= name different ARIMA models. Keep one.")
    return models.pop()


def _outlier_types(given: Any) -> tuple[str, ...]:
    if given is None or isinstance(given, bool | np.bool_) or given == "all":
        return OUTLIER_TYPES if given else ()
    types = re.split(r"[\s,]+", given.strip()) if isinstance(given, str) else as_list(given)
    for name in types:
        if is_variable(str(name)):
            raise InputError(
                f"outliers= takes types to search for. Put {name!r} in known_outliers=."
            )
    return tuple(dict.fromkeys(one_of("outliers", name, OUTLIER_TYPES) for name in types))


def _with_consistent_mode(options: Options) -> Options:
    """Let settings in the user's spec stand for the method and the mode, or refuse a conflict."""
    overrides, mode = options.overrides, options.mode
    if options.identify == "fast" and any(
        overrides.get(n) is not None for n in ("automdl", "pickmdl")
    ):
        raise InputError("identify='fast' takes the place of automdl and pickmdl. Keep one.")
    if options.method == "none" and (
        overrides.get("seats") is not None or mode == "pseudo-additive"
    ):
        raise InputError(
            "method='none' removes no season. Leave out seats, or the pseudo-additive mode."
        )
    method = "seats" if overrides.get("seats") is not None else options.method
    if method == "seats" and overrides.get("x11") is not None:
        raise InputError("spec= has settings for x11, but the method is seats. Keep one.")
    x11_mode, function = (
        keyword(overrides, "x11", "mode"),
        keyword(overrides, "transform", "function"),
    )
    take(overrides, "x11", "mode")
    take(overrides, "transform", "function")
    power = "power" in (overrides.get("transform") or ())
    transform = "" if power else function if function not in ("", "auto", "log", "none") else None
    if mode == "auto" and (x11_mode or function in ("log", "none")):
        fitting = [
            m for m, (f, x) in MODES.items() if (x == x11_mode if x11_mode else f == function)
        ]
        if not fitting:
            one_of("x11.mode", x11_mode, ("add", "mult", "logadd", "pseudoadd"))
        mode = fitting[0]
    if x11_mode not in ("", MODES[mode][1]) or (
        transform is None and function not in ("", MODES[mode][0])
    ):
        raise InputError(
            f"The transform or x11.mode in spec= does not fit the {mode} mode. Leave them out; "
            "for logs with an additive season, use mode='mixed'."
        )
    refuse_unusable(overrides, method, *_situations(mode))
    if mode in TWO_STAGE_MODES and transform is not None:
        raise InputError(f"The {mode} mode sets its own transforms. Take transform out of spec=.")
    if method == "seats" and mode in ("log-additive", "pseudo-additive"):
        raise InputError(f"SEATS has no {mode} mode. Use method='x11', or another mode.")
    if options.estimator == "joint" and mode != "mixed":
        raise InputError("estimator='joint' is for the mixed model. Add mode='mixed'.")
    return replace(options, mode=mode, method=method, transform=transform)


def with_model(options: Options, model: FrozenModel | str | os.PathLike[str]) -> Options:
    """The options that rerun ``model``. The caller's regressors bring newer values of its own."""
    if isinstance(model, str | os.PathLike):
        model = FrozenModel.load(model)
    if not isinstance(model, FrozenModel):
        raise InputError("model must come from freeze(), or be the path of a saved one.")
    newer = {tuple(c.name for c in columns_of([r])): r for r in options.regressors}
    regressors = [newer.pop(tuple(c.name for c in columns_of([r])), r) for r in model.regressors]
    if newer:
        names = next(iter(newer))
        raise InputError(f"The frozen model has no regressor {names[0]!r}. Fit and freeze anew.")
    overrides = merged(model_record(model).overrides, options.overrides)
    frozen_span = take(overrides, "series", "span")
    return replace(
        options,
        span=options.span or frozen_span,
        mode=model.mode,
        method=model.method,
        estimator=model.estimator,
        regressors=tuple(regressors),
        tests_calendar=False,
        country=None,
        model=model,
        overrides=overrides,
        files={**model_record(model).files, **options.files},
        templates=options.templates or model_record(model).templates,
    )
