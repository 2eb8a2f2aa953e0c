"""Solving the sparse equations of many series that only a few sums tie together."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

# The factors of this many series fit into the processor's cache. Those of a thousand do not, and
# take twice the time for each series.
_SERIES_AT_ONCE = 40
_SUMS_AT_ONCE = 500  # the work grows with their cube


def factorise(matrix: Any, ranks: np.ndarray | None) -> Callable[[np.ndarray], np.ndarray]:
    """A function that solves the equations of a symmetric, quasi-definite sparse ``matrix``.

    Unknowns are eliminated in the order of their ``ranks``, or without those in SuperLU's. A rank's
    whole part names its series, and only unknowns of infinite rank, the sums, may join two series.
    """
    from scipy.linalg import lu_factor, lu_solve

    if ranks is None:
        return _sparse_factors(matrix, "MMD_AT_PLUS_A").solve
    order = np.argsort(ranks, kind="stable")
    inner, sums = np.split(order, [np.isfinite(ranks).sum()])
    matrix = matrix.tocsr()
    series, ties = matrix[inner][:, inner], matrix[inner][:, sums]
    remaining = matrix[sums][:, sums].toarray()
    for start, stop in pairwise(_batch_edges(ranks[inner].astype(int), ties)):
        some = ties[start:stop]
        if len(tied := np.unique(some.indices)):
            block = series[start:stop, start:stop]
            remaining[np.ix_(tied, tied)] += _schur_complement(block, some[:, tied])
    of_series = _sparse_factors(series, "NATURAL")
    of_sums = lu_factor(remaining, overwrite_a=True) if len(sums) else None

    def solve(right: np.ndarray) -> np.ndarray:
        """The unknowns for the right-hand side ``right``: first the sums', and then the rest."""
        solution = np.zeros(len(right))
        if of_sums is not None:
            solution[sums] = lu_solve(of_sums, right[sums] - ties.T @ of_series.solve(right[inner]))
        solution[inner] = of_series.solve(right[inner] - ties @ solution[sums])
        return solution

    return solve


def _batch_edges(series: np.ndarray, ties: Any) -> list[int]:
    """Where to cut the rows of ``ties``, each of one of ``series``, into batches with few sums."""
    edges, count, tied = [0], 0, set[int]()
    for start, stop in pairwise([0, *np.flatnonzero(np.diff(series)) + 1, len(series)]):
        own = set(ties.indices[ties.indptr[start] : ties.indptr[stop]].tolist())
        if count == _SERIES_AT_ONCE or (count and len(tied | own) > max(_SUMS_AT_ONCE, len(tied))):
            edges.append(start)
            count, tied = 0, set()
        count, tied = count + 1, tied | own
    return [*edges, len(series)]


def _schur_complement(block: Any, ties: Any) -> np.ndarray:
    """−ties′ · block⁻¹ · ties, from the last corner of the factors of the bordered block."""
    from scipy import sparse

    count = ties.shape[1]
    factors = _sparse_factors(sparse.bmat([[block, ties], [ties.T, -sparse.eye(count)]]), "NATURAL")
    upper = factors.U[:, -count:][-count:].toarray()
    return np.asarray(upper.T @ (upper / upper.diagonal()[:, None]) + np.eye(count))


def _sparse_factors(matrix: Any, order: str) -> Any:
    """SuperLU's factors with no pivoting, which a quasi-definite matrix does not need."""
    from scipy.sparse.linalg import splu

    options = {"SymmetricMode": True}
    return splu(matrix.tocsc(), permc_spec=order, diag_pivot_thresh=0.0, options=options)
