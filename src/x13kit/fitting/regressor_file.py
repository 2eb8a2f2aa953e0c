"""The file of user regressors, and the faults in it that X-13 would only call singular."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from x13kit.calendars.regressor import Regressor, columns_of, values_of
from x13kit.disk.atomic import write_file
from x13kit.engine.data_files import UNSET, write_datevalue, x13_positions
from x13kit.errors import InputError
from x13kit.model.user_columns import USER_TYPES, user_columns
from x13kit.periods.indexes import periods_a_year, shifted
from x13kit.spec.document import Spec

MOST_USER_REGRESSORS = 52


@lru_cache(maxsize=64)
def regressor_file(
    regressors: tuple[Regressor, ...],
    names: tuple[str, ...],
    start: pd.Period,
    observed: int,
    extent: tuple[int, int],
    modelled: tuple[int, int],
    differences: tuple[int, int],
) -> bytes:
    """The content of X-13's file of user regressors, checked for collinearity.

    The columns ``names``, from ``extent[0]`` periods before the data to ``extent[1]`` after.

    ``modelled`` are the rows of the data on which the model is estimated.
    """
    behind, ahead = extent
    index = shifted(pd.PeriodIndex([start]), -behind, behind + observed + ahead)
    known = {column.engine_name: column for column in user_columns(regressors)}
    values = values_of(regressors, index, behind + observed)[:, [known[n].position for n in names]]
    rows = values[behind:][slice(*modelled)]
    _check_rank(rows, [known[n].column.name for n in names], differences, periods_a_year(index))
    return columns_file(index, values)


def columns_file(index: pd.PeriodIndex, values: np.ndarray) -> bytes:
    """The columns ``values`` as the content of a file in X-13's datevalue format."""
    if values[-1, -1] == UNSET:
        values = np.vstack([values, np.zeros(values.shape[1])])
    return write_datevalue(int(x13_positions(index)[0]), periods_a_year(index), values)


def _check_rank(
    values: np.ndarray, names: Sequence[str], differences: tuple[int, int], period: int
) -> None:
    """Refuse regressors that are too many, or zero or collinear after differencing."""
    if len(names) > MOST_USER_REGRESSORS:
        raise InputError(
            f"There are {len(names)} regressors, and X-13 takes {MOST_USER_REGRESSORS}. Use fewer."
        )
    regular, seasonal = differences
    left = values
    for _ in range(seasonal):
        left = left[period:] - left[:-period]
    left = np.diff(left, regular, axis=0)
    sizes = np.linalg.norm(left, axis=0)
    for at, name in enumerate(names):
        if not values[:, at].any():
            problem = "is all zero over the span of the model"
        elif sizes[at] <= 1e-9 * np.abs(values[:, at]).max():
            problem = "is purely seasonal, constant or a straight line, so differencing removes it"
        elif partners := collinear_with_last(left[:, : at + 1] / sizes[: at + 1]):
            problem = f"is collinear with {', '.join(repr(names[other]) for other in partners)}"
        else:
            continue
        raise InputError(f"The regressor {name!r} {problem}. Leave it out.")


def collinear_with_last(columns: np.ndarray) -> list[int]:
    """The earlier columns of which the last is a combination."""
    if columns.shape[1] == 1:
        return []
    weights = np.linalg.lstsq(columns[:, :-1], columns[:, -1], rcond=None)[0]
    exact = np.linalg.norm(columns[:, :-1] @ weights - columns[:, -1]) < 1e-7
    return np.flatnonzero(np.abs(weights) > 1e-6).tolist() if exact else []


def export_regressors(regressors: Sequence[Regressor], index: pd.PeriodIndex, path: Path) -> Spec:
    """Write X-13's regressor file, and return the regression spec that reads it."""
    columns = sorted(user_columns(regressors), key=lambda column: USER_TYPES.index(column.usertype))
    if len(columns) < len(columns_of(regressors)):
        raise InputError("A prior leap-year factor is no regressor. Use transform{adjust=lpyear}.")
    if not path.as_posix().isascii():
        raise InputError(f"X-13 cannot open {path}. Choose a name in plain ASCII.")
    arguments = {
        "user": [column.engine_name for column in columns],
        "usertype": [column.usertype for column in columns],
        "file": path.as_posix(),
        "format": "datevalue",
    }
    spec = Spec({"regression": arguments})
    values = values_of(regressors, index)[:, [column.position for column in columns]]
    write_file(path, columns_file(index, values))
    return spec
