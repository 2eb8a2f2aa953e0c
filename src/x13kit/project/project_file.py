"""The project file: data, defaults, the rules for each series, and totals."""

import math
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

from x13kit.calendars import fields
from x13kit.calendars.definitions import read_regressor
from x13kit.calendars.regressor_values import flatten
from x13kit.calendars.toml_files import is_path
from x13kit.disk.locating import locate
from x13kit.engine.builds import EngineChoice
from x13kit.errors import InputError
from x13kit.fitting.batch import options_for
from x13kit.model.amendments import Amendment, read_amendment
from x13kit.model.options import DEFAULTS, Options
from x13kit.project.digests import settings_digest
from x13kit.project.policy import CONCURRENT, REVIEW, Policy, read_policy
from x13kit.project.sources import ProjectData, Source, read_source
from x13kit.reading.annual_totals import read_annual
from x13kit.reading.read import read_series
from x13kit.reading.reading_options import Reading
from x13kit.reading.tables.file_series import Table
from x13kit.settings import check_keys, check_version, read_toml
from x13kit.spec.document import read_spec
from x13kit.spec.input_files import named_files
from x13kit.spec.values import FILE_ARGUMENTS

VERSION = 2
_OPTIONS = [name for name in DEFAULTS if name != "model"]


_RULES = ("policy", "benchmark", "revise_years", "may_shorten")


@dataclass(frozen=True)
class SeriesRules:
    """``benchmark`` is ``observed``, ``calendar-adjusted``, or outside totals by year.

    With ``keeps_models``, changed options are laid on the stored model, as an amendment is.
    ``first_model`` is a frozen model for the series' first vintage. With data that end in the
    period ``keep``, it stays on its model.
    """

    options: Options
    policy: Policy
    amendment: Amendment
    benchmark: str | Mapping[int, float] | None
    revise_years: int | None
    may_shorten: bool
    keeps_models: bool
    first_model: Path | None
    keep: str | None

    @cached_property
    def settings(self) -> str:
        return settings_digest(self.options)


@dataclass(frozen=True)
class Project:
    """``columns`` is None where every series of the data file belongs to the project."""

    text: bytes
    data: Path | None
    reading: Reading
    columns: tuple[str, ...] | None
    store: Path
    defaults: SeriesRules
    own: Mapping[str, SeriesRules]
    totals: Mapping[str, Mapping[str, float]]
    sources: Mapping[str, Source]

    def rules(self, name: str) -> SeriesRules:
        return self.own.get(name, self.defaults)

    def read_data(self) -> ProjectData:
        table = Table(self.data, self.reading) if self.data else None
        return ProjectData(table, self.sources, self.defaults.options.engine)


def _table(data: Mapping[str, Any], key: str) -> dict[str, Any]:
    if not isinstance(data.get(key, {}), dict):
        fields.refuse(key, data[key], f"a table, written [{key}]")
    return dict(data.get(key, {}))


def read_project(path: Path, engine: EngineChoice = None) -> Project:
    given = read_toml(path)
    return parse_project(given, path, path.read_bytes(), engine)


def parse_project(
    given: Mapping[str, Any], path: Path, text: bytes, engine: EngineChoice
) -> Project:
    """``given`` is ``text`` as TOML. Its paths count from the folder of ``path``."""
    folder, place = path.parent, ""
    try:
        check_version(given, VERSION)
        check_keys(given, ["version", "data", "store", "defaults", "series", "totals", *_RULES])
        data = (
            {"file": given["data"]} if isinstance(given.get("data"), str) else _table(given, "data")
        )
        check_keys(data, ["file", "columns", *Reading.__dataclass_fields__], "[data]: ")
        file, columns = data.pop("file", None), data.pop("columns", None)
        table_file = None if file is None else folder / fields.text("data", file)
        reading = Reading(**data)
        columns = None if columns is None else tuple(map(str, fields.items("columns", columns)))
        store = folder / fields.text("store", given.get("store", f"{path.stem}-vintages"))
        chosen = {} if engine is None else {"engine": engine}
        general = {key: given[key] for key in (*_RULES, "version") if key in given}
        _rules(Options(), general, folder, "")
        place = "[defaults]: "
        shared = _table(given, "defaults")
        general |= {key: shared.pop(key) for key in _RULES if key in shared}
        shared = _located(shared, folder)
        defaults = _rules(options_for(shared, chosen), general, folder, "")
        own, totals, sources = {}, {}, {}
        for name in _table(given, "series"):
            place = f"[series.{name}]: "
            table = _table(given["series"], name)
            check_keys(table, [*_OPTIONS, *_RULES, "amend", "model", "data", "keep"])
            if "data" in table:
                sources[name] = read_source(table.pop("data"), folder)
            elif "spec_file" in table:  # of two stages, the first has the data
                first = next(iter(flatten(table["spec_file"])), None)
                sources[name] = Source(folder / fields.text("spec_file", first), {}, True)
            rules = general | {
                key: table.pop(key) for key in (*_RULES, "amend", "model", "keep") if key in table
            }
            own[name] = _rules(
                options_for(shared, _located(table, folder) | chosen), rules, folder, name
            )
        for name in _table(given, "totals"):
            place = f"[totals.{name}]: "
            totals[name] = _weights(_table(given["totals"], name))
        place = ""
        if table_file is None and not sources:
            raise InputError('the key data is missing. Add data = "FILE".')
        totals = {name: totals[name] for name in _in_order(totals)}
    except InputError as error:
        raise InputError(f"{path}: {place}{error}") from None
    return Project(text, table_file, reading, columns, store, defaults, own, totals, sources)


