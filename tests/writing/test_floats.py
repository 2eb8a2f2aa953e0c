import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from x13kit.writing.floats import read_rows, text_rows


@given(arrays(float, st.tuples(st.integers(1, 5), st.integers(1, 4))))
def test_rows_are_spelt_as_python_spells_them_and_read_back(values):
    rows = text_rows(values)
    assert rows == [",".join(map(repr, r)).replace("nan", "").encode() for r in values.tolist()]
    lines = b"".join(b"2020-01," + row + b"\n" for row in rows)
    np.testing.assert_array_equal(read_rows(lines), values)
