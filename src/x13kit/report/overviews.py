"""The pages of batches, updates, comparisons and model choices."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from x13kit.analysis.calendar_selection import Selection
from x13kit.analysis.comparing_fits import Choice
from x13kit.analysis.mode_comparison import ModeComparison
from x13kit.fitting.batch import FAILED, Batch
from x13kit.harness.comparison import SAME, Comparison
from x13kit.importing.proof import Proof
from x13kit.project.gate_rules import LATE
from x13kit.release.change_table import Update, summary_of_update, without_news
from x13kit.release.published_revisions import PublishedRevisions
from x13kit.report.page import Page, Section, figure, sparkline, table
from x13kit.results.diagnostics import BAD, GOOD, WARNING
from x13kit.results.news import OUTLIER_CAUTION, in_order_of_news, news_for_reading, period_name
from x13kit.writing.presentation import Presentable, presentation_of

_SPARK_PERIODS = 60
_MODE_FIGURES = {
    "adjusted": ("The adjusted series", "Where the modes part, the choice matters."),
    "day-effect": (
        "What a working day is worth",
        "A day cannot add more than its share of the period's working days.",
    ),
    "scatter": (
        "Does the season grow with the level?",
        "A band of even width speaks for an additive season, and a widening one for a "
        "multiplicative.",
    ),
    "spectrum": (
        "Spectra of the adjusted series",
        "A peak at a dashed line is a trading-day effect that is left over.",
    ),
}


def overview_page(
    batch: Batch, adjusted: Mapping[Any, np.ndarray], links: Mapping[Any, str]
) -> Page:
    """Build the overview page of a batch: a row for each series, worst first."""
    frame = _with_sparklines(batch.table, adjusted, 1)
    subtitle, verdict, _ = presentation_of(batch)
    sections = [
        Section("The series", "Worst first.", tables=[table(frame, links)]),
        _quality_section(batch.quality, links),
    ]
    return Page("Seasonal adjustment", subtitle, _grade(frame), verdict, sections)


def release_page(
    result: Update, adjusted: Mapping[Any, np.ndarray], links: Mapping[Any, str]
) -> Page:
    """Build the page of an update: the news, and then what happened to each model, worst first."""
    summary, changes = summary_of_update(result), without_news(result.standing)
    news = summary.news
    shown = news_for_reading(news).assign(status=summary.statuses)
    shown = _with_sparklines(shown, adjusted, len(shown.columns))
    units = (
        "Seasonally and calendar adjusted; on the year, calendar adjusted. Changes in %, revisions "
        "and contributions in percentage points."
    )
    notes = []
    if "contribution" in shown:
        notes.append(f"Contributions are to the change of {summary.totals[0]}.")
    if "90 % band" in shown:
        notes.append("The band is for the value to which later data will revise the change.")
    if news["at_outlier"].any():
        notes.append(OUTLIER_CAUTION)
    sections = [
        Section("The news", units, tables=[table(shown, links)], footnote=" ".join(notes)),
        Section(
            "The series", f"Worst first. {summary.model_events()}", tables=[table(changes, links)]
        ),
        _quality_section(result.quality, links),
    ]
    if len(summary.totals) > 1:
        parts = table(summary.all_contributions())
        note = "To the latest change of each total, in percentage points."
        sections.insert(1, Section("Contributions", note, tables=[parts]))
    subtitle = presentation_of(result).title
    periods = in_order_of_news(news)["latest"]
    title = f"Release for {period_name(periods.iloc[0])}" if len(periods) else "Update"
    return Page(
        "Blocked: not for publication" if result.blocked else title,
        "" if result.blocked else subtitle,
        BAD if result.blocked else _grade(changes),
        summary.verdict(),
        sections,
        headline=" ".join(summary.headlines()),
        alert=[subtitle, *result.blocked] if result.blocked else (),
    )


def _with_sparklines(
    frame: pd.DataFrame, adjusted: Mapping[Any, np.ndarray], at: int
) -> pd.DataFrame:
    """``frame`` with a small chart of each row's recent adjusted values, as column ``at``."""
    recent = [
        sparkline(adjusted[name][-_SPARK_PERIODS:]) if name in adjusted else ""
        for name in frame.index
    ]
    frame = frame.copy()
    frame.insert(at, f"last {_SPARK_PERIODS}", pd.Series(recent, frame.index, object))
    return frame


def _grade(frame: pd.DataFrame) -> str:
    """The worst status in a table of series."""
    statuses = set(frame["status"])
    return BAD if statuses & {FAILED, BAD} else WARNING if statuses & {WARNING, LATE} else GOOD


def _quality_section(quality: pd.DataFrame, links: Mapping[Any, str]) -> Section:
    return Section("Quality", "The table that Eurostat asks for.", tables=[table(quality, links)])


def _table_sections(tables: Mapping[str, pd.DataFrame]) -> list[Section]:
    """A page section for each table that is not empty."""
    return [
        Section(name, tables=[table(frame)]) for name, frame in tables.items() if not frame.empty
    ]


def comparison_page(result: Comparison) -> Page:
    """Build the report page on whether x13kit's results equal those of bare X-13."""
    setting, verdict, tables = presentation_of(result)
    cases = result.cases
    cases = pd.concat([cases[cases["status"] != SAME], cases[cases["status"] == SAME]])
    note = (
        "Differences are relative for values above 1, and absolute below. Cases that are not "
        "the same come first."
    )
    sections = [Section("Cases", note, tables=[table(cases)]), *_table_sections(tables)[1:]]
    return Page("Comparison with X-13", setting, GOOD if result.passed else BAD, verdict, sections)


def question_page(result: Presentable) -> Page:
    """Build the report page of an analysis, such as a choice of mode or of regressors."""
    title, verdict, tables = presentation_of(result)
    sections = _table_sections(tables)
    if isinstance(result, Choice):
        verdict = [f"Recommended: {result.best}", result.reason]
    if isinstance(result, Selection):
        sections.insert(
            0, Section("The best models", "The recommended one is orange.", [figure(result.draw)])
        )
    if isinstance(result, ModeComparison):
        sections += [
            Section(heading, text, [result.charts(kind)])
            for kind, (heading, text) in _MODE_FIGURES.items()
            if result.has_figure(kind)
        ]
    is_record = isinstance(result, PublishedRevisions)
    return Page(
        title,
        "The record of revisions" if is_record else "Choosing a model",
        "neutral",
        verdict,
        sections,
    )


def proof_page(result: Proof) -> Page:
    """Build the report page on whether imported series reproduce their original results."""
    subtitle, verdict, tables = presentation_of(result)
    grade = BAD if not result.passed else GOOD if {*result.table["status"]} == {SAME} else WARNING
    note = "Differences are relative to the mean size of the series. The worst come first."
    sections = [replace(section, text=note) for section in _table_sections(tables)]
    return Page("Import", subtitle, grade, verdict, sections)
