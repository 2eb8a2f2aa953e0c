import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from x13kit import InputError, aggregate, chain_link

QUARTERS = pd.period_range("2015Q1", "2020Q2", freq="Q")
RANDOM = np.random.default_rng(1)
PARTS = pd.DataFrame(
    np.exp(RANDOM.normal(0.01, 0.05, (len(QUARTERS), 3)).cumsum(axis=0)) * [100, 60, -30],
    QUARTERS,
    ["home", "exports", "imports"],
)
CURRENT = PARTS * np.exp(RANDOM.normal(0.01, 0.04, PARTS.shape).cumsum(axis=0))
YEARLY = CURRENT.groupby(QUARTERS.year).sum().loc[:2019]
WEIGHTS = YEARLY.set_axis(YEARLY.index + 1)


@pytest.fixture
def table(reference):
    def read(name, freq=None):
        frame = pd.read_csv(reference / "data" / "totals" / f"{name}.csv", index_col=0)
        return frame.set_axis(pd.PeriodIndex(frame.index, freq=freq)) if freq else frame

    return read


@pytest.mark.parametrize("method", ["annual-overlap", "quarter-overlap"])
def test_the_example_of_the_imf(table, method):
    imf = table("imf_qna_example_8", "Q")
    volume, current, points = (
        imf[[f"A_{kind}", f"B_{kind}"]].set_axis(["A", "B"], axis=1)
        for kind in ("volume", "current", "contribution_qoq")
    )
    linked = chain_link(volume, current=current, method=method, reference=2010)
    assert (linked.total - imf[f"total_{method.replace('-', '_')}"]).abs().max() < 1.1e-4
    if method == "annual-overlap":
        assert_allclose(linked.contributions["2011Q2":], points["2011Q2":], atol=5e-4, rtol=0)


@pytest.mark.parametrize(("years", "base"), [("2015_2019", 2015), ("2020_2025", 2025)])
def test_consumer_prices_of_the_euro_area(table, years, base):
    parts, weights = table(f"hicp_ea_{years}_index", "M"), table(f"hicp_ea_{years}_weights")
    published = parts.pop("total")
    total = chain_link(parts, weights=weights, method="december", reference=base).total
    assert total.index.equals(published.index)
    assert total[str(base)].mean() == pytest.approx(100)
    assert (total - published).abs().max() < 0.009


def test_aggregate_stays_a_weighted_sum(table):
    parts, weights = table("hicp_ea_2020_2025_index", "M"), table("hicp_ea_2020_2025_weights")
    parts, published = parts["2020":].drop(columns="total"), parts["total"]["2020":]
    shares = weights.div(weights.sum(axis=1), axis=0).loc[parts.index.year].set_axis(parts.index)
    fits = {name: pd.DataFrame({"observed": y, "calendar": 1.0}) for name, y in parts.items()}
    summed = aggregate(fits, shares)["observed"]
    assert_allclose(summed, (parts * shares).sum(axis=1))
    assert 100 * (summed / published - 1).abs().max() == pytest.approx(1.02, abs=0.005)


def test_australian_consumption(table):
    volume, current = (table(f"abs_hfce_sa_{kind}", "Q") for kind in ("volume", "current"))
    volume = volume.asfreq("Q-JUN")
    published = volume.pop("total")
    total = chain_link(volume, current=current, reference=2020).total
    year = total.index.qyear == 2020
    assert round(100 * (total / published - 1).abs().max(), 2) <= 0.11
    scaled = total * published[year].sum() / total[year].sum()
    assert round(100 * (scaled / published - 1).abs().max(), 2) <= 0.06


