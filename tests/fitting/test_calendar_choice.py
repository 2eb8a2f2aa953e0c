import numpy as np
import pytest

import x13kit as x13
from oracle import GIVEN
from x13kit.fitting.calendar_choice import with_chosen_calendar
from x13kit.model.data import data_for
from x13kit.model.keywords import read_options


def test_a_country_keeps_what_aicc_prefers(cafe):
    days = x13.regressor_table(x13.WorkingDays("HR"), "2005", "2016")["working_days"]
    plain = x13.adjust(
        cafe, mode="multiplicative", regressors=["td", "easter[8]"], **GIVEN
    ).calendar_adjusted
    fit = x13.adjust(plain * np.exp(0.04 * days), country="HR", **GIVEN)
    assert fit.semi_elasticities["working_days"] == pytest.approx(4, abs=0.3)
    assert "easter" not in fit.coefficients.index
    assert x13.adjust(plain, country="HR", **GIVEN).coefficients.empty


def test_a_moving_holiday_is_found_and_a_partial_calendar_noted(cafe):
    window = x13.regressor_table("diwali", "2005", "2016").iloc[:, 1]
    y = cafe * np.exp(-0.2 * window)
    options, notes = read_options({"mode": "multiplicative", **GIVEN}), []
    chosen = with_chosen_calendar(data_for(y, options), options, x13.Calendar.country("IN"), notes)
    assert "diwali" in [regressor.name for regressor in chosen.regressors]
    assert "regions" in str(notes[0])


@pytest.mark.parametrize(("code", "is_apart"), [("DE", True), ("DE-BY", True), ("PL", False)])
def test_december_gets_its_own_coefficient_only_in_germany(cafe, code, is_apart):
    days = x13.regressor_table(x13.WorkingDays(x13.Calendar.country(code)), "2005", "2016")
    y = cafe * np.exp(np.where(cafe.index.month == 12, 0, 0.04) * days["working_days"])
    fit = x13.adjust(y, country=code, mode="multiplicative", **GIVEN)
    assert ("december" in fit.coefficients.index) == is_apart
