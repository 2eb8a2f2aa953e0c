"""Taking the series of an update from their plans to their files, side by side."""

import errno
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import pandas as pd

from x13kit.engine.outcomes import Outcomes
from x13kit.engine.parallel import ExecutorError, run_tasks
from x13kit.errors import OutputError, X13Error
from x13kit.fitting.effort import effort
from x13kit.project.policy import SEARCHING
from x13kit.project.project_file import Project
from x13kit.release.direct_totals import members_of
from x13kit.release.draft import FinishedSeries, finish_series, write_series
from x13kit.release.planning import UNCHANGED, Order, Plan, plan
from x13kit.release.refit import Refit, Refitted, Stored, refit
from x13kit.store.vintage_folder import VintageFolder


@dataclass(frozen=True)
class Scheduler:
    """Plans, fits and stores each series of an update. Its files go into the draft in ``folder``.

    ``forced`` is the action that overrules the policies, and ``keep`` names the series that stay on
    their models. With ``new_days``, published periods take the installed calendar days.
    ``rebase`` names the series whose data are declared to be in a new unit.
    ``write_errors`` collects failures of the store, which end the whole update.
    """

    project: Project
    last: VintageFolder | None
    forced: str | None
    keep: frozenset[str]
    folder: Path
    new_days: bool = False
    rebase: frozenset[str] = frozenset()
    write_errors: list[OutputError] = field(default_factory=list)

    def run_on_threads(
        self, series: Mapping[str, pd.Series], jobs: int | None
    ) -> dict[str, FinishedSeries | X13Error]:
        """Take each series from start to end on one thread, so that no core waits for
        the others.
        """

        def finish(name: str) -> FinishedSeries:
            planned = self._plan(name, series[name])
            task = planned.outcome
            return self._store(name, planned, refit(task) if isinstance(task, Refit) else None)

        def cost(name: str) -> float:
            return effort(series[name]) if self._may_choose_model(name, series[name]) else 0

        return self._unless_store_failed(
            run_tasks(finish, {n: n for n in series}, jobs, None, True, cost)
        )

    def run_on_executor(
        self, series: Mapping[str, pd.Series], jobs: int | None, executor: Executor
    ) -> dict[str, FinishedSeries | X13Error]:
        """Plan and store here, and give the executor only the fits: its workers may lack
        the store.
        """
        plans = Outcomes(run_tasks(lambda n: self._plan(n, series[n]), {n: n for n in series}, 1))
        tasks = {name: p.outcome for name, p in plans.items() if isinstance(p.outcome, Refit)}
        fitted = Outcomes(
            run_tasks(refit, tasks, jobs, executor, True, lambda t: effort(t.series.y))
        )
        _raise_unless_whole(fitted.failures)
        ready = {name: name for name in plans if name not in fitted.failures}
        done = run_tasks(lambda name: self._store(name, plans[name], fitted.get(name)), ready, jobs)
        return plans.failures | fitted.failures | self._unless_store_failed(done)

    @cached_property
    def _reconciled(self) -> set[str]:
        return members_of(self.project.direct)

    def _may_choose_model(self, name: str, y: pd.Series) -> bool:
        if self.last is None or name not in self.last or self.forced:
            return self.forced in (None, *SEARCHING)
        return (
            bool(len(y))
            and self.project.rules(name).policy.action([y.index[-1].month]) in SEARCHING
        )

    def _plan(self, name: str, y: pd.Series) -> Plan:
        """The plan for one series, unless the store has failed already."""
        if self.write_errors:
            raise self.write_errors[0]
        order = Order(self.forced, name in self.keep, self.new_days)
        return plan(name, y, self.project.rules(name), self.last, order)

    def _store(self, name: str, planned: Plan, fitted: Refitted | None) -> FinishedSeries:
        """Benchmark and hold a series' results, and write its files into the draft."""
        if fitted is None:
            assert isinstance(planned.outcome, Stored)
            fitted = Refitted(planned.outcome, "")
        done = finish_series(
            name, planned, fitted, self.project.rules(name), self.last, name in self.rebase
        )
        # An unchanged series may need no vintage, and a reconciled one waits for the others.
        if planned.action == UNCHANGED or name in self._reconciled:
            return done
        try:
            return done._replace(stored=write_series(done.stored, self.folder))
        except OutputError as error:
            self.write_errors.append(error)
            raise

    def _unless_store_failed(
        self, done: dict[str, FinishedSeries | X13Error]
    ) -> dict[str, FinishedSeries | X13Error]:
        """``done``; but a store that cannot be written is no fault of one series, and is raised."""
        if self.write_errors:
            raise self.write_errors[0]
        _raise_unless_whole(Outcomes(done).failures)
        return done


def _raise_unless_whole(failures: Mapping[str, X13Error]) -> None:
    """End the update if a series failed for want of an executor, of memory or of disk space."""
    for name, error in failures.items():
        cause = error.__cause__
        is_disk_full = isinstance(cause, OSError) and cause.errno in (errno.ENOSPC, errno.EDQUOT)
        if isinstance(error, ExecutorError) or isinstance(cause, MemoryError) or is_disk_full:
            raise X13Error(f"Nothing was stored, since {name} could not be run. {error}") from error
