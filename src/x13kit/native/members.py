"""One process of the executable on staged files: a single series, or a composite's members."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from x13kit.disk.locating import parts_of, stays_inside
from x13kit.engine.builds import Engine
from x13kit.engine.process import Finished, execute, fresh_folder
from x13kit.engine.run import Run, extension_of, record_run
from x13kit.errors import EngineError, X13Error
from x13kit.native.entries import Entry, Invocation, destination
from x13kit.spec.document import encoding_of
from x13kit.spec.input_files import Staged
from x13kit.spec.preflight import engine_text


@dataclass(frozen=True)
class Member:
    """One series ready to run: its names, its spec with input files, and any metafile's data."""

    entry: Entry
    staged: Staged
    data: bytes | None = None


@dataclass(frozen=True)
class ProcessOutput:
    """What one X-13 process produced: a result for each series, files, and console text.

    ``files`` and ``logs`` are keyed by the paths that they are to have in the user's folders.
    """

    results: list[Run | X13Error]
    files: dict[Path, bytes]
    logs: dict[Path, bytes]
    console: str
    crashed: bool


def _name_in_run_folder(name: str, number: int) -> str:
    """Return a relative file name that stays inside the temporary folder of the run.

    It is the user's own name where that is harmless, so that the output reads as it always did.
    """
    if stays_inside(name):
        return str(PurePosixPath(name))
    last = parts_of(name)[-1] if parts_of(name) else ""
    if not stays_inside(last):
        return f"_{number}/series"
    return f"_{number}/{last}" if number else last


def _quote_if_spaced(name: str) -> str:
    return f'"{name}"' if " " in name else name


def run_members(
    members: Sequence[Member], call: Invocation, engine: Engine, timeout: float
) -> ProcessOutput:
    """Run one series, or a composite with its components, in one X-13 process.

    The run is repeated without the diagnostics file if writing that crashed X-13, and with it if
    only that file can tell whether SEATS failed.
    """
    asked = bool(call.graphics or {"-s", "-t"} & {*call.flags})
    extra = not asked and call.diagnostics
    produced = _run_once(members, call, engine, timeout, extra)
    # X-13 crashes when it writes the diagnostics file for over 900 observations.
    if extra and produced.crashed:
        return _run_once(members, call, engine, timeout, False)
    if asked or extra or produced.crashed or not any("seats" in m.staged.spec for m in members):
        return produced
    # Only the diagnostics file tells whether SEATS gave up, but asking for it changes the
    # printout. So a second run gives the verdict, and the first the files.
    verdict = _run_once(members, call, engine, timeout, True)
    if verdict.crashed:
        return produced
    pairs = zip(produced.results, verdict.results, strict=True)
    return replace(produced, results=[a if isinstance(a, X13Error) else b for a, b in pairs])


class _ProcessInputs(NamedTuple):
    """The command-line arguments of one X-13 process, and its files' content by name."""

    arguments: list[str]
    files: dict[str, bytes]


def _arguments_and_inputs(members: Sequence[Member], call: Invocation) -> _ProcessInputs:
    """Return X-13's command-line arguments, and the content of each file that it reads."""
    files: dict[str, bytes] = {}
    lines = []
    for number, member in enumerate(members):
        first, output = (
            _name_in_run_folder(member.entry.spec, number),
            _name_in_run_folder(member.entry.output, number),
        )
        arguments = list(dict.fromkeys([first, output]))
        files |= member.staged.files
        spec = member.staged.spec
        files[f"{first}.spc"] = engine_text(spec).encode(encoding_of(spec), errors="replace")
        if member.data is not None:
            first = _name_in_run_folder(member.entry.data or "", number)
            files[first] = member.data
        lines.append(f"{_quote_if_spaced(first)} {_quote_if_spaced(output)}\n")
    if call.metafile:
        meta = _name_in_run_folder(call.metafile[:-4], 0)
        by_data = members[0].data is not None
        files[meta + (".dta" if by_data else ".mta")] = "".join(lines).encode()
        arguments = [arguments[0], "-d", meta] if by_data else ["-m", meta]
    graphics = ["-g", _name_in_run_folder(call.graphics, 0)] if call.graphics else []
    return _ProcessInputs([*arguments, *call.flags, *graphics], files)


