"""Two hand-written specs as one two-stage model, as in Table 4 of Arz (2006).

Stage 1 takes logs and removes the calendar. Stage 2 reads what is left, and decomposes it.
"""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from x13kit.disk.locating import locate, parts_of
from x13kit.errors import InputError
from x13kit.model.overrides import USER_ARGUMENTS, Overrides, merged, take, without
from x13kit.model.stage import LEFT_IN_BY_STAGE_1, OUTLIER_TYPES
from x13kit.model.stage_settings import StageSettings, split_by_stage
from x13kit.model.terms import is_calendar, outliers_among
from x13kit.model.treatments import refuse_unusable
from x13kit.model.whole_spec import (
    RERUNS,
    WholeSpec,
    split_spec,
    take_files,
    with_input_files,
)
from x13kit.model.written_columns import applied_types, written_types
from x13kit.spec.document import Spec, argument, keyword, read_spec
from x13kit.spec.metafile import read_metafile_lines
from x13kit.spec.values import as_list, read_date
from x13kit.spec.x12 import modernise

# With which `Adjustment.export` lets stage 2 read Y itself, to force the totals of Y.
CALENDAR_PRIOR_FILE = "calendar_prior.dat"
CALENDAR_SUFFIX = "_calendar"
# Stage 1 of a hand-written pair may decompose too, but nothing of that reaches stage 2.
_UNUSED_IN_STAGE_1 = (*RERUNS, "x11", "seats", "force", "spectrum", "check", "identify")
# The word of noapply= for each kind of outlier and of user regressor.
_NOAPPLY_WORDS = {
    **dict.fromkeys(["ao", "aos"], "ao"),
    **dict.fromkeys(["ls", "lss", "rp", "tl", "qi", "qd"], "ls"),
    "tc": "tc",
    "so": "so",
    "seasonal": "userseasonal",
}


class WrittenStage(NamedTuple):
    """A spec file, the folder from which its paths count, and the name of its output."""

    path: Path
    spec: Spec
    working: Path
    output: str


class SpecPair(NamedTuple):
    """``shared`` holds for both stages, and ``stages`` has what holds for only one."""

    shared: WholeSpec
    aictest: tuple[str, ...]
    stages: tuple[StageSettings, StageSettings]
    files: Mapping[str, str]


def names_a_pair(spec_file: Any) -> bool:
    """Whether ``spec_file=`` is a metafile or a list of specs, and not one spec."""
    is_path = isinstance(spec_file, str | os.PathLike)
    return (
        os.fspath(spec_file).lower().endswith(".mta")
        if is_path
        else type(spec_file) in (list, tuple)
    )


def written_stages(spec_file: Any) -> list[WrittenStage]:
    """The specs that a metafile or a list of paths names: one, or the two of a pair."""
    if isinstance(spec_file, list | tuple):
        if not all(isinstance(path, str | os.PathLike) for path in spec_file):
            raise InputError(f"spec_file={spec_file!r} is not usable. Name the two spec files.")
        paths = [locate(os.fspath(path), Path(), Path())[0] for path in spec_file]
        entries = [(path, path.parent, path.stem) for path in paths]
    else:
        metafile = locate(os.fspath(spec_file), Path(), Path())[0]
        folder = metafile.parent
        entries = [
            (locate(f"{names[0].removesuffix('.spc')}.spc", folder, folder)[0], folder, names[-1])
            for names in read_metafile_lines(metafile)
        ]
    if len(entries) not in (1, 2):
        raise InputError(
            f"spec_file names {len(entries)} specs, but one series has one spec or two stages. "
            "Name just those, or make a project of all with 'x13kit import'."
        )
    return [
        WrittenStage(path, modernise(read_spec(path).spec).spec, working, parts_of(output)[-1])
        for path, working, output in entries
    ]


def table_read_by(second: Spec, first_output: str, second_output: str) -> str | None:
    """Which table of the earlier run the spec ``second`` takes for its series: b1, a18 or None."""
    file = Path(*parts_of(keyword(second, "series", "file")))
    if file.suffix in (".b1", ".a18") and file.stem == first_output.lower():
        return file.suffix[1:]
    # Our export hands B1 on in a data file where that has gaps, or the totals of Y are forced.
    is_export = first_output == second_output + CALENDAR_SUFFIX
    return "b1" if is_export and file.name == f"{second_output.lower()}.dat" else None


