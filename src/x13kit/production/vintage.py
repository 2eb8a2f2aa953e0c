"""`Vintage`: what one update stored, to read, rerun and verify."""

import os
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from x13kit.engine.builds import EngineChoice, find_engine
from x13kit.engine.parallel import run_tasks
from x13kit.engine.process import DEFAULT_TIMEOUT
from x13kit.engine.run import Run, raw_table, run_spec
from x13kit.errors import EngineNotFoundError, InputError, X13Error
from x13kit.harness.comparison import DIFFERENT, ERROR, SAME, Comparison, Row
from x13kit.harness.differences import gap_between
from x13kit.model.data import Data
from x13kit.model.frozen import FrozenModel
from x13kit.model.options import Options, with_model
from x13kit.production.manifest import SPECS
from x13kit.production.published import (
    ADJUSTED,
    OBSERVED,
    Results,
    fitted_results,
    observed_part,
    projected,
)
from x13kit.production.vintage_folder import open_vintage
from x13kit.results.adjustment import Adjustment, fit_record
from x13kit.results.components import read_components, with_main_tables
from x13kit.results.record import COLUMNS, FitRecord
from x13kit.spec.document import Spec


class Vintage:
    """A stored vintage. Every file is checked against its checksum as it is read.

    Parameters
    ----------
    path : path
        The vintage's folder, or a store, which stands for its latest vintage.

    Attributes
    ----------
    path : Path
    created : str
        When it was made, in UTC.
    names : list of str
        The series that have results.

    Examples
    --------
    >>> import x13kit as x13
    >>> vintage = x13.update("docs/examples/project.toml").vintage
    >>> Vintage(vintage.path).verify().passed
    True
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._folder = open_vintage(Path(path))
        self.path = self._folder.path
        self.created = self._folder.manifest.created
        self.names = list(self._folder.manifest.series)

    def __repr__(self) -> str:
        return f"<Vintage {self.path}: {len(self.names)} series>"

    def results(self, name: str) -> pd.DataFrame:
        """The published components of one series."""
        return self._folder.published(name).to_frame()

    @property
    def adjusted(self) -> pd.DataFrame:
        """Every adjusted series, side by side."""
        return side_by_side({name: self._folder.published(name) for name in self.names})

    def model(self, name: str) -> FrozenModel:
        return self._folder.model(name)

    def rerun(self, name: str, engine: EngineChoice = None) -> Adjustment:
        """Run the stored specs of a series' last fit again, by default on the same build."""
        entry, files = self._folder.entry(name), self._folder.files(name)
        try:
            chosen = find_engine(entry.engine.build if engine is None else engine)
        except EngineNotFoundError:
            if engine is not None:
                raise
            chosen = find_engine()
        inputs = {
            f.removeprefix(SPECS): content for f, content in files.items() if f.startswith(SPECS)
        }
        runs: list[Run] = []
        for stem in entry.stages:
            if runs:
                inputs[f"{runs[0].name}.b1"] = raw_table(runs[0], "b1") or b""
            spec = Spec.parse(inputs[f"{stem}.spc"].decode().partition("\n")[2])
            data_files = {f: c for f, c in inputs.items() if not f.endswith((".spc", ".mta"))}
            if stem == entry.stages[-1]:  # an earlier release may have saved fewer tables
                spec = with_main_tables(spec, gaps=False)
            runs.append(run_spec(stem, spec, data_files, chosen, DEFAULT_TIMEOUT))
        model, data = self.model(name), _as_data(name, observed_part(self._folder.fitted(name)))
        parts = read_components(tuple(runs), data, model.mode, keep_season=model.method == "none")
        options = with_model(Options(engine=chosen.choice), model)
        return Adjustment(
            FitRecord(model.mode, tuple(runs), data, parts, options, (), entry.joint_stderr)
        )

    def verify(
        self, *, tolerance: float = 1e-10, engine: EngineChoice = None, jobs: int | None = None
    ) -> Comparison:
        """Check every file, rerun every series, and compare with the stored results."""
        find_engine(engine)
        found = run_tasks(
            lambda name: list(self._rows(name, tolerance, engine)),
            {n: n for n in self.names},
            jobs,
            progress=True,
        )
        rows = {
            n: [Row(n, "", ERROR, note=str(r))] if isinstance(r, X13Error) else r
            for n, r in found.items()
        }
        for file, checksum in self._folder.manifest.files.items():
            try:
                self._folder.checked(file, checksum)
            except InputError as error:
                rows[file] = [Row("", "", ERROR, note=str(error))]
        nothing = {str(self.path): [Row("", "", ERROR, note="It has no results to verify.")]}
        return Comparison(
            rows or nothing,
            f"Vintage {self.path} against a rerun of its specs, at a tolerance of {tolerance:g}",
        )

    def _rows(self, name: str, tolerance: float, engine: EngineChoice) -> Iterator[Row]:
        stored, fit = self._folder.published(name), self.rerun(name, engine)
        again: Results | str = observed_part(fitted_results(fit_record(fit)))
        if self._folder.entry(name).action == "projected":
            again = projected(fitted_results(fit_record(fit)), _as_data(name, stored), fit.mode)
        if isinstance(again, str) or again.values.shape != stored.values.shape:
            raise X13Error(f"The rerun does not cover the stored periods of {name}.")
        build, made_on = fit.runs[-1].build, self._folder.entry(name).engine.build
        note = "" if build == made_on else f"It was made on build {made_on}, and rerun on {build}."
        for at, column in enumerate(COLUMNS):
            size, row = gap_between(stored.values[:, [at]], again.values[:, [at]])
            date = str(stored.start + row) if size else None
            yield Row(name, column, SAME if size <= tolerance else DIFFERENT, size, date, note)


def _as_data(name: str, results: Results) -> Data:
    return Data(name, results.index, results.index, results.values[:, OBSERVED])


def side_by_side(results: dict[str, Results]) -> pd.DataFrame:
    """The adjusted series. Where frequencies differ, the index is the dates as text."""
    mixed = len({part.start.freqstr for part in results.values()}) > 1
    columns = {
        name: pd.Series(part.values[:, ADJUSTED], part.index.astype(str) if mixed else part.index)
        for name, part in results.items()
    }
    return (
        pd.concat(columns, axis=1).sort_index().rename_axis("date") if columns else pd.DataFrame()
    )
