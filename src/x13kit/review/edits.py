"""What the review page changes in a project file. Comments and layout stay."""

import glob
import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from x13kit.calendars.regressor_values import flatten
from x13kit.calendars.toml_files import shipped_sets
from x13kit.errors import InputError
from x13kit.model.amendments import read_name, term_name
from x13kit.model.overrides import read_overrides
from x13kit.model.terms import names_a_term, read_outlier
from x13kit.periods.indexes import read_span
from x13kit.project.gate_rules import read_accept
from x13kit.review.calendar_edits import (
    calendar_from_groups,
    calendar_keys,
    is_calendar_item,
    names_in_calendar,
    own_calendar,
)
from x13kit.review.toml_editing import parsed, with_comment, with_values
from x13kit.review.toml_layout import KeyPath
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
    ``calendar`` is a country's code, a shipped set or a variable such as ``td``. It replaces the
    calendar that the series had.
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
    calendar: str = ""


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
    table = _series_table(parsed(text), name)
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
        calendar=own_calendar(parsed(text), name),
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


def _spec_changes(written: Any, before: Edit, edit: Edit, freq: str) -> dict[KeyPath, Any]:
    """The keys of an amendment's ``spec`` that change, which the project file has as
    ``written``.
    """
    old, new = (_spec_arguments(e, before, freq) for e in (before, edit))
    if old == new:
        return {}
    if not isinstance(written, dict):
        return {("spec",): new or None}
    changes: dict[KeyPath, Any] = {}
    for block in {**old, **new}:
        place = _key_as_written(written, block)
        was, now = old.get(block), new.get(block)
        if was == now:
            continue
        if not (was and now and isinstance(written.get(place), dict)):
            changes["spec", place] = now
            continue
        for key in {**now, **was}:
            if was.get(key) != now.get(key):
                changes["spec", place, _key_as_written(written[place], key)] = now.get(key)
    is_emptied = not new and len(changes) == len(written)
    return {("spec",): None} if is_emptied else changes


def _key_as_written(table: Mapping[str, Any], name: str) -> str:
    """The key of ``table`` for a name of X-13, in which case does not count."""
    return next((key for key in table if key.lower() == name), name)


def _as_written(edit: Edit, before: Edit, period: int) -> Edit:
    """``edit`` with the terms that ``before`` has too in their order and spelling there."""

    def kept_then_new(old: list[str], new: list[str]) -> list[str]:
        wanted = {term_name(read_name(term), period): term for term in new}
        kept = [term for term in old if term_name(read_name(term), period) in wanted]
        known = {term_name(read_name(term), period) for term in kept}
        return [*kept, *(term for standard, term in wanted.items() if standard not in known)]

    add, drop = kept_then_new(before.add, edit.add), kept_then_new(before.drop, edit.drop)
    return replace(edit, add=add, drop=drop, calendar=edit.calendar.strip())


def _check_terms(edit: Edit, before: Edit, period: int) -> None:
    """Raise if ``edit`` adds what it drops, or a term that the page may not name."""
    alike = spelt(edit, period)
    if both := [term for term in alike.add if term in alike.drop and read_outlier(term)]:
        raise InputError(f"{both[0]} is both added and dropped. Click it, to take one back.")
    for term in edit.add:
        if not (names_a_term(term) or term in shipped_sets() or term in before.add):
            raise InputError(
                f"{term!r} is neither a variable of X-13 nor a shipped set. Write it like "
                "ao2020.4, td or de-retail; a file goes into the project file by hand."
            )


def _amendment_changes(
    project: Mapping[str, Any], name: str, before: Edit, edit: Edit, freq: str
) -> dict[KeyPath, Any]:
    """The keys of the series' ``amend`` that change. The empty path stands for the whole table."""
    amend = _series_table(project, name).get("amend", {})
    listed = [*flatten(amend.get("add"))]
    add = [item for item in listed if not isinstance(item, str) or item in edit.add]
    drop = edit.drop
    if edit.calendar and edit.calendar != before.calendar:  # it replaces amended calendars too
        add = [item for item in add if not is_calendar_item(item)]
        new_terms = names_in_calendar(edit.calendar)
        drop = [term for term in drop if not (is_calendar_item(term) or term in new_terms)]
        drop += [t for t in calendar_from_groups(project, name) if t not in [*drop, *new_terms]]
    add += [term for term in edit.add if term not in before.add]
    # The reason of regressors that the page does not show is not the page's to clear.
    reason = edit.reason or (before.reason if any(isinstance(i, dict) for i in add) else "")
    old = {"add": listed, "drop": before.drop, "arima": before.arima, "reason": before.reason}
    new = {"add": add, "drop": drop, "arima": edit.arima, "reason": reason}
    changes: dict[KeyPath, Any] = {(key,): new[key] or None for key in new if new[key] != old[key]}
    changes |= _spec_changes(amend.get("spec"), before, edit, freq)
    has_spec = changes.get(("spec",), amend.get("spec"))
    if changes and not has_spec and not any(new.values()):
        return {(): None}
    return dict(sorted(changes.items(), key=lambda change: change[1] is None))  # removals last


