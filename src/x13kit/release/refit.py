"""Fitting one series within an update, here or on a worker, and what it then stores."""

import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import orjson
import pandas as pd

from x13kit.calendars.regressor import Regressor, columns_of
from x13kit.disk.checksums import checksums
from x13kit.disk.safe_names import file_stem
from x13kit.engine.builds import find_engine
from x13kit.errors import X13Error
from x13kit.fitting.workflow import fit
from x13kit.model.amendments import Amendment, terms_of
from x13kit.model.data import Data, reads_alike
from x13kit.model.frozen import FrozenModel, model_data, model_record, with_amendment
from x13kit.model.options import Options, with_model
from x13kit.project.digests import data_digest, regressor_digest
from x13kit.project.policy import FIXED, FROZEN_OUTLIERS, REVIEW
from x13kit.release.amending import amended_options
from x13kit.release.annual_review import review
from x13kit.release.model_changes import model_changes
from x13kit.results.adjustment import Adjustment, fit_record
from x13kit.results.export import run_files
from x13kit.results.quality import quality_row
from x13kit.results.record import FitRecord
from x13kit.spec.document import argument
from x13kit.store.manifest import FIT, MODEL, RESULTS, SPECS, EngineStamp, Request, SeriesEntry
from x13kit.store.results_files import (
    Results,
    ResultsFile,
    csv_bytes,
    fitted_results,
    observed_part,
)


class Stored(NamedTuple):
    """A series' entry in the manifest, its files, and its published numbers."""

    entry: SeriesEntry
    files: dict[str, bytes]
    published: Results


@dataclass(frozen=True)
class Refit:
    """``before`` is the stored model, and ``model`` is that in line with the project.

    ``data`` is ``y`` as ``options`` read it, and ``settings`` is their digest.
    """

    y: pd.Series
    data: Data
    options: Options
    settings: str
    amendment: Amendment
    action: str
    request: Request
    model: FrozenModel | None = None
    before: FrozenModel | None = None


def frozen_options(options: Options, amendment: Amendment, model: FrozenModel) -> Options:
    """The project's regressors bring newer values of the model's own."""
    own = {tuple(c.name for c in columns_of([r])) for r in model.regressors}
    offered = (
        *options.regressors,
        *(term for term in amendment.add if isinstance(term, Regressor)),
    )
    current = Options(
        regressors=tuple(r for r in offered if tuple(c.name for c in columns_of([r])) in own),
        model_span=None
        if argument(amendment.overrides, "series", "modelspan")
        else options.model_span,
        engine=options.engine,
        timeout=options.timeout,
        charts=options.charts,
    )
    return with_model(current, model)


def _fit(task: Refit, options: Options) -> Adjustment:
    return fit(task.y, options, task.data if reads_alike(options, task.options) else None)


def _on_model(task: Refit, action: str) -> Adjustment:
    assert task.model is not None
    search = action == FROZEN_OUTLIERS and bool(task.options.outliers)
    model = replace(task.model, search=search, coefficients=action == FIXED)
    return _as_amended(_fit(task, frozen_options(task.options, task.amendment, model)), task)


def _anew(task: Refit) -> Adjustment:
    options = amended_options(task.options, task.amendment, task.data)
    return _as_amended(_fit(task, options), task)


def _as_amended(result: Adjustment, task: Refit) -> Adjustment:
    """A search may find a dropped outlier again, and a new model lack an added regressor."""
    if not task.amendment.add and not task.amendment.drop:
        return result
    found = result.freeze()
    model = with_amendment(found, Amendment(task.amendment.add, task.amendment.drop))
    terms = [set(terms_of(model_record(m), m.regressors)) for m in (found, model)]
    if terms[0] == terms[1]:
        return result
    return _fit(task, frozen_options(task.options, task.amendment, model))


def _attempt(work: Callable[[], Adjustment]) -> Adjustment | X13Error:
    try:
        return work()
    except X13Error as error:
        return error


def refit(task: Refit) -> tuple[Stored, str]:
    """What to store, and what happened to the model. A worker need not send the fit back."""
    return refit_in_full(replace(task, options=replace(task.options, charts=False)))[:2]


def refit_in_full(task: Refit) -> tuple[Stored, str, Adjustment]:
    said = []
    if task.model is None:
        result = _anew(task)
    elif task.action == REVIEW:
        kept, new = (
            _attempt(lambda: _on_model(task, FROZEN_OUTLIERS)),
            _attempt(lambda: _anew(task)),
        )
        result, reason = review(kept, new)
        said.append(reason)
    else:
        result = _on_model(task, task.action)
    model = result.freeze()
    if task.before:
        said += model_changes(task.before, model)
    return _stored(task, result, model), " ".join(said), result


def _model_bytes(model: FrozenModel) -> bytes:
    data = model_data(model)
    try:
        return orjson.dumps(data, option=orjson.OPT_INDENT_2)
    except orjson.JSONEncodeError:  # a name with half a surrogate pair, or a huge whole number
        return json.dumps(data, indent=2).encode()


def forecast_of(record: FitRecord) -> list[list[float]]:
    return record.parts.forecast[: record.data.period].tolist()


def _stored(task: Refit, result: Adjustment, model: FrozenModel) -> Stored:
    record = fit_record(result)
    data, fitted = record.data, fitted_results(record)
    engine, table = find_engine(task.options.engine), csv_bytes(fitted)
    count = len(data.values)
    files = {
        RESULTS: ResultsFile(table, fitted).write_alike(observed_part(fitted)),
        FIT: table,
        MODEL: _model_bytes(model),
        **{
            SPECS + file: content
            for file, content in run_files(result.runs, model_record(model).templates).items()
        },
    }
    entry = SeriesEntry(
        folder=f"series/{file_stem(data.name)}",
        action=task.action,
        freq=data.periods.freqstr,
        start=str(data.start),
        fitted=count,
        mode=result.mode,
        arima=result.arima,
        outliers=[*map(str, record.outliers)],
        checks={c.name: c.verdict for c in record.checks if c.counts},
        status=record.grade,
        notes=record.remarks,
        stages=[run.name for run in result.runs],
        joint_stderr=dict(record.joint_stderr),
        engine=EngineStamp(engine.build, engine.fingerprint),
        settings=task.settings,
        regressors=regressor_digest(model.regressors, data.start, count),
        end=str(data.end),
        data=data_digest(data),
        files=checksums(files),
        request=task.request,
        score=result.score,
        quality=quality_row(record),
        forecast=forecast_of(record),
    )
    return Stored(entry, files, observed_part(fitted))
