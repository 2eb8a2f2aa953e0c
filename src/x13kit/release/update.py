"""`update`: release day."""

import os
import shutil
import tempfile
import warnings
import weakref
from collections.abc import Iterable
from concurrent.futures import Executor
from pathlib import Path

import pandas as pd

from x13kit.disk.atomic import reporting_write_errors
from x13kit.engine.builds import EngineChoice
from x13kit.engine.outcomes import Outcomes, failure_note
from x13kit.errors import InputError, X13Error, X13Warning, did_you_mean
from x13kit.project.policy import ACTIONS
from x13kit.project.project_file import Project, read_project
from x13kit.project.sources import ProjectData
from x13kit.release.change_table import Update, change_table
from x13kit.release.draft import Draft, add_series, differs_from, publish
from x13kit.release.draft_totals import add_totals
from x13kit.release.scheduling import Scheduler
from x13kit.release.vintage import Vintage, vintage_of
from x13kit.settings import check_keys, one_of
from x13kit.store import transactions
from x13kit.store.ownership import check_owner, check_store_is_there, link_store
from x13kit.store.vintage_folder import VintageFolder, open_vintage
from x13kit.writing.formats import csv_text


def update(
    project: str | os.PathLike[str],
    *,
    action: str | None = None,
    dry_run: bool = False,
    keep: str | Iterable[str] = (),
    jobs: int | None = None,
    executor: Executor | None = None,
    engine: EngineChoice = None,
    new_store: bool = False,
    take_over: bool = False,
    new_days: bool = False,
    rebase: bool | str | Iterable[str] = False,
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
    new_store : bool
        Start a new history, although the project has published to a store that is now missing.
    take_over : bool
        Make the store this project's, although it belongs to another.
    new_days : bool
        Give published periods the days of the installed ``holidays`` package, in place of the
        stored ones.
    rebase : bool or list of str
        The data of all series, or of these, are in a new unit. So held years are rescaled.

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
    check_store_is_there(settings, new_store=new_store, reads_only=dry_run)
    with _Preview() if dry_run else transactions.locked(settings.store) as preview:
        is_owner = take_over or check_owner(settings, reads_only=dry_run)
        last = (
            open_vintage(settings.store) if transactions.vintage_folders(settings.store) else None
        )
        data, draft = settings.read_data(), Draft()
        folder = preview.folder if preview else settings.store
        names = _names(settings, data, last, kept_names)
        rebased = _rebased(rebase, names, settings)
        scheduler = Scheduler(
            settings, last, forced, frozenset(kept_names), folder, new_days, rebased
        )
        series = Outcomes({name: _read(data, name) for name in names})
        done = (
            scheduler.run_on_threads(series, jobs)
            if executor is None
            else scheduler.run_on_executor(series, jobs, executor)
        )
        add_series(draft, Outcomes(series.failures | done), last, settings.direct)
        add_totals(draft, settings, last)
        table = change_table(draft.changes, draft.suspects)
        is_new = last is None or differs_from(draft, last.manifest)
        if last and not is_new:
            vintage = vintage_of(last)
        else:
            vintage = vintage_of(publish(draft, folder, settings, csv_text(table), jobs))
            if preview:
                preview.lasts_as_long_as(vintage)
        if not dry_run:
            link_store(settings, as_owner=is_owner)
    keys = {name: data.keys(name) for name in draft.series}
    if draft.failures:
        warnings.warn(failure_note(draft.failures, len(table)), X13Warning, stacklevel=2)
    return Update(vintage, is_new, table, draft.failures, draft.published, keys, dry_run)


def _names(
    project: Project,
    data: ProjectData,
    last: VintageFolder | None,
    keep: list[str],
) -> list[str]:
    stored = [*last.manifest.series] if last else []
    in_data = data.names_as_in({*stored, *project.own, *(project.columns or ())})
    known = [*in_data, *stored]
    if project.data is None:  # then the project lists its series itself
        known = in_data
    names = list(
        dict.fromkeys(known if project.columns is None else [*project.columns, *project.sources])
    )
    # A stored series that was the sum of its parts goes when it is no direct total any more.
    summed = {*(last.manifest.direct if last else ())} - {*in_data}
    names = list(dict.fromkeys([*(name for name in names if name not in summed), *project.direct]))
    for name in (*project.own, *(project.columns or ())):
        if name not in (*known, *project.direct):
            raise InputError(
                f"The project names {name!r}, which {project.data or 'its data'} "
                f"lacks.{did_you_mean(name, known)}"
            )
    project.check_groups(names)
    check_keys(dict.fromkeys(keep), names, "Among the series to keep, ")
    for total, rules in project.totals.items():
        check_keys(rules.parts, [*names, *project.totals], f"Among the parts of {total}, ")
        if total in names and not rules.is_direct:
            raise InputError(
                f"The total {total!r} has the name of a series. Rename it, or set direct = true to "
                "reconcile its parts to that series."
            )
    return names


def _rebased(
    rebase: bool | str | Iterable[str], names: list[str], project: Project
) -> frozenset[str]:
    """The series that ``rebase`` declares to be in a new unit, with the direct totals over them."""
    if isinstance(rebase, bool):
        return frozenset(names if rebase else ())
    named = {rebase} if isinstance(rebase, str) else {*map(str, rebase or ())}
    check_keys(dict.fromkeys(named), names, "Among the series to rebase, ")
    for total, parts in project.direct.items():
        if named & {*parts}:
            named.add(total)
    return frozenset(named)


def _read(data: ProjectData, name: str) -> pd.Series | X13Error:
    """Here and not on a thread, since reading can warn."""
    try:
        return data.series(name)
    except X13Error as error:
        return error


class _Preview:
    """The temporary store of a dry run."""

    def __enter__(self) -> "_Preview":
        with reporting_write_errors(Path(tempfile.gettempdir())):
            self.folder = Path(tempfile.mkdtemp(prefix="x13kit-"))
        self._is_held = False
        return self

    def lasts_as_long_as(self, vintage: Vintage) -> None:
        weakref.finalize(vintage, shutil.rmtree, self.folder, ignore_errors=True)
        self._is_held = True

    def __exit__(self, *_: object) -> None:
        if not self._is_held:
            shutil.rmtree(self.folder, ignore_errors=True)