def _rules(options: Options, given: Mapping[str, Any], folder: Path, name: str) -> SeriesRules:
    policy, years = read_policy(given.get("policy", CONCURRENT)), given.get("revise_years")
    amend = _table(given, "amend")
    check_keys(amend, ["add", "drop", "arima", "spec", "reason"], "In amend, ")
    if "add" in amend:
        amend["add"] = [_regressor(item, folder) for item in flatten(amend["add"])]
    _located({"spec": amend.get("spec")}, folder)
    return SeriesRules(
        options=options,
        policy=policy,
        amendment=read_amendment(**amend),
        benchmark=_benchmark(given.get("benchmark"), folder, name),
        revise_years=None if years is None else fields.whole("revise_years", years, 0, 100),
        may_shorten=fields.flag("may_shorten", given.get("may_shorten", False)),
        first_model=folder / fields.text("model", given["model"]) if "model" in given else None,
        keep=fields.text("keep", given["keep"]) if "keep" in given else None,
        keeps_models=given.get("version", 1) > 1 or REVIEW in policy.actions,
    )


def _benchmark(given: Any, folder: Path, name: str) -> str | dict[int, float] | None:
    if given is None or given is False:
        return None
    if fields.text("benchmark", given) in ("observed", "calendar-adjusted"):
        return given
    if not name or not (folder / given).is_file():
        fields.refuse(
            "benchmark",
            given,
            "'observed', 'calendar-adjusted', or for one series a file of annual totals",
        )
    return read_annual(folder / given, name)


def _weights(table: Mapping[str, Any]) -> dict[str, float]:
    check_keys(table, ["parts"])
    parts = table.get("parts")
    if isinstance(parts, list) and all(isinstance(part, str) for part in parts):
        parts = dict.fromkeys(parts, 1.0)
    numbers = isinstance(parts, dict) and all(
        type(w) in (int, float) and math.isfinite(w) for w in parts.values()
    )
    if not parts or not numbers:
        fields.refuse(
            "parts", parts, "weights such as { cars = 0.7, steel = 0.3 }, or a list of names"
        )
    return {part: float(weight) for part, weight in parts.items()}


def _exists(path: Path) -> bool:
    return os.path.exists(path)  # noqa: PTH110 (Path.exists raises on a long name)


def _named_by_specs(paths: list[Path]) -> list[Path]:
    found = []
    for path in (path for path in paths if path.suffix.lower() == ".spc"):
        with suppress(InputError):
            found += [
                locate(n, path.parent, path.parent)[0] for n in named_files(read_spec(path).spec)
            ]
    return found


def project_inputs(path: Path) -> list[Path]:
    """Everything that the project reads, and its store."""
    project, found = read_project(path), [path]
    pending: list[tuple[Any, Path]] = [(read_toml(path), path.parent)]
    while pending:  # any text that names a file, also within the TOML files so named
        value, folder = pending.pop()
        if isinstance(value, dict | list):
            pending += [
                (item, folder) for item in (value.values() if isinstance(value, dict) else value)
            ]
        elif isinstance(value, str) and _exists(named := folder / value) and named not in found:
            if named.is_dir():
                found += named.glob("*.j2")
            else:
                found.append(named)
            if is_path(value) and named.is_file():
                with suppress(InputError):
                    pending.append((read_toml(named), named.parent))
    return [*found, *filter(None, [project.data]), *_named_by_specs(found), project.store]


def _regressor(item: Any, folder: Path) -> Any:
    if not isinstance(item, dict):
        return folder / item if is_path(item) else item
    if "file" in item:  # a measured variable
        item["series"] = read_series(
            folder / fields.text("file", item.pop("file")), item.pop("column", None)
        )
    return read_regressor(item, folder)


def _located(table: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Options with their paths counted from the project's folder."""
    check_keys(table, _OPTIONS)
    if "regressors" in table:
        table["regressors"] = [_regressor(item, folder) for item in flatten(table["regressors"])]
    for key in ("template", "engine", "spec_file"):
        if isinstance(table.get(key), str) and not table[key].isdigit():
            table[key] = folder / Path(table[key]).expanduser()
    if isinstance(table.get("spec_file"), list):
        table["spec_file"] = [folder / fields.text("spec_file", p) for p in table["spec_file"]]
    for arguments in table["spec"].values() if isinstance(table.get("spec"), dict) else ():
        for key in FILE_ARGUMENTS & set(arguments if isinstance(arguments, dict) else ()):
            arguments[key] = [str(folder / str(name)) for name in flatten(arguments[key])]
    return table


def _in_order(totals: Mapping[str, Mapping[str, float]]) -> list[str]:
    """Each total after those that it holds."""
    try:
        return [name for name in TopologicalSorter(totals).static_order() if name in totals]
    except CycleError as error:
        raise InputError(
            f"The total {error.args[1][0]!r} holds itself. Take it out of its parts."
        ) from None
