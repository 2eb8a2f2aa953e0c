"""The news of a series: its latest value and changes, as figures, as a table and in words."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from x13kit.periods.indexes import periods_a_year
from x13kit.results.latest_change import LatestChange
from x13kit.results.record import FitRecord
from x13kit.writing.screen import Part
from x13kit.writing.terminal_tables import NumberText

_RECORD_YEARS = 3
OUTLIER_CAUTION = "* The change involves an outlier, so the band is likely to be too narrow."


class News(NamedTuple):
    """The latest adjusted value and its changes, in percent or else in the series' unit.

    ``lower`` and ``upper`` are the 90 % band of ``change``, which is too narrow ``at_outlier``.
    """

    value: float
    change: float
    lower: float
    upper: float
    change_on_year: float
    in_percent: bool
    at_outlier: bool


def change_in(values: np.ndarray, row: int, lag: int, in_percent: bool) -> float:
    """The change of ``values`` in ``row`` on ``lag`` rows before; NaN if either is lacking."""
    if not lag <= row < len(values):
        return math.nan
    now, before = values[row], values[row - lag]
    if not in_percent:
        return float(now - before)
    return float(100 * (now / before - 1)) if before > 0 else math.nan


def news_of(levels: np.ndarray, end: pd.Period, fitted: LatestChange | None) -> News:
    """The news in ``levels``, whose columns are the observed, adjusted and
    calendar-adjusted series.

    The band takes its width from ``fitted``, if a fit ends in the period ``end``.
    """
    _, adjusted, calendar_adjusted = levels.T
    last, in_percent = len(levels) - 1, not (levels <= 0).any()
    change = change_in(adjusted, last, 1, in_percent)
    band = LatestChange(change, math.nan, in_percent, False)
    if fitted and fitted.in_percent == in_percent:
        band = fitted._replace(change=change)
    on_year = change_in(calendar_adjusted, last, periods_a_year(end), in_percent)
    return News(
        float(adjusted[last]), change, band.lower, band.upper, on_year, in_percent, band.at_outlier
    )


def news_table(fits: Mapping[Any, FitRecord]) -> pd.DataFrame:
    """A row for each fit, with its ``latest`` period and its `News`, in the order of the news."""
    rows = []
    for fit in fits.values():
        data, parts = fit.data, fit.parts
        columns = (data.values, parts.adjusted, parts.calendar_adjusted)
        levels = np.column_stack([column[: len(data.values)] for column in columns])
        rows.append((str(data.end), *news_of(levels, data.end, fit.latest_change)))
    names = pd.Index([*fits], name="series", dtype=object, tupleize_cols=False)
    return in_order_of_news(pd.DataFrame(rows, names, ["latest", *News._fields]))


def in_order_of_news(table: pd.DataFrame) -> pd.DataFrame:
    """The rows that have news: the most recent first, and among those the largest changes."""
    table = table[table["value"].notna()]
    ends = {text: pd.Period(text).asfreq("M").ordinal for text in set(table["latest"])}
    keys = (table["change"].abs().fillna(0), table["in_percent"], table["latest"].map(ends))
    return table.iloc[np.lexsort([-key.to_numpy(float) for key in keys])]


def figure_text(value: float, in_percent: bool = True, sign: str = "+") -> str:
    """A change with one decimal; one in a series' unit has three significant digits or more."""
    if math.isnan(value):
        return ""
    decimals = 1 if in_percent or not value else max(1, 2 - math.floor(math.log10(abs(value))))
    rounded = round(value, decimals)
    return f"{rounded:{sign},.{decimals}f}" if rounded else "0.0"


