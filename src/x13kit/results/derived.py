"""The coefficient of the weekday that a set of trading-day contrasts leaves out, usually Sunday."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from x13kit.calendars.days import reference_days
from x13kit.calendars.regressor import Regressor
from x13kit.engine.run import Run, raw_table
from x13kit.engine.udg import read_number
from x13kit.model.user_columns import USER_KEY, UserColumn
from x13kit.results.estimates import Estimate


class Derived(NamedTuple):
    """The estimate for a weekday that has no regressor, worked out from the other days.

    ``after`` is the key of the last contrast from which ``estimate`` follows.
    """

    after: str
    estimate: Estimate


def derived_estimates(
    run: Run,
    rows: Sequence[Estimate],
    regressors: Sequence[Regressor],
    columns: Sequence[UserColumn],
) -> list[Derived]:
    """The coefficient of the weekday that each set of trading-day contrasts leaves out.

    ``rows`` are the estimates of ``run``, with the errors of a joint estimate in place.
    """
    return [
        *_derived_from_x13_variables(run, rows),
        *_derived_from_calendar_regressors(run, rows, regressors, columns),
    ]


def _derived_from_x13_variables(run: Run, rows: Sequence[Estimate]) -> Iterator[Derived]:
    """The coefficient of Sunday, or the weekend, for each of X-13's trading-day groups."""
    for group in dict.fromkeys(row.group for row in rows):
        if "Trading Day" not in group or group.startswith("User-defined"):
            continue
        members = [row for row in rows if row.group == group]
        _, space, regime = members[0].variable.partition(" ")
        if "1-Coefficient" in group:
            name, weight = "Sat/Sun", -2.5
        else:
            name, weight = "Sun", -1.0
        name += space + regime
        value, stderr = _combination(run, rows, dict.fromkeys((r.key for r in members), weight))
        printed = [read_number(word) for word in run.udg.text(f"{group}${name}").split()]
        if printed[1:] and printed[1]:  # X-13 prints an error of zero if all contrasts are fixed
            stderr = printed[1]
        yield Derived(members[-1].key, Estimate(name, group, name, value, stderr, False))


def _derived_from_calendar_regressors(
    run: Run,
    rows: Sequence[Estimate],
    regressors: Sequence[Regressor],
    columns: Sequence[UserColumn],
) -> Iterator[Derived]:
    """The coefficient of the reference days of each trading-day regressor made by x13kit."""
    keys = {column.column.name: USER_KEY + column.engine_name for column in columns}
    groups = {row.key: row.group for row in rows}
    for name, by_column in filter(None, map(reference_days, regressors)):
        weights = {keys[column]: weight for column, weight in by_column.items()}
        if weights.keys() <= groups.keys():
            last = [*weights][-1]
            value, stderr = _combination(run, rows, weights)
            yield Derived(last, Estimate(name, groups[last], name, value, stderr, False))


class _WeightedSum(NamedTuple):
    """A weighted sum of coefficients. Its standard error is NaN if unknown."""

    value: float
    stderr: float


def _combination(run: Run, rows: Sequence[Estimate], weights: Mapping[str, float]) -> _WeightedSum:
    """A weighted sum of coefficients, and its standard error or NaN."""
    value = sum(weights[row.key] * row.value for row in rows if row.key in weights)
    free = [row for row in rows if row.key in weights and not row.fixed]
    errors = np.array([weights[row.key] * row.stderr for row in free])
    if len(free) == 1:
        return _WeightedSum(value, abs(float(errors[0])))
    lines = (raw_table(run, "rcm") or b"").decode("latin-1").splitlines()[2:]
    # X-13 need not list the covariances in the order of the estimates, so the names decide.
    names = [line.partition("\t")[0].strip() for line in lines]
    if not free or any(names.count(row.variable) != 1 for row in free):
        return _WeightedSum(value, math.nan)
    places = [names.index(row.variable) for row in free]
    # Table rcm has another divisor than the standard errors, so only its correlations are used.
    covariance = np.array([line.split("\t")[1:] for line in lines], float)[np.ix_(places, places)]
    scaled = errors / np.sqrt(covariance.diagonal())
    return _WeightedSum(value, math.sqrt(scaled @ covariance @ scaled))
