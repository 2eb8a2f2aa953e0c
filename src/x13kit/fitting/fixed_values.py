"""``regression.b``: from the user's names or order to X-13's coefficients."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from x13kit.calendars.regressor import Regressor, columns_of
from x13kit.errors import InputError
from x13kit.fitting.job import Job
from x13kit.fitting.job_running import run_stage
from x13kit.fitting.plan import asked_stages
from x13kit.model import overrides as settings
from x13kit.model.data import Data
from x13kit.model.options import Options
from x13kit.model.stage import FREE_START, Stage, read_coefficient
from x13kit.model.stage_options import options_of_stages
from x13kit.model.terms import LEAP_YEAR, read_outlier
from x13kit.model.treatments import settled
from x13kit.model.user_columns import USER_KEY, user_columns
from x13kit.model.written_columns import written_columns
from x13kit.results.estimates import Estimate, belongs_to, estimates
from x13kit.spec.arima import AIRLINE
from x13kit.spec.document import argument
from x13kit.spec.templates import MODEL_ONLY
from x13kit.spec.values import as_list


def with_fixed_values(data: Data, options: Options, stage: Stage) -> tuple[Options, Stage]:
    """``stage`` with the values of ``regression.b``, and ``options`` without that argument.

    A list beside ``regression.variables`` is in Census terms, and goes to X-13 as it is.
    """
    given = (options.overrides.get("regression") or {}).get("b")
    if given is None or not (options.order or isinstance(given, Mapping)):
        return options, stage
    options = replace(options, overrides=settings.without(options.overrides, ["regression.b"]))
    rows = _coefficients(data, options, stage)
    if isinstance(given, Mapping):
        values = {
            _key_of_coefficient(name, rows, options, data): value for name, value in given.items()
        }
    else:
        listed = sorted(rows, key=lambda row: _position_in_regressors(row, options, data.period))
        if len(as_list(given)) != len(rows):
            raise InputError(
                f"regression.b has {len(as_list(given))} values for the coefficients "
                f"{', '.join(row.variable for row in listed)}. Give one for each, or a "
                "mapping from name to value."
            )
        values = {row.key: value for row, value in zip(listed, as_list(given), strict=True)}
    b = {row.key: row.coefficient._replace(value=FREE_START, fixed=False) for row in rows}
    b |= {c.key: c for c in stage.b}
    for key, value in values.items():
        read = read_coefficient(key, FREE_START if value is None else value)
        if isinstance(given, Mapping) and not read.fixed:
            raise InputError(f"{value!r} in regression.b fixes nothing. Write it like '0.03f'.")
        b[key] = b[key]._replace(value=read.value, fixed=read.fixed)
    return options, replace(stage, b=tuple(b.values()))


def values_by_name(data: Data, options: Options) -> dict[str, str]:
    """The fixed values of a list in ``regression.b``, by name, so that they survive new terms."""
    stages = asked_stages(data, options)
    own = options_of_stages(options, len(stages))[0]
    own, stage = with_fixed_values(data, own, stages[0])
    fixed = [(c.key, c.value) for c in stage.b if c.fixed]
    if listed := argument(own.overrides, "regression", "b"):  # only X-13 knows this list's order
        rows = _coefficients(data, own, stage, listed)
        fixed = [(row.key, row.value) for row in rows if row.fixed]
    labels = _labels(own)
    return {labels.get(key, key): f"{value!r}f" for key, value in fixed}


def _labels(options: Options) -> dict[str, str]:
    """The name under which `Adjustment.coefficients` shows each user column, by its key."""
    labels = {USER_KEY + name: name for name in written_columns(options.overrides)}
    return labels | {
        USER_KEY + c.engine_name: str(c.label) for c in user_columns(options.regressors)
    }


def _coefficients(data: Data, options: Options, stage: Stage, values: Any = None) -> list[Estimate]:
    """The regression coefficients of ``stage``, from a run without tests or outlier search."""
    plain = replace(stage, arima=stage.arima or AIRLINE, aictest=(), outliers=(), b=())
    whole = settings.without(settled(options.overrides), ["series.modelspan"])
    if values is not None:
        whole = settings.merged(whole, {"regression": {"b": values}})
    run = run_stage(
        Job(data, replace(options, overrides=whole, model_span=None), plain, MODEL_ONLY)
    )
    return [row for row in estimates(run, data.period) if not row.is_missing_value]


def _position_in_regressors(row: Estimate, options: Options, period: int) -> tuple[int, int]:
    """Where the regressor behind ``row`` stands in ``regressors=``, and its column there."""
    names = {c.position: USER_KEY + c.engine_name for c in user_columns(options.regressors)}
    position = 0
    for place, term in enumerate(options.order):
        if not isinstance(term, Regressor):
            has_own = row.group == "Leap Year" and LEAP_YEAR in options.variables
            if term == LEAP_YEAR if has_own else belongs_to(row, term, period):
                return place, 0
            continue
        for _ in columns_of([term]):
            if names.get(position) == row.key:
                return place, position
            position += 1
    raise InputError(
        f"regression.b has no place for {row.variable}. Give a mapping from name to value."
    )


def _key_of_coefficient(name: Any, rows: list[Estimate], options: Options, data: Data) -> str:
    """The key of the coefficient that `Adjustment.coefficients` calls ``name``."""
    labels = _labels(options)
    outlier = read_outlier(str(name))
    wanted = str(outlier.spelt(data.period) if outlier else name)
    found = [row.key for row in rows if labels.get(row.key, row.key) == wanted]
    found = found or [
        row.key for row in rows if labels.get(row.key, row.key).lower() == wanted.lower()
    ]
    if len(found) != 1:
        known = ", ".join(labels.get(row.key, row.key) for row in rows)
        raise InputError(f"regression.b names {name!r}. Name just one of: {known or 'none'}.")
    return found[0]
