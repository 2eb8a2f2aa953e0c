"""The review page in Chromium, with real movements of the mouse."""

import os
import re
import shutil
import tomllib
from contextlib import ExitStack

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

import x13kit as x13
from oracle import AIRLINE, assert_close
from x13kit.review.view import serving

NAME = "<img src=x> & 'bars'"
TEXT = f"""# Our project
version = 2
data = "d.csv"  # from the database
policy = "frozen"

[defaults]
arima = "{AIRLINE}"
mode = "multiplicative"
regressors = "td1coef"
outliers = false

[series.cafes]
known_outliers = ["ls2008.12"]

[series.drifting]
spec = {{ x11 = {{ seasonalma = "stable" }} }}

[totals.all]
parts = {{ cafes = 1, drifting = 1 }}
"""
# Where a month of the chart is in the window, at the height of the stored series.
POINT = """(month) => {
  const chart = document.getElementById("chart"), { xaxis, yaxis } = chart._fullLayout;
  const area = chart.querySelector(".nsewdrag").getBoundingClientRect();
  const line = chart.data.find((trace) => trace.name === "Stored"), date = month + "-01";
  return [area.left + xaxis.d2p(date), area.top + yaxis.d2p(line.y[line.x.indexOf(date)])];
}"""
IS_ZOOMED = "() => !document.getElementById('chart').layout.xaxis.autorange"


@pytest.fixture(scope="module")
def tab(missing):
    chromium = (
        shutil.which("chromium") or shutil.which("chromium-browser") or os.environ.get("CHROMIUM")
    )
    if not chromium:
        missing("Chromium is not installed")
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        yield browser.new_context(viewport={"width": 1366, "height": 768}).new_page


@pytest.fixture(scope="module")
def two_vintages(examples, tmp_path_factory):
    """December brings a suspect value to one series, and another has a season that grows."""
    folder = tmp_path_factory.mktemp("review")
    y = x13.read_series(examples / "cafe.csv")["2005":"2016"]
    growth = np.linspace(0, 0.2, len(y)) * np.cos(y.index.month * np.pi / 3)
    frame = pd.DataFrame({"cafes": y, NAME: y, "drifting": y * (1 + growth)})
    frame.iloc[-1, 1] *= 0.6
    (folder / "p.toml").write_text(TEXT)
    for data in (frame[:-1], frame):
        data.to_csv(folder / "d.csv")
        x13.update(folder / "p.toml")
    return folder


@pytest.fixture
def project(two_vintages, tmp_path):
    return shutil.copytree(two_vintages, tmp_path / "copy") / "p.toml"


@pytest.fixture
def page(tab, project):
    """The table of the project. The page may log nothing, and ask no other server."""
    problems, requests = [], []
    with ExitStack() as stack:
        address, page = stack.enter_context(serving(project)), stack.enter_context(tab())
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(error))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address)
        expect(page.locator("#rows tr")).to_have_count(4)
        yield page
        assert not page.locator("img").count()
    assert problems == [] and all(url.startswith(address.partition("?")[0]) for url in requests)


def row(page, name):
    return page.locator("#rows tr").filter(has=page.get_by_text(name, exact=True))


def open_series(page, name):
    row(page, name).locator(".name").click()
    expect(page.locator("#name")).to_have_text(name)
    expect(page.locator("#one")).to_be_visible()


def move_to(page, month, right=0):
    x, y = page.evaluate(POINT, month)
    page.mouse.move(x + right, y, steps=3)


def click(page, month, right=0):
    move_to(page, month, right)
    page.mouse.down()
    page.mouse.up()


def enter(page, field, text):
    with page.expect_response("**/api/try*"):
        page.fill(f"#form [name={field}]", text)
        page.keyboard.press("Tab")
    expect(page.locator("#decision")).not_to_have_class("stale")


def save(page, reason):
    page.fill("#form [name=reason]", reason)
    page.click("#save")
    expect(page.locator("#message")).to_contain_text("Saved")


def assert_untouched(page):
    """No click is waiting to act, and none has acted."""
    expect(page.locator("#chart")).not_to_have_attribute("aria-busy", "true")
    assert page.locator("#undo").is_disabled() and not page.locator("#terms .added").count()


