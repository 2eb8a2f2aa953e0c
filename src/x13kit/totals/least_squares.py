"""The one least-squares problem behind benchmarking, reconciliation and held years.

Values x become θ. With the relative change d = (θ − x) / |x|^λ, each series contributes

    (1 − ρ²) d(1)² + Σ (d(t) − ρ d(t−1))²

and the sum over all series is made least, subject to linear constraints on θ (Dagum and Cholette
2006). At ρ = 0 this is raking, and at ρ = 1 Denton's method.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from x13kit.errors import InputError
from x13kit.totals.factorisation import factorise

# Constraints may repeat each other, and at ρ = 1 a level may be free. So a slightly different
# matrix is factorised, and its solution is refined until it solves the true one.
_REGULARISATION = 1e-12
_REFINEMENTS = 50
_FEW_SUMS = 4000  # sums times periods
_MET = 1e-9  # of the sizes that enter a constraint


class Sum(NamedTuple):
    """The series, by column, times their ``weights`` add up to zero in each of ``rows``.

    A total enters with the weight −1.
    """

    name: str
    weights: Mapping[int, float]
    rows: np.ndarray


class SpanTotal(NamedTuple):
    """The series in ``column`` adds up to ``value`` over ``rows``."""

    name: str
    column: int
    rows: range
    value: float


class ContradictionError(InputError):
    """Constraints cannot all hold. ``worst`` are those furthest from holding, each with a row."""

    def __init__(self, message: str, worst: Sequence[tuple[str, int]] = ()) -> None:
        super().__init__(message)
        self.worst = worst


def smallest_change(
    values: np.ndarray,
    sums: Sequence[Sum] = (),
    spans: Sequence[SpanTotal] = (),
    pinned: np.ndarray | None = None,
    *,
    rho: float,
    power: float,
) -> np.ndarray:
    """``values``, changed as little and as smoothly as the constraints allow.

    Parameters
    ----------
    values
        A row for each period and a column for each series, with NaN before and after a series.
    pinned
        Like ``values``: the result where that is given, and NaN where it is free. The change at a
        pinned value carries on into its free neighbours, which is what avoids a step.
    rho, power
        ρ and λ. With λ above zero, a value of zero cannot move.

    Raises
    ------
    ContradictionError
        If the constraints cannot all hold.
    """
    x = values.T.ravel()  # series after series
    pins = np.full(x.shape, np.nan) if pinned is None else pinned.T.ravel()
    exists, is_pinned = ~np.isnan(x), ~np.isnan(pins) & ~np.isnan(x)
    scale = np.where(exists, np.abs(x) ** power, 0.0)
    theta = np.where(is_pinned, pins, np.nan_to_num(x))
    known = np.divide(theta - x, scale, out=np.zeros(x.shape), where=is_pinned & (scale > 0))
    free = np.flatnonzero(exists & ~is_pinned)
    matrix, targets, labels = _constraint_matrix(values.shape, sums, spans)
    if len(free):
        steps = _steps(exists, len(values), rho)
        on_free = steps[:, free]
        on_changes = matrix[:, free].multiply(scale[free]).tocsr()
        order = _elimination_order(free, values.shape, sums, spans)
        changes = _constrained_minimum(
            on_free.T @ on_free,
            -on_free.T @ (steps @ known),
            on_changes,
            targets - matrix @ theta,
            order,
        )
        theta[free] += scale[free] * changes
    _check_met(matrix, targets, theta, np.nan_to_num(x), labels)
    return np.where(exists, theta, np.nan).reshape(values.shape[::-1]).T


def _constraint_matrix(
    shape: tuple[int, ...], sums: Sequence[Sum], spans: Sequence[SpanTotal]
) -> tuple[Any, np.ndarray, list[tuple[str, int]]]:
    """The constraints as a sparse matrix on θ, its targets, and each row's name and period."""
    from scipy import sparse

    periods, labels, targets = shape[0], [], []
    cells, weights, lengths = [np.empty(0, int)], [np.empty(0)], []
    for name, by_column, rows in sums:
        columns = np.array([*by_column], int)
        cells.append((rows[:, None] + periods * columns).ravel())
        weights.append(np.tile([*by_column.values()], len(rows)))
        lengths += [len(columns)] * len(rows)
        labels += [(name, int(row)) for row in rows]
        targets += [0.0] * len(rows)
    for span in spans:
        cells.append(np.arange(span.rows.start, span.rows.stop) + periods * span.column)
        weights.append(np.ones(len(span.rows)))
        lengths.append(len(span.rows))
        labels.append((span.name, span.rows.start))
        targets.append(span.value)
    parts = np.concatenate(weights), np.concatenate(cells), np.cumsum([0, *lengths])
    return sparse.csr_matrix(parts, (len(labels), periods * shape[1])), np.array(targets), labels


