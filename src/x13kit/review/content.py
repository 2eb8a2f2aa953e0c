"""What the review page shows, as data and as pieces of HTML."""

import io
import zipfile
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from x13kit.analysis.mode_comparison import compare_modes
from x13kit.analysis.stability import revision_history, sliding_spans
from x13kit.engine.builds import find_engine
from x13kit.engine.run import files_of, printout_of
from x13kit.errors import InputError
from x13kit.fitting.batch import FAILED
from x13kit.model.amendments import read_name, terms_of
from x13kit.model.frozen import model_record
from x13kit.model.terms import is_calendar, outliers_among
from x13kit.plots import series as charts
from x13kit.release.change_table import stored_changes
from x13kit.report.adjustment_page import stability_section
from x13kit.report.overviews import question_page
from x13kit.report.page import Page, Section, fragment_of, table
from x13kit.report.stored_series_page import stored_series_page
from x13kit.results.adjustment import fit_record
from x13kit.results.diagnostics import BAD, GOOD, RANKS
from x13kit.review.desk import Desk
from x13kit.review.edits import Edit, edit_of, spelt
from x13kit.settings import one_of
from x13kit.store.manifest import SeriesEntry
from x13kit.store.results_files import ADJUSTED

_RECENT_YEARS = 5


def _percent_change(new: float, old: float) -> float:
    """The change from ``old`` to ``new`` in percent; the difference if ``old`` is not positive."""
    return 100 * (new / old - 1) if old > 0 else new - old


def series_rows(desk: Desk) -> list[dict[str, Any]]:
    """The rows of the review page's list of series, worst first."""
    folder = desk.shown
    changes, rows = stored_changes(folder.path), []
    for name, entry in folder.manifest.series.items():
        row: dict[str, Any] = {
            "name": name,
            "model": f"{entry.mode} {entry.arima or ''}",
            "score": entry.score,
            "end": entry.end,
        }
        row |= {
            "status": entry.verdict,
            "suspect": bool(entry.suspicions),
        }
        row["checks"] = " ".join(
            check
            for check, verdict in entry.checks.items()
            if verdict != GOOD and check not in entry.quiet
        )
        row["revision"] = changes["max_revision"].get(name)
        with suppress(InputError):
            row["change"] = _percent_change(*folder.published(name).values[:-3:-1, ADJUSTED])
        rows.append(row)
    known = {row["name"]: row for row in rows}
    for name, error in folder.manifest.failures.items():
        if name not in folder.manifest.totals:
            known.setdefault(name, {"name": name}).update(status=FAILED, checks=error)
    ranks = {**RANKS, FAILED: len(RANKS)}
    return sorted(
        known.values(),
        key=lambda r: (r.get("suspect", False), ranks[str(r["status"])], r.get("score") or 0),
        reverse=True,
    )


def _latest_change_section(frame: pd.DataFrame, mode: str) -> Section:
    """The page section that splits the latest change into calendar, season and the rest."""
    levels = frame[["observed", "calendar_adjusted", "adjusted"]].iloc[-2:]
    in_logs = mode != "additive" and bool((levels > 0).all().all())
    whole, free, rest = (100 * np.log(levels) if in_logs else levels).diff().iloc[-1]
    parts = pd.DataFrame(
        [{"observed": whole, "calendar": whole - free, "season": free - rest, "the rest": rest}]
    )
    unit = "log points, which are about percent and add up" if in_logs else "the series' unit"
    return Section(f"The change in {frame.index[-1]}", f"In {unit}.", tables=[table(parts)])


def series_view(desk: Desk, name: str) -> dict[str, Any]:
    """What the review page shows of one series: its report as HTML, and the editable settings."""
    folder, edit = desk.shown, edit_of(desk.text(), name)
    view: dict[str, Any] = {
        "edit": vars(edit),
        "stamp": desk.stamp(),
        "scratch": desk.scratch,
    }
    if name not in folder:
        if name not in folder.manifest.failures:
            raise InputError(f"There is no series {name!r}. Choose one from the table.")
        failed = Page(name, "", BAD, ["It failed.", folder.manifest.failures[name]], [])
        return view | {"html": fragment_of(failed), "terms": [], "period": 12}
    entry, fit = folder.entry(name), desk.fit(name)
    page = stored_series_page(fit, entry)
    more = [_latest_change_section(folder.published(name).to_frame(), entry.mode)]
    if len(history := desk.history(name)) > 1:
        recent = {
            label: y.iloc[-_RECENT_YEARS * fit_record(fit).data.period :]
            for label, y in history.items()
        }
        more.append(
            Section("Across vintages", figures=[[charts.lines(recent, "The adjusted series")]])
        )
    doubts = [doubt for doubt in (folder.manifest.failures.get(name), entry.suspicions) if doubt]
    if doubts:
        page = replace(page, grade=BAD, verdict=[*doubts, *page.verdict])
    page = replace(page, sections=[page.sections[0], *more, *page.sections[1:]])
    model = folder.model(name)
    terms = [*map(str, terms_of(model_record(model), model.regressors))]
    period = fit_record(fit).data.period
    view["edit"] = vars(spelt(edit, period))
    return view | {"html": fragment_of(page), "terms": terms, "period": period}


