import numpy as np
import pytest

import x13kit as x13
from oracle import GIVEN


def test_a_country_keeps_what_aicc_prefers(cafe):
    days = x13.regressor_table(x13.WorkingDays("HR"), "2005", "2016")["working_days"]
    plain = x13.adjust(
        cafe, mode="multiplicative", regressors=["td", "easter[8]"], **GIVEN
    ).calendar_adjusted
    fit = x13.adjust(plain * np.exp(0.04 * days), country="HR", **GIVEN)
    assert fit.semi_elasticities["working_days"] == pytest.approx(4, abs=0.3)
    assert "easter" not in fit.coefficients.index
    assert x13.adjust(plain, country="HR", **GIVEN).coefficients.empty
