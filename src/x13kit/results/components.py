"""The components of a series, from the tables of one or two runs.

With the constant c, and each sign standing for a sum where the mode has differences:

    Y + c = calendar · prior · final · seasonal · (adjusted − forcing + c)

The terms are read from tables of their own, so that the equation is a check on them. It cannot
check ``forcing`` and the irregular, which are remainders: see `forcing` and `cross_checks`.
"""

from collections.abc import Iterable
from functools import reduce
from typing import NamedTuple

import numpy as np

from x13kit.calendars.days import LeapYear
from x13kit.calendars.regressor import values_of
from x13kit.engine.run import NO_SEASON, Run, forecasts_were_rejected, raw_table
from x13kit.model.data import Data
from x13kit.model.treatments import tables_needed
from x13kit.periods.indexes import shifted
from x13kit.results.aligned_arrays import column, needed, rows_from, unusable_result
from x13kit.results.forcing import forced_series
from x13kit.results.found_model import scale_of
from x13kit.results.length_prior import length_prior
from x13kit.spec import vocabulary
from x13kit.spec.arima import AIRLINE, Factor, read_model
from x13kit.spec.document import Spec, argument, keyword
from x13kit.spec.values import as_list

_MAIN_TABLES = {
    "x11": "d10 d11 d12 d13 d18",
    "seats": "s10 s11 s12 s13 s14 s16",
    "force": "saa rnd",
    "estimate": "est lks rsd",
    "forecast": "fct ftr",
}
_X11_MODES = {"add": "additive", "logadd": "log-additive", "pseudoadd": "pseudo-additive"}
_FINAL_TABLES = {"ao": "ao", "ls": "ls", "tc": "tc", "user": "usr"}
_TOLERANCE = 1e-6


class Components(NamedTuple):
    """The arrays into which a series was decomposed, and its forecast.

    ``seasonal`` and ``calendar`` run on into the forecasts. ``filled`` has no gaps.

    ``forecast`` has the value and its two bounds for each period after the data. With
    ``is_mended``, ``adjusted`` replaces a faulty table of X-13.
    """

    filled: np.ndarray
    adjusted: np.ndarray
    calendar_adjusted: np.ndarray
    trend: np.ndarray
    seasonal: np.ndarray
    calendar: np.ndarray
    irregular: np.ndarray
    constant: float
    prior: np.ndarray
    final: np.ndarray
    forcing: np.ndarray
    forecast: np.ndarray
    is_mended: bool = False


class _Arithmetic(NamedTuple):
    """How effects combine: as ratios or as differences."""

    join: np.ufunc
    remove: np.ufunc
    neutral: float

    def together(self, parts: Iterable[np.ndarray | None]) -> np.ndarray | None:
        """The product (or sum) of the parts that are not None, over their common periods."""
        known = [part for part in parts if part is not None]
        if not known:
            return None
        count = min(map(len, known))
        return reduce(self.join, (part[:count] for part in known))

    def less(self, whole: np.ndarray, part: np.ndarray | None) -> np.ndarray:
        """``whole`` with the effect ``part`` divided out or subtracted; unchanged if it is None."""
        return whole if part is None else self.remove(whole[: len(part)], part[: len(whole)])

    def or_neutral(self, values: np.ndarray | None, count: int) -> np.ndarray:
        """The first ``count`` values; for None, that many of the value that means no effect."""
        return np.full(count, self.neutral) if values is None else values[:count]


_RATIOS, _DIFFERENCES = (
    _Arithmetic(np.multiply, np.divide, 1.0),
    _Arithmetic(np.add, np.subtract, 0.0),
)


