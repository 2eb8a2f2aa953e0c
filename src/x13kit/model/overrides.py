"""The ``spec=`` argument: a user's own settings in Census terms."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from x13kit.errors import InputError, SpecError
from x13kit.spec.checks import check_names
from x13kit.spec.document import Spec
from x13kit.spec.values import FILE_ARGUMENTS

# None stands for a spec or an argument to leave out.
Overrides: TypeAlias = dict[str, dict[str, Any] | None]

_OURS = {
    "series": ("data file format start period precision trimzero yr2000", "Pass the data as y"),
    "regression": ("user data file format start usertype", "Pass them as regressors="),
}
_MODEL_SPECS = frozenset(
    ["series", "transform", "regression", "arima", "automdl", "pickmdl", "outlier", "estimate"]
)


def read_overrides(given: object) -> Overrides:
    if given is None:
        return {}
    if isinstance(given, str):
        given = Spec.parse(given)
    if not isinstance(given, Mapping):
        raise InputError(
            "spec must be a mapping such as {'x11': {'seasonalma': 's3x5'}}, SPC text or a Spec. "
            "A frozen model goes in model=."
        )
    checked = Spec(given)
    overrides: Overrides = {}
    for name, arguments in given.items():
        dropped = {str(key).lower(): None for key, v in (arguments or {}).items() if v is None}
        overrides[name.lower()] = None if arguments is None else {**checked[name], **dropped}
    # What is to be left out must be spelt right too.
    check_names(
        Spec({name: dict.fromkeys(a or (), ()) for name, a in overrides.items() if a is None})
    )
    check_names(checked)
    for name, (arguments, remedy) in _OURS.items():
        if ours := sorted(set(arguments.split()) & set(overrides.get(name) or ())):
            raise SpecError(f"{name}.{ours[0]} cannot be set here. {remedy}, or use run().")
    if "centeruser" in (overrides.get("regression") or ()):
        raise SpecError(
            "centeruser averages over every row of the regressor file, so results would move as "
            "it grows. Centre the regressor over stated years, with Measured(centre=...)."
        )
    for name, argument in (("series", "divpower"), ("series", "saveprecision"), ("x11", "type")):
        if argument in (overrides.get(name) or ()):
            raise SpecError(f"With {name}.{argument} the tables are not the components. Use run().")
    for name in ("series", "estimate"):
        if overrides.get(name, {}) is None:
            raise SpecError(f"An adjustment needs its {name} spec. Use run() for one without.")
    if "composite" in overrides:
        raise SpecError("A composite needs its components. Use run_metafile().")
    return overrides


def take(overrides: Overrides, name: str, argument: str) -> Any:
    """Remove one argument and return its value, or None."""
    arguments = overrides.get(name)
    if not arguments or argument not in arguments:
        return None
    value = arguments.pop(argument)
    if not arguments:
        del overrides[name]
    return value


def merged(first: Overrides, second: Overrides) -> Overrides:
    both: Overrides = {name: a if a is None else dict(a) for name, a in first.items()}
    for name, arguments in second.items():
        both[name] = None if arguments is None else {**(both.get(name) or {}), **arguments}
    return both


def without(overrides: Overrides, names: Iterable[str]) -> Overrides:
    """``overrides`` less the specs, or the ``spec.argument`` entries, in ``names``."""
    kept = merged(overrides, {})
    for name in names:
        block, _, argument = name.partition(".")
        if argument:
            take(kept, block, argument)
        else:
            kept.pop(block, None)
    return kept


def settled(overrides: Overrides) -> Overrides:
    """``overrides`` for a model that is already chosen: nothing in them searches or tests."""
    tests = ["b", "aicdiff", "chi2test", "chi2testcv", "tlimit", "pvaictest", "testalleaster"]
    choosing = [
        name
        for name in ("automdl", "pickmdl", "arima", "outlier")
        if overrides.get(name) is not None
    ]
    kept = without(overrides, [*choosing, "transform.aicdiff", *(f"regression.{t}" for t in tests)])
    if rate := (overrides.get("outlier") or {}).get("tcrate"):
        kept = merged(kept, {"regression": {"tcrate": rate}})
    return kept


def model_part(overrides: Overrides) -> Overrides:
    return {name: a for name, a in overrides.items() if name in _MODEL_SPECS}


def gather_files(overrides: Overrides) -> dict[str, str]:
    """Read the files that ``overrides`` name, and give them short names of their own."""
    files = {}
    for name, arguments in overrides.items():
        for argument in sorted(FILE_ARGUMENTS & set(arguments or ())):
            assert arguments is not None
            paths = arguments[argument]
            stored = []
            for number, path in enumerate(paths if isinstance(paths, tuple) else [paths]):
                stored.append(f"{name}_{argument}{number + 1}.txt")
                try:
                    files[stored[-1]] = Path(path).read_bytes().decode("latin-1")
                except OSError as error:
                    raise InputError(
                        f"{name}.{argument} names {path}: {error.strerror}. Check the name."
                    ) from error
            arguments[argument] = tuple(stored) if isinstance(paths, tuple) else stored[0]
    return files