def read_pair(first: WrittenStage, second: WrittenStage) -> SpecPair:
    """What two specs say. Raises `InputError` if they are no mixed or pseudo-additive model."""
    read = Path(*parts_of(keyword(second.spec, "series", "file")))
    table = table_read_by(second.spec, first.output, second.output)
    if first.output == first.path.stem and read.suffix in (".b1", ".a18"):
        table = read.suffix[1:]  # a list of specs does not tell the output names
    try:
        if table is None:
            raise InputError("stage 2 does not read stage 1's table b1 or a18")
        files: dict[str, str] = {}
        _check_handover(first.spec, second.spec, first.output == second.output + CALENDAR_SUFFIX)
        calendar = _calendar_stage(first, table, files)
        season = _decomposing_stage(second, files)
        return _combine_stages(calendar, season, files)
    except InputError as error:
        cause = str(error).rstrip(".")
        raise InputError(
            f"{first.path.name} and {second.path.name} are not the two stages of a mixed or "
            f"pseudo-additive model: {cause}. 'x13kit run' runs them as they stand."
        ) from None


def _calendar_stage(written: WrittenStage, table: str, files: dict[str, str]) -> WholeSpec:
    """Read the first spec of a pair, which must only remove the calendar, in logs."""
    spec = written.spec
    if (
        keyword(spec, "transform", "function") != "log"
        and argument(spec, "transform", "power") != 0
    ):
        raise InputError("stage 1 does not take logs")
    if "x11regression" in spec or keyword(spec, "x11", "x11easter") == "yes":
        raise InputError("stage 1 leaves calendar effects to X-11")
    if keyword(spec, "transform", "adjust", "lpyear") not in ("lpyear", "none"):
        raise InputError("stage 1 divides by the length of the period")
    if keyword(spec, "regression", "eastermeans") == "no" and not {"x11", "seats", "forecast"} & {
        *spec
    }:
        spec = spec.update(forecast={"maxlead": 0})  # or Easter's means would include the forecasts
    spec = spec.update(dict.fromkeys(_UNUSED_IN_STAGE_1))
    spec = spec.update(transform={"function": "log", "power": None}, estimate={}, x11={})
    spec, inputs = with_input_files(spec, written.working, written.path.parent)
    whole = split_spec(spec)
    rest = without(whole.overrides, ["x11"])
    refuse_unusable(without(rest, ["transform.adjust", *USER_ARGUMENTS]), "two-stage")
    files |= take_files(rest, inputs)
    return whole._replace(overrides=_with_calendar_types(whole, rest, table))


def _with_calendar_types(whole: WholeSpec, rest: Overrides, table: str) -> Overrides:
    """Stage 1's arguments, with all that it removes from the series typed as a calendar effect."""
    named = {str(word).lower() for word in as_list(take(rest, "regression", "noapply"))}
    left_in = named | set(LEFT_IN_BY_STAGE_1 if table == "a18" else ())
    types = applied_types(written_types(rest))
    kinds = [*whole.outliers, *(o.type.lower() for o in outliers_among(whole.variables))]
    removed = {
        _NOAPPLY_WORDS[kind] for kind in (*kinds, *types) if kind in _NOAPPLY_WORDS
    } - left_in
    if removed:
        raise InputError(
            f"stage 1 removes {' and '.join(sorted(removed))} effects as well as the calendar. To "
            f"leave them in, give it regression{{noapply=({' '.join(sorted(named | removed))})}}"
        )
    changes: dict[str, Any] = {}
    if "user" in types and "user" not in left_in:
        # X-13's test for trading days would take a column of the type td for its own.
        tests = " ".join(map(str, as_list(argument(rest, "regression", "aictest")))).lower()
        calendar = "holiday" if "td" in tests else "td"
        changes["usertype"] = tuple(calendar if kind == "user" else kind for kind in types)
    if more := sorted(named - {*LEFT_IN_BY_STAGE_1}):
        changes["noapply"] = (*LEFT_IN_BY_STAGE_1, *more)
    return merged(rest, {"regression": changes}) if changes else rest


