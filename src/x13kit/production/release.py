"""`update`: release day."""

import datetime
import os
import warnings
from concurrent.futures import Executor
from importlib.metadata import version
from pathlib import Path

from x13kit.engine.builds import EngineChoice
from x13kit.engine.outcomes import Outcomes, failure_note
from x13kit.engine.parallel import run_tasks
from x13kit.errors import InputError, X13Error, X13Warning, did_you_mean
from x13kit.files.reading import Table
from x13kit.files.writing import csv_text
from x13kit.fitting.batch import FAILED
from x13kit.model.options import one_of
from x13kit.production import store
from x13kit.production.changes import Change, Update, change_of, change_table
from x13kit.production.manifest import MANIFEST, Manifest, manifest_bytes
from x13kit.production.policy import ACTIONS
from x13kit.production.project import Project, read_project
from x13kit.production.steps import UNCHANGED, Plan, Refit, Stored, kept, plan, refit
from x13kit.production.vintage import Vintage, side_by_side
from x13kit.production.vintage_folder import VintageFolder, open_vintage


def update(
    project: str | os.PathLike[str],
    *,
    action: str | None = None,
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
        Overrule the policy this once: ``concurrent``, ``frozen-outliers``, ``frozen`` or
        ``projected``.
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
    with store.locked(settings.store):
        last = open_vintage(settings.store) if store.vintage_folders(settings.store) else None
        plans = _plans(settings, settings.read_data(), last, forced)
        tasks = {name: p.outcome for name, p in plans.items() if isinstance(p.outcome, Refit)}
        fitted = Outcomes(run_tasks(refit, tasks, jobs, executor, progress=True))
        failures = plans.failures | fitted.failures
        stored: dict[str, Stored] = {}
        changes = [Change(name, FAILED, note=str(error)) for name, error in failures.items()]
        for name, (done, outcome, note) in plans.items():
            if name not in failures:
                stored[name] = outcome if isinstance(outcome, Stored) else fitted[name]
                changes.append(change_of(name, done, note, stored[name], last))
        # A series that fails keeps its model and its last results.
        stored |= {name: kept(name, last) for name in failures if last and name in last}
        table, errors = change_table(changes), {name: str(e) for name, e in failures.items()}
        same = all(p.action == UNCHANGED for name, p in plans.items() if name not in failures)
        if (
            last
            and same
            and {*stored} == {*last.manifest.series}
            and errors == last.manifest.failures
        ):
            result = Update(Vintage(last.path), False, table, failures)
        else:
            vintage = _store(settings, stored, errors, csv_text(table), jobs)
            result = Update(vintage, True, table, failures)
    if failures:
        warnings.warn(failure_note(failures, len(table)), X13Warning, stacklevel=2)
    return result


def _plans(
    project: Project, data: Table, last: VintageFolder | None, forced: str | None
) -> Outcomes[str, Plan]:
    earlier = list(last.manifest.series) if last else []
    known = [*data.found, *earlier]
    for name in (*project.own, *(project.columns or ())):
        if name not in known:
            raise InputError(
                f"The project names {name!r}, which {project.data} "
                f"lacks.{did_you_mean(name, known)}"
            )
    plans: dict[str, Plan | X13Error] = {}
    for name in dict.fromkeys(known if project.columns is None else project.columns):
        try:
            if name not in data.found:
                raise InputError(
                    f"{project.data} no longer has it. To drop it, list the others as data.columns."
                )
            plans[name] = plan(name, data.series(name), *project.settings(name), last, forced)
        except X13Error as error:
            plans[name] = error
    return Outcomes(plans)


def _store(
    project: Project,
    stored: dict[str, Stored],
    errors: dict[str, str],
    changes: str,
    jobs: int | None,
) -> Vintage:
    drafts = {
        name: {f"{s.entry.folder}/{file}": c for file, c in s.files.items()}
        for name, s in stored.items()
    }
    written = Outcomes(
        run_tasks(lambda files: store.write_draft(project.store, files), drafts, jobs or 8)
    )
    written.raise_first_failure()
    adjusted = side_by_side({name: series.published for name, series in stored.items()})
    files = {
        "project.toml": project.text,
        "adjusted.csv": csv_text(adjusted).encode(),
        "changes.csv": changes.encode(),
    }
    manifest = Manifest(
        created=datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        x13kit=version("x13kit"),
        files=store.checksums(files),
        failures=errors,
        series={name: series.entry for name, series in stored.items()},
    )
    store.write_draft(project.store, files | {MANIFEST: manifest_bytes(manifest)})
    return Vintage(store.publish_draft(project.store))