def _output_destinations(entry: Entry, number: int, call: Invocation) -> dict[str, Path]:
    """Map each base name of an entry's output in the temporary folder to the user's path for it."""
    output = _name_in_run_folder(entry.output, number)
    places = {output: destination(entry.output, call.folder)}
    if call.graphics:
        inner = f"{_name_in_run_folder(call.graphics, 0)}/{PurePosixPath(output).name}"
        places[inner] = destination(f"{call.graphics}/{places[output].name}", call.folder)
    return places


def _run_once(
    members: Sequence[Member], call: Invocation, engine: Engine, timeout: float, extra_udg: bool
) -> ProcessOutput:
    """Run X-13 in a temporary folder, and collect each series' result and output files.

    ``extra_udg`` asks for the diagnostics file, which is read but not handed to the user.
    """
    arguments, files = _arguments_and_inputs(members, call)
    places = [
        _output_destinations(member.entry, number, call) for number, member in enumerate(members)
    ]
    with fresh_folder(files) as folder:
        for inner in (inner for bases in places for inner in bases):
            (folder / inner).parent.mkdir(parents=True, exist_ok=True)
        if extra_udg:
            arguments.append("-s")
        spec = str(members[0].staged.spec)
        finished = execute(engine.path, arguments, folder, timeout * len(members), spec)
        written = _files_written(folder, files)
    produced = ProcessOutput([], {}, {}, finished.stdout, finished.status != 0)
    for number, (member, bases) in enumerate(zip(members, places, strict=True)):
        outputs: dict[str, bytes] = {}
        for inner, place in bases.items():
            for ending, content in _files_by_ending(written, inner).items():
                # The first copy counts: -g leaves its own copy of a saved acf empty.
                outputs.setdefault(extension_of(ending), content)
                if not (extra_udg and ending == ".udg"):
                    produced.files[place.with_name(place.name + ending)] = content
        name = _name_in_run_folder(member.entry.spec, number)
        produced.results.append(
            _series_result(member, name, outputs, finished, engine, call, not members[1:])
        )
    if call.metafile:
        base = destination(call.metafile[:-4], call.folder)
        for ending, content in _files_by_ending(
            written, _name_in_run_folder(call.metafile[:-4], 0)
        ).items():
            if extension_of(ending) == "log":
                produced.files.pop(base.with_name(base.name + ending), None)
                produced.logs[base.with_name(base.name + ending)] = content
    return produced


def _files_written(folder: Path, inputs: Mapping[str, bytes]) -> dict[str, bytes]:
    """Read the files in ``folder`` that are new, or differ from the ``inputs`` put there."""
    names = {
        path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.is_file()
    }
    given = {str(PurePosixPath(name.rstrip(" "))): content for name, content in inputs.items()}
    # X-13 saves a table over its own data file, if the names are the same.
    contents = {name: path.read_bytes() for name, path in names.items()}
    return {name: content for name, content in contents.items() if given.get(name) != content}


def _files_by_ending(written: Mapping[str, bytes], base: str) -> dict[str, bytes]:
    """Select the output files named after ``base``, keyed by their endings, such as ``.d11``."""
    stem = str(PurePosixPath(base))
    return {
        name[len(stem) :]: content
        for name, content in written.items()
        if name.startswith(stem) and extension_of(name[len(stem) :])
    }


def _series_result(
    member: Member,
    spec: str,
    outputs: dict[str, bytes],
    finished: Finished,
    engine: Engine,
    call: Invocation,
    alone: bool,
) -> Run | X13Error:
    """Build one series' `Run` from the process's output, or the error that it failed with."""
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