def _decomposing_stage(written: WrittenStage, files: dict[str, str]) -> WholeSpec:
    """Read the second spec of a pair. Refuses one that transforms, or estimates a calendar."""
    spec = written.spec
    if argument(spec, "transform", "file") == CALENDAR_PRIOR_FILE:
        spec = spec.update(transform=dict.fromkeys(["file", "format", "mode"]))
    elif "force" in spec:  # the series that it reads, and meets the totals of, lacks the calendar
        spec = spec.update(force={"target": "calendaradj"})
    if keyword(spec, "transform", "function", "none") != "none":
        raise InputError("stage 2 transforms its series")
    implied = "add" if keyword(spec, "transform", "function") else "mult"  # X-11's own default
    if "seats" not in spec and keyword(spec, "x11", "mode", implied) not in ("add", "pseudoadd"):
        raise InputError("stage 2 has neither x11{mode=add}, x11{mode=pseudoadd} nor seats")
    mode = "pseudo-additive" if keyword(spec, "x11", "mode") == "pseudoadd" else "mixed"
    spec = spec.update(series={"span": None}, transform={"function": "none"})
    spec = spec if "seats" in spec else spec.update(x11={"mode": "add"})
    spec, inputs = with_input_files(spec, written.working, written.path.parent)
    whole = split_spec(spec)
    rest = without(whole.overrides, RERUNS)
    calendar_types = {*written_types(rest)} - {"user", "constant", "transitory", *_NOAPPLY_WORDS}
    has_tests = argument(rest, "regression", "aictest")
    if has_tests or calendar_types or any(map(is_calendar, whole.variables)):
        raise InputError("stage 2 estimates calendar effects of its own")
    refuse_unusable(
        without(rest, USER_ARGUMENTS), mode, whole.method, "two-stage", "calendar-stage"
    )
    files |= take_files(rest, inputs, "stage2_")
    return whole._replace(mode=mode, overrides=rest)


def _check_handover(first: Spec, second: Spec, is_export: bool) -> None:
    """Refuse a pair unless stage 2 sees just the periods of stage 1, with every digit.

    Our own export appends forecasts in stage 1, and cuts them off again in stage 2.
    """
    if argument(first, "series", "saveprecision", 15) < 15:
        raise InputError("stage 1 hands on a rounded table. Take out its saveprecision")
    if is_export:
        return
    for name in ("appendfcst", "appendbcst"):
        if keyword(first, "series", name) == "yes":
            raise InputError(
                f"stage 1 hands on more than the data. Take out its {name}, and any span with "
                "which stage 2 makes up for that"
            )
    spans = ([*as_list(spec["series"].get("span")), None, None][:2] for spec in (second, first))
    if any(
        own and (not other or read_date(own) != read_date(other))
        for own, other in zip(*spans, strict=True)
    ):
        raise InputError("the stages have different spans")


def _combine_stages(first: WholeSpec, second: WholeSpec, files: Mapping[str, str]) -> SpecPair:
    """Sort the settings of two specs into those that they share and those of each stage."""
    tests = tuple(map(str, as_list(take(first.overrides, "regression", "aictest"))))
    span = take(first.overrides, "series", "span")
    shared, *own = split_by_stage(first.overrides, second.overrides)
    if span:
        shared = merged(shared, {"series": {"span": span}})
    arima = first.arima if first.arima == second.arima else None
    variables = tuple(
        term for term in first.variables if is_calendar(term) or term in second.variables
    )
    if argument(first.overrides, "regression", "b") or argument(
        second.overrides, "regression", "b"
    ):
        variables = ()  # the values follow the order of each stage's own list
    outliers = tuple(kind for kind in OUTLIER_TYPES if kind in (*first.outliers, *second.outliers))
    stages = []
    for whole, overrides in zip((first, second), own, strict=True):
        rest = tuple(term for term in whole.variables if term not in variables)
        if outliers and not whole.outliers:
            overrides = {**overrides, "outlier": None}  # so that a frozen model knows it too
        stages.append(StageSettings(rest, overrides=overrides))
        if whole.arima != arima:
            stages[-1] = replace(stages[-1], arima=whole.arima)
        if whole.outliers != outliers:
            stages[-1] = replace(stages[-1], outliers=whole.outliers)
    both = WholeSpec(second.mode, second.method, None, variables, arima, outliers, shared)
    return SpecPair(both, tests, (stages[0], stages[1]), files)