def edited(text: str, name: str, edit: Edit, freq: str) -> str:
    """The project file ``text`` with ``edit`` for the series ``name``. All other bytes stay.

    The ``version`` stays too. Each is read with all keys, and to raise the first would change what
    later edits do to the other series.
    """
    project, before = parsed(text), edit_of(text, name)
    period = 4 if freq.startswith("Q") else 12
    edit = _as_written(edit, before, period)
    if edit == before:
        return text
    _check_terms(edit, before, period)
    options = {
        key: getattr(edit, key) or None
        for key in ("mode", "keep")
        if getattr(edit, key) != getattr(before, key)
    }
    if edit.calendar != before.calendar:
        options |= calendar_keys(project, name, edit.calendar)
    amendment = _amendment_changes(project, name, before, edit, freq)
    values: dict[KeyPath, Any] = {
        ("series", name, key): options[key]
        for key in sorted(options, key=lambda key: options[key] is None)
    }
    values |= {("series", name, "amend", *path): value for path, value in amendment.items()}
    return with_values(text, values)


def require_reason(text: str, name: str, edit: Edit) -> None:
    """Raise `InputError` if ``edit`` changes the series ``name`` and gives no reason.

    Taking the whole amendment back needs none. The mode, calendar and ``keep`` may go with it if
    it had a reason, since the page saves them under that.
    """
    before = edit_of(text, name)
    only_options = Edit(mode=before.mode, keep=before.keep, calendar=before.calendar)
    harmless = [before, only_options, *([Edit()] if before.reason else [])]
    # Quarters are spelt as months here, which is the same on both sides.
    if not edit.reason.strip() and spelt(replace(edit, reason=""), 12) not in [
        spelt(other, 12) for other in harmless
    ]:
        raise InputError("A change needs its reason. Write one, and save again.")


def with_group_outlier(
    text: str, names: list[str], outlier: str, reason: str, group: str = ""
) -> str:
    """The project file ``text`` with a new group, which gives ``outlier`` to the series ``names``.

    Without a name in ``group``, it is named after the outlier.
    """
    outlier, group, project = outlier.strip(), group.strip(), parsed(text)
    if not (term := read_outlier(outlier)):
        raise InputError(f"{outlier!r} is not an outlier. Write it like ao2020.4 or ls2008.12.")
    if not names:
        raise InputError("No series is chosen. Choose those that get the outlier.")
    if not reason.strip():
        raise InputError("An outlier needs its reason. Write one, and save again.")
    for name in names:
        if term in map(read_name, edit_of(text, name).drop):
            raise InputError(
                f"The amendment of {name} drops {outlier}, and would overrule the group. Take that "
                "back first, or leave the series out."
            )
    taken = project.get("groups", {})
    if group in taken:
        raise InputError(f"There is a group {group!r} already. Give another name, or none.")
    stem = outlier.lower().replace(".", "-")
    free = (f"{stem}_{n}" if n > 1 else stem for n in itertools.count(1))
    place = ("groups", group or next(name for name in free if name not in taken))
    values: dict[KeyPath, Any] = {
        (*place, "series"): [glob.escape(name) for name in dict.fromkeys(names)],
        (*place, "amend"): {"add": [outlier], "reason": reason.strip()},
    }
    return with_values(text, values)


def with_acceptance(text: str, name: str, what: str, reason: str) -> str:
    """The project file ``text`` with ``what``, a period or a check, in the series' ``accept``.

    The reason becomes a comment above that key. In the amendment it would cause a new fit.
    """
    what = read_accept(what, is_own=True)[0].text
    if not reason.strip():
        raise InputError("An acceptance needs its reason. Write one, and save again.")
    listed = [*flatten(_series_table(parsed(text), name).get("accept"))]
    if what in map(str, listed):
        return text
    path = ("series", name, "accept")
    return with_comment(
        with_values(text, {path: [*listed, what]}), path, f"Accepted {what}: {reason}"
    )
