"""One series within an update: what its policy asks for, and what it then stores."""

import json
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from x13kit.calendars.periods import first_months, periods_a_year
from x13kit.calendars.regressor import Regressor, columns_of, values_of
from x13kit.calendars.special import Measured
from x13kit.engine.builds import find_engine
from x13kit.errors import InputError
from x13kit.files.names import file_stem
from x13kit.files.writing import plain
from x13kit.fitting.workflow import fit
from x13kit.model.data import Data, data_for
from x13kit.model.frozen import FrozenModel, model_data, model_record
from x13kit.model.options import Options, with_model
from x13kit.production.manifest import FIT, MODEL, RESULTS, SPECS, EngineStamp, SeriesEntry
from x13kit.production.policy import CONCURRENT, FROZEN, FROZEN_OUTLIERS, PROJECTED, Policy
from x13kit.production.published import Results, csv_bytes, fitted_results, observed_part, projected
from x13kit.production.store import checksums, digest
from x13kit.production.vintage_folder import VintageFolder
from x13kit.results.adjustment import fit_record
from x13kit.results.export import run_files

UNCHANGED = "unchanged"


class Stored(NamedTuple):
    """A series' entry in the manifest, its files, and its published numbers."""

    entry: SeriesEntry
    files: dict[str, bytes]
    published: Results


@dataclass(frozen=True)
class Refit:
    """A fit to make, here or on a worker."""

    y: pd.Series
    options: Options
    action: str
    settings: str


class Plan(NamedTuple):
    action: str
    outcome: Stored | Refit
    note: str = ""


def _settings_digest(options: Options) -> str:
    """What shapes the choice of model. The regressors' values and the engine are checked apart."""
    columns = [(c.name, c.kind, c.removed) for c in columns_of(options.regressors)]
    names = (
        "mode method estimator transform variables aictest tests_calendar arima outliers "
        "model_span span overrides files templates"
    )
    settings = {name: getattr(options, name) for name in names.split()}
    if options.identify != "automdl":  # a project without it keeps its digest
        settings["identify"] = options.identify
    return digest(
        json.dumps(plain([settings, columns, options.country and options.country.name])).encode()
    )


def _data_digest(data: Data) -> str:
    return digest(f"{data.periods[0]} {data.values.tolist()}".encode())


@lru_cache(maxsize=64)
def _regressor_digest(regressors: tuple[Regressor, ...], start: pd.Period, count: int) -> str:
    """Over the fitted span and the year ahead; a measured variable is only known for the first."""
    index = pd.period_range(start, periods=count + periods_a_year(start))
    parts = []
    for regressor in regressors:
        for periods in (
            [index[:count]] if isinstance(regressor, Measured) else [index[:count], index[count:]]
        ):
            try:
                parts.append(np.round(values_of([regressor], periods), 10).tolist())
            except InputError:
                parts.append(None)
    return digest(str(parts).encode())


def _frozen_options(options: Options, model: FrozenModel, action: str) -> Options:
    model = replace(model, search=action == FROZEN_OUTLIERS and bool(options.outliers))
    current = Options(
        regressors=options.regressors,
        model_span=options.model_span,
        engine=options.engine,
        timeout=options.timeout,
    )
    return with_model(current, model)


def plan(
    name: str,
    y: pd.Series,
    options: Options,
    policy: Policy,
    last: VintageFolder | None,
    forced: str | None,
) -> Plan:
    settings = _settings_digest(options)

    def review(note: str) -> Plan:
        return Plan(CONCURRENT, Refit(y, options, CONCURRENT, settings), note)

    if last is None or name not in last:
        return review("")
    entry, data = last.entry(name), data_for(y, options)
    if entry.settings != settings or entry.freq != data.periods.freqstr:
        return review("Its options changed, so its model was chosen anew.")
    model, start = last.model(name), pd.Period(entry.start, freq=entry.freq)
    regressors = _frozen_options(options, model, FROZEN).regressors
    moved = ""
    if _regressor_digest(regressors, start, entry.fitted) != entry.regressors:
        moved = "the values of its regressors changed"
    elif find_engine(options.engine).fingerprint != entry.engine.sha256:
        moved = "the engine changed"
    if entry.data == _data_digest(data) and not moved and forced in (None, entry.action):
        return Plan(UNCHANGED, kept(name, last))
    end = pd.Period(entry.end, freq=entry.freq)
    new = data.periods[data.periods > end] if data.periods[-1] > end else data.periods[-1:]
    months = (first_months(new)[:, None] + np.arange(12 // data.period)) % 12 + 1
    action, note = forced or policy.action(months.ravel().tolist()), ""
    if action == CONCURRENT:
        return review("")
    if action == PROJECTED:
        results = moved or projected(last.fitted(name), data, model.mode)
        if not isinstance(results, str):
            files = last.files(name) | {RESULTS: csv_bytes(results)}
            entry = replace(
                entry,
                action=PROJECTED,
                end=str(data.periods[-1]),
                data=_data_digest(data),
                files=checksums(files),
            )
            return Plan(PROJECTED, Stored(entry, files, results))
        action, note = FROZEN, f"It was re-estimated, because {results}."
    return Plan(action, Refit(y, _frozen_options(options, model, action), action, settings), note)


def kept(name: str, last: VintageFolder) -> Stored:
    return Stored(last.entry(name), last.files(name), last.published(name))


def refit(task: Refit) -> Stored:
    result = fit(task.y, task.options)
    record = fit_record(result)
    data, model, fitted = record.data, result.freeze(), fitted_results(record)
    engine, table = find_engine(task.options.engine), csv_bytes(fitted)
    count = len(data.values)
    files = {
        RESULTS: b"".join(table.splitlines(keepends=True)[: count + 1]),
        FIT: table,
        MODEL: json.dumps(model_data(model), indent=1).encode(),
        **{
            SPECS + file: content
            for file, content in run_files(result.runs, model_record(model).templates).items()
        },
    }
    entry = SeriesEntry(
        folder=f"series/{file_stem(data.name)}",
        action=task.action,
        freq=data.periods.freqstr,
        start=str(data.periods[0]),
        fitted=count,
        mode=result.mode,
        arima=result.arima,
        outliers=record.outlier_names,
        checks={c.name: c.verdict for c in record.checks if c.counts},
        status=record.grade,
        notes=record.remarks,
        stages=[run.name for run in result.runs],
        joint_stderr=dict(record.joint_stderr),
        engine=EngineStamp(engine.build, engine.fingerprint),
        settings=task.settings,
        regressors=_regressor_digest(model.regressors, data.periods[0], count),
        end=str(data.periods[-1]),
        data=_data_digest(data),
        files=checksums(files),
    )
    return Stored(entry, files, observed_part(fitted))
