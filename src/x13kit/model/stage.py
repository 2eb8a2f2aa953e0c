"""`Stage`: the RegARIMA model of one run, as asked for or as found."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from x13kit.model.terms import is_outlier

OUTLIER_TYPES = ("ao", "ls", "tc")


class Coefficient(NamedTuple):
    """A value to start from, or to keep if ``fixed``."""

    key: str
    value: float
    fixed: bool


@dataclass(frozen=True)
class Stage:
    """``transform`` is '' where the spec gives a power; ``arima`` is None to have it identified.

    ``columns`` are the user's regressors, by the names that X-13 gets. ``outliers`` are the types
    to search for.
    """

    transform: str
    arima: str | None
    variables: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    aictest: tuple[str, ...] = ()
    outliers: tuple[str, ...] = ()
    critical: tuple[float | None, ...] = ()
    last_year_only: bool = False
    ar: tuple[Coefficient, ...] = ()
    ma: tuple[Coefficient, ...] = ()
    b: tuple[Coefficient, ...] = ()


def with_fixed_coefficients(stage: Stage) -> Stage:
    ar, ma, b = (
        tuple(coefficient._replace(fixed=True) for coefficient in group)
        for group in (stage.ar, stage.ma, stage.b)
    )
    # X-13 misapplies fixed values to a sequence such as aos2020.3-2020.5, so each stands alone.
    undated = [name for name in stage.variables if not is_outlier(name)]
    variables = (*undated, *(c.key for c in b if is_outlier(c.key)))
    return replace(stage, variables=variables, ar=ar, ma=ma, b=b)
