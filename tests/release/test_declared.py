"""What the project file says is what runs, in cases that once gave a wrong number."""

import shutil

import numpy as np
import pandas as pd
import pytest
import tomlkit

import x13kit as x13
from oracle import AIRLINE, assert_close, bare_spec, saved, write_data
from played_project import NAME, PlayedProject
from x13kit.engine.builds import find_engine

# With this tolerance the estimates hardly depend on their starting values.
TIGHT = {"spec.estimate.tol": 1e-8}
USUAL = {"mode": "multiplicative", "arima": AIRLINE, "regressors": ["td"]}


@pytest.fixture
def played(tmp_path):
    return PlayedProject(tmp_path / "played")


@pytest.fixture
def twin(tmp_path):
    return PlayedProject(tmp_path / "twin")


def months(first, last):
    return [str(month) for month in pd.period_range(first, last, freq="M")]


def bare_adjusted(folder, y, release, regression, arima=f"model={AIRLINE}"):
    """The bare executable's adjusted series in logs, with the filters that ``release`` has."""
    spec = release.specs[0]
    named = [name for name in ("seasonalma", "trendma") if f"x11.{name}" in spec]
    filters = " ".join(f"{name}={spec[f'x11.{name}'][0]}" for name in named)
    text = f"""transform{{function=log}}
        regression{{{regression}}}
        arima{{{arima}}}
        estimate{{tol=1e-8}}
        x11{{{filters} save=d11}}"""
    return saved(bare_spec(find_engine(), folder, y, text).with_suffix(".d11"))


def variables(*terms):
    return "variables=(" + "\n".join(terms) + ")"


def test_new_outlier_types_hold_in_the_next_search(played, europe):
    y = europe["ES"]["2008":]
    before = played.publish(y[:"2020-02"], USUAL)
    after = played.publish(y[:"2020-05"], USUAL | {"outliers": ["ao"]})
    assert after.specs[0]["outlier.types"] == ["ao"]
    assert {name[:2] for name in after.outliers - before.outliers} == {"ao"}


def test_a_new_critical_value_holds_in_the_next_search(played, europe):
    y = europe["ES"]["2008":]
    before = played.publish(y[:"2020-02"], USUAL)
    after = played.publish(y[:"2020-05"], USUAL | {"spec.outlier.critical": 30})
    assert set(map(float, after.specs[0]["outlier.critical"])) == {30}
    assert after.outliers <= before.outliers


def test_newly_fixed_arma_coefficients_run(played, europe, tmp_path):
    y = europe["ES"]["2008":"2020-05"]
    played.publish(y[:"2020-02"], USUAL | TIGHT)
    after = played.publish(y, USUAL | TIGHT | {"spec.arima.ma": ["0.1f", "0.3f"]})
    arima = f"model={AIRLINE} ma=(0.1f 0.3f)"
    expected = bare_adjusted(tmp_path, y, after, variables("td", *after.outliers), arima)
    assert_close(after.adjusted, expected, 1e-3)


@pytest.mark.parametrize("value", ["0.002f", None])
def test_a_fixed_coefficient_is_changed_or_deleted(played, manufacturing, tmp_path, value):
    y = manufacturing["2008":"2018-11"]
    keys = USUAL | TIGHT | {"regressors": ["td1coef"], "outliers": False}
    played.publish(y[:"2018-10"], keys | {"spec.regression.b": {"Weekday": "0.005f"}})
    after = played.publish(y, keys | ({"spec.regression.b": {"Weekday": value}} if value else {}))
    regression = variables("td1coef") + (f" b=({value})" if value else "")
    assert_close(after.adjusted, bare_adjusted(tmp_path, y, after, regression), 1e-3)


def test_a_coefficient_is_fixed_in_a_spec_file(played, manufacturing, tmp_path):
    y = manufacturing["2008":"2018-11"]
    write_data(played.folder / "y.dat", y)
    for end, b in (("2018-10", ""), ("2018-11", "b=(0.0f)")):
        (played.folder / "y.spc").write_text(
            f"""series{{file="y.dat" format="datevalue"}} transform{{function=log}}
            regression{{variables=(td1coef) {b}}} arima{{model={AIRLINE}}}
            estimate{{tol=1e-8}} x11{{}}"""
        )
        after = played.publish(y[:end], {"spec_file": "y.spc"})
    expected = bare_adjusted(tmp_path, y, after, "variables=(td1coef) b=(0.0f)")
    assert_close(after.adjusted, expected, 1e-3)