def with_main_tables(spec: Spec, gaps: bool) -> Spec:
    """``spec``, changed to save the tables from which the components are read."""
    names = [f"{b}.{t}" for b, tables in _MAIN_TABLES.items() if b in spec for t in tables.split()]
    names += tables_needed(spec)
    if "adjust" in spec.get("transform", ()):
        names.append("regression.td")
    if "seats" in spec:
        names += ["regression.td", "regression.hol"]
    if has_user_prior(spec) and {"seats", "force"} & {*spec}:
        names += ["transform.a2", "transform.a2p", "transform.a2t"]
    if {"automdl", "pickmdl"} & {*spec} or {"aictest", "chi2test"} & {*spec.get("regression", ())}:
        names.append("estimate.mdl")  # for freezing
    if gaps:
        names.append("series.mv")
    if "final" in spec.get("x11", ()) and "outlier" in spec:
        spec = spec.update(regression={})  # found outliers are saved there too
    return vocabulary.with_saved(spec, (t for n in names for t in vocabulary.find_savable(n, spec)))


def with_chart_tables(spec: Spec) -> Spec:
    """``spec``, also saving what only the charts show."""
    spectra = "s1s s2s" if "seats" in spec else "sp1 sp2"
    names = f"x11.d8 sp0 {spectra} spr".split()
    return vocabulary.with_saved(spec, (t for n in names for t in vocabulary.find_savable(n, spec)))


def mode_of(run: Run) -> str:
    """The decomposition mode of ``run``, such as additive or multiplicative."""
    asked = keyword(run.spec, "x11", "mode")
    if asked in _X11_MODES:
        return _X11_MODES[asked]
    reported = run.udg.text("finmode") or run.udg.text("samodeseats") or run.udg.text("samode")
    return "additive" if reported.startswith("additive") else "multiplicative"


def read_components(
    runs: tuple[Run, ...], data: Data, mode: str, keep_season: bool = False
) -> Components:
    """Read trend, season, calendar and the other components from the runs' tables.

    ``runs`` are the calendar stage, if there is one, and the run that decomposes.
    """
    run, count = runs[-1], len(data.values)
    inner = _DIFFERENCES if mode in ("additive", "mixed") else _RATIOS
    outer = _DIFFERENCES if mode == "additive" else _RATIOS
    constant = float(argument(runs[0].spec, "transform", "constant", 0))
    x11 = "seats" not in run.spec
    unforced, trend = (
        needed(run, short, data)[:count] for short in (("d11", "d12") if x11 else ("s11", "s12"))
    )
    seasonal, calendar = (_x11_factors if x11 else _seats_factors)(run, data, inner)
    if x11 and not runs[1:] and "adjust" in run.spec.get("transform", ()):
        calendar = _with_length_prior(run, data, inner, _Factors(seasonal, calendar))
    if len(runs) == 2:
        calendar = _stage_1_calendar(runs[0], data, len(seasonal))
    if calendar is None:
        calendar = np.full(len(seasonal), outer.neutral)
    elif (x11 or runs[1:]) and "regression" in runs[0].spec:
        # Beyond the forecasts, X-13 pads the regression's effects with neutral values.
        calendar = calendar[: count + _forecast_count(run, data)]
    filled = _with_gaps_filled(runs, data, calendar[:count])
    free = outer.remove(filled + constant, calendar[:count])
    prior = inner.or_neutral(None if runs[1:] else column(run, "a2p", data), count)
    final = inner.or_neutral(_final_effects(run, data, inner), count)
    if x11 and not runs[1:] and raw_table(run, "a2p") and (late := backcast_count(run)):
        # X-13 dates this table too late by its backcasts, and so leaves out its last values.
        lost = inner.remove(
            inner.remove(free, final), inner.join(unforced + constant, seasonal[:count])
        )
        prior = np.append(prior[late:], lost[-late:])
    rest = inner.remove(inner.remove(free, prior), final)
    is_stale = False
    if not x11:
        whole = filled + constant
        is_stale = _has_kept_the_length_prior(run, data, inner, seasonal, rest)
        if is_stale or _has_kept_the_calendar(run, data, inner, whole, prior):
            is_stale = is_stale or "force" in run.spec
            unforced = inner.remove(rest, seasonal[:count]) - constant
        seasonal = _with_transitory(run, data, inner, seasonal, rest, unforced + constant)
    parts = Components(
        filled=filled,
        adjusted=unforced,
        calendar_adjusted=free - constant,
        trend=trend,
        seasonal=seasonal,
        calendar=calendar,
        irregular=inner.remove(unforced + constant, trend + constant),
        constant=constant,
        prior=prior,
        final=final,
        forcing=np.zeros(count),
        forecast=_forecast(runs, data, outer, calendar[count:]) - constant,
        is_mended=is_stale,
    )
    _check_identity(run, parts, rest, mode)
    if "force" in run.spec:
        parts = _with_forcing(runs, data, parts, inner, outer)
    if keep_season:
        return parts._replace(
            adjusted=rest - constant,
            seasonal=np.full(len(seasonal), inner.neutral),
            irregular=inner.remove(rest, trend + constant),
        )
    return parts


