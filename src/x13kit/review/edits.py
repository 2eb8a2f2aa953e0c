"""What the review page changes in a project file. Comments and layout stay."""

import tomllib
from collections.abc import Mapping, MutableMapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import tomlkit
from tomlkit.items import InlineTable

from x13kit.calendars.regressor_values import flatten
from x13kit.calendars.toml_files import shipped_sets
from x13kit.errors import InputError
from x13kit.model.amendments import read_name, term_name
from x13kit.model.overrides import read_overrides
from x13kit.model.terms import names_a_term, read_outlier
from x13kit.periods.indexes import read_span
from x13kit.settings import check_keys
from x13kit.spec.document import Spec
from x13kit.spec.values import FILE_ARGUMENTS, as_list, write_date

# The page's own fields for arguments that are often changed.
_FIELDS = {"seasonalma": "x11", "trendma": "x11"}
_IN_SPEC = {key: (block, key) for key, block in _FIELDS.items()} | {"span": ("series", "modelspan")}


@dataclass(frozen=True)
class Edit:
    """A series' whole amendment, as the page holds it. ``mode`` and ``keep`` are its options.

    ``spec`` is SPC text, and ``span`` is the model span, as in ``2005-01:2019-12``.
    """

    add: list[str] = field(default_factory=list)
    drop: list[str] = field(default_factory=list)
    arima: str = ""
    seasonalma: str = ""
    trendma: str = ""
    span: str = ""
    spec: str = ""
    mode: str = ""
    keep: str = ""
    reason: str = ""


def read_edit(given: Any) -> Edit:
    """Check the changes that the review page sent for a series, and return them as an `Edit`.

    An edit can name no file, so it reads none outside the project.
    """
    if not isinstance(given, dict):
        raise InputError("The change is not usable. Load the page again.")
    check_keys(given, vars(Edit()))
    for key, value in given.items():
        texts = value if key in ("add", "drop") else [value]
        if not isinstance(texts, list) or not all(isinstance(text, str) for text in texts):
            raise InputError(f"{key} is not usable. Load the page again.")
    return Edit(**given)


def _series_table(document: Any, name: str) -> Any:
    """The table of the series ``name`` in a parsed project file; empty if it has none."""
    return document.get("series", {}).get(name, {})


def edit_of(text: str, name: str) -> Edit:
    """The settings of the series ``name`` in the project file ``text``, as an `Edit`.

    Regressors given as tables are left out.
    """
    table = _series_table(tomllib.loads(text), name)
    amend = table.get("amend", {})
    spec = Spec(
        {block: a for block, a in read_overrides(amend.get("spec")).items() if a is not None}
    )
    field_texts = {
        key: " ".join(map(str, as_list(spec.get(block, {}).get(key))))
        for key, block in _FIELDS.items()
    }
    for key, block in _FIELDS.items():
        if field_texts[key]:
            spec = spec.update({block: {key: None} if len(spec[block]) > 1 else None})
    return Edit(
        add=[item for item in flatten(amend.get("add")) if isinstance(item, str)],
        drop=list(flatten(amend.get("drop"))),
        arima=amend.get("arima", ""),
        seasonalma=field_texts["seasonalma"],
        trendma=field_texts["trendma"],
        spec=str(Spec(spec)).strip(),
        mode=table.get("mode", ""),
        keep=table.get("keep", ""),
        reason=amend.get("reason", ""),
    )


def spelt(edit: Edit, period: int) -> Edit:
    """``edit`` with its outliers and regressors in the standard spelling of a stored model."""
    add, drop = (
        [term_name(read_name(term), period) for term in terms] for terms in (edit.add, edit.drop)
    )
    return replace(edit, add=add, drop=drop)


