"""Calendar effects on real series, against figures from hand-written specs."""

import numpy as np
import pytest

import x13kit as x13
from oracle import AIRLINE, GIVEN, assert_close


@pytest.mark.parametrize(
    ("file", "start", "name", "outliers", "obtained"),
    [
        ("de_manufacturing_nsa", "1991", "de-manufacturing", ["ao", "ls"], [3.4, 2.6]),
        ("de_construction_nsa", "1991", "de-construction", False, [3.3, 4.4]),
        ("de_retail_volume_nsa", "1994", "de-retail", False, [-3.1, 4.4, -2.2, -1.8, -1.7, 0.4]),
    ],
)
def test_german_semi_elasticities(reference_frame, file, start, name, outliers, obtained):
    y = reference_frame(file)["value"][start:"2012-05"]
    fit = x13.adjust(y, mode="multiplicative", regressors=name, arima=AIRLINE, outliers=outliers)
    assert_close(fit.semi_elasticities, obtained, 0.15)


def test_official_german_factors(reference_frame):
    data = reference_frame("de_industry_nsa_ca_sca")
    fit = x13.adjust(
        data["nsa"], mode="multiplicative", regressors="de-manufacturing", arima=AIRLINE
    )
    assert np.log(fit.calendar).corr(np.log(data["nsa"] / data["ca"])) > 0.99


def test_croatian_coefficients(reference_frame):
    y = reference_frame("hr_industry_nsa_ca_sca")["nsa"][:"2015-12"]
    known = ["hr-industry", "ls2008.12", "ao2011.8", "ls2012.1"]
    fit = x13.adjust(
        100 * y / y["2010"].mean(),
        mode="additive",
        regressors=known,
        model_span="2002-01:",
        **GIVEN,
    )
    assert_close(fit.coefficients["estimate"][:2], [0.53, 4.15], 0.15)


def test_chinese_new_year_lowers_aicc(reference_frame):
    y = reference_frame("cn_imports_nsa")["value"]
    without, with_it = (
        x13.adjust(y, mode="multiplicative", regressors=r, **GIVEN)
        for r in ([], "chinese-new-year")
    )
    assert with_it.aicc < without.aicc - 10
