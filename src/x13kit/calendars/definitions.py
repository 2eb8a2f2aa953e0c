"""Calendars and regressor sets as data: read from TOML, and stored with frozen models."""

import dataclasses
import datetime
import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import pandas as pd

from x13kit.calendars import fields
from x13kit.calendars.calendar import Calendar
from x13kit.calendars.days import (
    HolidayCount,
    LeapYear,
    OnCalendar,
    StockWeekday,
    TradingDays,
    WorkingDayBalance,
    WorkingDays,
)
from x13kit.calendars.regressor import Regressor
from x13kit.calendars.rules import Holiday
from x13kit.calendars.special import BridgeDays, Measured, SchoolHolidays
from x13kit.calendars.windows import Easter, MovingHoliday
from x13kit.errors import InputError, did_you_mean
from x13kit.settings import check_keys, check_version, read_toml

VERSION = 1
_TYPES: dict[str, type[Regressor]] = {
    "working-days": WorkingDays,
    "trading-days": TradingDays,
    "working-day-balance": WorkingDayBalance,
    "holiday-count": HolidayCount,
    "leap-year": LeapYear,
    "stock-weekday": StockWeekday,
    "easter": Easter,
    "moving-holiday": MovingHoliday,
    "bridge-days": BridgeDays,
    "school-holidays": SchoolHolidays,
    "measured": Measured,
}
_TYPE_NAMES = {kind: name for name, kind in _TYPES.items()}
_NOTES = ("version", "description", "source")
_CALENDAR_KEYS = ("name", "base", "country", "without", "workweek", "first_year", "last_year")
_DEPTH = 8


@cache
def _shipped() -> dict[str, dict[str, Any]]:
    return {
        file.name.removesuffix(".toml"): tomllib.loads(file.read_text(encoding="utf-8"))
        for file in sorted(files("x13kit.regressors").iterdir(), key=lambda file: file.name)
        if file.name.endswith(".toml")
    }


def shipped_sets() -> dict[str, str]:
    """The named sets, with their descriptions."""
    return {name: d["description"] for name, d in _shipped().items() if "regressor" in d}


def is_path(name: object) -> bool:
    return isinstance(name, os.PathLike) or str(name).lower().endswith(".toml")


