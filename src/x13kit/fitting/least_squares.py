"""Regression with airline errors, and a search for outliers, quick enough to compare models.

Nothing here is published: X-13 estimates the model that is kept.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

_TC_RATE = 0.7  # a month, as in X-13
_MOST_OUTLIERS = 40
_LARGEST_MA = 0.98


class Airline(NamedTuple):
    """The airline model (0 1 1)(0 1 1): the periods in a year, and its two MA coefficients."""

    period: int
    regular: float = 0.4
    seasonal: float = 0.6


class Regression(NamedTuple):
    """A fitted regression with airline errors.

    ``linearised`` is the series without its regression effects.
    """

    aicc: float
    linearised: np.ndarray


def differenced(values: np.ndarray, period: int, regular: int = 1, seasonal: int = 1) -> np.ndarray:
    if seasonal:
        values = values[period:] - values[:-period]
    return np.diff(values, regular, axis=0)


def whitened(values: np.ndarray, model: Airline) -> tuple[np.ndarray, float]:
    """Differenced ``values`` without the model's correlation, and the log of its determinant."""
    from scipy.linalg.lapack import dtbtrs

    factor, determinant = _cholesky_factor(model, len(values))
    return dtbtrs(factor, values, uplo="L")[0], determinant


@lru_cache(maxsize=16)
def _cholesky_factor(model: Airline, count: int) -> tuple[np.ndarray, float]:
    """The banded Cholesky factor of the airline model's covariances, and their log determinant."""
    from scipy.linalg.lapack import dpbtrf

    period, regular, seasonal = model
    near, far = 1 + regular**2, 1 + seasonal**2
    covariances = np.zeros(period + 2)
    covariances[:2] = near * far, -regular * far
    covariances[period - 1 :] = regular * seasonal, -seasonal * near, regular * seasonal
    factor = dpbtrf(np.repeat(covariances[:, None], count, axis=1), lower=1)[0]
    return factor, 2 * float(np.log(factor[0]).sum())


def _scaled_errors(values: np.ndarray, model: Airline) -> np.ndarray:
    """The airline model's residuals, scaled by the determinant of its covariances.

    Their sum of squares is least where the exact likelihood is greatest.
    """
    errors, determinant = whitened(values, model)
    return errors * math.exp(determinant / len(values) / 2)


def fit_airline(linearised: np.ndarray, model: Airline, steps: int = 3) -> Airline:
    """Estimate the airline model's MA coefficients by Gauss–Newton steps from ``model``."""
    values = differenced(linearised, model.period)
    for _ in range(steps):
        at = np.array(model[1:])
        errors = _scaled_errors(values, model)
        moved = [_scaled_errors(values, Airline(model.period, *at + h)) for h in 1e-5 * np.eye(2)]
        step = np.linalg.lstsq((np.array(moved) - errors).T / 1e-5, -errors, rcond=None)[0]
        model = Airline(
            model.period, *np.clip(at + step.clip(-0.3, 0.3), -_LARGEST_MA, _LARGEST_MA)
        )
    return model


def regress(series: np.ndarray, design: np.ndarray, model: Airline) -> Regression:
    """Regress ``series`` on ``design`` with airline errors. Repeated columns count for nothing."""
    both, determinant = whitened(
        differenced(np.column_stack([series, design]), model.period), model
    )
    sizes = np.linalg.norm(both[:, 1:], axis=0)
    sizes[sizes <= 1e-9 * np.abs(design).max(axis=0, initial=0)] = np.inf  # differenced away
    weights, _, rank, _ = np.linalg.lstsq(both[:, 1:] / sizes, both[:, 0], rcond=1e-8)
    errors = both[:, 0] - both[:, 1:] @ (weights / sizes)
    count, parameters = len(errors), rank + 3
    penalty = 2 * parameters * count / max(count - parameters - 1, 1e-3)
    deviance = count * math.log(errors @ errors / count + 1e-300) + determinant
    return Regression(deviance + penalty, series - design @ (weights / sizes))


