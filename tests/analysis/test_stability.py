import numpy as np
import pytest

import x13kit as x13
from oracle import AIRLINE, GIVEN, assert_close, bare_spec, saved

MODEL = f"transform{{function=log}} regression{{variables=td}} arima{{model={AIRLINE}}}\n"


def test_revisions_agree_with_x13s_history(engine, cafe, tmp_path):
    base = bare_spec(engine, tmp_path, cafe, MODEL + "x11{} history{start=2012.12 save=sar}")
    theirs = saved(f"{base}.sar")
    result = x13.revision_history(
        x13.adjust(cafe, mode="multiplicative", regressors="td", engine=engine, **GIVEN)
    )
    assert_close(
        result.table["revision"], theirs, 1e-3
    )  # percentage points; estimation has a tolerance
    assert_close(result.statistics, [theirs.mean(), theirs.std(), np.abs(theirs).mean()], 1e-4)


def test_sliding_spans_agree_with_x13s(engine, cafe, tmp_path):
    y = cafe[:-5]
    base = bare_spec(
        engine, tmp_path, y, MODEL + "x11{seasonalma=s3x5} slidingspans{save=(sfs chs)}"
    )
    fit = x13.adjust(
        y,
        mode="multiplicative",
        regressors="td",
        spec="x11{seasonalma=s3x5}",
        engine=engine,
        **GIVEN,
    )
    table = x13.sliding_spans(fit).table
    for name, extension in (("seasonal", "sfs"), ("change", "chs")):
        theirs = saved(f"{base}.{extension}", -1)
        assert_close(table[name].dropna(), theirs[theirs != -999], 1e-8)


@pytest.mark.parametrize(
    "options",
    [{"mode": "mixed"}, {"mode": "mixed", "estimator": "joint"}, {"mode": "pseudo-additive"}],
)
def test_two_stage_modes_rerun_both_stages(cafe, options):
    options = {
        "regressors": "td1coef",
        "spec": "x11{seasonalma=s3x5 trendma=13}",
        **options,
        **GIVEN,
    }
    fit = x13.adjust(cafe, **options)
    first = x13.revision_history(fit, years=1).table["first"]
    assert first["2016-03"] == pytest.approx(
        x13.adjust(cafe[:"2016-03"], **options).adjusted.iloc[-1], rel=1e-5
    )
    fixed = fit.freeze(coefficients=True)
    # December 2015 lies only in the last two spans.
    both = [
        x13.adjust(cafe[a:b], model=fixed).adjusted["2015-12"]
        for a, b in (("2008", "2015"), ("2009", "2016"))
    ]
    gap = x13.sliding_spans(fit, years=8).table.loc["2015-12", "adjusted"]
    assert gap == pytest.approx(100 * (max(both) / min(both) - 1))


def test_outliers_outside_a_rerun_are_left_out(cafe):
    fit = x13.adjust(cafe, regressors=["ao2006.5", "ls2016.6"], model_span="2006:", **GIVEN)
    assert x13.revision_history(fit, years=1).failures == x13.sliding_spans(fit).failures == {}


def test_too_short(cafe):
    fit = x13.adjust(cafe[:60], regressors=[], **GIVEN)
    for question in (x13.revision_history, x13.sliding_spans):
        with pytest.raises(x13.InputError, match="too short"):
            question(fit)
