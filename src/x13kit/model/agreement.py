"""Holding Census arguments, from ``spec=`` or a template, against the keywords of `adjust`.

An argument stands in for a keyword that was left at its default. One that contradicts a keyword
is refused. ``source`` names where the arguments come from.
"""

from dataclasses import replace

from x13kit.errors import InputError
from x13kit.model.modes import AUTOMATIC_MODES, MODES, TWO_STAGE_MODES
from x13kit.model.options import Options
from x13kit.model.overrides import Overrides, merged, take
from x13kit.model.stage import OUTLIER_TYPES
from x13kit.model.treatments import refuse_unusable
from x13kit.periods.indexes import read_span
from x13kit.settings import one_of
from x13kit.spec.arima import read_model
from x13kit.spec.document import argument, keyword
from x13kit.spec.values import as_list, read_date, write_date


def contradiction(asked: str, source: str, found: str, remedy: str = "Keep one.") -> InputError:
    """The error for a keyword of `adjust` that conflicts with a Census argument in ``source``."""
    return InputError(f"{asked} was asked for, but {source} has {found}. {remedy}")


def refuse_unusable_in_mode(overrides: Overrides, mode: str, method: str) -> None:
    """Raise `SpecError` for a Census argument that this mode or method cannot take."""
    refuse_unusable(overrides, method, mode, *(["two-stage"] if mode in TWO_STAGE_MODES else []))


def agreed_arima(asked: str | None, overrides: Overrides, source: str) -> str | None:
    """The ARIMA orders from ``arima=`` or ``overrides``, which loses them. Refuses a conflict."""
    found = take(overrides, "arima", "model")
    if found is not None and asked is not None and read_model(str(found)) != read_model(asked):
        remedy = "They are different ARIMA models: keep one."
        raise contradiction(f"arima={asked!r}", source, f"arima.model={found}", remedy)
    model = asked or (None if found is None else str(found))
    for chooser in ("automdl", "pickmdl"):
        if asked and overrides.get(chooser) is not None:
            raise contradiction(f"arima={asked!r}", source, f"{chooser}, which chooses the model")
    return model


def check_search(types: tuple[str, ...], overrides: Overrides, source: str) -> None:
    """Raise `InputError` if the ``outlier`` spec conflicts with the keyword ``outliers=``.

    ``types`` are those that ``outliers=`` asks to search for.
    """
    if overrides.get("outlier") is None:
        return
    named = {str(kind).lower() for kind in as_list(argument(overrides, "outlier", "types"))}
    named = {*OUTLIER_TYPES} if "all" in named else named
    if not types and named != {"none"}:
        found = "settings for outlier, with which X-13 would search"
        raise contradiction("outliers=False", source, found)
    if named and types != OUTLIER_TYPES and named - {"none"} != {*types}:
        found = f"outlier.types=({' '.join(sorted(named))})"
        raise contradiction(f"outliers={list(types)}", source, found)


def check_model_span(model_span: object, overrides: Overrides, source: str) -> None:
    """Raise `InputError` if ``series.modelspan`` differs from the keyword ``model_span=``."""
    found = (overrides.get("series") or {}).get("modelspan")
    if model_span is None or not found:
        return
    dates = [date and read_date(date) for date in as_list(found)]
    for frequency in ("M", "Q"):  # the series' own is not known yet
        try:
            asked = [end and read_date(write_date(end)) for end in read_span(model_span, frequency)]
        except InputError:
            continue
        if asked == dates:
            return
    listed = ", ".join(str(date or "") for date in as_list(found))
    raise contradiction(f"model_span={model_span!r}", source, f"series.modelspan=({listed})")


def with_agreed_mode(options: Options, source: str) -> Options:
    """Let the arguments stand for the method and the mode, or refuse a conflict."""
    overrides = merged(options.overrides, {})
    method = _agreed_method(options, source)
    x11_mode = keyword(overrides, "x11", "mode")
    function = keyword(overrides, "transform", "function")
    take(overrides, "x11", "mode")
    take(overrides, "transform", "function")
    transform = options.transform
    if "power" in (overrides.get("transform") or ()):
        transform = ""
    elif function not in ("", "auto", "log", "none"):
        transform = function
    mode = options.mode
    if mode in AUTOMATIC_MODES and (x11_mode or function in ("log", "none")):
        if x11_mode:
            one_of("x11.mode", x11_mode, ("add", "mult", "logadd", "pseudoadd"))
        mode = next(
            m for m, (f, x) in MODES.items() if (x == x11_mode if x11_mode else f == function)
        )
    clashes = [f"x11.mode={x11_mode}"] if x11_mode not in ("", MODES[mode][1]) else []
    if transform is None and function not in ("", MODES[mode][0]):
        clashes.append(f"transform.function={function}")
    if clashes:
        raise InputError(
            f"{' and '.join(clashes)} in {source} does not fit the {mode} mode. Leave that out; "
            "for logs with an additive season, use mode='mixed'."
        )
    if mode in TWO_STAGE_MODES and transform is not None:
        raise InputError(
            f"The {mode} mode sets its own transforms. Take transform out of {source}."
        )
    if method == "seats" and mode in ("log-additive", "pseudo-additive"):
        raise InputError(f"SEATS has no {mode} mode. Use method='x11', or another mode.")
    if options.estimator == "joint" and mode != "mixed":
        raise InputError("estimator='joint' is for the mixed model. Add mode='mixed'.")
    return replace(options, mode=mode, method=method, transform=transform, overrides=overrides)


def _agreed_method(options: Options, source: str) -> str:
    """The method that the keyword and the Census arguments imply together. Refuses a conflict."""
    overrides = options.overrides
    has_seats = overrides.get("seats") is not None
    if options.identify == "fast" and any(
        overrides.get(n) is not None for n in ("automdl", "pickmdl")
    ):
        raise InputError(
            f"identify='fast' takes the place of automdl and pickmdl, which {source} has. Keep one."
        )
    if options.method == "none" and (has_seats or options.mode == "pseudo-additive"):
        raise InputError(
            "method='none' removes no season. Leave out seats, or the pseudo-additive mode."
        )
    method = "seats" if has_seats else options.method
    if method == "seats" and overrides.get("x11") is not None:
        raise InputError(f"{source} has settings for x11, but the method is seats. Keep one.")
    return method
