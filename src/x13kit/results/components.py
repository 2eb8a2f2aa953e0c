"""The components of a series, from the tables of one or two runs."""

from typing import NamedTuple

import numpy as np

from x13kit.calendars.days import LeapYear
from x13kit.calendars.periods import shifted
from x13kit.calendars.regressor import values_of
from x13kit.engine.run import Run, raw_table
from x13kit.engine.tables import read_values
from x13kit.errors import EngineError
from x13kit.model.data import Data
from x13kit.spec import vocabulary
from x13kit.spec.document import Spec, argument, keyword

_MAIN_TABLES = {
    "x11": "d10 d11 d12 d13 d18",
    "seats": "s10 s11 s12 s13 s14 s16",
    "force": "saa rnd",
    "forecast": "fct",
    "estimate": "est lks",
}
_X11_MODES = {"add": "additive", "logadd": "log-additive", "pseudoadd": "pseudo-additive"}
# With these, X-13's tables are rounded, or it takes out more or less than season and calendar.
_OTHER_EFFECTS = {
    "series": ("saveprecision",),
    "transform": ("data", "file", "constant"),
    "x11": ("final", "keepholiday", "type", "x11easter"),
    "x11regression": ("variables", "user", "tdprior"),
}


class Components(NamedTuple):
    """``seasonal`` and ``calendar`` run on into the forecasts. ``filled`` has no gaps."""

    filled: np.ndarray
    adjusted: np.ndarray
    calendar_adjusted: np.ndarray
    trend: np.ndarray
    seasonal: np.ndarray
    calendar: np.ndarray
    irregular: np.ndarray


def with_main_tables(spec: Spec, gaps: bool) -> Spec:
    """``spec``, saving what `read_components` needs."""
    names = [f"{b}.{t}" for b, tables in _MAIN_TABLES.items() if b in spec for t in tables.split()]
    if "seats" in spec and "regression" in spec:
        names += ["regression.td", "regression.hol"]
    if "x11" in spec and "adjust" in spec.get("transform", ()):
        names.append("x11.d16")
    if gaps:
        names.append("series.mv")
    return vocabulary.with_saved(spec, (t for n in names for t in vocabulary.find_savable(n, spec)))


def mode_of(run: Run) -> str:
    asked = keyword(run.spec, "x11", "mode")
    if asked in _X11_MODES:
        return _X11_MODES[asked]
    said = run.udg.text("finmode") or run.udg.text("samodeseats") or run.udg.text("samode")
    return "additive" if said.startswith("additive") else "multiplicative"


def column(run: Run, short: str, data: Data) -> np.ndarray | None:
    """A table's values from the first period of ``data`` on."""
    raw = raw_table(run, short)
    if raw is None:
        return None
    dates, values = read_values(raw)
    start = (
        int(dates[0][:-2] or 0) * data.period + int(dates[0][-2:]) - 1 if dates else data.first + 1
    )
    values = values[max(data.first - start, 0) :]
    if start > data.first or len(values) < len(data.values) or not np.isfinite(values).all():
        raise _unusable(run, f"table {short} does not hold a number for every period")
    return values


def _needed(run: Run, short: str, data: Data) -> np.ndarray:
    values = column(run, short, data)
    if values is None:
        raise _unusable(run, f"it made no table {short}")
    return values


def _unusable(run: Run, problem: str) -> EngineError:
    return EngineError(
        f"X-13's result cannot be used: {problem}.",
        "Try another mode or model, or look at the tables with run().",
        str(run.spec),
    )


def regression_calendar(run: Run, data: Data, additive: bool) -> np.ndarray | None:
    """Trading-day and holiday effects together."""
    parts = [values for short in ("td", "hol") if (values := column(run, short, data)) is not None]
    if not parts:
        return None
    same = [part[: min(map(len, parts))] for part in parts]
    return np.sum(same, axis=0) if additive else np.prod(same, axis=0)


