"""What was chosen for a series of a vintage of format 1 or 2, which stored one merged model.

Format 2 names what the project had asked for, and format 1 does not. What cannot be told apart
stays in the model as it is.
"""

from dataclasses import replace
from typing import Any

from x13kit.model.amendments import Amendment, read_name
from x13kit.model.dates import Date
from x13kit.model.frozen import FrozenModel, model_record, with_amendment, with_record
from x13kit.model.terms import Outlier, Variable, outliers_among, variables_among
from x13kit.project.declaration import (
    ARGUMENT,
    OPTION,
    REGRESSOR,
    TERM,
    Declaration,
    Setting,
    flat_arguments,
    regressor_key,
)
from x13kit.project.policy import CONCURRENT
from x13kit.release.choosing import imported, without_outliers
from x13kit.release.coefficients import estimates_of
from x13kit.store.chosen import Chosen, PastFit
from x13kit.store.manifest import Request, SeriesEntry
from x13kit.writing.formats import plain

# A freeze adds these to what the user set.
_DERIVED = (
    *("x11.sigmalim", "seats.noadmiss", "regression.tcrate"),
    *("transform.start", "x11regression.start", "x11regression.umstart"),
)
_UNKNOWN = "unknown"  # as an earlier value, it differs from whatever is declared now


def chosen_in_earlier_format(
    model: FrozenModel,
    entry: SeriesEntry,
    options: Declaration,
    end: Date,
    options_are_same: bool,
    is_imported: bool,
) -> Chosen:
    """Take the stored ``model``, whose fit ended with ``end``, apart into chosen and declared.

    ``options`` are today's without the amendment. ``is_imported`` says that the series began with a
    model from a file, whose outliers no search has found.
    """
    request = entry.request
    is_amended = bool(request and request.amendment)
    if is_imported and options_are_same and not is_amended:
        chosen = imported(model, options)
        return replace(chosen, fits=(replace(chosen.fits[0], end=end),))
    settings = dict(imported(model, options).declared)
    if not options_are_same:
        settings = _settings_in_model(model, options, request)
    for stage, names in enumerate(options.options.from_template or ()):
        for name in names:  # the model kept its templates, and nothing of what they said
            settings.pop(Setting(ARGUMENT, name, stage), None)
    if not options_are_same and not is_imported:
        model = with_record(model, templates={})
    named = [read_name(name) for name in (request.add if request else ())]
    named += [read_name(setting.name) for setting in settings if setting.kind == TERM]
    settings = {s: v for s, v in settings.items() if s.kind != TERM}
    settings |= {
        Setting(TERM, str(term.spelt(options.data.period))): True for term in variables_among(named)
    }
    dropped = [read_name(name) for name in (request.drop if request else ())]
    stages = model_record(model).stages
    found = tuple(
        tuple(
            o
            for o in outliers_among([*(() if is_imported else stage.variables), *dropped])
            if o not in named
        )
        for stage in stages
    )
    first = PastFit(
        end, CONCURRENT, frozenset(), found, model_record(model).searched_to, estimates_of(model)
    )
    base = without_outliers(model, outliers_among(named) if is_imported else None)
    if request and (is_amended or not options_are_same):
        settings |= _requested(model, request, settings)
        base = _before_amendment(base, request, dropped)
    return Chosen(base, settings, is_imported, (first,))


def _settings_in_model(
    model: FrozenModel, options: Declaration, request: Request | None
) -> dict[Setting, Any]:
    """The options at the last fit, as far as its ``model`` and ``request`` tell them."""
    calendar = options.settings[Setting(OPTION, "calendar")]
    if request:
        calendar = request.calendar
    elif not calendar or (options.options.country and calendar not in _calendars_of(model)):
        calendar = _UNKNOWN
    known = {
        "mode": "auto",
        "method": model.method,
        "estimator": model.estimator,
        "transform": None,
        "identify": options.options.identify,
        "calendar": calendar,
    }
    settings: dict[Setting, Any] = {Setting(OPTION, name): value for name, value in known.items()}
    if not request:
        arguments = flat_arguments(model_record(model).overrides)
        settings |= {
            Setting(ARGUMENT, n): plain(v) for n, v in arguments.items() if n not in _DERIVED
        }
    return settings


def _calendars_of(model: FrozenModel) -> set[str]:
    return {calendar.name for r in model.regressors if (calendar := getattr(r, "calendar", None))}


def _requested(
    model: FrozenModel, request: Request, known: dict[Setting, Any]
) -> dict[Setting, Any]:
    """The Census arguments and regressors that ``request`` names, with the model's values."""
    arguments = flat_arguments(model_record(model).overrides)
    settings: dict[Setting, Any] = {
        Setting(ARGUMENT, name): plain(arguments.get(name, _UNKNOWN)) for name in request.spec
    }
    for regressor in model.regressors:
        setting = Setting(REGRESSOR, regressor_key(regressor))
        if regressor.name in request.add and setting not in known:
            settings[setting] = _UNKNOWN
    return settings


def _before_amendment(
    model: FrozenModel, request: Request, dropped: list[Outlier | Variable | str]
) -> FrozenModel:
    """``model`` with the orders that its amendment replaced, and the variables that it dropped."""
    model = with_amendment(model, Amendment(add=tuple(variables_among(dropped))))
    if not (request.arima and request.arima_before):
        return model
    stages = model_record(model).stages
    return with_record(
        model, stages=tuple(replace(s, arima=request.arima_before, ar=(), ma=()) for s in stages)
    )
