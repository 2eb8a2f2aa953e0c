"""Applies ``spec/arguments.csv``, the table of what `adjust` does with each Census argument."""

from collections.abc import Callable, Mapping
from typing import Any

from x13kit.errors import SpecError
from x13kit.model.overrides import Overrides, merged
from x13kit.spec.document import argument
from x13kit.spec.vocabulary import Treatment, treatments

PLACES = {
    "always": "here",
    "two-stage": "in a two-stage mode",
    "mixed": "in the mixed mode",
    "seats": "with SEATS",
    "none": "with method='none'",
    "calendar-stage": "with a calendar stage",
}
_MODEL_SPECS = frozenset(
    ["series", "transform", "regression", "arima", "automdl", "pickmdl", "outlier", "estimate"]
)


def refuse_unusable(overrides: Overrides, *situations: str) -> None:
    """Raise `SpecError` for an argument that is refused in one of ``situations``."""
    for block, arguments in overrides.items():
        for name, value in (arguments or {}).items():
            treatment = treatments()[block, name]
            places = [PLACES[place] for place in treatment.refused.split() if place in situations]
            if places and not (treatment.kind == "handled" and value in (None, "no")):
                raise SpecError(
                    f"{block}.{name} cannot be set {places[0]}. {treatment.remedy}. Use run() for "
                    "a spec as it stands."
                )


def _selected(overrides: Overrides, wanted: Callable[[Treatment], bool]) -> Overrides:
    """The Census arguments whose row in the table of treatments passes ``wanted``.

    A spec that is empty or left out goes where most of its arguments go.
    """
    kept: Overrides = {}
    for block, arguments in overrides.items():
        if not arguments:
            votes = [wanted(t) for (spec, _), t in treatments().items() if spec == block]
            if 2 * sum(votes) > len(votes):
                kept[block] = None if arguments is None else {}
        elif chosen := {k: v for k, v in arguments.items() if wanted(treatments()[block, k])}:
            kept[block] = chosen
    return kept


def without_harmful(overrides: Overrides) -> Overrides:
    """``overrides`` without the arguments that are never passed to X-13. Their specs stay."""
    kept = _selected(overrides, lambda treatment: treatment.stage != "none")
    return {block: kept.get(block, None if a is None else {}) for block, a in overrides.items()}


def for_stage(overrides: Overrides, number: int) -> Overrides:
    """The Census arguments that go to stage ``number``, 1 or 2, of a two-stage mode."""
    return _selected(overrides, lambda treatment: treatment.stage in (str(number), "both"))


def model_part(overrides: Overrides) -> Overrides:
    """The Census arguments for a run that only estimates a model, and decomposes nothing."""
    return {name: a for name, a in for_stage(overrides, 1).items() if name in _MODEL_SPECS}


def settled(overrides: Overrides) -> Overrides:
    """``overrides`` for a model that is already chosen: nothing in them searches or tests."""
    kept = _selected(overrides, lambda treatment: treatment.frozen == "kept")
    kept |= {block: None for block, arguments in overrides.items() if arguments is None}
    if rate := argument(overrides, "outlier", "tcrate"):
        kept = merged(kept, {"regression": {"tcrate": rate}})
    return kept


def tables_needed(spec: Mapping[str, Any]) -> list[str]:
    """The tables that the arguments of ``spec`` call for, as ``spec.table``."""
    found = (treatments().get((block, name)) for block in spec for name in spec[block])
    return [table for treatment in found if treatment for table in treatment.tables.split()]
