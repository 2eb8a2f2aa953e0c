"""The vintage in the making: its series as they come in, its totals, and its files."""

import datetime
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from x13kit.disk.checksums import checksums
from x13kit.engine.outcomes import Outcomes
from x13kit.engine.parallel import run_tasks
from x13kit.errors import InputError, X13Error
from x13kit.fitting.batch import FAILED
from x13kit.project.project_file import Project, SeriesRules
from x13kit.release.benchmark_and_hold import benchmarked_and_held, note_on_held_observations
from x13kit.release.change_table import Change, change_of, revision
from x13kit.release.planning import UNCHANGED, Plan
from x13kit.release.refit import Refitted, Stored
from x13kit.release.totals import total_entry, total_of
from x13kit.results.record import COLUMNS
from x13kit.store import transactions
from x13kit.store.manifest import (
    CHANGES,
    MANIFEST,
    RESULTS,
    Manifest,
    SeriesEntry,
    TotalEntry,
    manifest_bytes,
)
from x13kit.store.results_files import Results, ResultsFile, csv_bytes, side_by_side_bytes
from x13kit.store.vintage_folder import VintageFolder


class FinishedSeries(NamedTuple):
    """A series as it is to be published. Files that are in the draft's folder are not kept."""

    stored: Stored
    change: Change


@dataclass
class Draft:
    """The vintage in the making. ``published`` has the series and the totals."""

    series: dict[str, Stored] = field(default_factory=dict)
    totals: dict[str, TotalEntry] = field(default_factory=dict)
    published: dict[str, Results] = field(default_factory=dict)
    failures: dict[str, X13Error] = field(default_factory=dict)
    changes: list[Change] = field(default_factory=list)

    def fail(self, name: str, error: X13Error) -> None:
        """Record that the series or total ``name`` failed."""
        self.failures[name] = error
        self.changes.append(Change(name, FAILED, note=str(error)))

    @property
    def suspects(self) -> list[str]:
        """The series that have a suspect value, and did not fail."""
        return [n for n, s in self.series.items() if s.entry.suspect and n not in self.failures]

    @property
    def errors(self) -> dict[str, str]:
        """The message of each failure."""
        return {name: str(error) for name, error in self.failures.items()}


def _last_published(name: str, last: VintageFolder, fit: ResultsFile | None = None) -> Stored:
    """A series' entry and published numbers in the vintage ``last``, without its files."""
    published = fit.read_alike(last.file(name, RESULTS)) if fit else last.published(name)
    return Stored(last.entry(name), {}, published)


def finish_series(
    name: str,
    plan: Plan,
    fitted: Refitted,
    rules: SeriesRules,
    last: VintageFolder | None,
) -> FinishedSeries:
    """Benchmark and hold a series' results, and work out its row in the table of changes."""
    plain, fit_note = fitted
    if plan.action != UNCHANGED and plain.entry.suspect != plan.suspect:
        plain = plain._replace(entry=replace(plain.entry, suspect=plan.suspect))
    before, damage = None, ""
    try:
        before = _last_published(name, last, plan.last_fit) if last and name in last else None
    except InputError as error:
        if rules.revise_years is not None:
            raise InputError(
                f"Its held years cannot be read: {error} Or let all years be revised, by one "
                "update without revise_years."
            ) from None
        damage = f"Its revisions are unknown: {error}"
    stored = benchmarked_and_held(plain, rules, before.published if before else None)
    notes = [
        damage,
        plan.note,
        fit_note,
        note_on_held_observations(plain.published, stored.published),
    ]
    return FinishedSeries(
        stored, change_of(name, plan.action, " ".join(filter(None, notes)), stored, before)
    )


def write_series(stored: Stored, folder: Path) -> Stored:
    """Write a series' files into the draft in ``folder``, and return it without them."""
    transactions.write_draft(
        folder, {f"{stored.entry.folder}/{n}": c for n, c in stored.files.items()}
    )
    return stored._replace(files={})


def add_series(
    draft: Draft, outcomes: Outcomes[str, FinishedSeries], last: VintageFolder | None
) -> None:
    """Add the finished series to ``draft``. One that failed keeps what ``last`` has of it."""
    for name, (stored, change) in outcomes.items():
        draft.series[name], draft.published[name] = stored, stored.published
        draft.changes.append(change)
    for name, error in outcomes.failures.items():
        draft.fail(name, error)
        if last and name in last:
            _carry_over_failed(draft, name, last)


def _carry_over_failed(draft: Draft, name: str, last: VintageFolder) -> None:
    """Put a failed series into ``draft`` with the model and results that ``last`` still has."""
    entry, before, files = last.entry(name), None, {}
    with suppress(InputError):
        before = _last_published(name, last)
    for file in entry.files:
        with suppress(InputError):
            files[file] = last.file(name, file)
    nothing = Results(pd.Period(entry.start, freq=entry.freq), np.empty((0, len(COLUMNS))))
    draft.series[name] = Stored(entry, files, before.published if before else nothing)
    if before:
        draft.published[name] = before.published


def add_totals(draft: Draft, project: Project, last: VintageFolder | None) -> None:
    """Work out each total of ``project`` from the published parts, and add it to ``draft``."""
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


def differs_from(draft: Draft, last: Manifest) -> bool:
    """Whether ``draft`` has anything new against the last vintage, so that it must be stored."""

    def published(entries: Mapping[str, SeriesEntry]) -> dict[str, tuple[str, str]]:
        """The checksums of each series' results and data."""
        return {name: (e.files[RESULTS], e.data) for name, e in entries.items()}

    rerun = any(change.action not in (UNCHANGED, "total", "") for change in draft.changes)
    series = {name: stored.entry for name, stored in draft.series.items()}
    same = (published(series), draft.totals, draft.errors) == (
        published(last.series),
        last.totals,
        last.failures,
    )
    return rerun or not same


def publish(
    draft: Draft, folder: Path, project: Project, changes: str, jobs: int | None
) -> VintageFolder:
    """Write what is not yet written, and make the draft the latest vintage of ``folder``."""
    left = {name: stored for name, stored in draft.series.items() if stored.files}
    Outcomes(
        run_tasks(lambda stored: write_series(stored, folder), left, jobs)
    ).raise_first_failure()
    totals = {
        f"{t.folder}/{RESULTS}": csv_bytes(draft.published[n]) for n, t in draft.totals.items()
    }
    files = {
        "project.toml": project.text,
        "adjusted.csv": side_by_side_bytes(draft.published),
        CHANGES: changes.encode(),
    }
    manifest = Manifest(
        created=datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        x13kit=version("x13kit"),
        files=checksums(files),
        failures=draft.errors,
        series={name: series.entry for name, series in draft.series.items()},
        totals=draft.totals,
    )
    transactions.write_draft(folder, totals | files | {MANIFEST: manifest_bytes(manifest)})
    return VintageFolder(transactions.publish_draft(folder), manifest)
