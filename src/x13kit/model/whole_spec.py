"""A hand-written spec as a whole model: its parts under the names of `Options`."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple, cast

from x13kit.disk.locating import locate
from x13kit.engine.data_files import read_plain
from x13kit.errors import InputError, X13Error
from x13kit.model.dates import date_text
from x13kit.model.overrides import (
    DATED_INPUTS,
    USER_ARGUMENTS,
    Overrides,
    is_undated,
    merged,
    read_overrides,
    take,
    without,
)
from x13kit.model.stage import OUTLIER_TYPES
from x13kit.model.terms import Term, read_term
from x13kit.model.treatments import refuse_unusable
from x13kit.spec.document import Spec, argument, keyword, read_spec
from x13kit.spec.input_files import read_data_file, stage
from x13kit.spec.values import FILE_ARGUMENTS, as_list

# They say where the data are, or how tables are laid out. The results need their own layout.
_NOT_THE_MODEL = (
    *(f"series.{name}" for name in "data file format start period name precision".split()),
    *(f"series.{name}" for name in "trimzero yr2000 saveprecision comptype compwt".split()),
    *(f"{b}.append{end}cst" for b in ("series", "x11", "seats") for end in "fb"),
)
# With none of these, X-13 estimates no RegARIMA model and makes no forecasts.
MODEL_SPECS = frozenset("arima automdl pickmdl regression outlier estimate check forecast".split())
NO_MODEL: Overrides = {"automdl": None, "check": None, "forecast": None}
# No part of the model, and they would refit it dozens of times in every run.
RERUNS = ("history", "slidingspans")
X13_MISSING_VALUE = 1_000_000_000
_MODES = {
    ("log", ""): "multiplicative",
    ("log", "mult"): "multiplicative",
    ("log", "logadd"): "log-additive",
    ("none", "add"): "additive",
    ("", "add"): "additive",
    ("auto", ""): "auto",
}


class WholeSpec(NamedTuple):
    """A hand-written spec, split into the main choices of its model and its other arguments.

    ``transform`` is set where no mode implies it; X-13 then settles the mode. ``period`` is set
    where the spec states one.
    """

    mode: str
    method: str
    transform: str | None
    variables: tuple[Term, ...]
    arima: str | None
    outliers: tuple[str, ...]
    overrides: Overrides
    period: int | None = None


def read_spec_file(path: Any) -> tuple[Spec, Mapping[str, bytes]]:
    """The spec without its own data, and the other files that it names."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"spec_file={path!r} is not usable. Name a file; text goes in spec=.")
    found, _ = locate(os.fspath(path), Path(), Path())
    return with_input_files(read_spec(found).spec, found.parent, Path())


def with_input_files(spec: Spec, working: Path, beside: Path) -> tuple[Spec, Mapping[str, bytes]]:
    """``spec`` without its own data, and the other files that it names in either folder."""
    if "series" in spec:
        has_undated = any(is_undated(cast(Overrides, spec), inputs) for inputs in DATED_INPUTS)
        if has_undated and "start" not in spec["series"]:
            spec = spec.update(series={"start": _start_of_own_data(spec, working, beside)})
        spec = spec.update(series={"file": None, "data": None})
    staged = stage(spec, working, beside)
    return staged.spec, staged.files


def _start_of_own_data(spec: Spec, working: Path, beside: Path) -> str | None:
    """The first date in the spec's data file, where X-13 starts values that have no date.

    None if that file is gone or has no dates.
    """
    name, period = argument(spec, "series", "file"), argument(spec, "series", "period", 12)
    if name is None or period not in (4, 12):
        return None
    try:
        content = read_data_file(locate(str(name), working, beside)[0])
    except X13Error:
        return None
    plain = read_plain(content, keyword(spec, "series", "format", "free"), period)
    return None if plain is None or plain.first is None else date_text(plain.first, period)


def split_spec(spec: Mapping[str, Any], start: str | None = None) -> WholeSpec:
    """Split a hand-written spec into its mode, method, regressors, orders and other arguments.

    ``start`` is the date of the spec's own data, where it does not state that.
    """
    if not {"x11", "seats"} & {*spec}:
        raise InputError("The spec has neither x11 nor seats, so it adjusts nothing. Use run().")
    rest = without(read_overrides({name: dict(spec[name]) for name in spec}), _NOT_THE_MODEL)
    if keyword(rest, "x11", "type") == "sa":
        take(rest, "x11", "type")
    refuse_unusable(without(rest, USER_ARGUMENTS), "always")
    start = argument(spec, "series", "start", start)
    for inputs in DATED_INPUTS:
        if start and is_undated(rest, inputs):
            rest = merged(rest, {inputs.block: {inputs.start: start}})
    method = "seats" if "seats" in spec else "x11"
    mode, transform = take_mode(rest, method)
    variables = tuple(map(read_term, as_list(take(rest, "regression", "variables"))))
    arima = take(rest, "arima", "model")
    if arima is None and not {"automdl", "pickmdl"} & {*spec}:
        if MODEL_SPECS & {*spec} or method == "seats":
            arima = "(0 0 0)"
        else:
            rest |= NO_MODEL
    if arima is None and method == "seats":  # the template's default is not X-13's
        rest = merged({"seats": {"noadmiss": "no"}}, rest)
    outliers = _take_outlier_types(rest)
    period = argument(spec, "series", "period")
    return WholeSpec(mode, method, transform, variables, arima, outliers, rest, period)


def take_mode(rest: Overrides, method: str) -> tuple[str, str | None]:
    """The mode, and the transform if no mode implies it. What they say leaves ``rest``."""
    function = keyword(rest, "transform", "function")
    has_power = argument(rest, "transform", "power") is not None
    take(rest, "transform", "function")
    x11_mode = keyword(rest, "x11", "mode")
    if method == "seats" and function in ("", "none"):
        x11_mode = "add"
    if has_power or (function, x11_mode) not in _MODES:
        return "auto", None if function == "auto" else function
    take(rest, "x11", "mode")
    return _MODES[function, x11_mode], None


def _take_outlier_types(rest: Overrides) -> tuple[str, ...]:
    """Remove ``outlier.types`` from ``rest``, and return the types that the spec searches for."""
    if "outlier" not in rest:
        return ()
    named = {str(kind).lower() for kind in as_list(take(rest, "outlier", "types") or ("ao", "ls"))}
    if unknown := named - {*OUTLIER_TYPES, "all", "none"}:
        raise InputError(f"outlier.types has {min(unknown)!r}. Give ao, ls, tc, all or none.")
    types = tuple(kind for kind in OUTLIER_TYPES if named & {kind, "all"})
    if not types:
        if rate := argument(rest, "outlier", "tcrate"):
            rest |= merged(rest, {"regression": {"tcrate": rate}})
        rest.pop("outlier", None)
    return types


def take_files(
    overrides: Overrides, inputs: Mapping[str, bytes], prefix: str = ""
) -> dict[str, str]:
    """Give the input files in ``overrides`` plain names, in place; return their texts by name."""
    files: dict[str, str] = {}
    for block, arguments in overrides.items():
        for key in sorted(FILE_ARGUMENTS & set(arguments or ())):
            assert arguments is not None
            named = {
                f"{prefix}{block}_{key}{number}.txt": inputs[str(name)].decode("latin-1")
                for number, name in enumerate(as_list(arguments[key]), 1)
            }
            arguments[key] = tuple(named) if len(named) > 1 else next(iter(named))
            files |= named
    return files