def _steps(exists: np.ndarray, periods: int, rho: float) -> Any:
    """The sparse matrix that gives the terms to be squared, from the changes of all series."""
    from scipy import sparse

    follows = exists & np.roll(exists, 1) & (np.arange(len(exists)) % periods > 0)
    own = np.where(follows, 1.0, np.sqrt(1 - rho**2) * exists)
    return sparse.diags([own, -rho * follows[1:]], [0, -1], format="csc")


def _elimination_order(
    cells: np.ndarray, shape: tuple[int, ...], sums: Sequence[Sum], spans: Sequence[SpanTotal]
) -> np.ndarray | None:
    """A rank for each of the free ``cells``, and then for each constraint.

    Its whole part is the series' place, beside others in the same sums. A sum's rank is infinite.
    Halving each series again and again, with the sums last, takes time in proportion to the number
    of series. SuperLU's own order takes its square, but is better for many sums: then None.
    """
    count = sum(len(one.rows) for one in sums)
    if count > _FEW_SUMS:
        return None
    entered: list[list[int]] = [[] for _ in range(shape[1])]
    for number, one in enumerate(sums):
        for column in one.weights:
            entered[column].append(number)
    places = np.argsort(sorted(range(shape[1]), key=entered.__getitem__))
    columns, rows = np.divmod(cells, shape[0])
    level = np.log2((rows + 1) & -(rows + 1))  # 0 for every second period, 1 for every fourth, ...
    # A span comes right after the last of its values.
    of_spans = [
        places[span.column] + ((span.rows.start ^ span.rows.stop).bit_length() - 0.5) / 64
        for span in spans
    ]
    return np.concatenate([places[columns] + level / 64, np.full(count, np.inf), of_spans])


def _constrained_minimum(
    curvature: Any,
    slope: np.ndarray,
    constraints: Any,
    targets: np.ndarray,
    ranks: np.ndarray | None,
) -> np.ndarray:
    """The d with the least d′·curvature·d / 2 − slope′·d, for which constraints · d = targets."""
    from scipy import sparse

    sizes = np.sqrt(np.asarray(constraints.power(2).sum(axis=1)).ravel())
    movable = np.flatnonzero(sizes)  # the others are met already, or cannot be
    rows = sparse.diags(1 / sizes[movable]) @ constraints[movable]  # so that units do not matter
    right = np.concatenate([slope, targets[movable] / sizes[movable]])
    system = sparse.bmat([[curvature, rows.T], [rows, None]], format="csc")
    signs = np.concatenate([np.ones(len(slope)), -np.ones(len(movable))])
    if ranks is not None:
        ranks = np.append(ranks[: len(slope)], ranks[len(slope) + movable])
    solve = factorise(system + sparse.diags(_REGULARISATION * signs), ranks)
    solution, gap = np.zeros(len(right)), np.inf
    for _ in range(_REFINEMENTS):
        rest = right - system @ solution
        gap, before = np.abs(rest).max(), gap
        if not 0 < gap < 0.9 * before:
            break
        solution += solve(rest)
    return solution[: len(slope)]


def _check_met(
    matrix: Any,
    targets: np.ndarray,
    theta: np.ndarray,
    x: np.ndarray,
    labels: Sequence[tuple[str, int]],
) -> None:
    """Raise `ContradictionError` unless ``theta``, made from ``x``, meets every constraint."""
    sizes = abs(matrix) @ np.maximum(np.abs(theta), np.abs(x)) + np.abs(targets)
    gaps = np.abs(matrix @ theta - targets) / np.where(sizes > 0, sizes, 1)
    if (gaps <= _MET).all():
        return
    worst = [
        labels[at]
        for at in np.argsort(-np.nan_to_num(gaps, nan=np.inf), kind="stable")
        if not gaps[at] <= _MET
    ]
    names = list(dict.fromkeys(name for name, _ in worst))
    listed = ", ".join(names[:4]) + (f" and {len(names) - 4} more" if names[4:] else "")
    raise ContradictionError(f"These cannot all hold: {listed}.", worst)
