"""The stored adjustment against a trial: the figures on which a change is decided."""

import math
from contextlib import suppress
from typing import Any

import numpy as np
from markupsafe import Markup

from x13kit.errors import X13Error
from x13kit.model.amendments import read_name
from x13kit.model.terms import outliers_among
from x13kit.model.user_columns import USER_KEY
from x13kit.release.change_table import Change, change_of
from x13kit.release.refit import Stored
from x13kit.report.page import Cell, Section, Table, fragment_of
from x13kit.results.adjustment import fit_record
from x13kit.results.likelihood import modelled_periods
from x13kit.results.news import OUTLIER_CAUTION, figure_text
from x13kit.results.record import FitRecord
from x13kit.review.advice import doubts_of, in_page_words
from x13kit.review.desk import Desk, Trial
from x13kit.review.edits import Edit
from x13kit.store.manifest import SeriesEntry
from x13kit.store.results_files import ADJUSTED, OBSERVED, Results

_COLUMNS = {
    "": "word",
    "Latest": "word",
    "Change": "number",
    "90 % band": "number",
    "AICC": "number",
    "Mode": "word",
    "ARIMA": "word",
    "Outliers": "number",
    "Score": "number",
    "Verdict": "badge",
}


def lines_of(results: Results, fit: FitRecord) -> dict[str, Any]:
    """The observed and adjusted series for the page's chart.

    ``month`` is where they start, in months from year 0. ``first`` is that period as X-13 counts
    it, by which the page dates an outlier, in fiscal quarters too.
    """
    return {
        "month": 1970 * 12 + results.start.asfreq("M", "start").ordinal,
        "first": fit.data.first + results.start.ordinal - fit.data.start.ordinal,
        "period": fit.data.period,
        "observed": results.values[:, OBSERVED].tolist(),
        "adjusted": results.values[:, ADJUSTED].tolist(),
    }


def _row(label: str, entry: SeriesEntry, news: Change, fit: FitRecord | None) -> list[Cell]:
    """The cells of one side of the comparison, in the order of `_COLUMNS`."""
    change, lower, upper = (
        f"{value:+.2f}" if news.in_percent and not math.isnan(value) else figure_text(value, False)
        for value in (news.change, news.lower, news.upper)
    )
    aicc = fit.likelihood.aicc if fit and entry.arima else math.nan
    texts = [
        label,
        entry.end,
        f"{change} {'%' if news.in_percent else 'units'}",
        f"{lower} to {upper}{'*' if news.at_outlier else ''}" if lower else "none",
        f"{aicc:,.1f}" if math.isfinite(aicc) else "none",
        entry.mode,
        entry.arima or "none",
        str(len(entry.outliers)),
        "" if entry.score is None else str(entry.score),
        entry.verdict,
    ]
    kinds = [f"badge {entry.verdict}" if k == "badge" else k for k in _COLUMNS.values()]
    return [*map(Cell, texts, kinds)]


def _stored_row(name: str, stored: Stored, fit: FitRecord | None) -> list[Cell]:
    return _row("Stored", stored.entry, change_of(name, "", "", stored, None), fit)


def _html(heading: str, rows: list[list[Cell]], findings: dict[str, str]) -> str:
    """The comparison as a table, with the ``findings`` that say something below it."""
    table = Table([Cell(*column) for column in _COLUMNS.items()], rows, [""] * len(rows))
    if any(cell.text.endswith("*") for row in rows for cell in row):
        findings = findings | {"*": OUTLIER_CAUTION.removeprefix("* ")}
    line = Markup('<p class="finding"><b>{}</b> {}</p>')
    lines = "".join(line.format(label, text) for label, text in findings.items() if text)
    return fragment_of(None, [Section(heading, tables=[table])]) + lines


def stored_summary(desk: Desk, name: str) -> str:
    """The stored side of the comparison alone, as HTML, for as long as nothing is tried."""
    row = _stored_row(name, desk.stored(name), fit_record(desk.fit(name)))
    return _html("As it stands", [row], {})