@pytest.mark.parametrize(
    "options",
    [
        {"current": CURRENT},
        {"current": YEARLY, "method": "quarter-overlap"},
        {"weights": WEIGHTS},
        {"weights": pd.concat([WEIGHTS, YEARLY[:1] + 9]), "method": "quarter-overlap"},
        {"weights": WEIGHTS, "method": "december"},
    ],
)
@pytest.mark.parametrize("start", ["2015Q1", "2015Q3"])
def test_contributions_add_up_to_the_change(options, start):
    linked = chain_link(PARTS[start:], **options)
    assert linked.contributions.iloc[0].isna().all()
    change = 100 * linked.total.pct_change()
    assert_allclose(linked.contributions.sum(axis=1, skipna=False), change, atol=1e-11)


def test_years_grow_as_at_last_years_prices():
    total = chain_link(PARTS, current=CURRENT, reference=2017).total[:"2019"]
    volumes, sums = (y.groupby(y.index.year).sum() for y in (PARTS[:"2019"], total))
    growth = (YEARLY.shift() * volumes / volumes.shift()).sum(axis=1) / YEARLY.shift().sum(axis=1)
    assert_allclose((sums / sums.shift())[1:], growth[1:])
    assert sums[2017] == pytest.approx(YEARLY.loc[2017].sum())
    index = chain_link(PARTS, weights=WEIGHTS, reference=2017).total[:"2019"]
    assert_allclose(index, 100 * total / total["2017"].mean())


def test_fiscal_years_however_they_are_named():
    """The same numbers, dated two quarters earlier, are years that end in June."""
    expected = chain_link(PARTS, current=YEARLY, reference=2017).total
    fiscal = pd.period_range("2015Q1", periods=len(PARTS), freq="Q-JUN")
    years = pd.period_range("2015", "2019", freq="Y-JUN")
    for index, options in [
        (fiscal, {"current": YEARLY}),
        (fiscal, {"current": CURRENT.set_axis(QUARTERS - 2)}),
        (QUARTERS - 2, {"current": YEARLY.set_axis(years)}),
        ((QUARTERS - 2).to_timestamp(), {"current": CURRENT.set_axis(fiscal)}),
        (
            QUARTERS - 2,
            {"current": CURRENT.set_axis(QUARTERS - 2), "reference": years[2]},
        ),
        (
            fiscal,
            {"current": YEARLY.set_axis(YEARLY.index - 1), "fiscal_year": "start"}
            | {"reference": 2016},
        ),
    ]:
        total = chain_link(PARTS.set_axis(index)[::-1], **{"reference": 2017} | options).total
        assert total.index.equals(index)
        assert_allclose(total, expected)


@pytest.mark.parametrize(
    ("parts", "options", "message"),
    [
        (PARTS.assign(home=PARTS.home - PARTS.home.mean()), {"current": YEARLY}, "'home' changes"),
        (PARTS.abs(), {"current": YEARLY}, "'imports' and its value .* differ in sign"),
        (PARTS, {"weights": WEIGHTS.abs()}, "'imports' is negative"),
        (PARTS, {"weights": WEIGHTS.drop(2018)}, "'home' has no weight for 2018"),
        (PARTS, {"weights": WEIGHTS.drop(columns="exports")}, "no column for the part 'exports'"),
        (PARTS, {"current": CURRENT[:"2019Q3"]}, "no value at current prices for 2019"),
        (PARTS, {"current": YEARLY, "reference": 2020}, "from 2015 to 2019"),
        (PARTS, {"current": YEARLY, "method": "december"}, "needs weights"),
        (PARTS, {"current": YEARLY, "fiscal_year": "start"}, "in which month"),
        (PARTS, {}, "either current="),
        (PARTS.drop(QUARTERS[5]), {"current": YEARLY}, "no value for 2016Q2"),
        (PARTS[:3], {"current": YEARLY}, "no whole year"),
        (
            PARTS.assign(imports=PARTS.imports * np.linspace(1, 20, len(PARTS))),
            {"current": YEARLY.mul([1, 1, 2])},
            "total is zero or changes sign",
        ),
    ],
)
def test_what_cannot_be_linked_is_refused(parts, options, message):
    with pytest.raises(InputError, match=message):
        chain_link(parts, **options)