def test_no_outlier_is_found_outside_the_declared_span(played, twin, manufacturing):
    y = manufacturing["2005":"2016-01"].copy()
    y["2015-10"] *= 1.2
    assert "ao2015.10" in twin.publish(y, USUAL).outliers
    for end in ("2015-12", "2016-01"):
        release = played.publish(y[:end], USUAL | {"spec.outlier.span": ["", "2014.12"]})
        assert max(name[2:] for name in release.outliers) <= "2014.12"


def test_an_amendment_of_a_saved_model_adds_only_its_outlier(played, manufacturing, tmp_path):
    y, orders = manufacturing["2008":"2018-10"], "(2 1 0)(0 1 1)"
    fit = x13.adjust(
        y, mode="multiplicative", arima=orders, regressors=["td", "easter[8]"], outliers=False
    )
    fit.freeze().save(played.folder / "saved.json")
    keys = USUAL | {"regressors": [], "model": "saved.json"}
    played.publish(y, keys)
    amendment = {"amend.add": ["ao2015.6"], "amend.spec.estimate.tol": 1e-8}
    after = played.publish(y, keys | amendment)
    regression = variables("td", "easter[8]", "ao2015.6")
    expected = bare_adjusted(tmp_path, y, after, regression, f"model={orders}")
    assert_close(after.adjusted, expected, 1e-3)


def test_an_amendment_of_an_imported_model_adds_only_its_outlier(reference, cli, tmp_path):
    workspace = shutil.copytree(reference / "workspaces" / "refresh_gui", tmp_path / "workspace")
    cli("import", next(workspace.glob("*.xml")), "--project", tmp_path / "new")
    path, first = tmp_path / "new" / "project.toml", x13.Vintage(tmp_path / "new" / "vintages")
    project = tomlkit.parse(path.read_text())
    for name in first.names:
        project["series"][name]["amend"] = {"add": ["ao2015.6"]}
    path.write_text(tomlkit.dumps(project))
    result = x13.update(path)
    assert not x13.update(path).is_new  # though each model has a span that the project lacks
    assert len(first.names) == 2 and not result.failures
    for name in first.names:
        before, after = first.rerun(name), result.vintage.rerun(name)
        assert after.arima == before.arima
        assert set(after.outliers.index) == {*before.outliers.index, "ao2015.06"}
        assert list(after.coefficients.index) == list(before.coefficients.index)


@pytest.mark.parametrize(("country", "displaces"), [("ES", False), ("IT", True)])
def test_named_outliers_displace_found_ones_that_are_redundant(played, europe, country, displaces):
    y, keys = europe[country]["2008":], {"identify": "fast", "country": country}
    for month in months("2019-12", "2020-04"):
        before = played.publish(y[:month], keys)
    named = {f"ao2020.0{month}" for month in (3, 4, 5, 6)}
    redundant = {name for name in before.outliers - named if name[2:] >= "2020.03"}
    after = played.publish(y[:"2020-04"], keys | {"amend.add": sorted(named)})
    assert after.outliers == before.outliers - redundant | {"ao2020.03", "ao2020.04"}
    assert (redundant or not displaces) and all(name in after.note for name in redundant)
    assert named <= played.publish(y[:"2020-06"], keys | {"amend.add": sorted(named)}).outliers


@pytest.mark.parametrize(
    ("first", "wrong_until", "later"),
    [
        ("2019-05", ["2019-06"], ["2019-07", "2019-12"]),
        ("2017-05", ["2017-06", "2018-06", "2019-06"], ["2019-07"]),
    ],
)
def test_a_corrected_value_leaves_no_outlier(played, twin, europe, first, wrong_until, later):
    y, month = europe["DE"]["2008":], wrong_until[0]
    mistyped = y.mask(y.index == month, 10 * y)
    for project in (played, twin):
        project.publish(y[:first], USUAL | TIGHT)
    for end in wrong_until:
        wrong = played.publish(mistyped[:end], USUAL | TIGHT, policy="frozen-outliers")
        twin.publish(y[:end], USUAL | TIGHT, policy="frozen-outliers")
    assert f"ao{month.replace('-', '.')}" in wrong.outliers
    for end in later:
        corrected, expected = (p.publish(y[:end], USUAL | TIGHT) for p in (played, twin))
        assert corrected.outliers == expected.outliers and "suspect" not in corrected.note
        assert_close(corrected.adjusted, expected.adjusted, 1e-2)


def test_an_outlier_of_the_first_vintage_goes_when_its_value_is_corrected(played, europe):
    y = europe["DE"]["2008":"2019-07"]
    mistyped = y.mask(y.index == "2017-06", 10 * y)
    assert "ao2017.06" in played.publish(mistyped[:"2019-06"], USUAL).outliers
    corrected = played.publish(y, USUAL)
    assert "ao2017.06" not in corrected.outliers and "suspect" not in corrected.note


