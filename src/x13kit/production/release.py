"""`update`: release day."""

import datetime
import os
import shutil
import tempfile
import warnings
import weakref
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd

from x13kit.engine.builds import EngineChoice
from x13kit.engine.outcomes import Outcomes, failure_note
from x13kit.engine.parallel import run_tasks
from x13kit.errors import InputError, X13Error, X13Warning, did_you_mean
from x13kit.files.atomic import reporting_write_errors
from x13kit.files.writing import csv_text
from x13kit.fitting.batch import FAILED
from x13kit.model.options import one_of
from x13kit.production import store
from x13kit.production.changes import Change, Update, change_of, change_table, revision
from x13kit.production.finishing import held_back, with_finish
from x13kit.production.manifest import (
    CHANGES,
    MANIFEST,
    RESULTS,
    Manifest,
    SeriesEntry,
    TotalEntry,
    manifest_bytes,
)
from x13kit.production.policy import ACTIONS
from x13kit.production.project import Project, read_project
from x13kit.production.published import Results, csv_bytes, side_by_side
from x13kit.production.refit import Refit, Stored, refit
from x13kit.production.sources import ProjectData
from x13kit.production.steps import UNCHANGED, Order, Plan, plan
from x13kit.production.totals import total_entry, total_of
from x13kit.production.vintage import Vintage
from x13kit.production.vintage_folder import VintageFolder, open_vintage
from x13kit.results.record import COLUMNS
from x13kit.settings import check_keys


@dataclass
class _Draft:
    """The vintage in the making. ``published`` has the series and the totals."""

    series: dict[str, Stored] = field(default_factory=dict)
    totals: dict[str, TotalEntry] = field(default_factory=dict)
    published: dict[str, Results] = field(default_factory=dict)
    failures: dict[str, X13Error] = field(default_factory=dict)
    changes: list[Change] = field(default_factory=list)

    def fail(self, name: str, error: X13Error) -> None:
        self.failures[name] = error
        self.changes.append(Change(name, FAILED, note=str(error)))

    @property
    def suspects(self) -> list[str]:
        return [n for n, s in self.series.items() if s.entry.suspect and n not in self.failures]

    @property
    def errors(self) -> dict[str, str]:
        return {name: str(error) for name, error in self.failures.items()}


def update(
    project: str | os.PathLike[str],
    *,
    action: str | None = None,
    dry_run: bool = False,
    keep: str | Iterable[str] = (),
    jobs: int | None = None,
    executor: Executor | None = None,
    engine: EngineChoice = None,
) -> Update:
    """Adjust a project's series under its revision policy, and store the vintage.

    Parameters
    ----------
    project : path
        The project file.
    action : str, optional
        Overrule the policy this once: ``concurrent``, ``review``, ``frozen-outliers``, ``frozen``,
        ``fixed`` or ``projected``.
    dry_run : bool
        Work everything out, and store nothing.
    keep : list of str
        Series that stay on their stored model, whatever the action.
    jobs, executor, engine
        As in `adjust_many`.

    Returns
    -------
    result
        With ``vintage``, ``is_new``, ``failures``, and a ``table`` of the changes, worst first.

    Examples
    --------
    >>> update("docs/examples/project.toml").table["action"].tolist()
    ['concurrent']
    """
    forced = None if action is None else one_of("action", action, ACTIONS)
    settings = read_project(Path(project), engine)
    kept_names = [keep] if isinstance(keep, str) else list(map(str, keep or ()))
    with nullcontext() if dry_run else store.locked(settings.store):
        last = open_vintage(settings.store) if store.vintage_folders(settings.store) else None
        data = settings.read_data()
        plans = _plans(settings, data, last, forced, kept_names)
        tasks = {name: p.outcome for name, p in plans.items() if isinstance(p.outcome, Refit)}
        draft = _Draft()
        _add_series(
            draft,
            settings,
            plans,
            Outcomes(run_tasks(refit, tasks, jobs, executor, progress=True)),
            last,
        )
        _add_totals(draft, settings, last)
        table = change_table(draft.changes, draft.suspects)
        is_new = last is None or _differs(draft, last.manifest)
        if last and not is_new:
            vintage = Vintage(last.path)
        else:
            vintage = _store(settings, draft, csv_text(table), jobs, dry_run)
    keys = {name: data.keys(name) for name in draft.series}
    if draft.failures:
        warnings.warn(failure_note(draft.failures, len(table)), X13Warning, stacklevel=2)
    return Update(vintage, is_new, table, draft.failures, draft.published, keys, dry_run)


def _plans(
    project: Project,
    data: ProjectData,
    last: VintageFolder | None,
    forced: str | None,
    keep: list[str],
) -> Outcomes[str, Plan]:
    stored = [*last.manifest.series] if last else []
    in_data = data.names_as_in({*stored, *project.own, *(project.columns or ())})
    known = [*in_data, *stored]
    if project.data is None:  # then the project lists its series itself
        known = in_data
    names = list(
        dict.fromkeys(known if project.columns is None else [*project.columns, *project.sources])
    )
    for name in (*project.own, *(project.columns or ())):
        if name not in known:
            raise InputError(
                f"The project names {name!r}, which {project.data or 'its data'} "
                f"lacks.{did_you_mean(name, known)}"
            )
    check_keys(dict.fromkeys(keep), names, "Among the series to keep, ")
    for total, parts in project.totals.items():
        check_keys(parts, [*names, *project.totals], f"Among the parts of {total}, ")
        if total in names:
            raise InputError(f"The total {total!r} has the name of a series. Rename it.")
    plans: dict[str, Plan | X13Error] = {}
    for name in names:
        try:
            order = Order(forced, name in keep)
            plans[name] = plan(name, data.series(name), project.rules(name), last, order)
        except X13Error as error:
            plans[name] = error
    return Outcomes(plans)


