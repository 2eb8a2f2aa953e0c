"""The keys of ``[series.NAME]`` that give a series one calendar in place of the one it had."""

import re
from collections.abc import Mapping
from fnmatch import fnmatchcase
from typing import Any

from x13kit.calendars.calendar import Calendar
from x13kit.calendars.regressor_values import as_regressors, flatten
from x13kit.calendars.toml_files import is_path, shipped_sets
from x13kit.errors import InputError, did_you_mean
from x13kit.model.overrides import read_overrides
from x13kit.model.terms import is_calendar, read_term
from x13kit.spec.values import as_list


def is_calendar_item(item: Any) -> bool:
    """Whether an item of ``regressors`` or of an amendment is a calendar effect."""
    if isinstance(item, dict):
        return item.get("type") != "measured"
    return item in shipped_sets() or is_path(item) or is_calendar(read_term(str(item).strip()))


def _groups_of(project: Mapping[str, Any], name: str) -> list[Mapping[str, Any]]:
    return [
        group
        for group in project.get("groups", {}).values()
        if any(name == entry or fnmatchcase(name, entry) for entry in flatten(group.get("series")))
    ]


def _inherited(project: Mapping[str, Any], name: str, key: str) -> Any:
    """The option ``key`` as the defaults and the groups give it to the series; None if none do."""
    layers = [project.get("defaults", {}), *_groups_of(project, name)]
    return next((layer[key] for layer in reversed(layers) if key in layer), None)


def calendar_from_groups(project: Mapping[str, Any], name: str) -> list[str]:
    """The calendar effects that the amendments of its groups add to the series ``name``."""
    added = flatten([group.get("amend", {}).get("add") for group in _groups_of(project, name)])
    items = [*filter(is_calendar_item, added)]
    if any(isinstance(item, dict) or is_path(item) for item in items):
        raise InputError(
            f"A group's amendment adds calendar regressors of your own to {name}. Take the series "
            "out of that group, and then give it a calendar."
        )
    return list(dict.fromkeys(term for item in items for term in names_in_calendar(item)))


def names_in_calendar(calendar: str) -> list[str]:
    """The names by which an amendment drops a shipped set, or a variable of X-13."""
    return [r.name for r in as_regressors(calendar)] if calendar in shipped_sets() else [calendar]


def own_calendar(project: Mapping[str, Any], name: str) -> str:
    """The calendar that the series' own table names, if one name says it all; otherwise ''."""
    own = project.get("series", {}).get(name, {})
    country, regressors = (
        own.get(key, _inherited(project, name, key)) for key in ("country", "regressors")
    )
    named = [*filter(is_calendar_item, flatten(regressors))]
    if country:
        return country if "country" in own and not named else ""
    is_one_name = len(named) == 1 and isinstance(named[0], str) and not is_path(named[0])
    return named[0] if is_one_name and "regressors" in own else ""


def calendar_keys(project: Mapping[str, Any], name: str, calendar: str) -> dict[str, Any]:
    """The series' own ``country`` and ``regressors`` for ``calendar``; None for a key to remove.

    With an empty ``calendar``, the series has that of its groups or the defaults again.
    """
    own = project.get("series", {}).get(name, {})
    inherited = _inherited(project, name, "regressors")
    listed = own.get("regressors", inherited)
    others = [item for item in flatten(listed) if not is_calendar_item(item)]
    if not calendar:
        is_inherited = others == [item for item in flatten(inherited) if not is_calendar_item(item)]
        restored = [*others, *filter(is_calendar_item, flatten(inherited))]
        return {"country": None, "regressors": None if is_inherited else restored}
    _refuse_calendar_in_spec(project, name)
    if is_calendar_item(calendar) and not is_path(calendar):
        no_country = False if _inherited(project, name, "country") else None
        return {"country": no_country, "regressors": [*others, calendar]}
    if not re.fullmatch(r"[A-Za-z]{2,3}(-[A-Z0-9]+|-[a-z0-9]{1,3})?", calendar):
        raise InputError(
            f"{calendar!r} is not a calendar.{did_you_mean(calendar, [*shipped_sets(), 'td1coef'])}"
            " Give a country's code such as DE, a shipped set such as de-retail, or td or td1coef."
        )
    Calendar.country(calendar)  # refuses an unknown code
    is_inherited = others == [*flatten(inherited)] and not (others and "regressors" in own)
    return {"country": calendar, "regressors": None if is_inherited else others}


def _refuse_calendar_in_spec(project: Mapping[str, Any], name: str) -> None:
    """Raise if a spec gives the series a calendar, which would stay beside the new one."""
    own = project.get("series", {}).get(name, {})
    if own.get("spec_file", _inherited(project, name, "spec_file")):
        raise InputError(
            f"The spec file of {name} is its whole model, with its calendar. Drop its calendar "
            "terms and add the new ones, or edit that file."
        )
    arguments: dict[str, Any] = {}
    for layer in [project.get("defaults", {}), *_groups_of(project, name), own]:
        spec = read_overrides(layer.get("spec"))
        for block in ("regression", "x11regression"):
            given = spec.get(block) or {}
            arguments |= {f"{block}.{k}": given[k] for k in ("variables", "aictest") if k in given}
    for key, value in arguments.items():
        if any(key.endswith("aictest") or is_calendar(read_term(v)) for v in as_list(value)):
            raise InputError(
                f"The project file gives {name} a calendar in spec.{key}, which would stay beside "
                "the new one. Delete it there, or name its terms in regressors."
            )
