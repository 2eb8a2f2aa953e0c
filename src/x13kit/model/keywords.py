"""From the keyword arguments of `adjust` to `Options`."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from x13kit.calendars.calendar import Calendar
from x13kit.calendars.regressor import Regressor
from x13kit.calendars.regressor_values import flatten
from x13kit.engine.builds import find_engine
from x13kit.engine.process import check_timeout
from x13kit.errors import InputError, ModelWarning
from x13kit.model import agreement
from x13kit.model.added_defaults import added_defaults
from x13kit.model.frozen import model_record
from x13kit.model.modes import AUTOMATIC_MODES, MODES
from x13kit.model.options import DEFAULTS, Options, with_model
from x13kit.model.overrides import Overrides, gather_files, merged, read_overrides, take, without
from x13kit.model.spec_pair import names_a_pair, read_pair, written_stages
from x13kit.model.stage import OUTLIER_TYPES
from x13kit.model.term_lists import read_known_outliers, read_terms
from x13kit.model.terms import names_a_term, read_outlier, read_term
from x13kit.model.treatments import refuse_unusable
from x13kit.model.whole_spec import (
    RERUNS,
    X13_MISSING_VALUE,
    WholeSpec,
    read_spec_file,
    split_spec,
    take_files,
    with_input_files,
)
from x13kit.model.written_columns import misapplied_columns
from x13kit.settings import check_keys, one_of
from x13kit.spec.arima import read_model
from x13kit.spec.document import Spec
from x13kit.spec.template_files import load_templates
from x13kit.spec.values import as_list, write_value

_NO_CALENDAR = (
    "regressors= names only outliers, which turns off the tests for trading days and Easter. To "
    "keep the tests, name the outliers in known_outliers=; for no calendar, add regressors=[]."
)


def read_options(given: Mapping[str, Any]) -> Options:
    """Check the keyword arguments of `adjust`, and return them as `Options`."""
    check_keys(given, DEFAULTS, "Among the options, ")
    asked = DEFAULTS | dict(given)
    if asked["spec_file"] is not None:
        return _read_with_spec_file(asked)
    overrides = read_overrides(asked["spec"])
    refuse_unusable(overrides, "always")
    agreement.check_model_span(asked["model_span"], overrides, "spec=")
    outliers = _outlier_types(asked["outliers"])
    agreement.check_search(outliers, overrides, "spec=")
    terms = [*read_terms(asked["regressors"]), *read_known_outliers(asked["known_outliers"])]
    variables = [term for term in terms if not isinstance(term, Regressor)]
    own = take(overrides, "regression", "variables")
    aictest = take(overrides, "regression", "aictest")
    undecided = [asked["regressors"], asked["country"], own, aictest]
    options = Options(
        mode=one_of("mode", asked["mode"], MODES),
        method=one_of("method", asked["method"], ("x11", "seats", "none")),
        identify=one_of("identify", asked["identify"], ("automdl", "fast")),
        estimator=one_of("estimator", asked["estimator"], ("two-stage", "joint")),
        regressors=tuple(term for term in terms if isinstance(term, Regressor)),
        variables=tuple(dict.fromkeys([*variables, *map(read_term, as_list(own))])),
        order=() if own else tuple(dict.fromkeys(terms)),
        aictest=tuple(map(str, as_list(aictest))),
        tests_calendar=all(x is None for x in undecided)
        and overrides.get("regression", {}) is not None,
        country=None if asked["country"] is None else Calendar.country(asked["country"]),
        arima=read_arima(agreement.agreed_arima(read_arima(asked["arima"]), overrides, "spec=")),
        outliers=() if overrides.get("outlier", {}) is None else outliers,
        model_span=asked["model_span"],
        span=take(overrides, "series", "span"),
        files=gather_files(overrides),
        overrides=overrides,
        templates=load_templates(asked["template"]),
        engine=find_engine(asked["engine"]).choice,
        timeout=check_timeout(asked["timeout"]),
    )
    if asked["model"] is not None:
        return _read_with_model(asked, options)
    named = [*flatten(asked["regressors"])]
    only_outliers = named and all(isinstance(n, str) and read_outlier(n.strip()) for n in named)
    if only_outliers and all(x is None for x in undecided[1:]):
        options = replace(options, notes=(ModelWarning(_NO_CALENDAR),))
    options = replace(options, notes=(*options.notes, *added_defaults(asked)))
    options = agreement.with_agreed_mode(options, "spec=")
    agreement.refuse_unusable_in_mode(options.overrides, options.mode, options.method)
    return options


def _read_with_model(asked: Mapping[str, Any], options: Options) -> Options:
    """The options for rerunning the frozen ``model=``. Refuses keywords that conflict with it."""
    for name in ("mode", "method", "estimator", "country", "arima"):
        left_open = AUTOMATIC_MODES if name == "mode" else (DEFAULTS[name],)
        if asked[name] not in (*left_open, getattr(asked["model"], name, None)):
            raise InputError(f"A frozen model settles {name}. Leave out {name}= or model=.")
    chooses = {"automdl", "pickmdl"} & options.overrides.keys()
    if options.aictest or options.arima != asked["arima"] or chooses:
        raise InputError(
            "A frozen model settles the ARIMA model and tests. Take them out of spec=."
        )
    frozen = with_model(options, asked["model"])
    agreement.refuse_unusable_in_mode(options.overrides, frozen.mode, frozen.method)
    return frozen if frozen.outliers == OUTLIER_TYPES else _narrow_frozen_search(frozen)


def _narrow_frozen_search(options: Options) -> Options:
    """Let ``outliers=`` narrow the search of a frozen model."""
    assert options.model is not None
    if options.outliers and not options.model.search:
        note = "The frozen model searches for no outliers. Freeze it with search=True."
        return replace(options, notes=(ModelWarning(note),))
    record = replace(model_record(options.model), outlier_types=options.outliers)
    search = options.model.search and bool(options.outliers)
    return replace(options, model=replace(options.model, search=search, _record=record))


def _read_with_spec_file(asked: Mapping[str, Any]) -> Options:
    """The options for ``spec_file=``. Refuses keywords that would change its model."""
    beside = ("spec_file", "model_span", "template", "engine", "timeout")
    for name, default in DEFAULTS.items():
        same = type(asked[name]) is type(default) and asked[name] == default
        if name not in beside and not same:
            raise InputError(
                f"spec_file is the whole model, so {name} cannot be set beside it. Leave out one "
                "of them; to change the model, edit the file or amend it."
            )
    options = _options_of_spec_file(asked["spec_file"])
    for overrides in (options.overrides, *(own.overrides for own in options.stage_settings)):
        agreement.check_model_span(asked["model_span"], overrides, "spec_file")
    return replace(
        options,
        model_span=asked["model_span"],
        templates=load_templates(asked["template"]),
        engine=find_engine(asked["engine"]).choice,
        timeout=check_timeout(asked["timeout"]),
    )


def _options_of_spec_file(spec_file: Any) -> Options:
    """The options that say what a spec file, a metafile or a pair of spec files says."""
    if not names_a_pair(spec_file):
        return options_of_spec(*read_spec_file(spec_file))
    first, *later = written_stages(spec_file)
    if not later:
        return options_of_spec(*with_input_files(first.spec, first.working, first.path.parent))
    pair = read_pair(first, later[0])
    options = _options_of_whole(pair.shared, pair.shared.overrides)
    return replace(options, aictest=pair.aictest, stage_settings=pair.stages, files=pair.files)


def options_of_spec(spec: Spec, inputs: Mapping[str, bytes], start: str | None = None) -> Options:
    """The options that say what a hand-written spec says. ``inputs`` are the files it names."""
    whole = split_spec(spec, start)
    overrides = merged({"series": {"missingval": X13_MISSING_VALUE}}, whole.overrides)
    overrides = without(overrides, RERUNS)
    files = take_files(overrides, inputs)
    return replace(_options_of_whole(whole, overrides), files=files)


def _options_of_whole(whole: WholeSpec, overrides: Overrides) -> Options:
    """The `Options` for a hand-written spec that has been split into its parts."""
    return Options(
        mode=whole.mode,
        method=whole.method,
        transform=whole.transform,
        variables=whole.variables,
        aictest=tuple(map(str, as_list(take(overrides, "regression", "aictest")))),
        arima=read_arima(whole.arima),
        outliers=whole.outliers,
        span=take(overrides, "series", "span"),
        overrides=overrides,
        notes=tuple(map(ModelWarning, misapplied_columns(overrides))),
        is_whole_spec=True,
        spec_period=whole.period,
    )


def read_arima(given: object) -> str | None:
    """The orders of an ARIMA model, checked and spelt as X-13 gets them."""
    if given is None:
        return None
    if not isinstance(given, str):
        raise InputError(f'arima={given!r} is not usable. Write it as text: "(0 1 1)(0 1 1)".')
    read_model(given)
    return str(write_value("model", given)[0])


def _outlier_types(given: Any) -> tuple[str, ...]:
    """The types of outlier that the keyword ``outliers=`` asks to search for."""
    if given is None or isinstance(given, bool | np.bool_) or given == "all":
        return OUTLIER_TYPES if given else ()
    types = re.split(r"[\s,]+", given.strip()) if isinstance(given, str) else as_list(given)
    for name in types:
        if names_a_term(str(name)):
            raise InputError(
                f"outliers= takes types to search for. Put {name!r} in known_outliers=."
            )
    return tuple(dict.fromkeys(one_of("outliers", name, OUTLIER_TYPES) for name in types))
