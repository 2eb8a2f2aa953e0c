"""Bringing a stored model into line with a project's options and amendment."""

import json
from dataclasses import replace

from x13kit.calendars.days import OnCalendar
from x13kit.calendars.regressor import Regressor
from x13kit.disk.checksums import digest
from x13kit.model.amendments import Amendment, read_name, term_name
from x13kit.model.data import Data
from x13kit.model.frozen import FrozenModel, check_drops, model_record, with_amendment
from x13kit.model.model_record import with_templates
from x13kit.model.options import Options
from x13kit.model.overrides import Overrides, merged, without
from x13kit.model.terms import Term, is_calendar, names_a_term, outliers_among, read_term
from x13kit.model.treatments import settled
from x13kit.spec.document import argument
from x13kit.store.manifest import Request
from x13kit.writing.formats import plain

# A freeze adds these to what the user set.
_DERIVED = (
    *("x11.sigmalim", "seats.noadmiss", "regression.tcrate"),
    *("transform.start", "x11regression.start", "x11regression.umstart"),
)


def amendment_digest(amendment: Amendment) -> str:
    if amendment == Amendment():
        return ""
    added = [term.name if isinstance(term, Regressor) else str(term) for term in amendment.add]
    parts = [
        added,
        [*map(str, amendment.drop)],
        amendment.arima,
        amendment.overrides,
        amendment.files,
    ]
    return digest(json.dumps(plain(parts)).encode())


def _wanted(options: Options, amendment: Amendment, period: int) -> Amendment:
    """The options that can be laid on a model, with the amendment over them."""
    dropped = {term_name(name, period) for name in amendment.drop}
    # What X-13's tests may drop is not forced back in.
    variables = [n for n in options.variables if not (options.aictest and is_calendar(n))]
    terms: list[Regressor | Term] = [*options.regressors, *variables]
    own = [t for t in terms if term_name(t, period) not in dropped]
    overrides = settled(options.overrides)
    if options.span:
        overrides = merged(overrides, {"series": {"span": options.span}})
    return replace(
        amendment,
        add=(*own, *amendment.add),
        arima=amendment.arima or options.arima,
        overrides=merged(overrides, amendment.overrides),
        files={**options.files, **amendment.files},
    )


def _arguments(overrides: Overrides) -> list[str]:
    return [f"{block}.{name}" for block, arguments in overrides.items() for name in arguments or ()]


def _calendar(options: Options) -> str:
    """How the calendar is chosen."""
    if options.country:
        return options.country.name
    return "tests" if options.tests_calendar else " ".join(options.aictest)


def request_of(
    options: Options, amendment: Amendment, period: int, arima: str | None, before: Request | None
) -> Request:
    """``arima`` are the orders of the model that the request is laid on."""
    wanted = _wanted(options, amendment, period)
    return Request(
        add=list(dict.fromkeys(term_name(term, period) for term in wanted.add)),
        drop=[term_name(name, period) for name in wanted.drop],
        arima=amendment.arima,
        arima_before=before.arima_before if before and before.arima else arima,
        spec=_arguments(wanted.overrides) + (["series.modelspan"] if options.model_span else []),
        calendar=_calendar(options),
        amendment=amendment_digest(amendment),
        reason=amendment.reason,
    )


def needs_new_model(model: FrozenModel, options: Options, before: Request | None) -> str:
    """The option whose change cannot be laid on ``model``, or ''."""
    transform = model_record(model).stages[0].transform
    on_country = {r.calendar.name for r in model.regressors if isinstance(r, OnCalendar)}
    differs = {
        "mode": options.mode not in ("auto", model.mode),
        "method": options.method != model.method,
        "estimator": options.estimator != model.estimator,
        "transform": options.transform not in (None, transform),
        "calendar": _calendar(options) not in (before.calendar, "")
        if before
        else bool(options.country and options.country.name not in on_country),
    }
    return next((name for name, changed in differs.items() if changed), "")


def in_line(
    model: FrozenModel, options: Options, amendment: Amendment, before: Request | None
) -> FrozenModel:
    """``model`` with what is asked now, and without what was asked ``before`` and is no longer.

    Format 1 did not record what was asked, so there the model itself has to tell.
    """
    record = model_record(model)
    period, wanted = record.period, _wanted(options, amendment, record.period)
    names, dropped = (
        {term_name(t, period) for t in wanted.add},
        {term_name(n, period) for n in wanted.drop},
    )
    check_drops(model, map(read_name, dropped - {*(before.drop if before else ())}))
    stale = [name for name in (before.add if before else ()) if name not in names]
    if not _calendar(options):  # the calendar is just what the options name
        stale += [r.name for r in model.regressors if r.name not in names]
        stale += [
            str(n) for n in record.stages[0].variables if is_calendar(n) and str(n) not in names
        ]
    restored = [
        name
        for name in (before.drop if before else ())
        if name not in dropped and names_a_term(name)
    ]
    earlier = (
        before.spec if before else [a for a in _arguments(record.overrides) if a not in _DERIVED]
    )
    record = with_templates(record, options.templates)
    overrides = without(record.overrides, earlier)
    base = replace(model, _record=replace(record, overrides=overrides, templates=options.templates))
    if argument(record.overrides, "x11", "trendma") == model.trend_filter:
        base = replace(base, trend_filter=None)  # it was named, and never X-11's own choice
    arima = wanted.arima or (before.arima_before if before and before.arima else None)
    change = replace(
        wanted,
        add=(*wanted.add, *map(read_term, restored)),
        drop=tuple(map(read_name, [*dropped, *stale])),
        arima=arima,
    )
    return with_amendment(base, change)


def amended_options(options: Options, amendment: Amendment, data: Data) -> Options:
    """For a new choice of model: with the amendment's outliers, orders and arguments given."""
    named = [o for o in outliers_among(amendment.add) if not o.is_ahead_of(data.last_date)]
    overrides = merged(options.overrides, amendment.overrides)
    if amendment.arima:
        overrides = without(overrides, ["automdl", "pickmdl", "arima"])
    variables = {term_name(name, data.period): name for name in (*named, *options.variables)}
    return replace(
        options,
        variables=tuple(variables.values()) if named else options.variables,
        arima=amendment.arima or options.arima,
        overrides=overrides,
        model_span=None
        if argument(amendment.overrides, "series", "modelspan")
        else options.model_span,
        files={**options.files, **amendment.files},
    )
