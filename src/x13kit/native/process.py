"""One process of the executable on staged files: a single series, or a composite's members."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from x13kit.engine.builds import Engine
from x13kit.engine.process import Finished, execute, fresh_folder
from x13kit.engine.run import Run, read_outputs, record_run
from x13kit.errors import EngineError, X13Error
from x13kit.native.entries import Entry, Invocation, destination
from x13kit.native.paths import parts_of, stays_inside
from x13kit.native.staging import Staged
from x13kit.spec.checks import engine_text


@dataclass(frozen=True)
class Member:
    entry: Entry
    staged: Staged
    data: bytes | None = None


@dataclass(frozen=True)
class Left:
    """What a process left. ``files`` and ``logs`` are by their place in the user's folders."""

    results: list[Run | X13Error]
    files: dict[Path, bytes]
    logs: dict[Path, bytes]
    console: str


def _inner(name: str, number: int) -> str:
    """The user's own name where it is harmless, so that the output reads as it always did."""
    if stays_inside(name):
        return str(PurePosixPath(name))
    last = parts_of(name)[-1] if parts_of(name) else ""
    return (
        f"_{number}/{last if stays_inside(last) else 'series'}"
        if number or not stays_inside(last)
        else last
    )


def _quoted(name: str) -> str:
    return f'"{name}"' if " " in name else name


def run_members(
    members: Sequence[Member], call: Invocation, engine: Engine, timeout: float
) -> Left:
    files: dict[str, bytes] = {}
    specs, outputs, lines = [], [], []
    for number, member in enumerate(members):
        specs.append(_inner(member.entry.spec, number))
        outputs.append(_inner(member.entry.output, number))
        files |= member.staged.files
        files[f"{specs[-1]}.spc"] = engine_text(member.staged.spec).encode(errors="replace")
        first = specs[-1]
        if member.data is not None:
            first = _inner(member.entry.data or "", number)
            files[first] = member.data
        lines.append(f"{_quoted(first)} {_quoted(outputs[-1])}\n")
    arguments = [specs[0], outputs[0]] if specs[0] != outputs[0] else [specs[0]]
    meta = None
    if call.metafile:
        meta = _inner(call.metafile[:-4], 0)
        files[meta + call.metafile[-4:].lower()] = "".join(lines).encode()
        arguments = [specs[0], "-d", meta] if members[0].data is not None else ["-m", meta]
    graphics = _inner(call.graphics, 0) if call.graphics else None
    # Only the diagnostics file tells whether SEATS gave up.
    hidden = (
        not graphics
        and not {"-s", "-t"} & {*call.flags}
        and any("seats" in m.staged.spec for m in members)
    )
    arguments += [*call.flags, *["-s"] * hidden, *(["-g", graphics] if graphics else [])]
    with fresh_folder(files) as folder:
        for made in [*(str(PurePosixPath(name).parent) for name in outputs), graphics or "."]:
            (folder / made).mkdir(parents=True, exist_ok=True)
        finished = execute(
            engine.path, arguments, folder, timeout * len(members), str(members[0].staged.spec)
        )
        written = _written(folder, files)
        left = Left([], {}, {}, finished.stdout)
        for member, spec, output in zip(members, specs, outputs, strict=True):
            places = {output: destination(member.entry.output, call.folder)}
            if graphics and call.graphics:
                name = places[output].name
                places[f"{graphics}/{PurePosixPath(output).name}"] = destination(
                    f"{call.graphics}/{name}", call.folder
                )
            found: dict[str, bytes] = {}
            for inner, place in places.items():
                base = folder / inner
                tables = read_outputs(
                    base.parent, base.name, _inputs_in(base.parent, folder, files)
                )
                found = tables | found  # -g leaves its copy of a saved acf empty
                left.files.update(_moved(written, inner, place, skip=".udg" if hidden else None))
            left.results.append(
                _result(member, spec, found, finished, engine, call, alone=len(members) == 1)
            )
        if meta and call.metafile:
            for place, content in _moved(
                written, meta, destination(call.metafile[:-4], call.folder)
            ).items():
                if re.search(r"(\.log|_log\.html|_mta\.html)$", place.name):
                    left.files.pop(place, None)
                    left.logs[place] = content
    return left


def _written(folder: Path, inputs: Mapping[str, bytes]) -> dict[str, bytes]:
    names = {
        path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.is_file()
    }
    given = {str(PurePosixPath(name)) for name in inputs}
    return {name: path.read_bytes() for name, path in names.items() if name not in given}


def _inputs_in(place: Path, folder: Path, inputs: Mapping[str, bytes]) -> list[str]:
    return [(folder / name).name for name in inputs if (folder / name).parent == place]


def _moved(
    written: Mapping[str, bytes], inner: str, place: Path, skip: str | None = None
) -> dict[Path, bytes]:
    pattern = re.compile(
        re.escape(str(PurePosixPath(inner))) + r"(\.\w+|_(?:err|log|rog|sum|tbs|mta)\.html)"
    )
    return {
        place.with_name(place.name + match[1]): content
        for name, content in written.items()
        if (match := pattern.fullmatch(name)) and match[1] != skip
    }


def _result(
    member: Member,
    spec: str,
    outputs: dict[str, bytes],
    finished: Finished,
    engine: Engine,
    call: Invocation,
    alone: bool,
) -> Run | X13Error:
    if "-v" in call.flags:
        complete = "Input checking complete" in finished.stdout
        outputs.pop("udg", None)
    else:
        complete = f"Execution complete for {'' if alone else spec + '.spc'}" in finished.stdout
    if not alone:  # the console speaks of all members, and a crash only of those unfinished
        finished = finished._replace(stdout="", status=0 if complete else finished.status)
    if "-c" in call.flags and "composite" not in member.staged.spec:
        outputs.pop("udg", None)
    name = parts_of(member.entry.output)[-1]
    try:
        run = record_run(
            name, member.staged.spec, engine, finished, member.staged.files, outputs, complete
        )
    except EngineError as error:
        return error
    return replace(run, repairs=member.staged.repairs)