def _with_forcing(
    runs: tuple[Run, ...], data: Data, parts: Components, inner: _Arithmetic, outer: _Arithmetic
) -> Components:
    """``parts``, with the adjusted series forced to the annual totals of ``force.target``."""
    run, count, constant = runs[-1], len(data.values), parts.constant
    forecast = _forecast(runs, data, outer, parts.calendar[count:], is_whole=True)
    series = np.append(parts.filled + constant, forecast[:, 0])
    free = outer.less(series, parts.calendar)
    priors = np.append(parts.prior, np.full(len(series) - count, inner.neutral))
    if len(runs) == 1 and (later := _permanent_priors_ahead(run, data, inner)) is not None:
        priors[count : count + len(later)] = later[: len(priors) - count]
    ahead = inner.less(inner.less(free, priors), parts.seasonal)[count:]
    unforced = np.append(parts.adjusted, ahead - constant)
    name = keyword(run.spec, "force", "target", "original")
    if len(runs) == 2:
        name = "original" if _reads_the_series_itself(run) else "calendaradj"
    target = free if name in ("calendaradj", "both") else series
    if name in ("permprioradj", "both"):
        target = inner.less(target, priors)
    forced = forced_series(run, data, unforced, target - constant, parts.is_mended)
    return parts._replace(
        adjusted=forced.values, forcing=forced.values - parts.adjusted, is_mended=forced.is_mended
    )


def has_user_prior(spec: Spec) -> bool:
    """Whether ``spec`` has prior factors of the user's, permanent or temporary."""
    return bool({"data", "file"} & {*spec.get("transform", ())})


def forecast_priors(run: Run, data: Data, in_logs: bool) -> np.ndarray | None:
    """All prior factors after the data: what X-13 adds to the model's forecast to give its own.

    In logs they are read from the middle of the bounds, which ``forecast.lognormal`` leaves alone.
    """
    own = rows_from(run, "fct", data.last + 1, data.period, 3)
    modelled = rows_from(run, "ftr", data.last + 1, data.period, 2)
    if own is None or modelled is None or not len(own) or len(own) != len(modelled):
        return None
    if not in_logs:
        return own[:, 0] - modelled[:, 0]
    with np.errstate(all="ignore"):
        return np.exp(np.log(own[:, 1:]).mean(axis=1) - modelled[:, 0])


def backcast_count(run: Run) -> int:
    """How many periods X-13 backcast before the start of the series."""
    declined = any("will not generate backcasts" in message.text for message in run.messages)
    return 0 if declined else int(argument(run.spec, "forecast", "maxback", 0))


def _forecast_count(run: Run, data: Data) -> int:
    """How many periods X-13 forecast; zero if it rejected its forecasts."""
    if forecasts_were_rejected(run):
        return 0
    return int(argument(run.spec, "forecast", "maxlead", data.period))


class _Factors(NamedTuple):
    """A run's seasonal factors, and its calendar factors if it has any."""

    seasonal: np.ndarray
    calendar: np.ndarray | None


