import dataclasses
import pickle

import pytest

import x13kit as x13
from samples import TD


def test_a_result_is_immutable_and_picklable(cafe):
    y = cafe.copy()
    fit = x13.adjust(y, mode="mixed", **TD)
    before = fit.to_frame()
    y.iloc[0], changed = 0, fit.adjusted
    changed.iloc[0] = 0
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.mode = "additive"
    assert pickle.loads(pickle.dumps(fit)).to_frame().equals(before)
