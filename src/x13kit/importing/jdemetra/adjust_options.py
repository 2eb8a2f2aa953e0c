"""A JDemetra+ spec as the options of `adjust`."""

from collections import defaultdict
from typing import Any

import pandas as pd

from x13kit.importing.jdemetra.documents import Parameter
from x13kit.importing.jdemetra.regression import read_regression
from x13kit.importing.jdemetra.tracked_settings import Context, Settings
from x13kit.model.stage import FREE_START, OUTLIER_TYPES
from x13kit.spec.arima import AIRLINE

Blocks = dict[str, dict[str, Any]]
_MODES = {"None": "additive", "Log": "multiplicative", "Auto": "auto"}
_X11_MODES = {"LogAdditive": "log-additive", "PseudoAdditive": "pseudo-additive"}
_DIRECT = {
    "transform/aicdiff": "aicdiff",
    "estimate/tol": "tol",
    "x11/trendma": "trendma",
    "outlier/lsrun": "lsrun",
    "automdl/mixed": "mixed",
    "automdl/balanced": "balanced",
    "automdl/acceptdefault": "acceptdefault",
    "automdl/ljungboxlimit": "ljungboxlimit",
    "automdl/reducecv": "reducecv",
    "automdl/armalimit": "armalimit",
    "x11/excludefcst": "excludefcst",
}


def options_of(settings: Settings, context: Context) -> dict[str, Any]:
    """Translate a JDemetra+ spec into keyword arguments of `adjust`.

    A point spec gets its ARMA values as fixed ones.
    """
    spec: Blocks = defaultdict(dict)
    periods = settings.y.index
    whole = "transform/span" if settings.is_tramo else "basic/span"
    for path, name in ((whole, "span"), ("estimate/span", "modelspan")):
        if span := _read_span(settings, path):
            spec["series"][name] = _span_text(settings, span)
            periods = settings.y.loc[periods].loc[span[0] : span[1]].index
    regression = read_regression(settings, context, periods)
    options: dict[str, Any] = {
        "mode": _decomposition_mode(settings),
        "regressors": regression.terms,
    }
    if settings.is_tramo:
        options["method"] = "seats"
    else:
        _set_x11_arguments(settings, spec)
    if arima := _translate_arima(settings, spec):
        options["arima"] = arima
    options["outliers"] = _translate_outlier_search(settings, spec) or False
    if regression.tests:
        spec["regression"]["aictest"] = regression.tests
    if regression.fixed:
        spec["regression"]["b"] = regression.fixed
    # The rate of an X-13 spec is a monthly one, as is X-13's own default.
    months = 12 // settings.period
    asked = settings.get("outlier/tcrate", 0.7) ** (1 if settings.is_tramo else months)
    if (rate := regression.tc_rate or asked) != 0.7**months:
        spec["regression"]["tcrate"] = rate
    for path, name in _DIRECT.items():
        block = path.partition("/")[0]
        unused = {
            "automdl": arima,
            "outlier": not options["outliers"],
            "transform": options["mode"] != "auto",
        }
        if (value := settings.get(path)) is not None and not unused.get(block):
            spec[block][name] = ("yes" if value else "no") if isinstance(value, bool) else value
    return options | ({"spec": dict(spec)} if spec else {})


def arma_of(settings: Settings) -> dict[str, list[Parameter]]:
    """Return the spec's AR and MA coefficients, regular before seasonal, in JDemetra+'s signs."""

    def listed(*names: str) -> list[Parameter]:
        """Join the coefficients of the named ARIMA polynomials into one list."""
        return [value for name in names for value in settings.get(f"arima/{name}", [])]

    return {"ar": listed("phi", "bphi"), "ma": listed("theta", "btheta")}


def _read_span(settings: Settings, path: str) -> tuple[pd.Period | None, pd.Period | None] | None:
    """Return the first and last whole period of the span at ``path``, with None for an open end.

    The result is None if the span cuts nothing, or is not given by dates.
    """
    span, day = settings.values.get(path) or {}, pd.Timedelta(days=1)
    if span.keys() - {"from", "to", "all"}:
        return None
    settings.get(path)
    start = settings.at(str(pd.Timestamp(span["from"]) - day)) + 1 if "from" in span else None
    end = settings.at(str(pd.Timestamp(span["to"]) + day)) - 1 if "to" in span else None
    start = start if start and start > settings.y.index[0] else None
    if end and end > settings.y.index[-1]:
        settings.notes.append(f"The end of {path.replace('/', '.')}, {end}, is not carried over.")
        end = None
    return (start, end) if start or end else None