def _earlier(name: str, last: VintageFolder | None) -> Stored | None:
    """The entry and the published numbers, without the files. None if those cannot be read."""
    with suppress(InputError):
        if last and name in last:
            return Stored(last.entry(name), {}, last.published(name))
    return None


def _add_series(
    draft: _Draft,
    project: Project,
    plans: Outcomes[str, Plan],
    fitted: Outcomes[str, tuple[Stored, str]],
    last: VintageFolder | None,
) -> None:
    for name, error in (plans.failures | fitted.failures).items():
        draft.fail(name, error)
    for name, (action, outcome, note, suspect) in plans.items():
        if name in draft.failures:
            continue
        stored, said = (outcome, "") if isinstance(outcome, Stored) else fitted[name]
        if action != UNCHANGED:
            stored = stored._replace(entry=replace(stored.entry, suspect=suspect))
        before = _earlier(name, last)
        try:
            plain = stored.published
            stored = with_finish(stored, project.rules(name), before.published if before else None)
            said = f"{said} {held_back(plain, stored.published)}".strip()
        except InputError as error:
            draft.fail(name, error)
            continue
        draft.series[name], draft.published[name] = stored, stored.published
        draft.changes.append(change_of(name, action, f"{note} {said}".strip(), stored, before))
    for name in draft.failures:
        if (
            last and name in last
        ):  # it keeps its model and its last results, as far as they are there
            entry, before = last.entry(name), _earlier(name, last)
            files = {}
            for file in entry.files:
                with suppress(InputError):
                    files[file] = last.file(name, file)
            nothing = Results(pd.Period(entry.start, freq=entry.freq), np.empty((0, len(COLUMNS))))
            draft.series[name] = Stored(entry, files, before.published if before else nothing)
            if before:
                draft.published[name] = before.published


def _add_totals(draft: _Draft, project: Project, last: VintageFolder | None) -> None:
    modes = {name: stored.entry.mode for name, stored in draft.series.items()}
    doubtful = {*draft.failures, *draft.suspects}
    for name, weights in project.totals.items():
        try:
            results = total_of(weights, draft.published, modes)
        except InputError as error:
            draft.fail(name, error)
            continue
        entry = total_entry(name, weights, results, draft.published, doubtful)
        draft.totals[name], draft.published[name] = entry, results
        if doubtful & {*weights}:
            doubtful.add(name)
        change = Change(
            name, entry.status, "total", str(results.index[-1]), note=" ".join(entry.notes)
        )
        with suppress(InputError):
            if last and name in last.manifest.totals and last.stored(name).freq == entry.freq:
                size, date, _ = revision(last.published(name), results)
                change = change._replace(max_revision=size, revised_in=date)
        draft.changes.append(change)


def _differs(draft: _Draft, last: Manifest) -> bool:
    def published(entries: Mapping[str, SeriesEntry]) -> dict[str, tuple[str, str]]:
        return {name: (e.files[RESULTS], e.data) for name, e in entries.items()}

    rerun = any(change.action not in (UNCHANGED, "total", "") for change in draft.changes)
    series = {name: stored.entry for name, stored in draft.series.items()}
    same = (published(series), draft.totals, draft.errors) == (
        published(last.series),
        last.totals,
        last.failures,
    )
    return rerun or not same


def _store(
    project: Project, draft: _Draft, changes: str, jobs: int | None, dry_run: bool
) -> Vintage:
    if not dry_run:
        return Vintage(_write(project.store, project, draft, changes, jobs))
    with reporting_write_errors(Path(tempfile.gettempdir())):
        folder = Path(tempfile.mkdtemp(prefix="x13kit-"))
    try:
        preview = Vintage(_write(folder, project, draft, changes, jobs))
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    weakref.finalize(preview, shutil.rmtree, folder, ignore_errors=True)
    return preview


def _write(folder: Path, project: Project, draft: _Draft, changes: str, jobs: int | None) -> Path:
    drafts = {
        name: {f"{s.entry.folder}/{file}": c for file, c in s.files.items()}
        for name, s in draft.series.items()
    }
    for name, total in draft.totals.items():
        drafts[name] = {f"{total.folder}/{RESULTS}": csv_bytes(draft.published[name])}
    written = Outcomes(run_tasks(lambda files: store.write_draft(folder, files), drafts, jobs or 8))
    written.raise_first_failure()
    files = {
        "project.toml": project.text,
        "adjusted.csv": csv_text(side_by_side(draft.published)).encode(),
        CHANGES: changes.encode(),
    }
    manifest = Manifest(
        created=datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        x13kit=version("x13kit"),
        files=store.checksums(files),
        failures=draft.errors,
        series={name: series.entry for name, series in draft.series.items()},
        totals=draft.totals,
    )
    store.write_draft(folder, files | {MANIFEST: manifest_bytes(manifest)})
    return store.publish_draft(folder)
