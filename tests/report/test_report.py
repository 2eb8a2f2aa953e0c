import os
import shutil
from urllib.parse import unquote

import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import x13kit as x13
from oracle import GIVEN

NAME = '<img src=//a.invalid onerror="console.error(1)"> $x^$ & co'
pytestmark = pytest.mark.filterwarnings("ignore::x13kit.X13Warning")


@pytest.fixture(scope="module")
def results(examples, tmp_path_factory):
    y = x13.read_series(examples / "cafe.csv")["2005":].rename(NAME)
    days = x13.regressor_table(x13.WorkingDays(), "2000", "2030").iloc[:, 0].rename(NAME)
    fit = x13.adjust(y, mode="mixed", regressors=[days, "td1coef/2010.1//", "ao2010.5"], **GIVEN)
    quarters = y.groupby(y.index.asfreq("Q")).sum()[:-1]
    project = (
        shutil.copytree(examples, tmp_path_factory.mktemp("project") / "examples") / "project.toml"
    )
    return {
        "adjustment": x13.revision_history(fit, years=1),
        "quarterly": x13.adjust((quarters - 8).to_timestamp(), method="seats", regressors=[]),
        "native": x13.run("series{} x11{}", data=y),
        "batch": x13.adjust_many({NAME: y, "short": y[:9]}, regressors="td", **GIVEN),
        "update": x13.update(project),
        "modes": x13.compare_modes(y, "td", **GIVEN),
        "select": x13.select_regressors(y, {NAME: "td", "none": []}, **GIVEN),
        "compare": x13.compare(examples / "cafe.spc"),
        "survey": x13.survey_modes({NAME: y}, "td1coef", **GIVEN),
        "ols": x13.ols_calendar_models(y, "AU"),
    }


@pytest.fixture(scope="module")
def pages(results, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    return {
        name: x13.write_report(result, folder / f"{name} #1.html")
        for name, result in results.items()
    }


def test_the_page_of_an_adjustment(pages, results):
    text = pages["adjustment"].read_text(encoding="utf-8")
    parts = [
        results["adjustment"].fit.verdict.split(".")[0],
        "The series",
        "Rates of change",
        "The season",
        "Calendar effects",
        "<h2>Outliers",
        "Spectra",
        "Residuals",
        "Revision history",
        "The specs",
        "noapply",
    ]
    places = [text.index(part) for part in parts]
    assert places == sorted(places)


def test_in_a_browser(pages, missing):
    chromium = (
        shutil.which("chromium") or shutil.which("chromium-browser") or os.environ.get("CHROMIUM")
    )
    if not chromium:
        missing("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    folder, problems, requests = pages["batch"].parent, [], []
    with sync_playwright() as playwright:
        page = (
            playwright.chromium.launch(executable_path=chromium)
            .new_context(offline=True)
            .new_page()
        )
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(error))
        page.on("request", lambda request: requests.append(unquote(request.url)))
        files = sorted(folder.rglob("*.html"))
        for path in files:
            page.goto(path.as_uri())
            in_batch = path.parent != folder  # only these pages share a script
            assert page.locator(".lead").inner_text() and not page.locator("img").count()
            assert page.locator("script").count() == in_batch
            assert page.locator(".js-plotly-plot").count() == page.locator("[data-chart]").count()
            assert bool(page.locator("[data-chart]").count()) == in_batch
            assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        own = [unquote(path.as_uri()) for path in (*files, *folder.rglob("charts.js"))]
        assert len(files) == len(pages) + 2 and set(requests) == set(own)
        page.goto(pages["batch"].as_uri())
        assert page.locator("tbody tr td").first.inner_text() == "short"  # worst first
        page.get_by_role("link", name=NAME).first.click()
        assert page.locator("h1").inner_text() == NAME
        page.get_by_role("link", name="All series").click()
        assert page.url == pages["batch"].as_uri()
    assert problems == []


def test_the_figures_are_matplotlib_objects(results):
    fit = results["adjustment"].fit
    figures = [
        fit.plot(kind)
        for kind in ("series", "rates", "seasonal", "calendar", "spectrum", "residuals")
    ]
    figures += [
        results["modes"].plot(kind) for kind in ("adjusted", "day-effect", "scatter", "spectrum")
    ]
    figures += [results["select"].plot(), results["adjustment"].plot()]
    assert all(isinstance(figure, Figure) and figure.axes[0].has_data() for figure in figures)
    assert list(figures[0].axes[0].lines[1].get_ydata()) == fit.adjusted.tolist()
    pyplot.close("all")
    with pytest.raises(x13.InputError, match="no spectrum"):
        results["quarterly"].plot("spectrum")


def test_every_result_shows_itself(results, tmp_path):
    for result in (result for name, result in results.items() if name != "native"):
        assert "<table" in result._repr_html_() and "<img" not in result._repr_html_()
        assert result.summary() and result.to_excel(tmp_path / "a.xlsx").stat().st_size


def test_the_quality_table(cafe, cli, tmp_path):
    cafe.to_csv(tmp_path / "d.csv")
    options = ["--regressors", "td,easter[8],ls2012.1", "--no-outliers", "--mode", "multiplicative"]
    cli("adjust", tmp_path / "d.csv", "--all", *options, "--no-report", "--out", tmp_path / "out")
    row = pd.read_csv(tmp_path / "out" / "quality.csv").iloc[0]
    adjusted = pd.read_csv(tmp_path / "out" / "adjusted.csv")["turnover"].to_numpy()
    assert row["Largest adjustment, %"] == round(100 * abs(1 - adjusted / cafe).max(), 1)
    assert row[["Logs", "Leap year", "Moving holiday", "Has a season"]].tolist() == ["yes"] * 4
    assert (row["Trading-day regressors"], row["Largest outliers"]) == (6, "level shift in 2012-01")
