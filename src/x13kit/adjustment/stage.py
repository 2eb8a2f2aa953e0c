"""`Stage`: the RegARIMA model of one run, as asked for or as found."""

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

from x13kit.adjustment.terms import USER_KEY, estimates, is_outlier, outlier_name, read_outlier
from x13kit.engine.run import Run, period_of, raw_table
from x13kit.engine.udg import read_number
from x13kit.errors import InputError
from x13kit.spec.document import Spec, keyword
from x13kit.spec.values import as_list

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


def chooses_variables(spec: Spec) -> bool:
    """Whether X-13 may add or drop variables other than outliers."""
    tests = {"aictest", "chi2test"} & {*spec.get("regression", ())}
    return bool(
        tests or {"automdl", "pickmdl"} & {*spec} or "removeconstant" in spec.get("estimate", ())
    )


def arima_of(run: Run) -> str | None:
    if "arima" in run.spec:
        return str(run.spec["arima"].get("model", "(0 0 0)"))
    return run.udg.text("arimamdl") or None


def transform_of(run: Run) -> str:
    asked = keyword(run.spec, "transform", "function")
    if asked == "auto":
        return "log" if run.udg.text("aictrans").startswith("Log") else "none"
    return asked


def as_found(run: Run) -> Stage:
    """The model that ``run`` ended with, with nothing left for X-13 to choose."""
    period = period_of(run)
    rows = [row for row in estimates(run, period) if not row.is_missing_value]
    if chooses_variables(run.spec):
        saved = raw_table(run, "mdl")
        if saved is None:
            raise InputError("This run did not save its model. Run it with save=['mdl'].")
        listed = re.search(r"variables=\((.*?)\)", saved.decode("latin-1"), re.DOTALL)
        names = listed[1].split() if listed else []
    else:
        names = [*map(str, as_list(run.spec.get("regression", {}).get("variables")))]
        names += [row.variable for row in rows if row.is_found]
    dated = {name: read_outlier(name, period) for name in names}
    outliers = sorted(filter(None, dated.values()), key=lambda outlier: outlier.start)
    variables = [name.lower() for name, outlier in dated.items() if not outlier]
    variables += [outlier_name(outlier, period) for outlier in outliers]
    arma = estimates(run, period, "arima")
    ar, ma = (
        tuple(
            Coefficient(f"{r.group} {r.key}", r.value, r.fixed) for r in arma if r.group[:2] == kind
        )
        for kind in ("AR", "MA")
    )
    # X-13 takes b= in the order of its regression matrix, which has outliers by date and the
    # user's columns last. `runs.run_stage` checks that each value arrived.
    place = {name: at for at, name in enumerate(variables) if read_outlier(name, period)}
    rows.sort(key=lambda row: (row.key.startswith(USER_KEY), place.get(row.key, -1)))
    critical = [
        read_number((run.udg.text(f"{kind}crit") or "-").split()[0]) for kind in OUTLIER_TYPES
    ]
    return Stage(
        transform_of(run),
        arima_of(run),
        tuple(variables),
        tuple(row.variable for row in rows if row.key.startswith(USER_KEY)),
        critical=tuple(critical) if any(critical) else (),
        ar=ar,
        ma=ma,
        b=tuple(Coefficient(row.key, row.value, row.fixed) for row in rows),
    )


def with_fixed_coefficients(stage: Stage) -> Stage:
    ar, ma, b = (
        tuple(coefficient._replace(fixed=True) for coefficient in group)
        for group in (stage.ar, stage.ma, stage.b)
    )
    # X-13 misapplies fixed values to a sequence such as aos2020.3-2020.5, so each stands alone.
    undated = [name for name in stage.variables if not is_outlier(name)]
    variables = (*undated, *(c.key for c in b if is_outlier(c.key)))
    return replace(stage, variables=variables, ar=ar, ma=ma, b=b)