def _facts(entry: SeriesEntry) -> dict[str, Any]:
    """The mode, ARIMA, outliers, verdict and score of a stored series, by label."""
    return {
        "Mode": entry.mode,
        "ARIMA": entry.arima,
        "Outliers": " ".join(entry.outliers),
        "Verdict": entry.status,
        "Score": None if entry.score is None else str(entry.score),
    }


def trial_view(desk: Desk, name: str, edit: Edit) -> dict[str, Any]:
    """Refit a series with ``edit``, unsaved, and show the result beside the stored one."""
    trial, folder = desk.trial(name, edit), desk.shown
    entry, change, results = trial.stored.entry, trial.change, trial.stored.published
    new = pd.Series(results.values[:, ADJUSTED], results.index)
    lines, facts = {"With the change": new}, {"With the change": _facts(entry)}
    verdicts: dict[str, tuple[str, str]] = {}
    if name in folder:
        old, before = folder.entry(name), folder.published(name)
        lines["Stored"] = pd.Series(before.values[:, ADJUSTED], before.index)
        facts = {"Stored": _facts(old), **facts}
        verdicts = {
            c: (old.checks[c], v) for c, v in entry.checks.items() if old.checks.get(c, v) != v
        }
    rows = {label: [str(f[label] or "") for f in facts.values()] for label in _facts(entry)}
    rows |= {check.replace("_", " "): list(pair) for check, pair in verdicts.items()}
    revision_text = "Nothing is revised."
    if change.revised_in:
        revision_text = (
            f"The largest revision is {change.max_revision:+.2f} %, in {change.revised_in}."
        )
    data = fit_record(trial.fit).data
    if ahead := [
        str(o) for o in outliers_among(map(read_name, edit.add)) if o.is_ahead_of(data.last_date)
    ]:
        revision_text += f" Dated after the data, and so without effect yet: {', '.join(ahead)}."
    sides = pd.DataFrame(rows.values(), pd.Index(rows, name=" "), list(facts))
    chart = charts.lines(lines, "The adjusted series")
    section = Section(
        f"The next update: {change.action}",
        f"{revision_text} {change.note}",
        [[chart]],
        [table(sides)],
    )
    return {
        "html": fragment_of(None, [section]),
        "action": change.action,
        "end": entry.end,
        "adjusted": new.tolist(),
    }


def further_view(desk: Desk, name: str, kind: str) -> dict[str, Any]:
    """Run the extra analysis ``kind`` of a series, on request, and return it for the page."""
    fit = desk.fit(name)
    if kind == "printout":
        record = fit_record(fit)
        assert record.options is not None
        run = fit.runs[-1]
        text = printout_of(
            run.name, run.spec, files_of(run).inputs, find_engine(record.options.engine)
        )
        sections = [Section("X-13's printout", listings=[(run.name, text)])]
    elif kind == "modes":
        record = fit_record(fit)
        model = fit.freeze()
        variables = [str(t) for t in model_record(model).stages[0].variables if is_calendar(t)]
        page = question_page(
            compare_modes(fit.observed, [*record.regressors, *variables], arima=fit.arima)
        )
        verdict_text = " ".join(f"{line.removesuffix('.')}." for line in page.verdict)
        sections = [Section("Which mode?", verdict_text), *page.sections]
    else:
        is_history = one_of("kind", kind, ("revisions", "spans")) == "revisions"
        sections = [stability_section(revision_history(fit) if is_history else sliding_spans(fit))]
    return {"html": fragment_of(None, sections)}


def download(desk: Desk, name: str, edit: Edit) -> bytes:
    """A zip file with the results, the specs, the model, and the Python call that uses it."""
    stored, content = desk.trial(name, edit).stored, io.BytesIO()
    call = (
        "import x13kit as x13\n\n"
        'y = x13.read_series("results.csv", "observed")\n'
        'fit = x13.adjust(y, model="model.json")\n'
    )
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for file, data in {**stored.files, "adjust.py": call.encode()}.items():
            archive.writestr(file, data)
    return content.getvalue()
