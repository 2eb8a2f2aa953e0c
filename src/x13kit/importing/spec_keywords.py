"""A hand-written spec as readable keywords of `adjust`. Only a trial shows that they agree."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from x13kit.errors import InputError
from x13kit.files.paths import locate
from x13kit.model.terms import is_outlier
from x13kit.model.whole_spec import split_spec
from x13kit.native.data_files import READING_ARGUMENTS
from x13kit.spec.document import Spec, keyword
from x13kit.spec.values import FILE_ARGUMENTS, as_list
from x13kit.spec.x12 import modernise

Specs = dict[str, dict[str, Any]]
# They change only what X-13 prints.
_COSMETIC = ("print", "savelog", "title")
_IN_EVERY_FIT = "series transform regression arima automdl outlier estimate check forecast".split()


def plain_specs(written: Spec, working: Path, beside: Path) -> Specs:
    """The spec as a mapping with whole paths, less what only shapes the printout."""
    spec = modernise(written)[0]
    rounds = keyword(spec, "force", "round") == "yes"  # to the series' decimals
    unused = _COSMETIC if rounds else (*_COSMETIC, "decimals")
    specs: Specs = {b: {k: v for k, v in spec[b].items() if k not in unused} for b in spec}
    for arguments in specs.values():
        for key in FILE_ARGUMENTS & arguments.keys():
            found = [
                locate(str(name), working, beside)[0].resolve().as_posix()
                for name in as_list(arguments[key])
            ]
            arguments[key] = tuple(found) if found[1:] else found[0]
    return specs


def reading_of(specs: Specs) -> dict[str, Any]:
    """The keywords of `read_x13_data`."""
    return {k: v for k, v in specs["series"].items() if k in READING_ARGUMENTS and k != "file"}


def keywords_of(specs: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """The arguments of `adjust` that say the same as ``specs``."""
    whole = split_spec(specs)
    if whole.transform is not None or None in whole.overrides.values():
        raise InputError("No keywords give this model. Use spec_file.")
    options: dict[str, Any] = {} if whole.mode == "auto" else {"mode": whole.mode}
    if whole.method == "seats":
        options["method"] = "seats"
    names = [name.lower() for name in whole.variables]
    # regression.b follows the order of the variables.
    known = [] if "b" in specs.get("regression", ()) else [*filter(is_outlier, names)]
    options["regressors"] = [name for name in names if name not in known]
    if known:
        options["known_outliers"] = known
    if whole.arima:
        options["arima"] = whole.arima
    options["outliers"] = list(whole.outliers) or False
    implied = (*_IN_EVERY_FIT, "spectrum", "x11", "seats")
    rest = {block: a for block, a in whole.overrides.items() if a or block not in implied}
    return options | ({"spec": rest} if rest else {})


def agrees(found: pd.Series, expected: pd.Series, tolerance: float) -> bool:
    same_dates = found.index.equals(expected.index)
    return same_dates and bool(np.allclose(found, expected, rtol=tolerance, atol=0))
