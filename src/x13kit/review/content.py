"""What the review page shows of one series, as data and as pieces of HTML."""

import io
import zipfile
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from x13kit.analysis.mode_comparison import compare_modes
from x13kit.analysis.stability import revision_history, sliding_spans
from x13kit.engine.builds import find_engine
from x13kit.engine.run import files_of, printout_of
from x13kit.errors import InputError
from x13kit.model.amendments import terms_of
from x13kit.model.frozen import model_record
from x13kit.model.terms import Term, is_calendar
from x13kit.plots import series as charts
from x13kit.report.adjustment_page import stability_section
from x13kit.report.overviews import question_page
from x13kit.report.page import Page, Section, fragment_of, table
from x13kit.report.stored_series_page import stored_series_page
from x13kit.results.adjustment import fit_record
from x13kit.results.diagnostics import BAD
from x13kit.results.likelihood import modelled_periods
from x13kit.results.record import FitRecord
from x13kit.review.advice import doubts_of, in_page_words
from x13kit.review.decision import lines_of, stored_summary
from x13kit.review.desk import Desk, stamp_of
from x13kit.review.edits import Edit, edit_of, spelt
from x13kit.review.work_list import marks
from x13kit.settings import one_of
from x13kit.store.manifest import SeriesEntry
from x13kit.store.vintage_folder import VintageFolder

_RECENT_YEARS = 5
# The seasonal filters that X-13 reports under another name than it reads. 3x5 is read as s3x5.
_FILTER_NAMES = {"stbl": "stable", "msr": "msr"}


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


def _settings(fit: FitRecord, entry: SeriesEntry, terms: list[Term | str]) -> dict[str, str]:
    """What the stored model has for each field of the form."""
    run, data = fit.runs[-1], fit.data
    seasonal = (run.udg.text("sfmsr") or run.udg.text("seasonalma")).lower().split()
    seasonal = [_FILTER_NAMES.get(name, f"s{name}") for name in seasonal]
    calendar = [*(r.name for r in fit.regressors), *(str(t) for t in terms if is_calendar(t))]
    settings = {
        "mode": entry.mode,
        "arima": entry.arima or "none",
        "calendar": ", ".join(calendar) or "none",
        "seasonalma": " ".join(seasonal if len(set(seasonal)) > 1 else seasonal[:1]),
        "trendma": run.udg.text("finaltrendma") or run.udg.text("trendma"),
        "span": "",
    }
    if entry.arima:
        settings["span"] = ":".join(str(data.start + p - data.first) for p in modelled_periods(run))
    if fit.method == "seats":
        settings |= dict.fromkeys(("seasonalma", "trendma"), "SEATS uses none")
    return settings


def _section_in_page_words(section: Section) -> Section:
    """``section`` with the advice in its tables in the words of the page."""
    tables = [
        one._replace(
            rows=[
                [c._replace(text=in_page_words(c.text)) if c.kind == "prose" else c for c in row]
                for row in one.rows
            ]
        )
        for one in section.tables
    ]
    return replace(section, tables=tables)


def _report(desk: Desk, name: str) -> Page:
    """The report of a stored series, with its latest change taken apart and its past vintages."""
    folder, fit = desk.shown, desk.fit(name)
    entry = folder.entry(name)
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
    return replace(
        page,
        grade=BAD if doubts else page.grade,
        verdict=[*map(in_page_words, [*doubts, *page.verdict])],
        sections=[page.sections[0], *more, *map(_section_in_page_words, page.sections[1:])],
    )


def _total_page(folder: VintageFolder, name: str) -> Page:
    """The page of a total, which has parts in place of a model."""
    total, frame = folder.manifest.totals[name], folder.published(name).to_frame()
    chart = charts.lines({"Adjusted": frame["adjusted"], "Observed": frame["observed"]}, "")
    parts = pd.DataFrame({"weight": total.parts}).rename_axis("part")
    failure = folder.manifest.failures.get(name)
    verdict = [*filter(None, [failure, *total.notes])] or ["Nothing speaks against this total."]
    return Page(
        name,
        f"A total, {frame.index[0]} to {frame.index[-1]}. It has no model: change its parts.",
        BAD if failure else total.status,
        verdict,
        [Section("The total", figures=[[chart]]), Section("Its parts", tables=[table(parts)])],
    )


def saved_edit(desk: Desk, text: str, name: str) -> Edit:
    """What the project file ``text`` has for the form, with terms spelt as in the stored model."""
    edit, shown = edit_of(text, name), desk.shown
    if name not in shown:
        return edit
    return spelt(edit, 4 if shown.entry(name).freq.startswith("Q") else 12)


def series_view(desk: Desk, name: str) -> dict[str, Any]:
    """What the review page shows of one series: its report as HTML, and the editable settings."""
    folder, text = desk.shown, desk.text()
    edit, failure = saved_edit(desk, text, name), folder.manifest.failures.get(name, "")
    view: dict[str, Any] = {
        "edit": vars(edit),
        "stamp": stamp_of(text),
        "scratch": desk.scratch,
        "marks": marks(desk).get(name, []),
        "failure": in_page_words(failure),
        "terms": [],
        "period": 12,
    }
    if name in folder.manifest.totals:
        return view | {"html": fragment_of(_total_page(folder, name)), "total": True}
    if name not in folder:
        if not failure:
            raise InputError(f"There is no series {name!r}. Choose one from the table.")
        return view | {"html": fragment_of(Page(name, "", BAD, ["It failed.", failure], []))}
    entry, fit, model = folder.entry(name), fit_record(desk.fit(name)), folder.model(name)
    terms = terms_of(model_record(model), model.regressors)
    return view | {
        "html": fragment_of(_report(desk, name)),
        "summary": stored_summary(desk, name),
        "terms": [*map(str, terms)],
        "sources": entry.sources,
        "period": fit.data.period,
        "settings": _settings(fit, entry, terms),
        "lines": lines_of(desk.stored(name).published, fit),
        "doubts": doubts_of(entry, fit.data, desk.project(text, name).rules(name).accept),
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
