"""The series of an update, side by side."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from x13kit.engine.outcomes import Outcomes
from x13kit.engine.parallel import run_tasks
from x13kit.errors import OutputError, X13Error
from x13kit.fitting.effort import effort
from x13kit.project.policy import SEARCHING
from x13kit.project.project_file import Project
from x13kit.release.draft import Done, done_with, written
from x13kit.release.planning import UNCHANGED, Order, Plan, plan
from x13kit.release.refit import Refit, Stored, refit
from x13kit.store.vintage_folder import VintageFolder


@dataclass(frozen=True)
class Work:
    """Each series from its plan to its files. Those go into the draft in ``folder``."""

    project: Project
    last: VintageFolder | None
    forced: str | None
    keep: frozenset[str]
    folder: Path
    unwritten: list[OutputError] = field(default_factory=list)

    def here(self, series: Mapping[str, pd.Series], jobs: int | None) -> dict[str, Done | X13Error]:
        """On one thread from start to end, so that the cores wait for no step of all series."""

        def whole(name: str) -> Done:
            own = self._plan(name, series[name])
            task = own.outcome
            return self._finish(name, own, refit(task) if isinstance(task, Refit) else None)

        def cost(name: str) -> float:
            return effort(series[name]) if self._may_search(name, series[name]) else 0

        return self._checked(run_tasks(whole, {n: n for n in series}, jobs, None, True, cost))

    def there(
        self, series: Mapping[str, pd.Series], jobs: int | None, executor: Executor
    ) -> dict[str, Done | X13Error]:
        """The executor's workers get only the fits, since they may lack the store."""
        plans = Outcomes(run_tasks(lambda n: self._plan(n, series[n]), {n: n for n in series}, 1))
        tasks = {name: p.outcome for name, p in plans.items() if isinstance(p.outcome, Refit)}
        fitted = Outcomes(run_tasks(refit, tasks, jobs, executor, True, lambda t: effort(t.y)))
        ready = {name: name for name in plans if name not in fitted.failures}
        done = run_tasks(
            lambda name: self._finish(name, plans[name], fitted.get(name)), ready, jobs
        )
        return plans.failures | fitted.failures | self._checked(done)

    def _may_search(self, name: str, y: pd.Series) -> bool:
        if self.last is None or name not in self.last or self.forced:
            return self.forced in (None, *SEARCHING)
        return (
            bool(len(y))
            and self.project.rules(name).policy.action([y.index[-1].month]) in SEARCHING
        )

    def _plan(self, name: str, y: pd.Series) -> Plan:
        if self.unwritten:
            raise self.unwritten[0]
        order = Order(self.forced, name in self.keep)
        return plan(name, y, self.project.rules(name), self.last, order)

    def _finish(self, name: str, own: Plan, fitted: tuple[Stored, str] | None) -> Done:
        if fitted is None:
            assert isinstance(own.outcome, Stored)
            fitted = own.outcome, ""
        done = done_with(name, own, fitted, self.project.rules(name), self.last)
        if own.action == UNCHANGED:  # there may be no vintage to write
            return done
        try:
            return done._replace(stored=written(done.stored, self.folder))
        except OutputError as error:
            self.unwritten.append(error)
            raise

    def _checked(self, done: dict[str, Done | X13Error]) -> dict[str, Done | X13Error]:
        """A store that cannot be written is no fault of one series."""
        if self.unwritten:
            raise self.unwritten[0]
        return done
