"""A reference for files that `run` repairs: the bare executable on a repaired copy of them.

The copy has the specs' own text, changed only where X-13 would refuse it, and the data files byte
for byte under plain names. Both sides then share the repairs, so the verdict must say so.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from x13kit.disk.locating import is_foreign, locate
from x13kit.engine.process import fresh_folder
from x13kit.engine.run import Run
from x13kit.errors import InputError
from x13kit.harness.bare import EntryReference, Reference
from x13kit.native.entries import Entry, Invocation
from x13kit.native.schedule import LoadedEntry, load_entries
from x13kit.spec.document import encoding_of
from x13kit.spec.input_files import read_data_file
from x13kit.spec.preflight import engine_text
from x13kit.spec.values import FILE_ARGUMENTS, as_list
from x13kit.spec.x12 import modernise


class Repaired(NamedTuple):
    """An entry's reference from the repaired copy, and a note on what was repaired."""

    reference: EntryReference
    note: str


def repaired_references(
    call: Invocation,
    untouched: Reference,
    runs: Mapping[int, Run],
    run_bare: Callable[[Invocation], Reference],
) -> dict[int, Repaired]:
    """Get reference tables from a repaired copy, for entries that X-13 cannot run as they are.

    Only the entries that x13kit ran (``runs``) count. The result is keyed by entry number.
    """
    loaded = load_entries(call).loaded
    reasons: dict[int, str] = {}
    for number in sorted(runs):
        if (failure := untouched.entries[number].failure) is not None:
            reasons[number] = failure
        for name, (earlier, _) in loaded[number].needs.items():
            # If the executable ran this entry, it read a file that an older run had left.
            if earlier in reasons or is_foreign(name):
                reasons[number] = f"It does not get {name} from the entry that makes it."
    if not reasons:
        return {}
    files: dict[str, bytes] = {}
    entries = tuple(_copy_entry(call, number, loaded[number], files) for number in sorted(runs))
    metafile = call.metafile and f"list{call.metafile[-4:].lower()}"
    if metafile:
        files[metafile] = "".join(f"{e.data or e.spec} {e.output}\n" for e in entries).encode()
    with fresh_folder(files) as folder:
        copied = run_bare(Invocation(folder, entries, metafile)).entries
    tables = dict(zip(sorted(runs), copied, strict=True))
    return {n: Repaired(tables[n], _repair_note(reason, runs[n])) for n, reason in reasons.items()}


def _repair_note(reason: str, run: Run) -> str:
    """Say which repairs the copy had, and why the executable fails without them."""
    repairs = " ".join(run.repairs) or "The files got plain names and a plain encoding."
    return f"The executable ran a repaired copy. {repairs} Without that: {reason}"


def _copy_entry(
    call: Invocation, number: int, loaded: LoadedEntry, files: dict[str, bytes]
) -> Entry:
    """Put the entry's repaired spec and its data into ``files``, and return its new names."""

    def copy(name: str, beside: Path, plain: str) -> str:
        """Add the data file ``name`` to the copy under the name ``plain``, and return that name."""
        files[plain] = read_data_file(locate(name, call.folder, beside)[0])
        return plain

    def name_in_copy(name: str) -> str:
        """Add a file that the spec reads to the copy, and return its name there."""
        if name not in loaded.needs:
            return copy(name, loaded.path.parent, f"input{len(files)}.txt")
        earlier, extension = loaded.needs[name]
        with suppress(InputError):  # a file on disk serves only if that entry saves no such table
            copy(name, loaded.path.parent, f"output{earlier}.{extension}")
        return f"output{earlier}.{extension}"

    spec = modernise(loaded.spec).spec
    for block, arguments in spec.items():
        for key in sorted(FILE_ARGUMENTS & {*arguments}):
            names = [name_in_copy(str(name)) for name in as_list(arguments[key])]
            spec = spec.update({block: {key: names if names[1:] else names[0]}})
    files[f"spec{number}.spc"] = engine_text(spec).encode(encoding_of(spec), errors="replace")
    data = call.entries[number].data
    data = data and copy(data, call.beside or call.folder, f"data{number}.txt")
    return Entry(f"spec{number}", f"output{number}", data)