def _decay_rate(kind: str, period: int) -> float:
    """What is left of an outlier after one period."""
    return {"ao": 0.0, "ls": 1.0, "tc": _TC_RATE ** (12 / period)}[kind]


@lru_cache(maxsize=8)
def _shapes(count: int, period: int, types: tuple[str, ...]) -> tuple[np.ndarray, np.ndarray]:
    """A column for each outlier of each type and date, as it is and differenced."""
    age = np.subtract.outer(np.arange(count), np.arange(count))
    shapes = np.hstack(
        [np.where(age < 0, 0, _decay_rate(kind, period) ** age.clip(0)) for kind in types]
    )
    shapes[np.abs(shapes) < 1e-12] = 0  # arithmetic on numbers near underflow is very slow
    return shapes, np.asfortranarray(differenced(shapes, period))


def outlier_columns(
    found: Sequence[int], count: int, period: int, types: tuple[str, ...]
) -> np.ndarray:
    """The regression columns, ``count`` rows long, of the outliers that `find_outliers` found."""
    return _shapes(count, period, types)[0][:, found] if found else np.empty((count, 0))


def _whitened_shapes(count: int, model: Airline, types: tuple[str, ...]) -> np.ndarray:
    """The column of every possible outlier, differenced and freed of the model's correlation.

    Each outlier is a sum of spikes, so only those need whitening.
    """
    spikes = whitened(_shapes(count, model.period, ("ao",))[1], model)[0].T
    shapes = np.empty((len(types), *spikes.shape))
    for own, kind in zip(shapes, types, strict=True):
        own[:], rate, reach = spikes, _decay_rate(kind, model.period), 1
        if rate == 1:
            np.cumsum(spikes[::-1], axis=0, out=own[::-1])
        while 1e-12 < rate < 1 and reach < count:  # each pass doubles the periods that are summed
            own[:-reach] += rate * own[reach:]
            rate, reach = rate**2, 2 * reach
    return shapes.reshape(-1, spikes.shape[1]).T


def _products(vector: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """The dot product of ``vector`` with each column.

    With ``@``, BLAS would start threads that take the cores from X-13.
    """
    return np.einsum("i,ij->j", vector, columns)


def find_outliers(
    series: np.ndarray, design: np.ndarray, model: Airline, types: tuple[str, ...]
) -> list[int]:
    """Search for outliers by adding the most significant in turn; returns `outlier_columns`
    indexes.
    """
    if not types:
        return []
    candidates = _whitened_shapes(len(series), model, types)
    both = whitened(differenced(np.column_stack([series, design]), model.period), model)[0]
    vectors, sizes, _ = np.linalg.svd(both[:, 1:], full_matrices=False)
    basis = vectors[:, sizes > 1e-8 * sizes.max(initial=0)]
    errors = both[:, 0] - basis @ (basis.T @ both[:, 0])
    whole = np.einsum("ij,ij->j", candidates, candidates)
    left = whole - sum(_products(vector, candidates) ** 2 for vector in basis.T)
    scores = _products(errors, candidates)
    critical = 2.74 + 0.228 * math.log(len(series))  # close to X-13's
    found: list[int] = []
    while len(found) < min(_MOST_OUTLIERS, len(errors) // 8):
        t = np.where(left > 1e-6 * whole, np.abs(scores) / np.sqrt(left.clip(1e-300)), 0)
        best = int(t.argmax())
        if not t[best] > critical * 1.4826 * np.median(np.abs(errors)):
            break
        new = candidates[:, best] - basis @ (basis.T @ candidates[:, best])
        new /= np.linalg.norm(new)
        overlap, size = _products(new, candidates), new @ errors
        errors, scores, left = errors - size * new, scores - size * overlap, left - overlap**2
        basis = np.column_stack([basis, new])
        found.append(best)
    return found