def _span_text(settings: Settings, span: tuple[pd.Period | None, ...]) -> str:
    """Write a span as SPC text, since TOML has no empty slot for an open end."""
    return "(" + ", ".join(settings.date(end) if end else "" for end in span) + ")"


def _decomposition_mode(settings: Settings) -> str:
    """Return the ``mode`` of `adjust` that matches the spec's transformation and X-11 mode."""
    mode, asked = _MODES[settings.get("transform/function", "None")], settings.get("x11/mode")
    if not _has_model(settings):
        settings.notes.append("X-11 alone gets an airline model, which is not used for forecasts.")
        return _X11_MODES.get(asked, "additive" if asked == "Additive" else "multiplicative")
    if asked in _X11_MODES and mode != "additive":
        settings.notes.append(f"The {_X11_MODES[asked]} mode is not computed as in JDemetra+.")
        return _X11_MODES[asked]
    return mode


def _has_model(settings: Settings) -> bool:
    """Whether the spec fits a regARIMA model, rather than running X-11 alone."""
    return bool(settings.get("basic/preprocess", True))


def _set_x11_arguments(settings: Settings, spec: Blocks) -> None:
    """Copy the seasonal filters, sigma limits and forecast and backcast lengths into ``spec``."""
    filters = settings.get("x11/seasonalma", "Msr").lower().split()
    if set(filters) != {"msr"}:
        spec["x11"]["seasonalma"] = filters if len(set(filters)) > 1 else filters[0]
    limits = [settings.get("x11/lsigma", 1.5), settings.get("x11/usigma", 2.5)]
    if limits != [1.5, 2.5]:
        spec["x11"]["sigmalim"] = limits
    if (groups := settings.values.get("x11/calendarsigma")) in ("All", "Signif"):
        spec["x11"]["calendarsigma"] = settings.get("x11/calendarsigma").lower()
        settings.notes.append(f"X-13 computes calendarsigma = {groups} a little differently.")
    ahead = settings.get("x11/fcasts", 0 if settings.is_v3 and "x11" in settings.values else -1)
    behind = settings.get("x11/bcasts", 0)
    if not _has_model(settings):
        ahead = behind = 0
    for name, count, usual in (("maxlead", ahead, -1), ("maxback", behind, 0)):
        if count != usual:
            spec["forecast"][name] = count if count >= 0 else -count * settings.period


def _translate_arima(settings: Settings, spec: Blocks) -> str | None:
    """Return the ARIMA orders, or None if chosen automatically; put fixed values in ``spec``."""
    automatic = settings.get("automdl/enabled", settings.is_v3 and "automdl" in settings.values)
    if automatic and not settings.fitted:
        settings.skip("arima")
        return None
    settings.skip("automdl")
    if "arima" not in settings.values:
        return AIRLINE
    for name, values in arma_of(settings).items():
        # JDemetra+ writes its polynomials with plus signs, X-13 with minus signs.
        is_fixed = [p.value is not None and (p.fixed or settings.fitted) for p in values]
        if any(is_fixed):
            spec["arima"][name] = [
                f"{-(p.value or 0.0)!r}f" if keep else FREE_START
                for p, keep in zip(values, is_fixed, strict=True)
            ]
    p, q, bp, bq = (len(settings.get(f"arima/{n}", [])) for n in ("phi", "theta", "bphi", "btheta"))
    d, bd = (settings.get(f"arima/{name}", 0 if settings.is_v3 else 1) for name in ("d", "bd"))
    return f"({p} {d} {q})({bp} {bd} {bq})"


def _translate_outlier_search(settings: Settings, spec: Blocks) -> list[str]:
    """Return the outlier types to search for, and put critical values and span in ``spec``."""
    if settings.fitted:
        settings.skip("outlier")
        return []
    listed = settings.values.get("outlier/types", "").lower().split()
    if set(listed) <= set(OUTLIER_TYPES):
        settings.get("outlier/types")
    critical_by_type = {kind: settings.get(f"outlier/{kind}") for kind in OUTLIER_TYPES}
    types = [kind for kind in OUTLIER_TYPES if kind in listed or critical_by_type[kind] is not None]
    common = settings.get("outlier/defcv", settings.get("outlier/va", 0))
    critical = [critical_by_type[kind] or common for kind in OUTLIER_TYPES]
    if types and any(critical):
        spec["outlier"]["critical"] = "(" + ", ".join(str(value or "") for value in critical) + ")"
    if types and (span := _read_span(settings, "outlier/span")):
        spec["outlier"]["span"] = _span_text(settings, span)
    return types
