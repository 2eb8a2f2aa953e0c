"""One hand-written adjustment, or a two-stage pair, as a series of a project."""

from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from x13kit.engine.builds import Engine
from x13kit.errors import InputError, X13Error
from x13kit.fitting.workflow import fit
from x13kit.importing.imported import ImportedSeries
from x13kit.importing.spec_keywords import (
    Specs,
    agrees,
    keywords_of,
    keywords_of_pair,
    plain_specs,
    reading_of,
)
from x13kit.model.keywords import read_options
from x13kit.model.whole_spec import RERUNS
from x13kit.native.data_files import series_of
from x13kit.spec.document import Spec
from x13kit.spec.input_files import stage
from x13kit.spec.values import FILE_ARGUMENTS, as_list

_SAME = 1e-9


class Written(NamedTuple):
    """``spec`` names its data, even where a data metafile gave them (``by_metafile``)."""

    path: Path
    spec: Spec
    working: Path
    by_metafile: bool = False


def series_from(
    name: str, written: Written, expected: pd.Series, reference: str, engine: Engine
) -> ImportedSeries:
    specs = plain_specs(written.spec, written.working, written.path.parent)
    y, notes = _data(written, engine), _span_notes(specs) + _diagnostic_notes(specs)
    if "file" in specs["series"]:  # inline data stay in their spec, where the office adds to them
        with suppress(X13Error):
            keywords = keywords_of(_model_only(specs))
            if _gives(y, keywords, expected, engine):
                table = {"data": _source(specs), **_in_toml(keywords)}
                return ImportedSeries(name, table, {}, expected, reference, notes=notes)
    table = {"spec_file": written.path.resolve()}
    if "file" in specs["series"] and (
        written.by_metafile or written.working != written.path.parent
    ):
        table["data"] = _source(specs)
    return ImportedSeries(name, table, {}, expected, reference, notes=notes)


def pair_from(
    name: str, first: Written, second: Written, expected: pd.Series, reference: str, engine: Engine
) -> ImportedSeries:
    """``second`` decomposes what ``first`` left of the series."""
    calendar = plain_specs(first.spec, first.working, first.path.parent)
    unread = second.spec.update(series={"file": None})
    season = plain_specs(unread, second.working, second.path.parent)
    y, paths = _data(first, engine), [first.path.resolve(), second.path.resolve()]
    if not _gives(y, {"spec_file": paths}, expected, engine):
        raise InputError(
            f"{first.path.name} and {second.path.name} are two stages that the mixed mode does not "
            "reproduce. "
            + ("Their stage 2 takes estimated gaps for data. " if y.isna().any() else "")
            + "Keep running their metafile."
        )
    notes = _span_notes(calendar) + _diagnostic_notes(season)
    table: dict[str, Any] = {"spec_file": paths}
    if "file" in calendar["series"]:
        with suppress(X13Error):
            keywords = keywords_of_pair(read_options({"spec_file": paths}))
            if _gives(y, keywords, expected, engine):
                table = _in_toml(keywords)
        table = {"data": _source(calendar), **table}
    return ImportedSeries(name, table, {}, expected, reference, notes=notes)


def _data(written: Written, engine: Engine) -> pd.Series:
    return series_of(stage(written.spec, written.working, written.path.parent), engine)


def _gives(y: pd.Series, keywords: dict[str, Any], expected: pd.Series, engine: Engine) -> bool:
    found = fit(y, read_options({**keywords, "engine": engine})).adjusted
    # The executable's table may go on into the forecasts.
    return agrees(found, expected[: found.index[-1]], _SAME)


def _model_only(specs: Specs) -> Specs:
    return {
        block: {key: value for key, value in arguments.items() if key != "save"}
        for block, arguments in specs.items()
        if block not in RERUNS
    }


def _diagnostic_notes(specs: Specs) -> tuple[str, ...]:
    names = " and ".join(block for block in specs if block in RERUNS)
    return (f"Updates do not run {names}; no published number depends on that.",) if names else ()


def _span_notes(specs: Specs) -> tuple[str, ...]:
    span = as_list(specs["series"].get("span"))
    if len(span) == 2 and span[1]:
        return (f"series.span ends in {span[1]}, so later data are not used. Open it to go on.",)
    return ()


def _source(specs: Specs) -> Any:
    file, reading = Path(specs["series"]["file"]), reading_of(specs)
    return {"file": file, "format": "free", **reading}


def _in_toml(value: Any, key: str = "") -> Any:
    if isinstance(value, dict):
        return {name: _in_toml(item, name) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_in_toml(item, key) for item in value]
    if value is None:
        return ""
    return Path(value) if key in FILE_ARGUMENTS else value