def test_only_a_deliberate_click_changes_the_model(page):
    open_series(page, "cafes")
    move_to(page, "2010-01")
    page.mouse.down()
    move_to(page, "2013-01")
    page.mouse.up()
    page.wait_for_function(IS_ZOOMED)
    assert_untouched(page)
    page.mouse.dblclick(*page.evaluate(POINT, "2011-06"))
    page.wait_for_function(f"() => !({IS_ZOOMED})()")
    assert_untouched(page)
    move_to(page, "2012-01")  # a drag that ends where it began
    page.mouse.down()
    move_to(page, "2014-01")
    move_to(page, "2012-01")
    page.mouse.up()
    assert_untouched(page)

    click(page, "2008-12", right=-3)
    expect(page.locator("#terms .dropped")).to_have_text(["ls2008.12"])
    assert not page.locator("#terms .added").count()
    expect(page.locator("#trial")).to_contain_text("Outliers dropped: ls2008.12")
    click(page, "2008-12", right=7)  # nearer to January than to December
    expect(page.locator("#terms .dropped")).to_have_count(0)

    click(page, "2014-03")  # a double click so slow that its first half has acted
    expect(page.locator("#terms .added")).to_have_text(["ao2014.03"])
    page.mouse.down(click_count=2)
    page.mouse.up(click_count=2)
    expect(page.locator("#terms .added")).to_have_count(0)


def test_the_decision_is_on_one_screen_and_is_what_gets_published(page, project):
    y = x13.read_series(project.with_name("d.csv"), "cafes")
    given = {"arima": AIRLINE, "mode": "multiplicative", "regressors": "td1coef", "outliers": False}
    old = x13.adjust(y, known_outliers=["ls2008.12"], **given)
    new = x13.adjust(y, known_outliers=["ls2008.12", "ao2016.07"], **given)
    open_series(page, "cafes")
    with page.expect_response("**/api/try*") as reply:
        click(page, "2016-07")
    expect(page.locator("#trial")).to_contain_text(
        f"ao2016.07, t = {new.outliers['t'].iloc[1]:.2f}"
    )
    for line, fit in zip(page.locator("#trial tbody tr").all(), (old, new), strict=True):
        cells = line.locator("td").all_inner_texts()
        *news, aicc = map(float, re.findall(r"[-+]?[\d.]+", " ".join(cells[2:5])))
        expected = fit.latest_change[["change", "lower", "upper"]].tolist()
        assert news == pytest.approx(expected, abs=0.006)  # they are shown with two decimals
        assert aicc == pytest.approx(fit.aicc, abs=0.06)
    for part in ("#chart", "#difference", "#trial", "#save"):
        expect(page.locator(part)).to_be_in_viewport(ratio=1)
    traces = page.evaluate("document.getElementById('chart').data")
    assert [trace["name"] for trace in traces[1:3]] == ["Stored", "Tried"]  # later is on top
    gaps = page.evaluate("document.getElementById('difference').data[0].y")
    assert gaps == pytest.approx([*(100 * (new.adjusted / old.adjusted - 1))], abs=1e-3)

    enter(page, "arima", "(0 1 1)(1 0 0)")
    expect(page.locator("#trial")).to_contain_text("Not comparable: the models difference")
    enter(page, "arima", "(0 1)")
    expect(page.locator("#message")).to_contain_text("not an ARIMA model")
    expect(page.locator("#trial")).to_be_empty()
    expect(page.locator("#difference")).to_be_hidden()
    assert "Tried" not in page.locator("#chart .infolayer .legend").text_content()
    enter(page, "arima", "")
    save(page, "Strike")
    published = x13.update(project).vintage.adjusted["cafes"]
    assert published.tolist() == reply.value.json()["adjusted"] == traces[2]["y"]
    assert_close(published, new.adjusted, 1e-4)


def test_leaving_asks_first_and_saving_needs_a_reason(page, project):
    open_series(page, "cafes")
    page.select_option("[name=mode]", "additive")
    expect(page.locator("#trial")).to_contain_text("additive")
    page.click("#save")
    expect(page.locator("#message")).to_contain_text("reason")
    assert project.read_text() == TEXT
    questions = []
    page.on("dialog", lambda dialog: (questions.append(dialog.type), dialog.dismiss()))
    page.click("#previous")
    page.click("#back")
    page.keyboard.press("p")
    with page.expect_event("dialog"):
        page.close(run_before_unload=True)
    expect(page.locator("#name")).to_have_text("cafes")
    assert questions == ["confirm"] * 3 + ["beforeunload"]
    save(page, "Its season does not grow")
    page.click("#back")
    expect(row(page, "cafes")).to_contain_text("saved")
    assert len(questions) == 4 and "saved" not in row(page, "drifting").inner_text()