def test_the_found_outliers_of_the_last_year_are_searched_anew(played, twin, europe):
    days = {"type": "trading-days", "calendar": "AT", "groups": "Mo,Tu,We,Th,Fr/Sa,Su"}
    calendar = [
        days | {"name": "jan_nov", "months": list(range(1, 12))},
        days | {"name": "december", "months": [12]},
    ]
    y, keys = europe["AT"]["2010":], {"identify": "fast", "regressors": calendar}
    for month in months("2019-12", "2020-08"):
        monthly = played.publish(y[:month], keys)
    twin.publish(y[:"2019-12"], keys)
    at_once = twin.publish(y[:"2020-08"], keys)
    assert {name for name in monthly.outliers if "2020" in name} == {"tc2020.03", "tc2020.04"}
    assert monthly.outliers == at_once.outliers


@pytest.mark.parametrize("policy", ["ess", "frozen", "review", "concurrent", "projected"])
@pytest.mark.parametrize("term", ["tl2020.3-2020.8", "rp2020.2-2020.8"])
def test_a_term_that_reaches_past_the_data_acts_at_once(played, europe, tmp_path, term, policy):
    y, keys = europe["IT"]["2005":"2020-03"], USUAL | TIGHT | {"outliers": False}
    played.publish(y[:"2020-02"], keys)
    after = played.publish(y, keys | {"amend.add": [term]}, policy=policy)
    # The manual's definitions of the two terms, as far as the forecasts go.
    since_february = np.arange(len(y) + 12) - (len(y) - 2)
    if term.startswith("tl"):
        column = 1.0 * ((since_february >= 1) & (since_february <= 6))
    else:
        column = since_february.clip(0, 6) - 6.0
    dates = pd.period_range(y.index[0], periods=len(column))
    write_data(tmp_path / "term.dat", pd.Series(column, dates))
    regression = 'variables=(td) user=(term) usertype=ls file="term.dat" format="datevalue"'
    assert_close(after.adjusted, bare_adjusted(tmp_path, y, after, regression), 1e-3)


@pytest.mark.parametrize("policy", ["ess", "review", "concurrent", "fixed"])
def test_a_run_of_outliers_is_cut_at_the_end_of_the_data(played, europe, policy):
    y, keys = europe["IT"]["2008":], USUAL | {"outliers": False}
    played.publish(y[:"2020-02"], keys)
    for count, month in enumerate(("2020-03", "2020-04"), 1):
        release = played.publish(
            y[:month], keys | {"amend.add": ["aos2020.3-2021.6"]}, policy=policy
        )
        assert "suspect" not in release.note and "could be fitted" not in release.note
        # Each month has its own spike, so the trend stays at February's level.
        fit = release.update.vintage.rerun(NAME)
        assert len(fit.outliers) == count
        assert fit.trend.iloc[-1] == pytest.approx(fit.trend["2020-02"], rel=0.02)


def test_a_spec_file_with_only_user_regressors_runs_under_fixed(played, manufacturing, tmp_path):
    y, dates = manufacturing["2008":"2018-11"], pd.period_range("2008-01", "2020-12", freq="M")
    weekdays = [np.busday_count(d.start_time.date(), (d + 1).start_time.date()) for d in dates]
    for folder in (played.folder, tmp_path):
        write_data(folder / "days.dat", pd.Series(weekdays, dates) - 5 / 7 * dates.days_in_month)
    write_data(played.folder / "y.dat", y)
    regression = 'user=(days) usertype=td file="days.dat" format="datevalue"'
    (played.folder / "y.spc").write_text(
        f"""series{{file="y.dat" format="datevalue"}} transform{{function=log}}
        regression{{{regression}}} arima{{model={AIRLINE}}} x11{{}}"""
    )
    first = played.publish(y[:"2018-10"], {"spec_file": "y.spc"}, policy="fixed")
    after = played.publish(y, {"spec_file": "y.spc"}, policy="fixed")
    fit = first.update.vintage.rerun(NAME)
    ma = " ".join(f"{value!r}f" for value in fit.arma["estimate"])
    regression += f"\nb=({fit.coefficients['estimate'].item()!r}f)"
    expected = bare_adjusted(tmp_path, y, after, regression, f"model={AIRLINE} ma=({ma})")
    assert after.action == "fixed"
    assert_close(after.adjusted, expected, 1e-8)


def test_two_easter_windows_are_not_said_to_be_left_out(played, europe):
    y, keys = europe["ES"]["2009":"2019"], USUAL | {"regressors": ["td", "easter[1]"]}
    release = played.publish(y, keys | {"amend.add": ["easter[8]"]})
    assert {"Easter[1]", "Easter[8]"} <= {*release.update.vintage.rerun(NAME).coefficients.index}
    assert "left out" not in release.note
