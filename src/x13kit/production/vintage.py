"""`Vintage`: what one update stored, to read, rerun and verify."""

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from x13kit.engine.builds import EngineChoice, find_engine
from x13kit.engine.parallel import run_tasks
from x13kit.engine.process import DEFAULT_TIMEOUT
from x13kit.engine.run import Run, raw_table, run_spec
from x13kit.errors import EngineNotFoundError, InputError, X13Error, did_you_mean
from x13kit.harness.comparison import DIFFERENT, ERROR, SAME, Comparison, Row
from x13kit.harness.differences import gap_between
from x13kit.model.data import Data
from x13kit.model.frozen import FrozenModel, read_model_data
from x13kit.model.options import Options, with_model
from x13kit.production.published import (
    ADJUSTED,
    OBSERVED,
    Results,
    fitted_results,
    observed_part,
    projected,
    read_results,
)
from x13kit.production.store import digest, vintage_folders
from x13kit.results.adjustment import Adjustment, fit_record
from x13kit.results.components import read_components
from x13kit.results.record import COLUMNS, FitRecord
from x13kit.settings import check_version, read_json
from x13kit.spec.document import Spec

FORMAT, VERSION = "x13kit-vintage", 1
MANIFEST, FIT, RESULTS, MODEL, SPECS = (
    "vintage.json",
    "fit.csv",
    "results.csv",
    "model.json",
    "spc/",
)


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
        self.path = Path(path)
        if not (self.path / MANIFEST).is_file():
            self.path = (vintage_folders(self.path) or [self.path])[-1]
        self._manifest = read_json(self.path / MANIFEST)
        if self._manifest.get("format") != FORMAT or not isinstance(
            self._manifest.get("series"), dict
        ):
            raise InputError(f"{self.path} is not a vintage. Name a folder that an update wrote.")
        check_version(self._manifest, VERSION, f"{self.path}: ")
        self._series: dict[str, dict[str, Any]] = self._manifest["series"]
        self.created: str = self._manifest["created"]
        self.names = list(self._series)

    def __repr__(self) -> str:
        return f"<Vintage {self.path}: {len(self.names)} series>"

    def _entry(self, name: str) -> dict[str, Any]:
        if name not in self._series:
            raise InputError(
                f"The vintage has no series {name!r}.{did_you_mean(str(name), self.names)}"
            )
        return self._series[name]

    def _checked(self, file: str, checksum: str) -> bytes:
        path = self.path / file
        try:
            if (
                ".." not in Path(file).parts
                and not Path(file).is_absolute()
                and digest(content := path.read_bytes()) == checksum
            ):
                return content
        except OSError:
            pass
        raise InputError(
            f"{path} is missing, or has changed since it was stored. Restore it from a copy."
        )

    def _file(self, name: str, file: str) -> bytes:
        entry = self._entry(name)
        return self._checked(f"{entry['folder']}/{file}", entry["files"][file])

    def _files(self, name: str) -> dict[str, bytes]:
        return {file: self._file(name, file) for file in self._entry(name)["files"]}

    def _fitted(self, name: str) -> Results:
        return read_results(self._file(name, FIT), self._entry(name)["freq"])

    def _published(self, name: str) -> Results:
        return read_results(self._file(name, RESULTS), self._entry(name)["freq"])

    def results(self, name: str) -> pd.DataFrame:
        """The published components of one series."""
        return self._published(name).to_frame()

    @property
    def adjusted(self) -> pd.DataFrame:
        """Every adjusted series, side by side."""
        return side_by_side({name: self._published(name) for name in self.names})

    def model(self, name: str) -> FrozenModel:
        return read_model_data(json.loads(self._file(name, MODEL)), f"The model of {name}")

    def rerun(self, name: str, engine: EngineChoice = None) -> Adjustment:
        """Run the stored specs of a series' last fit again, by default on the same build."""
        entry, files = self._entry(name), self._files(name)
        try:
            chosen = find_engine(entry["engine"]["build"] if engine is None else engine)
        except EngineNotFoundError:
            if engine is not None:
                raise
            chosen = find_engine()
        inputs = {
            f.removeprefix(SPECS): content for f, content in files.items() if f.startswith(SPECS)
        }
        runs: list[Run] = []
        for stem in entry["stages"]:
            if runs:
                inputs[f"{runs[0].name}.b1"] = raw_table(runs[0], "b1") or b""
            spec = Spec.parse(inputs[f"{stem}.spc"].decode().partition("\n")[2])
            data_files = {f: c for f, c in inputs.items() if not f.endswith((".spc", ".mta"))}
            runs.append(run_spec(stem, spec, data_files, chosen, DEFAULT_TIMEOUT))
        model, data = self.model(name), _as_data(name, observed_part(self._fitted(name)))
        parts = read_components(tuple(runs), data, model.mode)
        options = with_model(Options(engine=chosen.choice), model)
        return Adjustment(
            FitRecord(model.mode, tuple(runs), data, parts, options, (), entry["joint_stderr"])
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
        for file, checksum in self._manifest["files"].items():
            try:
                self._checked(file, checksum)
            except InputError as error:
                rows[file] = [Row("", "", ERROR, note=str(error))]
        nothing = {str(self.path): [Row("", "", ERROR, note="It has no results to verify.")]}
        return Comparison(
            rows or nothing,
            f"Vintage {self.path} against a rerun of its specs, at a tolerance of {tolerance:g}",
        )

    def _rows(self, name: str, tolerance: float, engine: EngineChoice) -> Iterator[Row]:
        stored, fit = self._published(name), self.rerun(name, engine)
        again: Results | str = observed_part(fitted_results(fit_record(fit)))
        if self._entry(name)["action"] == "projected":
            again = projected(fitted_results(fit_record(fit)), _as_data(name, stored), fit.mode)
        if isinstance(again, str) or again.values.shape != stored.values.shape:
            raise X13Error(f"The rerun does not cover the stored periods of {name}.")
        build, made_on = fit.runs[-1].build, self._entry(name)["engine"]["build"]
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
