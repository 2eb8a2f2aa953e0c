"""The project file: data, defaults, overrides for each series, and the revision policy."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from x13kit.calendars import fields
from x13kit.calendars.definitions import read_regressor
from x13kit.calendars.table import flatten
from x13kit.calendars.toml_files import is_path
from x13kit.engine.builds import EngineChoice
from x13kit.errors import InputError
from x13kit.files.reading import Reading, Table, read_series
from x13kit.fitting.batch import options_for
from x13kit.model.options import DEFAULTS, Options
from x13kit.production.policy import CONCURRENT, Policy, read_policy
from x13kit.settings import check_keys, check_version, read_toml
from x13kit.spec.values import FILE_ARGUMENTS

VERSION = 1
_OPTIONS = [name for name in DEFAULTS if name != "model"]


@dataclass(frozen=True)
class Project:
    """``columns`` is None where every series of the data file belongs to the project."""

    text: bytes
    data: Path
    reading: Reading
    columns: tuple[str, ...] | None
    store: Path
    defaults: tuple[Options, Policy]
    own: Mapping[str, tuple[Options, Policy]]

    def settings(self, name: str) -> tuple[Options, Policy]:
        return self.own.get(name, self.defaults)

    def read_data(self) -> Table:
        return Table(self.data, self.reading)


def _table(data: Mapping[str, Any], key: str) -> dict[str, Any]:
    if not isinstance(data.get(key, {}), dict):
        fields.refuse(key, data[key], f"a table, written [{key}]")
    return dict(data.get(key, {}))


def read_project(path: Path, engine: EngineChoice = None) -> Project:
    given, folder = read_toml(path), path.parent
    place = ""
    try:
        check_version(given, VERSION)
        check_keys(given, ["version", "data", "store", "policy", "defaults", "series"])
        data = (
            {"file": given["data"]} if isinstance(given.get("data"), str) else _table(given, "data")
        )
        if "file" not in data:
            raise InputError('the key data is missing. Add data = "FILE".')
        check_keys(data, ["file", "columns", *Reading.__dataclass_fields__], "[data]: ")
        file, columns = fields.text("data", data.pop("file")), data.pop("columns", None)
        reading = Reading(**data)
        columns = None if columns is None else tuple(map(str, fields.items("columns", columns)))
        store = folder / fields.text("store", given.get("store", f"{path.stem}-vintages"))
        policy = read_policy(given.get("policy", CONCURRENT))
        chosen = {} if engine is None else {"engine": engine}
        place = "[defaults]: "
        shared = _located(_table(given, "defaults"), folder)
        defaults = options_for(shared, chosen), policy
        own = {}
        for name in _table(given, "series"):
            place = f"[series.{name}]: "
            table = _table(given["series"], name)
            rule = read_policy(table.pop("policy")) if "policy" in table else policy
            own[name] = options_for(shared, _located(table, folder) | chosen), rule
    except InputError as error:
        raise InputError(f"{path}: {place}{error}") from None
    return Project(path.read_bytes(), folder / file, reading, columns, store, defaults, own)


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
    for key in ("template", "engine"):
        if isinstance(table.get(key), str) and not table[key].isdigit():
            table[key] = folder / Path(table[key]).expanduser()
    for arguments in table["spec"].values() if isinstance(table.get("spec"), dict) else ():
        for key in FILE_ARGUMENTS & set(arguments if isinstance(arguments, dict) else ()):
            arguments[key] = [str(folder / str(name)) for name in flatten(arguments[key])]
    return table
