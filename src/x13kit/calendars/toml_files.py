"""What TOML files of calendars and of regressor sets share, and the files that ship."""

import dataclasses
import os
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from typing import Any

from x13kit.calendars import fields
from x13kit.errors import InputError
from x13kit.settings import check_keys

TOML_VERSION = 1
NOTE_KEYS = ("version", "description", "source")


@cache
def shipped_files() -> dict[str, dict[str, Any]]:
    """The parsed TOML of each calendar and regressor set that ships with x13kit, by name."""
    return {
        file.name.removesuffix(".toml"): tomllib.loads(file.read_text(encoding="utf-8"))
        for file in sorted(files("x13kit.regressors").iterdir(), key=lambda file: file.name)
        if file.name.endswith(".toml")
    }


def shipped_sets() -> dict[str, str]:
    """The description of each regressor set that ships with x13kit, by name."""
    return {name: d["description"] for name, d in shipped_files().items() if "regressor" in d}


def is_path(name: object) -> bool:
    """Whether ``name`` is a path to a TOML file, and not the name of a shipped one."""
    return isinstance(name, os.PathLike) or str(name).lower().endswith(".toml")


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put ``place`` before the message of any `InputError` raised in the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def listed_tables(key: str, data: Mapping[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each ``[[key]]`` table of TOML data, after a label that locates it in error messages."""
    for number, table in enumerate(fields.items(key, data.get(key, ()), f"[[{key}]] tables"), 1):
        if not isinstance(table, dict):
            fields.refuse(key, table, f"[[{key}]] tables")
        yield f"[[{key}]] {number}" + (f" ({table['name']})" if "name" in table else ""), table


def from_table(kind: Any, table: Mapping[str, Any]) -> Any:
    """Build the dataclass ``kind`` from a TOML table, refusing unknown and missing keys."""
    known = [f for f in dataclasses.fields(kind) if f.init]
    check_keys(table, [*(f.name for f in known), *NOTE_KEYS[1:]])
    for f in known:
        if f.name not in table and f.default is dataclasses.MISSING:
            raise InputError(f"the key {f.name} is missing. Add it.")
    return kind(**{key: value for key, value in table.items() if key not in NOTE_KEYS})
