"""X-12 syntax that X-13 refuses, rewritten as X-13 has it."""

from collections.abc import Iterator
from typing import Any

from x13kit.errors import SpecError
from x13kit.spec import vocabulary
from x13kit.spec.document import NotedSpec, Spec, keyword
from x13kit.spec.values import as_list

_TO_SPECTRUM = {
    "spectrumstart": "start",
    "diffspectrum": "difference",
    "spectrumtype": "type",
    "spectrumseries": "series",
    "maxspecar": "maxar",
    "peakwidth": "peakwidth",
    "spectrumaxis": "axis",
}
# Where tables of an X-12 spec now belong.
_HEIRS = {
    "x11": ("series", "composite", "spectrum", "force"),
    "series": ("spectrum",),
    "composite": ("spectrum",),
    "check": ("spectrum",),
}
_PEAK_LOGS = {"peaks", "spk", "dirpeaks", "dpk", "indpeaks", "ipk"}


def modernise(spec: Spec) -> NotedSpec:
    """``spec`` in X-13's syntax, and a note for each change."""
    if "arima" in spec and not {"model", "diff"} & {*spec["arima"]}:
        raise SpecError("arima{} names no model. Fill one in, such as model=(0 1 1)(0 1 1).")
    notes = []
    # Each rule looks at the spec as the rules before it left it.
    for rule in (_spectrum_changes, _force_changes, _pickmdl_changes, _table_changes):
        while change := next(rule(spec), None):
            arguments, description = change
            spec = spec.update(arguments)
            notes.append(f"X-12 syntax: {description}.")
    return NotedSpec(spec, notes)


_Change = tuple[dict[str, Any], str]


def _spectrum_changes(spec: Spec) -> Iterator[_Change]:
    """Yield the changes, with notes, that move X-12's spectrum arguments to ``spectrum{}``."""
    for block in ("series", "composite", "x11"):
        for old, value in spec.get(block, {}).items():
            if new := _TO_SPECTRUM.get(old):
                yield (
                    {block: {old: None}, "spectrum": {new: value}},
                    f"{block}.{old} became spectrum.{new}",
                )
    for block in ("series", "composite", "x11", "check"):
        logs = [str(name).lower() for name in as_list(spec.get(block, {}).get("savelog"))]
        if peak_logs := [name for name in logs if name in _PEAK_LOGS]:
            remaining = [name for name in logs if name not in peak_logs] or None
            joined = [*as_list(spec.get("spectrum", {}).get("savelog")), *peak_logs]
            yield (
                {block: {"savelog": remaining}, "spectrum": {"savelog": joined}},
                f"savelog={peak_logs[0]} moved from {block} to spectrum",
            )


def _force_changes(spec: Spec) -> Iterator[_Change]:
    """Yield the change, with a note, that turns X-12's ``x11.force`` into ``force{}``."""
    if (kind := keyword(spec, "x11", "force")) in ("totals", "round", "both"):
        force = {
            "type": "none" if kind == "round" else "denton",
            "round": kind != "totals",
            "start": spec["x11"].get("forcestart"),
        }
        yield (
            {"x11": {"force": None, "forcestart": None}, "force": force},
            f"x11.force={kind} became the force spec",
        )


def _pickmdl_changes(spec: Spec) -> Iterator[_Change]:
    """Yield the change, with a note, that turns an ``automdl`` with a model list into
    ``pickmdl``.
    """
    known = vocabulary.arguments()
    given = spec.get("automdl", {})
    if {*given} & (known["pickmdl"] - known["automdl"]):
        yield (
            {"automdl": None, "pickmdl": dict(given)},
            "automdl with a list of models became pickmdl",
        )


def _table_changes(spec: Spec) -> Iterator[_Change]:
    """Yield the changes, with notes, that move saved and printed tables to their X-13 spec."""
    for block, heirs in _HEIRS.items():
        for use in ("save", "print"):
            names = as_list(spec.get(block, {}).get(use))
            for name in names:
                bare = str(name).lower().lstrip("+-")
                homes = [
                    h
                    for h in heirs
                    if bare in vocabulary.tables_by_name(h) and (h in spec or h == "spectrum")
                ]
                if homes and bare not in vocabulary.tables_by_name(block):
                    joined = [*as_list(spec.get(homes[0], {}).get(use)), name]
                    remaining = [other for other in names if other != name] or None
                    yield (
                        {block: {use: remaining}, homes[0]: {use: joined}},
                        f"{use}={name} moved from {block} to {homes[0]}",
                    )
