"""One series within an update: what its policy, its data and the user call for."""

import json
import re
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from x13kit.calendars.measured import Measured
from x13kit.calendars.regressor import values_of
from x13kit.disk.checksums import checksums
from x13kit.engine.builds import find_engine
from x13kit.errors import InputError, X13Error
from x13kit.model.data import Data, data_for
from x13kit.model.frozen import FrozenModel, check_drops, model_record, with_amendment
from x13kit.model.terms import outliers_among, read_term
from x13kit.periods.indexes import first_months, period_of, read_period
from x13kit.project.digests import data_digest, regressor_digest
from x13kit.project.policy import (
    CONCURRENT,
    FIXED,
    FROZEN,
    FROZEN_OUTLIERS,
    PROJECTED,
    REVIEW,
    Policy,
)
from x13kit.project.project_file import SeriesRules
from x13kit.release.amending import in_line, needs_new_model, request_of
from x13kit.release.refit import Refit, Stored, forecast_of, frozen_options
from x13kit.release.suspect_values import suspect_values
from x13kit.spec.document import argument
from x13kit.store.manifest import FIT, PLAIN, RESULTS, Request, SeriesEntry
from x13kit.store.results_files import (
    OBSERVED,
    NeedsRefitError,
    Results,
    ResultsFile,
    observed_part,
    projected,
    read_results,
)
from x13kit.store.vintage_folder import VintageFolder

UNCHANGED = "unchanged"


class Plan(NamedTuple):
    """``outcome`` is plain: not yet benchmarked or held."""

    action: str
    outcome: Stored | Refit
    note: str = ""
    suspect: str = ""
    earlier: ResultsFile | None = None  # the last fit, since it is read already


class Order(NamedTuple):
    """What the user asks of one series this time: an action, and to keep its model."""

    action: str | None
    keep: bool


def plan(
    name: str, y: pd.Series, rules: SeriesRules, last: VintageFolder | None, order: Order
) -> Plan:
    options, amendment = rules.options, rules.amendment
    data = data_for(y, options)
    if rules.keep and read_period(rules.keep, data.periods.freqstr) == data.end:
        order = order._replace(keep=True)
    entry = last.entry(name) if last and name in last else None
    if last is None or entry is None:
        note = (
            "It is new, so its model was chosen." if last and (order.keep or order.action) else ""
        )
        if rules.first_model and order.action != CONCURRENT:
            return _from_first_model(y, data, rules, FrozenModel.load(rules.first_model))
        request = request_of(options, amendment, data.period, None, None)
        return Plan(CONCURRENT, _task(y, data, rules, CONCURRENT, request), note)
    request = request_of(options, amendment, data.period, entry.arima, entry.request)
    anew = _task(y, data, rules, CONCURRENT, request)
    if entry.freq != data.periods.freqstr:
        _check_not_overruled(order, "frequency")
        return Plan(CONCURRENT, anew, "Its frequency changed, so its model was chosen anew.")
    _check_not_shorter(name, data, entry, rules)
    action = order.action or _scheduled(rules.policy, data, entry)
    try:
        before, fitted = last.model(name), last.fit_file(name)
    except InputError as error:
        if action != CONCURRENT or order.keep:
            raise InputError(f'{error} Or give it policy = "concurrent" once.') from None
        return Plan(CONCURRENT, anew, "Its stored files are damaged.")
    if entry.forecast is None and entry.data != data_digest(data):  # format 1 stored none
        with suppress(X13Error):
            forecast = forecast_of(last.rerun(name, find_engine(options.engine)))
            entry = replace(entry, forecast=forecast)
    known = outliers_among([*map(read_term, request.add), *model_record(before).waiting])
    suspect = suspect_values(data, fitted.results, entry.forecast or (), entry.mode, known)
    task = replace(anew, before=before)
    return _on_stored(name, task, data, rules, last, entry, fitted, order, action)._replace(
        suspect=suspect, earlier=fitted
    )


def _task(y: pd.Series, data: Data, rules: SeriesRules, action: str, request: Request) -> Refit:
    return Refit(y, data, rules.options, rules.settings, rules.amendment, action, request)


def _from_first_model(y: pd.Series, data: Data, rules: SeriesRules, model: FrozenModel) -> Plan:
    check_drops(model, rules.amendment.drop)
    request = request_of(rules.options, rules.amendment, data.period, model.arima, None)
    action = FIXED if model.coefficients else FROZEN
    model = with_amendment(model, rules.amendment)
    return Plan(action, replace(_task(y, data, rules, action, request), model=model))