def _aicc_finding(old: FitRecord, new: FitRecord) -> str:
    """How the AICC moves, or why the two values do not compare."""
    gap = new.likelihood.aicc - old.likelihood.aicc
    if not math.isfinite(gap):
        return ""
    if not np.array_equal(old.data.values, new.data.values, equal_nan=True):
        return "Not comparable: the data have changed since the stored fit."
    if modelled_periods(old.runs[-1]) != modelled_periods(new.runs[-1]):
        return "Not comparable: the model spans differ."
    if old.likelihood.observations != new.likelihood.observations:
        return "Not comparable: the models difference the series differently."
    if abs(gap) < 0.05:
        return "The same."
    text = f"{abs(gap):,.1f} {'lower, which is better' if gap < 0 else 'higher, which is worse'}."
    if gap < 0 and set(new.outliers) - set(old.outliers):
        text += " But AICC flatters an outlier that was picked by looking at the data."
    return text


def _t_values(fit: FitRecord) -> dict[str, float]:
    """The t value of each regression term, by the name that the user knows; NaN if it is fixed."""
    labels = {USER_KEY + column.engine_name: str(column.label) for column in fit.columns}
    return {
        labels.get(row.key, row.key): row.value / row.stderr if row.stderr > 0 else math.nan
        for row in fit.estimates
        if not row.is_missing_value
    }


def _added_finding(old: FitRecord | None, new: FitRecord) -> str:
    """The terms that only ``new`` has, each with its t value."""
    known = _t_values(old) if old else {}
    return "; ".join(
        f"{term}, " + ("no t value" if math.isnan(t) else f"t = {t:.2f}")
        for term, t in _t_values(new).items()
        if term not in known
    )


def _checks_finding(old: SeriesEntry, new: SeriesEntry) -> str:
    """The checks whose verdicts differ, with complaints that only one side has."""
    absent = "not counted"
    pairs = {
        check: (old.checks.get(check, absent), new.checks.get(check, absent))
        for check in old.checks | new.checks
    }
    changes = [
        f"{check.replace('_', ' ')}: {was} → {now}"
        for check, (was, now) in pairs.items()
        if was != now and {was, now} != {absent, "good"}
    ]
    return "; ".join(changes) or "None changes its verdict."


def _notes(trial: Trial, edit: Edit) -> str:
    """What the update would note, without the doubts, which the page lists by themselves."""
    note, last = trial.change.note, fit_record(trial.fit).data.last_date
    for doubt in trial.stored.entry.doubts.values():
        note = note.replace(doubt.sentence, "")
    if ahead := [str(o) for o in outliers_among(map(read_name, edit.add)) if o.is_ahead_of(last)]:
        note += f" Dated after the data, and so without effect yet: {', '.join(ahead)}."
    return in_page_words(note.strip())


def trial_view(desk: Desk, name: str, edit: Edit) -> dict[str, Any]:
    """Refit a series with ``edit``, unsaved, and show the result beside the stored one."""
    trial = desk.trial(name, edit)
    entry, change, new = trial.stored.entry, trial.change, fit_record(trial.fit)
    rows, findings, old = [_row("Tried", entry, change, new)], {}, None
    if name in desk.shown:
        stored = desk.stored(name)
        with suppress(X13Error):  # the stored numbers can be compared without their fit
            old = fit_record(desk.fit(name))
        rows.insert(0, _stored_row(name, stored, old))
        findings = {
            "Revision": f"The largest is {change.max_revision:+.3g} %, in {change.revised_in}."
            if change.revised_in
            else "Nothing is revised.",
            "Added": _added_finding(old, new) if old else "",
            "AICC": _aicc_finding(old, new) if old else "",
            "Checks": _checks_finding(stored.entry, entry),
        }
    findings["Notes"] = _notes(trial, edit)
    return lines_of(trial.stored.published, new) | {
        "html": _html(f"The next update: {change.action}", rows, findings),
        "action": change.action,
        "end": entry.end,
        "sources": entry.sources,
        "doubts": doubts_of(entry, new.data, trial.rules.accept),
    }
