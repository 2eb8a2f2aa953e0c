"""Which regressors repeat each other, once X-13 has called its regression matrix singular.

X-13 names only the column at which it stopped. To name the others, it is asked for the columns of
each variable in a run of their own, and these are compared after the model's differencing.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from x13kit.engine.builds import find_engine
from x13kit.engine.messages import STOP_THE_SEARCH, SingularMatrixError
from x13kit.engine.run import period_of, raw_table, run_spec
from x13kit.errors import EngineError, X13Error
from x13kit.fitting.regressor_file import collinear_with_last
from x13kit.model.options import Options
from x13kit.model.outlier_columns import outlier_of_column
from x13kit.model.terms import read_outlier
from x13kit.model.user_columns import user_columns
from x13kit.spec.arima import AIRLINE, differencing
from x13kit.spec.document import Spec, argument, keyword
from x13kit.spec.values import as_list

_USER_ARGUMENTS = ("user", "usertype", "file", "format", "start", "data", "centeruser")
_TRIED_BY_AICTEST = {"easter": ("easter[1]", "easter[8]", "easter[15]"), "user": ()}


class _Column(NamedTuple):
    """A differenced column of length 1. ``term`` is the regressor or variable that gives it."""

    term: str
    label: str
    values: np.ndarray


@contextmanager
def naming_repeated_regressors(options: Options) -> Iterator[None]:
    """Turn X-13's report of a singular matrix into an error that names the columns at fault."""
    try:
        yield
    except SingularMatrixError as error:
        explained = None
        with suppress(X13Error):  # X-13's own words are better than a fault of the diagnosis
            explained = _explain_singular_matrix(error, options)
        if explained is None:
            raise
        raise explained from error


def _explain_singular_matrix(error: SingularMatrixError, options: Options) -> EngineError | None:
    """An error that names the regressors which make the matrix singular; None if none is found."""
    spec = Spec.parse(error.spec)
    named = [str(name) for name in as_list(argument(spec, "regression", "variables"))]
    missing = _columns(spec, {}, "", error.inputs, options)
    columns = list(missing)

    def columns_for(regression: Mapping[str, Any], term: str) -> list[_Column]:
        found = _columns(spec, regression, term, error.inputs, options)
        return [c for c in found if c.label not in {gap.label for gap in missing}]

    for name in named:
        columns += columns_for({"variables": name}, name)
    if user := as_list(argument(spec, "regression", "user")):
        given = {key: value for key, value in spec["regression"].items() if key in _USER_ARGUMENTS}
        names = {c.engine_name: c.column.name for c in user_columns(options.regressors)}
        # X-13 estimates nothing for fixed columns, so it saves them even if they repeat each other.
        for column in columns_for({**given, "b": ["0f"] * len(user)}, ""):
            name = f"your regressor {names.get(column.label, column.label)!r}"
            if column.label not in names and (outlier := outlier_of_column(column.label)):
                name = str(outlier)
            columns.append(column._replace(term=name, label=name))
    if empty := [column for column in columns if not column.values.any()]:
        reason = f"After the model's differencing, nothing is left of {_described(empty, columns)}."
        return EngineError(reason, "Leave that out.", error.spec)
    if repeat := _first_repeat(columns):
        return EngineError(repeat, "Leave one of them out.", error.spec)
    for name, remedy in _tried_by_x13(spec, named):
        if repeat := _first_repeat([*columns_for({"variables": name}, name), *columns]):
            return EngineError(repeat, remedy, error.spec)
    if "outlier" not in spec:
        return None
    # The search gets the blame only if the spec runs without it; else this raises.
    engine = find_engine(options.engine)
    run_spec("no_search", spec.update(outlier=None), error.inputs, engine, options.timeout)
    return EngineError(error.reason, STOP_THE_SEARCH, error.spec)


def _tried_by_x13(spec: Spec, named: list[str]) -> Iterator[tuple[str, str]]:
    """The variables that X-13 adds for a test, each with the way to do without that test."""
    lower = [name.lower() for name in named]
    for test in (str(name).lower() for name in as_list(argument(spec, "regression", "aictest"))):
        if not any(name.startswith(test) for name in lower):
            for name in _TRIED_BY_AICTEST.get(test, (test,)):
                yield name, f"Take {test} out of regression.aictest, or leave the other out."
    if "automdl" in spec and "const" not in lower:
        yield "const", "automdl tries a constant. Give arima=, or leave the other out."


def _columns(
    spec: Spec,
    regression: Mapping[str, Any],
    term: str,
    inputs: Mapping[str, bytes],
    options: Options,
) -> list[_Column]:
    """The columns that X-13 makes of ``regression``, and those for the series' missing values."""
    regular, seasonal = differencing(str(argument(spec, "arima", "model", AIRLINE)))
    rate = argument(spec, "regression", "tcrate", argument(spec, "outlier", "tcrate"))
    transform = {key: value for key, value in spec.get("transform", {}).items() if key != "save"}
    if keyword(spec, "transform", "function") == "auto":
        transform = {}  # in levels td has a leap-year column, and X-13 tries levels too
    probe = Spec(
        {
            "series": dict(spec["series"]),
            "transform": transform or None,
            "regression": {**regression, "tcrate": rate, "save": "rmx"},
            "arima": {"model": f"(0 {regular} 0)(0 {seasonal} 0)"},
            "estimate": {},
        }
    )
    run = run_spec("columns", probe, inputs, find_engine(options.engine), options.timeout)
    if not (saved := raw_table(run, "rmx")):
        return []
    labels = [label.strip() for label in saved.decode("latin-1").splitlines()[0].split("\t")[1:]]
    values, period = pd.DataFrame(run.table("rmx")).to_numpy(dtype=float), period_of(run)
    for _ in range(seasonal):
        values = values[period:] - values[:-period]
    values = np.diff(values, regular, axis=0)[: run.udg["nefobs"]]
    values = values / np.maximum(np.linalg.norm(values, axis=0), np.finfo(float).tiny)
    return [
        _Column(term or f"the missing value of {label[2:]}", label, values[:, at])
        for at, label in enumerate(labels)
    ]


def _first_repeat(columns: list[_Column]) -> str:
    """A sentence on the first column that is a combination of those before it, if there is one."""
    for at, column in enumerate(columns):
        earlier = collinear_with_last(np.column_stack([c.values for c in columns[: at + 1]]))
        if earlier:
            partners = [columns[other] for other in earlier]
            outliers = [read_outlier(one.term) for one in (column, *partners)]
            if len(partners) == 1 and all(outliers) and len({o.start for o in outliers if o}) == 1:
                return (
                    f"X-13 cannot tell {column.term} from {partners[0].term}: until later values "
                    "show whether the change lasts, they are the same column."
                )
            verb = "repeats" if len(partners) == 1 else "is a combination of"
            return (
                f"X-13 cannot tell the regressors apart: {_described([column], columns)} {verb} "
                f"{_described(partners, columns)}."
            )
    return ""


def _described(chosen: list[_Column], columns: list[_Column]) -> str:
    """A phrase that names the ``chosen`` columns, such as "the columns Mon, Tue of td"."""
    phrases = []
    for term in dict.fromkeys(column.term for column in chosen):
        labels = [column.label for column in chosen if column.term == term]
        if sum(column.term == term for column in columns) == 1:
            phrases.append(term)
        else:
            phrases.append(f"the column{'s' * (len(labels) > 1)} {', '.join(labels)} of {term}")
    return " and ".join(phrases)
