"""The warning for a whole hand-written spec in ``spec=``, to which `adjust` adds its defaults."""

from collections.abc import Mapping
from typing import Any

from x13kit.errors import ModelWarning
from x13kit.model.modes import AUTOMATIC_MODES
from x13kit.spec.document import Spec

_MODELS = frozenset({"arima", "automdl", "pickmdl"})
_ABOUT_THE_DATA = frozenset({"file", "data", "format", "start", "period", "title", "name"})


def added_defaults(asked: Mapping[str, Any]) -> tuple[ModelWarning, ...]:
    """A warning if the options of `adjust` hold a whole spec, and leave defaults to be added."""
    spec = Spec.parse(asked["spec"]) if isinstance(asked["spec"], str) else asked["spec"]
    if not isinstance(spec, Spec) or not _looks_whole(spec):
        return ()
    added = _describe_added_defaults(spec, asked)
    if not added:
        return ()
    note = (
        f"spec= looks like a whole spec file, but adjust added its defaults: {'; '.join(added)}. "
        "To run it exactly as written, use adjust(y, spec_file=PATH) or run()."
    )
    return (ModelWarning(note),)


def _looks_whole(spec: Spec) -> bool:
    """Whether ``spec`` seems a complete file: it describes data, or both models and decomposes."""
    if _ABOUT_THE_DATA & {*spec.get("series", ())}:
        return True
    return bool({"x11", "seats"} & {*spec} and {"transform", *_MODELS} & {*spec})


def _describe_added_defaults(spec: Spec, asked: Mapping[str, Any]) -> list[str]:
    """A phrase for each default that `adjust` adds to a hand-written ``spec``."""

    def sets_any(block: str, *arguments: str) -> bool:
        return any(name in spec.get(block, ()) for name in arguments)

    added = []
    transformed = sets_any("transform", "function", "power") or sets_any("x11", "mode")
    if asked["mode"] in AUTOMATIC_MODES and not transformed:
        added.append("the automatic choice of logs")
    has_calendar = sets_any("regression", "variables", "aictest") or "x11regression" in spec
    if asked["regressors"] is None and asked["country"] is None and not has_calendar:
        added.append("calendar tests for trading days and Easter")
    if asked["arima"] is None and not _MODELS & {*spec}:
        added.append("an automatic ARIMA model")
    if asked["outliers"] is True and not sets_any("outlier", "types"):
        added.append("a search for temporary changes" if "outlier" in spec else "an outlier search")
    identified = asked["arima"] is None and "arima" not in spec
    if identified and "seats" in spec and not sets_any("seats", "noadmiss"):
        added.append("seats.noadmiss=yes")
    return added
