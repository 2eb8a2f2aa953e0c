"""``mode="best"``: as ``auto``, but mixed where the additive fit over-adjusts."""

import numpy as np
import pandas as pd
import pytest

import x13kit as x13

pytestmark = pytest.mark.filterwarnings("ignore::x13kit.errors.X13Warning")
MODEL = {"regressors": "td1nolpyear", "arima": "(0 1 1)(0 1 1)", "outliers": False}


@pytest.fixture
def deep_winters():
    """A rising level with an additive season, in which a weekday is worth 3.5 %."""
    months = pd.period_range("2005-01", periods=144, freq="M", name="date")
    starts = pd.period_range("2005-01", periods=145, freq="M").start_time.to_numpy("datetime64[D]")
    days = np.busday_count(starts[:-1], starts[1:]) - 5 / 7 * months.days_in_month.to_numpy()
    season = -55 * np.cos(2 * np.pi * np.arange(144) / 12)
    rest = np.linspace(85, 140, 144) + season + np.random.default_rng(0).normal(0, 2, 144)
    return pd.Series(rest * np.exp(0.035 * days), months, name="a")


def test_an_additive_fit_that_over_adjusts_gives_way_to_the_mixed(deep_winters):
    auto, best = (x13.adjust(deep_winters, mode=mode, **MODEL) for mode in ("auto", "best"))
    assert auto.mode == "additive" and "Use the mixed mode" in auto.verdict
    assert best.mode == "mixed" and "over-adjusts" not in best.verdict and not best.warnings
    assert best.adjusted.equals(x13.adjust(deep_winters, mode="mixed", **MODEL).adjusted)
    assert "over-adjusts" in best.identification.loc["mode", "reason"]
    assert x13.adjust(deep_winters, mode="best", model=best.freeze()).mode == "mixed"


def test_any_other_fit_is_that_of_auto(cafe):
    auto, best = (x13.adjust(cafe, mode=mode, **MODEL) for mode in ("auto", "best"))
    assert best.mode == auto.mode and best.adjusted.equals(auto.adjusted)


def test_a_mode_that_the_spec_settles_stays(deep_winters):
    fit = x13.adjust(deep_winters, mode="best", spec={"x11": {"mode": "add"}}, **MODEL)
    assert fit.mode == "additive"


def test_a_fit_that_the_mixed_mode_cannot_take_stays_additive(deep_winters):
    y = deep_winters.copy()
    y["2005-01"] = 0
    fit = x13.adjust(y, mode="best", known_outliers="ao2005.1", **MODEL)
    said = " ".join([fit.verdict, *fit.warnings])
    assert fit.mode == "additive" and "Use the mixed mode" not in said
    assert "stays additive" in said and "is zero in 2005-01" in said


def test_batches_and_analyses(deep_winters, cafe):
    table = x13.adjust_many({"a": deep_winters, "b": cafe}, mode="best", **MODEL).table
    assert table["mode"].to_dict() == {"a": "mixed", "b": "multiplicative"}
    assert x13.revision_history(x13.adjust(deep_winters, mode="best", **MODEL), 1).failures == {}
    with pytest.raises(x13.InputError, match="mode= is what this comparison varies"):
        x13.compare_modes(deep_winters, mode="best")


def test_the_command_and_a_project(deep_winters, tmp_path, cli):
    data, project = tmp_path / "data.csv", tmp_path / "project.toml"
    deep_winters[:"2016-05"].to_csv(data)
    assert "Mixed mode" in cli("adjust", data, "--mode", "best", "--identify", "fast").out
    assert cli("init", data, "--project", project).status == 0
    written = project.read_text()
    assert '\nmode = "best"' in written

    def mode_after_update(text, until):
        project.write_text(text)
        deep_winters[:until].to_csv(data)
        return x13.update(project).vintage.model("a").mode

    assert mode_after_update(written.replace('"best"', '"auto"'), "2016-05") == "additive"
    assert mode_after_update(written, "2016-06") == "mixed"
    assert mode_after_update(written, "2016-07") == "mixed"


@pytest.mark.slow
def test_no_series_of_the_german_panel_fails(reference_frame):
    panel = reference_frame("panel_de_industry_nsa")
    table = x13.adjust_many(panel, mode="best", identify="fast", country="DE").table
    print(table["status"].value_counts().to_dict(), table["mode"].value_counts().to_dict())
    assert len(table) == 331 and "failed" not in set(table["status"])
