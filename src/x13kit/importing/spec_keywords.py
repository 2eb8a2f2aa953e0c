"""A hand-written spec as readable keywords of `adjust`. Only a trial shows that they agree."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from x13kit.disk.locating import locate
from x13kit.errors import InputError
from x13kit.model.options import Options
from x13kit.model.overrides import Overrides, argument_names, merged, without
from x13kit.model.stage_settings import StageSettings
from x13kit.model.terms import outliers_among
from x13kit.model.whole_spec import WholeSpec, split_spec
from x13kit.native.pandas_data import READING_ARGUMENTS
from x13kit.spec.document import Spec, argument, keyword
from x13kit.spec.values import FILE_ARGUMENTS, as_list
from x13kit.spec.x12 import modernise

Specs = dict[str, dict[str, Any]]
# They change only what X-13 prints.
_COSMETIC = ("print", "savelog", "title")
_IN_EVERY_FIT = (
    *"series transform regression arima automdl outlier estimate check forecast".split(),
    *("spectrum", "x11", "seats"),
)


def plain_specs(written: Spec, working: Path, beside: Path) -> Specs:
    """The spec as a mapping with whole paths, less what only shapes the printout."""
    spec = modernise(written).spec
    rounds = keyword(spec, "force", "round") == "yes"  # to the series' decimals
    unused = _COSMETIC if rounds else (*_COSMETIC, "decimals")
    specs: Specs = {b: {k: v for k, v in spec[b].items() if k not in unused} for b in spec}
    for arguments in specs.values():
        for key in FILE_ARGUMENTS & arguments.keys():
            whole_paths = [
                locate(str(name), working, beside)[0].resolve().as_posix()
                for name in as_list(arguments[key])
            ]
            arguments[key] = tuple(whole_paths) if whole_paths[1:] else whole_paths[0]
    return specs


def reading_of(specs: Specs) -> dict[str, Any]:
    """The keywords with which `read_x13_data` reads the data file that ``specs`` name."""
    return {k: v for k, v in specs["series"].items() if k in READING_ARGUMENTS and k != "file"}


def keywords_of(specs: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """The arguments of `adjust` that say the same as ``specs``."""
    return _keywords_of_whole_spec(split_spec(specs))


def keywords_of_pair(pair: Options) -> dict[str, Any]:
    """The arguments of `adjust` for two stages. They can say only what the stages share."""
    stage_settings = [
        replace(stage, overrides=_without_output(stage.overrides)) for stage in pair.stage_settings
    ]
    if pair.files or any(stage != StageSettings() for stage in stage_settings):
        raise InputError("The stages have settings of their own. Use spec_file.")
    rest = _without_output(pair.overrides)
    if pair.aictest:
        rest = merged(rest, {"regression": {"aictest": pair.aictest}})
    if pair.span:
        rest = merged(rest, {"series": {"span": pair.span}})
    return _keywords_of_whole_spec(
        WholeSpec(pair.mode, pair.method, None, pair.variables, pair.arima, pair.outliers, rest)
    )


def _without_output(overrides: Overrides) -> Overrides:
    """``overrides`` less what is printed and saved, and less what every two-stage fit has."""
    names = argument_names(overrides)
    unused = [n for n in names if n.partition(".")[2] in (*_COSMETIC, "save") or n in _IN_EVERY_FIT]
    if argument(overrides, "forecast", "maxlead") in (4, 12):
        unused.append("forecast.maxlead")
    return without(overrides, unused)


def _keywords_of_whole_spec(whole: WholeSpec) -> dict[str, Any]:
    """The arguments of `adjust` for a parsed spec; an error if keywords cannot express it."""
    if whole.transform is not None or None in whole.overrides.values():
        raise InputError("No keywords give this model. Use spec_file.")
    options: dict[str, Any] = {} if whole.mode == "auto" else {"mode": whole.mode}
    if whole.method == "seats":
        options["method"] = "seats"
    # regression.b follows the order of the variables.
    has_values = "b" in (whole.overrides.get("regression") or ())
    known = [] if has_values else outliers_among(whole.variables)
    options["regressors"] = [str(term).lower() for term in whole.variables if term not in known]
    if known:
        options["known_outliers"] = [str(outlier).lower() for outlier in known]
    if whole.arima:
        options["arima"] = whole.arima
    options["outliers"] = list(whole.outliers) or False
    rest = {block: a for block, a in whole.overrides.items() if a or block not in _IN_EVERY_FIT}
    return options | ({"spec": rest} if rest else {})


def agrees(actual: pd.Series, expected: pd.Series, tolerance: float) -> bool:
    """Whether two series have the same dates, and values within a relative ``tolerance``."""
    same_dates = actual.index.equals(expected.index)
    return same_dates and bool(np.allclose(actual, expected, rtol=tolerance, atol=0))