def read_components(runs: tuple[Run, ...], data: Data, mode: str) -> Components:
    """``runs`` are the calendar stage, if there is one, and the run that decomposes."""
    run, count = runs[-1], len(data.values)
    x11 = "seats" not in run.spec
    remove = np.subtract if mode in ("additive", "mixed") else np.divide
    seasonal, unforced, trend = (
        _needed(run, short, data)
        for short in (("d10", "d11", "d12") if x11 else ("s16", "s11", "s12"))
    )
    unforced, trend = unforced[:count], trend[:count]
    if len(runs) == 2:
        calendar = regression_calendar(runs[0], data, additive=False)
        if "adjust" in runs[0].spec["transform"] and raw_table(runs[0], "td") is None:
            # X-13 counts the prior factor among the trading-day effects only if there are others.
            index = shifted(data.periods, 0, len(seasonal if calendar is None else calendar))
            prior = values_of([LeapYear(prior=True)], index)[:, 0]
            calendar = prior if calendar is None else prior * calendar
    else:
        calendar = (
            column(run, "d18", data) if x11 else regression_calendar(run, data, mode == "additive")
        )
        if calendar is not None and not x11:  # s10 lacks seasonal outliers, so it comes from s16
            seasonal = remove(seasonal[: len(calendar)], calendar[: len(seasonal)])
        if x11 and "adjust" in run.spec.get("transform", ()):
            calendar = remove(_needed(run, "d16", data), seasonal)
    if "user" in runs[0].spec.get("regression", ()) and calendar is not None:
        # Beyond the forecasts, X-13 has no values of the user's regressors.
        calendar = calendar[: count + argument(run.spec, "forecast", "maxlead", data.period)]
    if calendar is None:
        calendar = np.full(len(seasonal), 0.0 if mode == "additive" else 1.0)
    filled = data.values
    if np.isnan(filled).any():
        source = _needed(runs[0], "b1" if runs[1:] else "mv", data)[:count]
        filled = np.where(
            np.isnan(filled), source * calendar[:count] if runs[1:] else source, filled
        )
    free = filled - calendar[:count] if mode == "additive" else filled / calendar[:count]
    if not x11:
        seasonal = _with_transitory(run, data, seasonal, free, unforced, remove is np.subtract)
    forced = [column(run, short, data) for short in ("rnd", "saa")]
    adjusted = next((values[:count] for values in forced if values is not None), unforced)
    parts = Components(filled, adjusted, free, trend, seasonal, calendar, remove(unforced, trend))
    _check_identity(run, parts, unforced, mode)
    return parts


def _with_transitory(
    run: Run,
    data: Data,
    seasonal: np.ndarray,
    free: np.ndarray,
    adjusted: np.ndarray,
    additive: bool,
) -> np.ndarray:
    """``seasonal``, with the transitory component if SEATS took that out of ``free`` too.

    It does so when the component cycles at the trading-day frequency.
    """
    transitory, count = column(run, "s14", data), len(free)
    if transitory is None:
        return seasonal
    join, remove = (np.add, np.subtract) if additive else (np.multiply, np.divide)
    readings = [transitory]
    if (days := column(run, "td", data)) is not None:
        # Build 61 may include the regression's trading days in s14, though not in its forecasts.
        readings.append(np.append(remove(transitory[:count], days[:count]), transitory[count:]))
    candidates = [seasonal, *(join(seasonal[: len(r)], r[: len(seasonal)]) for r in readings)]
    return min(candidates, key=lambda s: np.abs(remove(free, s[:count]) - adjusted).max())


def _check_identity(run: Run, parts: Components, adjusted: np.ndarray, mode: str) -> None:
    """The last guard against a table that X-13 filled wrongly without a word."""
    if any(
        name in run.spec.get(block, ()) for block, names in _OTHER_EFFECTS.items() for name in names
    ):
        return
    seasonal = parts.seasonal[: len(adjusted)]
    if mode == "pseudo-additive":
        rebuilt = adjusted + parts.trend * (seasonal - 1)
    else:
        rebuilt = adjusted + seasonal if mode in ("additive", "mixed") else adjusted * seasonal
    if not np.abs(rebuilt - parts.calendar_adjusted).max() <= 1e-6 * np.abs(parts.filled).max():
        raise _unusable(run, "its components do not give the series back")