def _value_text(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1e5 else figure_text(value, False, sign="")


def news_for_reading(table: pd.DataFrame) -> pd.DataFrame:
    """The news columns of ``table``, rounded and signed. Columns that say nothing are left out."""
    rows = []
    for row in table.to_dict("records"):
        in_percent = row["in_percent"]
        lower, upper = (figure_text(row[end], in_percent) for end in ("lower", "upper"))
        change, on_year, previous, revised = (
            (text := figure_text(row.get(column, math.nan), in_percent))
            and text + ("" if in_percent else " units")
            for column in (
                "change",
                "change_on_year",
                "previous_change",
                "previous_change_revised_by",
            )
        )
        figures = {
            "value": _value_text(row["value"]),
            "change": change,
            "90 % band": lower and f"{lower} to {upper}{'*' if row['at_outlier'] else ''}",
            "on year": on_year,
            "previous": previous,
            "revised": revised,
            "contribution": figure_text(row.get("contribution", math.nan)),
        }
        rows.append({"latest": row["latest"], **{k: NumberText(v) for k, v in figures.items()}})
    shown = pd.DataFrame(rows, table.index, dtype=object)
    if table["latest"].nunique() == 1:
        shown = shown.drop(columns="latest")
    return shown.loc[:, (shown != "").any()]


def news_part(table: pd.DataFrame) -> Part:
    """The news of ``table`` under a heading that gives its units, for a terminal."""
    shown = news_for_reading(table).drop(columns="previous", errors="ignore")  # for 80 columns
    when = f" for {table['latest'].iloc[0]}" if table["latest"].nunique() == 1 else ""
    revised = "; revised: the previous change, in points" if "revised" in shown else ""
    caution = OUTLIER_CAUTION if table["at_outlier"].any() else ""
    return Part(f"The news{when} (changes in %{revised})", shown, caution)


def period_name(text: str) -> str:
    """A month in words, such as "April 2020"; a quarter stays as it is written."""
    return text if "Q" in text else pd.Period(text).to_timestamp().month_name() + f" {text[:4]}"


def _movement(change: float, in_percent: bool) -> str:
    size = figure_text(abs(change), in_percent, sign="")
    if size == "0.0":
        return "was unchanged"
    return f"{'rose' if change > 0 else 'fell'} by {size} {'%' if in_percent else 'units'}"


def news_sentences(row: Any) -> str:
    """The news of one row of a table, in words that a press release could take over."""
    period, in_percent = "quarter" if "Q" in row["latest"] else "month", row["in_percent"]
    when, value = period_name(row["latest"]), _value_text(row["value"])
    if math.isnan(row["change"]):
        return f"In {when}, {row.name} stood at {value}."
    text = (
        f"In {when}, {row.name} {_movement(row['change'], in_percent)} on the {period} before, "
        f"to {value}"
    )
    if row["lower"] < 0 < row["upper"]:
        text += "; later data may change that sign"
    text += "."
    if not math.isnan(row["change_on_year"]):
        text += f" On the year it {_movement(row['change_on_year'], in_percent)}."
    if not math.isnan(previous := row.get("previous_change", math.nan)):
        before = period_name(str(pd.Period(row["latest"]) - 1))
        text += f" In {before} it {_movement(previous, in_percent)}"
        published = figure_text(previous - row["previous_change_revised_by"], in_percent)
        if published == figure_text(previous, in_percent):
            text += ", as published before"
        elif published:
            text += f", revised from {published} {'%' if in_percent else 'units'}"
        text += "."
    return text


def record_sentence(adjusted: pd.Series, in_percent: bool) -> str:
    """Say if the latest change is the largest rise or fall for three years or more."""
    changes = (adjusted.pct_change() if in_percent else adjusted.diff()).iloc[1:]
    if changes.empty or not (latest := changes.iloc[-1]):
        return ""
    as_large = changes.index[:-1][changes.iloc[:-1] / latest >= 1]
    since = as_large[-1] if len(as_large) else adjusted.index[0]
    if adjusted.index[-1].ordinal - since.ordinal < _RECORD_YEARS * periods_a_year(since):
        return ""
    when = ("" if len(as_large) else "the series began in ") + period_name(str(since))
    return f"The latest {'rise' if latest > 0 else 'fall'} is the largest since {when}."