def test_the_form_shows_the_model_and_tries_advice(page, project):
    open_series(page, "drifting")
    settings = {
        "arima": AIRLINE,
        "calendar": "td1coef",
        "seasonalma": "stable",
        "span": "2005-01:2016-12",
    }
    for field, setting in settings.items():
        expect(page.locator(f"[name={field}]")).to_have_attribute("placeholder", setting)
    expect(page.locator("#terms")).to_have_text("From the project's optionstd1coef")
    assert not re.search(r"\b(country|arima|regressors|x11\.\w+)=", page.inner_text("#one"))
    page.get_by_text("Try the filter s3x3").first.click()
    expect(page.locator("[name=seasonalma]")).to_have_value("s3x3")
    expect(page.locator("#trial")).to_contain_text("bad → good")
    enter(page, "calendar", "td")
    expect(page.locator("#terms .dropped")).to_have_text(["td1coef"])
    expect(page.locator("#terms .added")).to_have_text(["td"])
    enter(page, "calendar", "AU")
    expect(page.locator("#message")).to_be_empty()
    expect(page.locator("#terms .dropped")).to_have_text(["td1coef"])


def test_a_second_save_does_not_bring_the_old_calendar_back(page, project):
    with project.open("a") as file:
        file.write("\n[groups.g]\nseries = ['cafes']\namend.add = ['labor[8]']\n")
        file.write("[series.cafes.amend]\nadd = ['easter[8]']\n")
    open_series(page, "cafes")
    for field, value in (("calendar", "td"), ("trendma", "9")):
        enter(page, field, value)
        save(page, f"For {field}")
    amend = tomllib.loads(project.read_text())["series"]["cafes"]["amend"]
    assert amend["drop"] == ["labor[8]"] and "add" not in amend and "spec" in amend
    expect(page.locator("#state")).to_have_text("saved")


def test_the_table_is_a_work_list(page, project):
    expect(page.locator("#vintage")).to_have_text(re.compile("Vintage 0002 .* data to 2016-12"))
    old, new = (x13.Vintage(project.parent / "p-vintages" / n).adjusted for n in ("0001", "0002"))
    sizes = (new / old - 1).abs().max().sort_values(ascending=False)
    for direction, names in (("descending", sizes.index), ("ascending", sizes.index[::-1])):
        page.click("[data-key=revision]")
        expect(page.locator("[data-key=revision]")).to_have_attribute("aria-sort", direction)
        expect(page.locator("#rows .name")).to_have_text([*names])
    open_series(page, "all")
    expect(page.locator("#stored")).to_contain_text("It has no model")
    page.keyboard.press("Escape")

    open_series(page, NAME)
    doubt = page.locator(".doubt").first
    expect(doubt).to_contain_text("of 2016-12 is suspect")
    doubt.get_by_text("Accept…").click()
    page.keyboard.type("Confirmed by phone\n")
    expect(doubt).to_contain_text("Accepted")
    page.click("#back")
    expect(row(page, NAME)).to_contain_text("accepted")

    for name in ("cafes", "drifting"):
        row(page, name).get_by_role("checkbox").check()
    page.fill("[name=outlier]", "ao2011.13")
    page.fill("#group [name=reason]", "Flood")
    before = project.read_text()
    page.click("#give")
    expect(page.locator("#group-message")).to_have_class("message bad")
    assert project.read_text() == before
    page.fill("[name=outlier]", "ao2011.1")
    page.click("#give")
    expect(page.locator("#group-message")).to_contain_text("Saved")
    page.reload()
    page.select_option("#filter", "saved")
    expect(page.locator("#rows tr")).to_have_count(2)
    (group,) = tomllib.loads(project.read_text())["groups"].values()
    assert group["series"] == ["cafes", "drifting"]
    table = x13.update(project).table
    assert set(table.index[table["new_outliers"] == "ao2011.01"]) == {"cafes", "drifting"}
    assert "suspect" not in table.loc[NAME, "note"]