@contextmanager
def _within(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _tables(key: str, data: Mapping[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    for number, table in enumerate(fields.items(key, data.get(key, ()), f"[[{key}]] tables"), 1):
        if not isinstance(table, dict):
            fields.refuse(key, table, f"[[{key}]] tables")
        yield f"[[{key}]] {number}" + (f" ({table['name']})" if "name" in table else ""), table


def _build(kind: Any, table: Mapping[str, Any]) -> Any:
    known = [f for f in dataclasses.fields(kind) if f.init]
    check_keys(table, [*(f.name for f in known), *_NOTES[1:]])
    for f in known:
        if f.name not in table and f.default is dataclasses.MISSING:
            raise InputError(f"the key {f.name} is missing. Add it.")
    return kind(**{key: value for key, value in table.items() if key not in _NOTES})


def load_calendar(source: Any, folder: Path = Path(), depth: int = 0) -> Calendar:
    """A calendar from its name, a country code, a TOML file, or a table within one."""
    if depth > _DEPTH:
        raise InputError("the calendars refer to each other in a circle. Remove one base.")
    if isinstance(source, dict):
        return _calendar(source, "calendar", folder, depth)
    if is_path(source):
        path = folder / source
        data = read_toml(path)
        with _within(str(path)):
            return _calendar(data, path.stem, path.parent, depth)
    known = [name for name in _shipped() if name not in shipped_sets()]
    if fields.text("calendar", source) in known:
        return _calendar(_shipped()[source], source, folder, depth)
    if re.fullmatch(r"[A-Z]{2,3}(-.+)?", source):
        return Calendar.country(source)
    raise InputError(
        f"There is no calendar {source!r}.{did_you_mean(source, known)} Give one of "
        f"{', '.join(known)}, a .toml file, or a country's ISO code in capitals."
    )


def _calendar(data: Mapping[str, Any], name: str, folder: Path, depth: int) -> Calendar:
    check_version(data, VERSION)
    check_keys(data, [*_CALENDAR_KEYS, "holiday", "region", *_NOTES])
    if len({"base", "country", "region"} & data.keys()) > 1 or {"region", "holiday"} <= data.keys():
        raise InputError(
            "give only one of base, country and [[region]], and no holiday beside regions."
        )
    base = Calendar()
    if "base" in data:
        base = load_calendar(data["base"], folder, depth + 1)
    elif "country" in data:
        base = Calendar.country(data["country"])
    elif "region" in data:
        weights: dict[Calendar | str, float] = {}
        for place, table in _tables("region", data):
            with _within(place):
                check_keys(table, ["calendar", "weight"])
                region = load_calendar(table.get("calendar"), folder, depth + 1)
                weight = fields.share("weight", table.get("weight"), float("inf"))
                weights[region] = weights.get(region, 0) + weight
        base = Calendar.combine(weights)
    without = fields.items("without", data.get("without", ()))
    names = [holiday.name for holiday in base.holidays]
    for unknown in (n for n in without if n not in names):
        raise InputError(
            f"without: the base has no {unknown!r}.{did_you_mean(str(unknown), names)}"
        )
    holidays = [holiday for holiday in base.holidays if holiday.name not in without]
    for place, table in _tables("holiday", data):
        with _within(place):
            holidays.append(_build(Holiday, table))
    if base.regions and (holidays or data.get("workweek", base.workweek) != base.workweek):
        raise InputError("holidays and workweek belong in the regions' own calendars. Move them.")
    given = {key: data[key] for key in ("workweek", "first_year", "last_year") if key in data}
    calendar = dataclasses.replace(
        base, name=data.get("name", name), holidays=tuple(holidays), **given
    )
    if calendar.first_year < base.first_year or calendar.last_year > base.last_year:
        raise InputError(
            f"first_year and last_year must lie in {base.first_year} to {base.last_year}."
        )
    return calendar


def load_set(source: str | os.PathLike[str]) -> tuple[Regressor, ...]:
    """The regressors of a named set or a TOML file."""
    if is_path(source):
        path = Path(source)
        data = read_toml(path)
        with _within(str(path)):
            return _set(data, path.parent)
    return _shipped_set(str(source))


@cache
def _shipped_set(name: str) -> tuple[Regressor, ...]:
    if name not in shipped_sets():
        raise InputError(
            f"There is no regressor set {name!r}.{did_you_mean(name, shipped_sets())} "
            "'x13kit regressors --list' shows them all."
        )
    return _set(_shipped()[name], Path())


def _set(data: Mapping[str, Any], folder: Path) -> tuple[Regressor, ...]:
    check_version(data, VERSION)
    if not data.get("regressor"):
        raise InputError("there is no [[regressor]] table. Add one, or use the file as a calendar.")
    check_keys(data, ["calendar", "centre", "regressor", *_NOTES])
    shared = {key: data[key] for key in ("centre",) if key in data}
    calendar = load_calendar(data["calendar"], folder) if "calendar" in data else None
    regressors = []
    for place, table in _tables("regressor", data):
        with _within(place):
            regressors.append(read_regressor({**shared, **table}, folder, calendar))
    return tuple(regressors)


def read_regressor(
    data: Mapping[str, Any], folder: Path = Path(), calendar: Calendar | None = None
) -> Regressor:
    """One regressor from a ``[[regressor]]`` table, or from what `as_data` gave."""
    table = dict(data)
    name = str(table.pop("type", ""))
    if name not in _TYPES:
        raise InputError(
            f"type = {name!r} is not known.{did_you_mean(name, _TYPES)} Give one of "
            f"{', '.join(_TYPES)}."
        )
    if "calendar" in table:
        table["calendar"] = load_calendar(table["calendar"], folder)
    elif issubclass(_TYPES[name], OnCalendar):
        table["calendar"] = calendar
    if _TYPES[name] is Measured and "series" not in table:
        raise InputError(
            "a measured variable needs its values. Give it in Python or a project file."
        )
    if _TYPES[name] is Measured and isinstance(stored := table.get("series"), dict):
        index = pd.PeriodIndex(list(stored["values"]), freq=stored["freq"])
        table["series"] = pd.Series(list(stored["values"].values()), index)
    return _build(_TYPES[name], table)


def as_data(value: Any) -> Any:
    """A regressor as JSON-ready data that needs no other file."""
    if isinstance(value, Calendar):
        data = {key: getattr(value, key) for key in ("name", "workweek", "first_year", "last_year")}
        if value.regions:
            regions = [{"calendar": as_data(c), "weight": weight} for c, weight in value.regions]
            return {**data, "region": regions}
        country = {"country": value.code} if value.code else {}
        return {**data, **country, "holiday": as_data(value.holidays)}
    if isinstance(value, Regressor | Holiday):
        kind = {"type": _TYPE_NAMES[type(value)]} if isinstance(value, Regressor) else {}
        return kind | {
            f.name: as_data(getattr(value, f.name))
            for f in dataclasses.fields(value)
            if f.init and (f.name == "series" or getattr(value, f.name) != f.default)
        }
    if isinstance(value, pd.Series):
        values = dict(zip(value.index.astype(str), value.tolist(), strict=True))
        return {"freq": value.index.freqstr, "values": values}
    if isinstance(value, tuple):
        return [as_data(item) for item in value]
    if isinstance(value, datetime.date):
        return value.isoformat()
    return value.item() if hasattr(value, "item") else value
