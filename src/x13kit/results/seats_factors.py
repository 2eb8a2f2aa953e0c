"""The seasonal and calendar factors of a SEATS run, whose tables need several corrections."""

import numpy as np

from x13kit.engine.run import NO_SEASON, Run
from x13kit.model.data import Data
from x13kit.results.aligned_arrays import column, needed
from x13kit.results.effect_arithmetic import IDENTITY_TOLERANCE, RATIOS, Arithmetic, Factors
from x13kit.results.length_prior import length_prior
from x13kit.results.run_facts import (
    forecast_count,
    forecast_priors,
    has_trading_days,
    has_user_prior,
)
from x13kit.spec.arima import AIRLINE, Factor, read_model
from x13kit.spec.document import argument, keyword


def seats_factors(run: Run, data: Data, effects: Arithmetic) -> Factors:
    """The seasonal factors of a SEATS run, and its calendar factors if there are any."""
    calendar = effects.together(column(run, short, data) for short in ("td", "hol"))
    both = column(run, "s16", data)  # S10 lacks seasonal outliers
    if both is None and run.udg.text("seatsadj") == NO_SEASON:
        return Factors(
            np.full(
                len(data.values) + max(forecast_count(run, data), data.period), effects.neutral
            ),
            calendar,
        )
    both, count = needed(run, "s16", data) if both is None else both, len(data.values)
    unused = argument(run.spec, "forecast", "exclude", 0)
    if unused and calendar is not None:
        calendar = calendar[: max(len(calendar) - unused, count)]  # its last rows are zeros
    seasonal = effects.less(both, calendar)
    prior = _seats_length_prior(run, data, effects, len(seasonal))
    users = user_priors_ahead(run, data, effects) if has_user_prior(run.spec) else None
    ahead = effects.together([users, None if prior is None else prior[count:]])
    if unused:
        # X-13 then shifts the factors after the data, and mixes the calendar into them.
        last_year = seasonal[count - data.period : count]
        seasonal = np.append(seasonal[:count], np.resize(last_year, len(seasonal) - count))
    elif ahead is not None:
        held = _share_in_the_season(ahead, data.period, effects)
        seasonal = np.append(seasonal[:count], effects.less(seasonal[count:], held))
    return Factors(seasonal, effects.together([prior, calendar]))


def _share_in_the_season(priors: np.ndarray, period: int, effects: Arithmetic) -> np.ndarray:
    """The part of the priors after the data that SEATS puts in its projected seasonal factors.

    It gives their centred yearly average to the trend, and the rest to the season. In the last
    half year, where there is no such average, the trend has all.
    """
    values = np.log(priors) if effects is RATIOS else priors
    average = np.convolve(values, np.r_[0.5, np.ones(period - 1), 0.5] / period, "same")
    share = values - average
    share[-period // 2 :] = 0
    return np.exp(share) if effects is RATIOS else share


def user_priors_ahead(run: Run, data: Data, effects: Arithmetic) -> np.ndarray | None:
    """The user's prior factors after the data, for which X-13 saves no table."""
    priors, count = forecast_priors(run, data, effects is RATIOS), len(data.values)
    every = column(run, "a2", data)
    if priors is None or every is None or effects is not RATIOS:
        return priors
    users = effects.together(column(run, short, data) for short in ("a2p", "a2t"))
    if np.allclose(effects.less(every, users), 1):
        return priors
    kind = keyword(run.spec, "transform", "adjust", "lpyear")  # td implies the leap year's
    return priors / length_prior(kind, data, count + len(priors))[count:]


def _seats_length_prior(run: Run, data: Data, effects: Arithmetic, count: int) -> np.ndarray | None:
    """The factors of ``transform.adjust`` where SEATS has them in no table of calendar effects."""
    kind = keyword(run.spec, "transform", "adjust", "none")
    if kind == "none" or effects is not RATIOS or has_trading_days(run, data):
        return None
    return length_prior(kind, data, count)


def has_kept_the_length_prior(
    run: Run, data: Data, effects: Arithmetic, seasonal: np.ndarray, rest: np.ndarray
) -> bool:
    """Whether SEATS left the factors of ``transform.adjust`` in its adjusted series."""
    count = len(rest)
    prior = _seats_length_prior(run, data, effects, count)
    if prior is None:
        return False
    theirs = needed(run, "s11", data)[:count] + argument(run.spec, "transform", "constant", 0)
    return bool(
        np.allclose(theirs * seasonal[:count], rest * prior, rtol=IDENTITY_TOLERANCE, atol=0)
    )


def has_kept_the_calendar(
    run: Run, data: Data, effects: Arithmetic, series: np.ndarray, prior: np.ndarray
) -> bool:
    """Whether SEATS left the calendar effects in its adjusted series.

    Where its model has no season, SEATS may take only S10 from the series, and not S16.
    """
    if read_model(run.udg.text("seatsmdl") or AIRLINE)[1:] not in ((), (Factor((), 0, (), 0),)):
        return False
    constant = argument(run.spec, "transform", "constant", 0)
    left = effects.less(effects.remove(series, prior), column(run, "s10", data))
    gap = np.abs(left - constant - needed(run, "s11", data)[: len(series)]).max()
    return bool(gap <= IDENTITY_TOLERANCE * np.abs(series).max())


def with_transitory(
    run: Run,
    data: Data,
    effects: Arithmetic,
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
