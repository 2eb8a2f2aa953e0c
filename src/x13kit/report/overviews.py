"""The pages of batches, updates, comparisons and model choices."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from x13kit.analysis.calendar_selection import Selection
from x13kit.analysis.comparing_fits import Choice
from x13kit.analysis.mode_comparison import ModeComparison
from x13kit.fitting.batch import FAILED
from x13kit.harness.comparison import SAME, Comparison
from x13kit.importing.proof import Proof
from x13kit.release.change_table import Update
from x13kit.report.page import Page, Section, figure, sparkline, table
from x13kit.results.diagnostics import BAD, GOOD, WARNING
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
    result: Any, title: str, adjusted: Mapping[Any, np.ndarray], links: Mapping[Any, str]
) -> Page:
    """Build the overview page of a batch or an update: a row for each series, worst first."""
    frame = result.standing if isinstance(result, Update) else result.table
    recent = [
        sparkline(adjusted[name][-_SPARK_PERIODS:]) if name in adjusted else ""
        for name in frame.index
    ]
    frame.insert(1, "adjusted", pd.Series(recent, frame.index, object))
    statuses = set(frame["status"])
    grade = BAD if statuses & {FAILED, BAD} else WARNING if WARNING in statuses else GOOD
    if isinstance(result, Update) and result.blocked:
        title, grade = "Blocked: not for publication", BAD
    subtitle, verdict, _ = presentation_of(result)
    note = f"Worst first. The small chart shows the last {_SPARK_PERIODS} adjusted values."
    return Page(
        title,
        subtitle,
        grade,
        verdict,
        [
            Section("The series", note, tables=[table(frame, links)]),
            Section(
                "Quality",
                "The table that Eurostat asks for.",
                tables=[table(result.quality, links)],
            ),
        ],
    )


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
    return Page(title, "Choosing a model", "neutral", verdict, sections)


def proof_page(result: Proof) -> Page:
    """Build the report page on whether imported series reproduce their original results."""
    subtitle, verdict, tables = presentation_of(result)
    grade = BAD if not result.passed else GOOD if {*result.table["status"]} == {SAME} else WARNING
    note = "Differences are relative to the mean size of the series. The worst come first."
    sections = [replace(section, text=note) for section in _table_sections(tables)]
    return Page("Import", subtitle, grade, verdict, sections)
