"""One process of the executable on staged files: a single series, or a composite's members."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from x13kit.disk.locating import parts_of, stays_inside
from x13kit.engine.builds import Engine
from x13kit.engine.process import Finished, execute, fresh_folder
from x13kit.engine.run import Run, extension_of, record_run
from x13kit.errors import EngineError, X13Error
from x13kit.native.entries import Entry, Invocation, destination
from x13kit.spec.checks import engine_text
from x13kit.spec.document import encoding_of
from x13kit.spec.input_files import Staged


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
    crashed: bool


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
    asked = bool(call.graphics or {"-s", "-t"} & {*call.flags})
    extra = not asked and call.diagnostics
    left = _run(members, call, engine, timeout, extra)
    if extra and left.crashed:  # as X-13 does when it writes that file for over 900 observations
        return _run(members, call, engine, timeout, False)
    if asked or extra or left.crashed or not any("seats" in m.staged.spec for m in members):
        return left
    # Only the diagnostics file tells whether SEATS gave up, but asking for it changes the
    # printout. So a second run gives the verdict, and the first the files.
    verdict = _run(members, call, engine, timeout, True)
    if verdict.crashed:
        return left
    pairs = zip(left.results, verdict.results, strict=True)
    return replace(left, results=[a if isinstance(a, X13Error) else b for a, b in pairs])


def _command(members: Sequence[Member], call: Invocation) -> tuple[list[str], dict[str, bytes]]:
    """The arguments, and the files that the process reads."""
    files: dict[str, bytes] = {}
    lines = []
    for number, member in enumerate(members):
        first, output = _inner(member.entry.spec, number), _inner(member.entry.output, number)
        arguments = list(dict.fromkeys([first, output]))
        files |= member.staged.files
        spec = member.staged.spec
        files[f"{first}.spc"] = engine_text(spec).encode(encoding_of(spec), errors="replace")
        if member.data is not None:
            first = _inner(member.entry.data or "", number)
            files[first] = member.data
        lines.append(f"{_quoted(first)} {_quoted(output)}\n")
    if call.metafile:
        meta = _inner(call.metafile[:-4], 0)
        by_data = members[0].data is not None
        files[meta + (".dta" if by_data else ".mta")] = "".join(lines).encode()
        arguments = [arguments[0], "-d", meta] if by_data else ["-m", meta]
    graphics = ["-g", _inner(call.graphics, 0)] if call.graphics else []
    return [*arguments, *call.flags, *graphics], files


def _places(entry: Entry, number: int, call: Invocation) -> dict[str, Path]:
    """For each base name of an entry's output, where the user expects it."""
    output = _inner(entry.output, number)
    places = {output: destination(entry.output, call.folder)}
    if call.graphics:
        inner = f"{_inner(call.graphics, 0)}/{PurePosixPath(output).name}"
        places[inner] = destination(f"{call.graphics}/{places[output].name}", call.folder)
    return places


def _run(
    members: Sequence[Member], call: Invocation, engine: Engine, timeout: float, extra_udg: bool
) -> Left:
    arguments, files = _command(members, call)
    places = [_places(member.entry, number, call) for number, member in enumerate(members)]
    with fresh_folder(files) as folder:
        for inner in (inner for bases in places for inner in bases):
            (folder / inner).parent.mkdir(parents=True, exist_ok=True)
        if extra_udg:
            arguments.append("-s")
        spec = str(members[0].staged.spec)
        finished = execute(engine.path, arguments, folder, timeout * len(members), spec)
        written = _written(folder, files)
    left = Left([], {}, {}, finished.stdout, finished.status != 0)
    for number, (member, bases) in enumerate(zip(members, places, strict=True)):
        outputs: dict[str, bytes] = {}
        for inner, place in bases.items():
            for ending, content in _endings(written, inner).items():
                # The first copy counts: -g leaves its own copy of a saved acf empty.
                outputs.setdefault(extension_of(ending), content)
                if not (extra_udg and ending == ".udg"):
                    left.files[place.with_name(place.name + ending)] = content
        name = _inner(member.entry.spec, number)
        left.results.append(_result(member, name, outputs, finished, engine, call, not members[1:]))
    if call.metafile:
        base = destination(call.metafile[:-4], call.folder)
        for ending, content in _endings(written, _inner(call.metafile[:-4], 0)).items():
            if extension_of(ending) == "log":
                left.files.pop(base.with_name(base.name + ending), None)
                left.logs[base.with_name(base.name + ending)] = content
    return left


def _written(folder: Path, inputs: Mapping[str, bytes]) -> dict[str, bytes]:
    names = {
        path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.is_file()
    }
    given = {str(PurePosixPath(name.rstrip(" "))): content for name, content in inputs.items()}
    # X-13 saves a table over its own data file, if the names are the same.
    found = {name: path.read_bytes() for name, path in names.items()}
    return {name: content for name, content in found.items() if given.get(name) != content}


def _endings(written: Mapping[str, bytes], base: str) -> dict[str, bytes]:
    """The files of one run, by what follows ``base`` in their names."""
    stem = str(PurePosixPath(base))
    return {
        name[len(stem) :]: content
        for name, content in written.items()
        if name.startswith(stem) and extension_of(name[len(stem) :])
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
