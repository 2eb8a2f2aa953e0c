"""`Stage`: the RegARIMA model of one run, as asked for or as found."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

from x13kit.model.terms import USER_KEY, is_outlier, outlier_name, read_outlier

OUTLIER_TYPES = ("ao", "ls", "tc")
# What stage 1 estimates but does not remove, in the words of X-13's noapply.
LEFT_IN_BY_STAGE_1 = ("ao", "ls", "tc", "so", "user", "userseasonal")
FREE_START = 0.1  # X-13's own starting value


Reason: TypeAlias = tuple[str, str, str]  # what was chosen, its value, and why


class Coefficient(NamedTuple):
    """A value to start from, or to keep if ``fixed``."""

    key: str
    value: float
    fixed: bool


@dataclass(frozen=True)
class Stage:
    """``transform`` is '' where the spec gives a power; ``arima`` is None to have it identified.

    ``columns`` are the user's regressors, by the names that X-13 gets. ``outliers`` are the types
    to search for, from the period ``search_from`` on.
    """

    transform: str
    arima: str | None
    variables: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    aictest: tuple[str, ...] = ()
    outliers: tuple[str, ...] = ()
    critical: tuple[float | None, ...] = ()
    search_from: int | None = None
    leap_year_prior: bool = False
    ar: tuple[Coefficient, ...] = ()
    ma: tuple[Coefficient, ...] = ()
    b: tuple[Coefficient, ...] = ()


def with_fixed_coefficients(stage: Stage) -> Stage:
    ar, ma, b = (
        tuple(coefficient._replace(fixed=True) for coefficient in group)
        for group in (stage.ar, stage.ma, stage.b)
    )
    return replace(stage, ar=ar, ma=ma, b=b)


def in_engine_order(b: Iterable[Coefficient], period: int) -> tuple[Coefficient, ...]:
    """X-13 takes b= in the order of its regression matrix: outliers by date, user columns last."""

    def place(coefficient: Coefficient) -> tuple[bool, int]:
        outlier = read_outlier(coefficient.key, period)
        return coefficient.key.startswith(USER_KEY), outlier.start if outlier else -1

    return tuple(sorted(b, key=place))


def with_single_outliers(stage: Stage, period: int, last: int) -> Stage:
    """``stage`` with each member of a sequence on its own, and a value for every outlier.

    X-13 misapplies fixed values to a sequence such as aos2020.3-2020.5.
    """
    dated = {name: read_outlier(name, period) for name in stage.variables}
    singles = [one for outlier in dated.values() if outlier for one in outlier.members(last)]
    names = [outlier_name(one, period) for one in sorted(singles, key=lambda one: one.start)]
    known = {c.key: c for c in stage.b}
    b = [c for c in stage.b if not is_outlier(c.key)]
    b += [known.get(name, Coefficient(name, FREE_START, False)) for name in dict.fromkeys(names)]
    variables = (*(name for name, outlier in dated.items() if not outlier), *dict.fromkeys(names))
    return replace(stage, variables=variables, b=in_engine_order(b, period))