def _x11_factors(run: Run, data: Data, effects: _Arithmetic) -> _Factors:
    """The seasonal factors, and the calendar factors if there are any."""
    seasonal, calendar = needed(run, "d10", data), column(run, "d18", data)
    if "adjust" in run.spec.get("transform", ()) or (
        calendar is None and "x11regression" in run.spec
    ):
        # D18 holds a prior factor only beside estimated trading days.
        rest = effects.less(needed(run, "d16", data), seasonal)
        if calendar is None and "x11regression" not in run.spec:
            # D16 then holds the user's permanent priors too.
            rest = effects.less(rest, column(run, "a2p", data))
        return _Factors(seasonal, rest)
    return _Factors(seasonal, calendar)


def _with_length_prior(
    run: Run, data: Data, effects: _Arithmetic, factors: _Factors
) -> np.ndarray | None:
    """X-11's calendar factors, with those of ``transform.adjust`` in their right periods.

    Without trading days, D16 has them as if the series started in January.
    """
    if effects is not _RATIOS or "x11regression" in run.spec or factors.calendar is None:
        return factors.calendar
    prior = length_prior(keyword(run.spec, "transform", "adjust"), data, len(factors.calendar))
    others = column(run, "d18", data)
    holds_the_prior = others is not None and _has_trading_days(run, data)
    return others if holds_the_prior else effects.together([prior, others])


def _has_trading_days(run: Run, data: Data) -> bool:
    """Whether X-13 removes estimated trading days, among which it counts ``transform.adjust``."""
    return column(run, "td", data) is not None


def _seats_factors(run: Run, data: Data, effects: _Arithmetic) -> _Factors:
    """The seasonal factors of a SEATS run, and its calendar factors if there are any."""
    calendar = effects.together(column(run, short, data) for short in ("td", "hol"))
    both = column(run, "s16", data)  # S10 lacks seasonal outliers
    if both is None and run.udg.text("seatsadj") == NO_SEASON:
        return _Factors(
            np.full(
                len(data.values) + max(_forecast_count(run, data), data.period), effects.neutral
            ),
            calendar,
        )
    both, count = needed(run, "s16", data) if both is None else both, len(data.values)
    unused = argument(run.spec, "forecast", "exclude", 0)
    if unused and calendar is not None:
        calendar = calendar[: max(len(calendar) - unused, count)]  # its last rows are zeros
    seasonal = effects.less(both, calendar)
    prior = _seats_length_prior(run, data, effects, len(seasonal))
    users = _user_priors_ahead(run, data, effects) if has_user_prior(run.spec) else None
    ahead = effects.together([users, None if prior is None else prior[count:]])
    if unused:
        # X-13 then shifts the factors after the data, and mixes the calendar into them.
        last_year = seasonal[count - data.period : count]
        seasonal = np.append(seasonal[:count], np.resize(last_year, len(seasonal) - count))
    elif ahead is not None:
        held = _share_in_the_season(ahead, data.period, effects)
        seasonal = np.append(seasonal[:count], effects.less(seasonal[count:], held))
    return _Factors(seasonal, effects.together([prior, calendar]))