def _on_stored(
    name: str,
    task: Refit,
    data: Data,
    rules: SeriesRules,
    last: VintageFolder,
    entry: SeriesEntry,
    fitted: ResultsFile,
    order: Order,
    action: str,
) -> Plan:
    options, model, notes = task.options, task.before, []
    assert model is not None
    new_options = entry.settings != rules.settings
    new_amendment = task.request.amendment != (entry.request.amendment if entry.request else "")
    if new_options:
        if choice := needs_new_model(model, options, entry.request):
            _check_not_overruled(order, choice)
            return Plan(CONCURRENT, task, f"Its {choice} changed, so its model was chosen anew.")
        if not (rules.keeps_models or order.keep or order.action):
            return Plan(CONCURRENT, task, "Its options changed, so its model was chosen anew.")
    if new_options or new_amendment:
        model = in_line(model, options, task.amendment, entry.request)
        moved = "its amendment changed" if new_amendment else "its options changed"
        if new_amendment and task.amendment.reason:
            notes.append(f"Amended: {task.amendment.reason.rstrip('.')}.")
    else:
        moved = _moved(task, model, entry, data)
    digest = data_digest(data)
    if entry.data == digest and not moved and order.action in (None, entry.action):
        return Plan(UNCHANGED, kept(name, last, plain=True))
    if order.keep and action in (REVIEW, CONCURRENT):
        action = FROZEN_OUTLIERS
        notes.append("It stays on its model, as asked.")
    if action == CONCURRENT:
        return Plan(CONCURRENT, task, " ".join(notes))
    if action != REVIEW:
        _check_positive(name, data, model)
    if action == PROJECTED:
        try:
            if obstacle := moved or _rewritten(fitted.results, data):
                raise NeedsRefitError(obstacle)
            results = projected(fitted.results, data, model.mode)
        except NeedsRefitError as reason:
            action = FROZEN
            notes.append(f"It was re-estimated, because {reason}.")
        else:
            made = {FIT: fitted.content, RESULTS: fitted.write_alike(results)}
            files = {f: made.get(f) or last.file(name, f) for f in entry.files if f != PLAIN}
            entry = replace(
                entry,
                action=PROJECTED,
                end=str(data.end),
                data=digest,
                files={f: entry.files[f] for f in files} | checksums({RESULTS: made[RESULTS]}),
                finish=None,
            )
            return Plan(PROJECTED, Stored(entry, files, results))
    return Plan(action, replace(task, action=action, model=model), " ".join(notes))


def _scheduled(policy: Policy, data: Data, entry: SeriesEntry) -> str:
    count = max(data.periods.asi8[-1] - period_of(entry.end, entry.freq).ordinal, 1)
    months = (first_months(data.periods)[-count:, None] + np.arange(12 // data.period)) % 12 + 1
    return policy.action(months.ravel().tolist())


def _moved(task: Refit, model: FrozenModel, entry: SeriesEntry, data: Data) -> str:
    """What has changed beside the data, or ''."""
    if due := [n for n in model_record(model).waiting if not n.is_ahead_of(data.last_date)]:
        return f"the period of {due[0]} has come"
    regressors = frozen_options(task.options, task.amendment, model).regressors
    start = period_of(entry.start, entry.freq)
    if regressor_digest(regressors, start, entry.fitted) != entry.regressors:
        return "the values of its regressors changed"
    # The projected factors hold a measured variable's values as they were expected at the fit.
    count = data.end.ordinal - start.ordinal + 1
    for was, now in zip(model.regressors, regressors, strict=True):
        if isinstance(now, Measured) and now.remove and count > entry.fitted:
            index = pd.period_range(start, periods=count)
            with suppress(InputError):  # the refit names what is lacking
                if np.array_equal(values_of([was], index, entry.fitted), values_of([now], index)):
                    continue
            return f"the values of {now.name} are not those that its factors were projected with"
    if find_engine(task.options.engine).fingerprint != entry.engine.sha256:
        return "the engine changed"
    return ""


def _rewritten(fitted: Results, data: Data) -> str:
    was = observed_part(fitted).values[: len(data.values), OBSERVED]
    changed = int((np.abs(data.values[: len(was)] - was) > 0).sum())
    if data.start == fitted.start and changed > data.period:
        return "more than a year of its earlier values changed"
    return ""


def _table_of(name: str) -> str:
    return f"[series.{name if re.fullmatch('[A-Za-z0-9_-]+', name) else json.dumps(name)}]"


def _check_not_overruled(order: Order, choice: str) -> None:
    if order.keep or order.action not in (None, REVIEW, CONCURRENT):
        raise InputError(
            f"Its {choice} changed, so it cannot stay on its model. Take that change back, or "
            "update it without --action and --keep."
        )


def _check_not_shorter(name: str, data: Data, entry: SeriesEntry, rules: SeriesRules) -> None:
    cut_on_purpose = rules.may_shorten or (rules.options.span and rules.options.span[1])
    if data.end < period_of(entry.end, entry.freq) and not cut_on_purpose:
        raise InputError(
            f"Its data end in {data.end}, but {entry.end} is published. Check the file; if "
            f"that is meant, put may_shorten = true under {_table_of(name)}."
        )


def _check_positive(name: str, data: Data, model: FrozenModel) -> None:
    record = model_record(model)
    faulty = data.values + (argument(record.overrides, "transform", "constant") or 0) <= 0
    if record.stages[0].transform == "log" and faulty.any():
        raise InputError(
            f"Its value of {data.periods[faulty.argmax()]} is not positive, and its {model.mode} "
            "model takes logs. If the value is right, put the line "
            f'mode = "additive" under {_table_of(name)}.'
        )


def kept(name: str, last: VintageFolder, plain: bool = False) -> Stored:
    """The series as ``last`` has it; with ``plain``, before benchmarking and holding."""
    entry, files = last.entry(name), last.files(name)
    if plain and entry.finish:
        files[RESULTS] = files.pop(PLAIN)
        entry = replace(entry, finish=None, files=checksums(files))
    return Stored(entry, files, read_results(files[RESULTS], entry.freq))
