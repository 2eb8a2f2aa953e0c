import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import null_space

from x13kit.totals.least_squares import ContradictionError, SpanTotal, Sum, smallest_change


def dense_solution(values, sums, spans, pinned, rho, power):
    """The objective written out term by term, and minimised within the constraints' null space."""
    cells = [tuple(cell) for cell in np.argwhere(~np.isnan(values))]
    unit = dict(zip(cells, np.eye(len(cells)), strict=True))
    terms = np.array(
        [
            unit[t, i] - rho * unit[t - 1, i]
            if (t - 1, i) in unit
            else (1 - rho**2) ** 0.5 * unit[t, i]
            for t, i in cells
        ]
    )
    rows = [
        *((sum(w * unit[t, i] for i, w in s.weights.items()), 0) for s in sums for t in s.rows),
        *((sum(unit[t, s.column] for t in s.rows), s.value) for s in spans),
        *((unit[cell], pinned[cell]) for cell in cells if not np.isnan(pinned[cell])),
    ]
    matrix, targets = map(np.array, zip(*rows, strict=True))
    x = values[~np.isnan(values)]
    scaled, gaps = matrix * np.abs(x) ** power, targets - matrix @ x
    sizes = np.linalg.norm(scaled, axis=1)
    scaled, gaps = scaled / sizes[:, None], gaps / sizes
    changes, free = np.linalg.pinv(scaled, 1e-12) @ gaps, null_space(scaled, 1e-12)
    changes += free @ np.linalg.lstsq(terms @ free, -terms @ changes, rcond=None)[0]
    result = values.copy()
    result[~np.isnan(values)] += np.abs(x) ** power * changes
    return result


def problem(seed, spread):
    """A two-way table with margins and a late series, and constraints that a known truth meets."""
    random = np.random.default_rng(seed)
    periods, shape = random.integers(8, 20), random.integers(2, 4, 2)
    inner = np.arange(shape.prod()).reshape(shape)
    truth = random.uniform(1, 2, (periods, inner.size)) * 10 ** random.uniform(
        0, spread, inner.size
    )
    truth *= 10.0 ** random.integers(-6, 9)
    groups, sums = [*inner, *inner.T][: random.integers(1, shape.sum() + 1)], []
    weights = random.choice([1, 1, 0.4, -0.2], inner.size)
    for group in groups:
        by_column = {int(i): weights[i] for i in group} | {truth.shape[1]: -1}
        sums.append(Sum(str(group), by_column, np.arange(periods)))
        truth = np.column_stack([truth, truth[:, group] @ weights[group]])
    truth = np.column_stack([truth, np.where(np.arange(periods) < 3, np.nan, truth[:, 0])])
    spans = [
        SpanTotal("year", i, range(t, t + 4), truth[t : t + 4, i].sum())
        for i in range(truth.shape[1])
        for t in range(3, periods - 3, 4)
        if t == 3 or random.random() < 0.7
    ]
    share = random.choice([0, 0.1, 1], truth.shape[1])
    pinned = np.where(random.random(truth.shape) < share, truth, np.nan)
    return truth * random.uniform(0.9, 1.1, truth.shape), sums, spans, pinned


@pytest.mark.parametrize("few_sums", [4000, 0], ids=["by series", "as for many sums"])
@settings(max_examples=40)
@given(
    st.integers(0, 10**6),
    st.sampled_from([0, 2, 5]),
    st.sampled_from([0, 0.5, 0.8, 0.99, 1]),
    st.sampled_from([0, 0.5, 1]),
)
def test_it_agrees_with_a_dense_solution(few_sums, seed, spread, rho, power):
    given = problem(seed, spread)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("x13kit.totals.least_squares._FEW_SUMS", few_sums)
        patch.setattr("x13kit.totals.factorisation._SERIES_AT_ONCE", 3)
        found = smallest_change(*given, rho=rho, power=power)
    assert_allclose(found, dense_solution(*given, rho, power), rtol=1e-6)


def test_many_sums_give_what_each_gives_alone():
    """So many sums are eliminated in another order."""
    values = np.random.default_rng(0).uniform(1, 2, (120, 150)) * np.tile([1, 1, 2], 50)
    pinned = np.where(np.arange(150) % 3 == 2, values, np.nan)
    sums = [Sum("", {i: 1, i + 1: 1, i + 2: -1}, np.arange(120)) for i in range(0, 150, 3)]
    found = smallest_change(values, sums, (), pinned, rho=0.8, power=0.5)
    assert_allclose(found[:, :3], dense_solution(values[:, :3], sums[:1], (), pinned, 0.8, 0.5))


def test_only_the_constraints_in_conflict_are_named():
    spans = [
        SpanTotal("year", 0, range(4), 4.001),
        SpanTotal("first half", 0, range(2), 2),
        SpanTotal("second half", 0, range(2, 4), 2),
        SpanTotal("next year", 0, range(4, 8), 9),
    ]
    with pytest.raises(ContradictionError) as error:
        smallest_change(np.ones((8, 1)), spans=spans, rho=1, power=1)
    assert set(error.value.worst) == {("year", 0), ("first half", 0), ("second half", 2)}