def _spec_arguments(edit: Edit, before: Edit, freq: str) -> dict[str, dict[str, Any]]:
    """The X-13 arguments, by spec block, that the fields and spec text of ``edit`` ask for."""
    spec, known = Spec.parse(edit.spec), Spec.parse(before.spec)
    for block, arguments in spec.items():
        for key in FILE_ARGUMENTS & {*arguments}:
            if arguments[key] != known.get(block, {}).get(key):
                raise InputError(
                    f"The page reads no files. Put {block}.{key} in the project file yourself."
                )
    for field_name, (block, key) in _IN_SPEC.items():
        if getattr(edit, field_name).strip() and key in spec.get(block, {}):
            raise InputError(f"{key} is given in its own field and in the spec text. Clear one.")
    for key, block in _FIELDS.items():
        if words := getattr(edit, key).split():
            spec = spec.update({block: {key: words if words[1:] else words[0]}})
    if edit.span:
        ends = [None if end is None else write_date(end) for end in read_span(edit.span, freq)]
        spec = spec.update(series={"modelspan": ends})
    return {
        block: {
            k: ["" if item is None else item for item in v] if isinstance(v, tuple) else v
            for k, v in a.items()
        }
        for block, a in spec.items()
    }


def _subtable(parent: MutableMapping[str, Any], key: str, is_heading: bool = True) -> Any:
    """The TOML table under ``key`` in ``parent``, created if it is missing."""
    if key not in parent:
        inline = isinstance(parent, InlineTable)
        parent[key] = (
            tomlkit.inline_table() if inline else tomlkit.table(is_super_table=not is_heading)
        )
    return parent[key]


def _set_or_remove(table: MutableMapping[str, Any], key: str, value: Any) -> None:
    """Set ``key`` in a TOML table, or remove it if ``value`` is empty.

    An equal value is left alone, with its comment.
    """
    if not value:
        table.pop(key, None)
    elif table.get(key) != value:
        table[key] = value


def _inline_table(arguments: Mapping[str, Any]) -> Any:
    """``arguments`` as a TOML inline table, nested ones included."""
    table = tomlkit.inline_table()
    table.update({k: _inline_table(v) if isinstance(v, dict) else v for k, v in arguments.items()})
    return table


def edited(text: str, name: str, edit: Edit, freq: str) -> str:
    """The project file ``text`` with ``edit`` for the series ``name``."""
    before = edit_of(text, name)
    if edit == before:
        return text
    alike = spelt(edit, 4 if freq.startswith("Q") else 12)
    if both := [term for term in alike.add if term in alike.drop and read_outlier(term)]:
        raise InputError(f"{both[0]} is both added and dropped. Click it, to take one back.")
    for term in edit.add:
        if not (names_a_term(term) or term in shipped_sets() or term in before.add):
            raise InputError(
                f"{term!r} is neither a variable of X-13 nor a shipped set. Write it like "
                "ao2020.4, td or de-retail; a file goes into the project file by hand."
            )
    amend = _series_table(tomllib.loads(text), name).get("amend", {})
    tables = [item for item in flatten(amend.get("add")) if not isinstance(item, str)]
    wanted = {
        "add": [*tables, *edit.add],
        "drop": edit.drop,
        "arima": edit.arima,
        "reason": edit.reason,
    }
    arguments = _spec_arguments(edit, before, freq)
    document = tomlkit.parse(text)
    table = _subtable(_subtable(document, "series", False), name, bool(edit.mode or edit.keep))
    _set_or_remove(table, "mode", edit.mode)
    _set_or_remove(table, "keep", edit.keep)
    if any(wanted.values()) or arguments:
        for key, value in {**wanted, "spec": _inline_table(arguments)}.items():
            _set_or_remove(_subtable(table, "amend"), key, value)
    else:
        table.pop("amend", None)
    result = tomlkit.dumps(document)
    _check_rest_unchanged(text, result, name, edit)
    return result


def _check_rest_unchanged(text: str, result: str, name: str, edit: Edit) -> None:
    """Raise an error if editing the project file changed anything but the intended settings.

    With dotted keys, a new table can swallow the lines after it.
    """

    def unedited_parts(source: str) -> Any:
        """The content of a project file, less the settings that the page edits for this series."""
        data = tomllib.loads(source)
        series = data.pop("series", {})
        other_settings = {
            k: v for k, v in series.pop(name, {}).items() if k not in ("amend", "mode", "keep")
        }
        return data, series, other_settings

    with suppress(tomllib.TOMLDecodeError):
        now = edit_of(result, name)
        if unedited_parts(result) == unedited_parts(text) and (now.add, now.drop, now.mode) == (
            edit.add,
            edit.drop,
            edit.mode,
        ):
            return
    raise InputError(
        f"The project file's layout leaves no safe place for this change. Give {name} a table of "
        "its own, with a [series.NAME] heading."
    )