def _share_in_the_season(priors: np.ndarray, period: int, effects: _Arithmetic) -> np.ndarray:
    """The part of the priors after the data that SEATS puts in its projected seasonal factors.

    It gives their centred yearly average to the trend, and the rest to the season. In the last
    half year, where there is no such average, the trend has all.
    """
    values = np.log(priors) if effects is _RATIOS else priors
    average = np.convolve(values, np.r_[0.5, np.ones(period - 1), 0.5] / period, "same")
    share = values - average
    share[-period // 2 :] = 0
    return np.exp(share) if effects is _RATIOS else share


def _user_priors_ahead(run: Run, data: Data, effects: _Arithmetic) -> np.ndarray | None:
    """The user's prior factors after the data, for which X-13 saves no table."""
    priors, count = forecast_priors(run, data, effects is _RATIOS), len(data.values)
    every = column(run, "a2", data)
    if priors is None or every is None or effects is not _RATIOS:
        return priors
    users = effects.together(column(run, short, data) for short in ("a2p", "a2t"))
    if np.allclose(effects.less(every, users), 1):
        return priors
    kind = keyword(run.spec, "transform", "adjust", "lpyear")  # td implies the leap year's
    return priors / length_prior(kind, data, count + len(priors))[count:]


def _permanent_priors_ahead(run: Run, data: Data, effects: _Arithmetic) -> np.ndarray | None:
    """The user's priors after the data, if all are permanent and the forecasts show them."""
    is_readable = scale_of(run) == ("log" if effects is _RATIOS else "none")
    if is_readable and has_user_prior(run.spec) and raw_table(run, "a2t") is None:
        return _user_priors_ahead(run, data, effects)
    return None


def _seats_length_prior(
    run: Run, data: Data, effects: _Arithmetic, count: int
) -> np.ndarray | None:
    """The factors of ``transform.adjust`` where SEATS has them in no table of calendar effects."""
    kind = keyword(run.spec, "transform", "adjust", "none")
    if kind == "none" or effects is not _RATIOS or _has_trading_days(run, data):
        return None
    return length_prior(kind, data, count)


def _has_kept_the_length_prior(
    run: Run, data: Data, effects: _Arithmetic, seasonal: np.ndarray, rest: np.ndarray
) -> bool:
    """Whether SEATS left the factors of ``transform.adjust`` in its adjusted series."""
    count = len(rest)
    prior = _seats_length_prior(run, data, effects, count)
    if prior is None:
        return False
    theirs = needed(run, "s11", data)[:count] + argument(run.spec, "transform", "constant", 0)
    return bool(np.allclose(theirs * seasonal[:count], rest * prior, rtol=_TOLERANCE, atol=0))


def _stage_1_calendar(first: Run, data: Data, length: int) -> np.ndarray | None:
    """The calendar factors of the first of two runs: trading days, holidays, leap year."""
    calendar = _RATIOS.together(column(first, short, data) for short in ("td", "hol"))
    if "adjust" in first.spec["transform"] and raw_table(first, "td") is None:
        # X-13 counts the prior factor among the trading-day effects only if there are others.
        prior = values_of([LeapYear(prior=True)], shifted(data.periods, 0, length))[:, 0]
        return _RATIOS.together([prior, calendar])
    return calendar


def _reads_the_series_itself(second: Run) -> bool:
    """Whether stage 2 has Y, with the calendar as a prior, as it does to force Y's totals."""
    return "file" in second.spec.get("transform", ())


def _with_gaps_filled(runs: tuple[Run, ...], data: Data, calendar: np.ndarray) -> np.ndarray:
    """The observed values, with X-13's estimates in place of the missing ones."""
    gaps = np.isnan(data.values)
    if not gaps.any():
        return data.values
    run = runs[-1]
    constant = argument(run.spec, "transform", "constant", 0)
    estimates = column(run, "mv", data)
    if estimates is not None:
        estimates = estimates - constant
    elif "a1" in as_list(run.spec["series"].get("save")):  # it was given an earlier run's estimates
        estimates = needed(run, "a1", data)
    else:
        estimates = needed(runs[0], "b1" if runs[1:] else "mv", data)
    estimates = estimates[: len(gaps)]
    if runs[1:] and not _reads_the_series_itself(run):
        estimates = estimates * calendar
    return np.where(gaps, estimates, data.values)


def _final_effects(run: Run, data: Data, effects: _Arithmetic) -> np.ndarray | None:
    """The combined effects that ``x11.final`` removes from the adjusted series, if any."""
    kinds = {str(kind).lower() for kind in as_list(run.spec.get("x11", {}).get("final"))}
    return effects.together(column(run, t, data) for k, t in _FINAL_TABLES.items() if k in kinds)


def _has_kept_the_calendar(
    run: Run, data: Data, effects: _Arithmetic, series: np.ndarray, prior: np.ndarray
) -> bool:
    """Whether SEATS left the calendar effects in its adjusted series.

    Where its model has no season, SEATS may take only S10 from the series, and not S16.
    """
    if read_model(run.udg.text("seatsmdl") or AIRLINE)[1:] not in ((), (Factor((), 0, (), 0),)):
        return False
    constant = argument(run.spec, "transform", "constant", 0)
    left = effects.less(effects.remove(series, prior), column(run, "s10", data))
    gap = np.abs(left - constant - needed(run, "s11", data)[: len(series)]).max()
    return bool(gap <= _TOLERANCE * np.abs(series).max())


def _with_transitory(
    run: Run,
    data: Data,
    effects: _Arithmetic,
    seasonal: np.ndarray,
    free: np.ndarray,
    adjusted: np.ndarray,
) -> np.ndarray:
    """The seasonal factors, joined with the transitory component if SEATS removed that too.

    It does so when the component cycles at the trading-day frequency.
    """
    transitory, count = column(run, "s14", data), len(free)
    if transitory is None:
        return seasonal
    readings = [transitory]
    if (days := column(run, "td", data)) is not None:
        # Build 61 may include the regression's trading days in s14, though not in its forecasts.
        readings.append(np.append(effects.less(transitory[:count], days), transitory[count:]))
    candidates = [
        seasonal,
        *(effects.join(seasonal[: len(r)], r[: len(seasonal)]) for r in readings),
    ]
    return min(candidates, key=lambda s: np.abs(effects.less(free, s) - adjusted).max())


def _forecast(
    runs: tuple[Run, ...],
    data: Data,
    effects: _Arithmetic,
    calendar: np.ndarray,
    is_whole: bool = False,
) -> np.ndarray:
    """The forecast of the observed series, as columns of value, lower and upper limit.

    ``calendar`` has the factors after the data. SEATS forecasts further than it is asked to; those
    periods are included only with ``is_whole``.
    """
    run = runs[-1]
    values = rows_from(run, "fct", data.last + 1, data.period, 3)
    if values is None:
        return np.empty((0, 3))
    if not (is_whole and "seats" in run.spec):
        values = values[: _forecast_count(run, data)]
    if len(runs) == 1 and "x11regression" not in run.spec:
        return values
    values = values[: len(calendar)]
    lacking = calendar[: len(values), None]
    if len(runs) == 1:
        # The forecast has the holidays and the prior weights, but not X-11's own trading days.
        held = effects.together(column(run, short, data) for short in ("td", "chl", "a4"))
        if held is not None:
            lacking = effects.less(lacking, held[len(data.values) :, None])
    elif _reads_the_series_itself(run):  # the bounds lie around Y, at stage 2's distance
        values = values - values[:, :1] * (1 - 1 / lacking)
    return effects.join(values[: len(lacking)], lacking)


def _check_identity(run: Run, parts: Components, rest: np.ndarray, mode: str) -> None:
    """Raise an error unless the adjusted series and the season give back the series.

    ``rest`` is the series with its constant, less the calendar, the prior and ``final``.
    """
    seasonal = parts.seasonal[: len(rest)]
    adjusted = parts.adjusted + parts.constant
    if mode == "pseudo-additive":
        rebuilt = adjusted + (parts.trend + parts.constant) * (seasonal - 1)
    else:
        rebuilt = adjusted + seasonal if mode in ("additive", "mixed") else adjusted * seasonal
    rounding = 10.0 ** (2 - argument(run.spec, "series", "saveprecision", 15))
    if not np.abs(rebuilt - rest).max() <= max(_TOLERANCE, rounding) * np.abs(rest).max() < np.inf:
        raise unusable_result(run, "its components do not give the series back")
