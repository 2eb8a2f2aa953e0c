"""Running the entries of a metafile: each in its own process, except where order matters.

State leaks from one series to the next inside the executable. Only a composite needs its
components in one process; an entry that reads another's output waits for it.
"""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from x13kit.disk.locating import is_foreign, locate, parts_of
from x13kit.engine.builds import Engine
from x13kit.engine.parallel import run_tasks
from x13kit.engine.run import Run
from x13kit.errors import EngineError, InputError, X13Error
from x13kit.native.entries import Invocation, destination
from x13kit.native.members import Member, ProcessOutput, run_members
from x13kit.spec import vocabulary
from x13kit.spec.document import Spec, keyword, read_spec
from x13kit.spec.input_files import named_files, read_data_file, stage, with_notes

Edit = Callable[[Member], Member]


@dataclass
class InvocationResults:
    """The results, repair notes and output files of one call, by the number of the entry."""

    results: dict[int, Run | X13Error] = field(default_factory=dict)
    repairs: dict[int, tuple[str, ...]] = field(default_factory=dict)
    outputs: dict[int, ProcessOutput] = field(default_factory=dict)


@dataclass(frozen=True)
class LoadedEntry:
    """An entry's spec file as read, with notes on finding and reading it."""

    path: Path
    spec: Spec
    notes: list[str]
    needs: Mapping[str, tuple[int, str]]  # a name in the spec: the entry and extension meant


def run_invocation(
    call: Invocation,
    engine: Engine,
    timeout: float,
    jobs: int | None = None,
    edit: Edit = lambda member: member,
    progress: bool = False,
) -> InvocationResults:
    """Run the entries of a call, in parallel where possible, and collect the results.

    ``edit`` may change each series just before it runs. No file of the user is written.
    """
    outcome = InvocationResults()
    loaded, unread = load_entries(call)
    outcome.results |= unread
    waiting = _process_groups(loaded, outcome)

    def run_group(group: tuple[int, ...]) -> ProcessOutput:
        """Prepare these entries, note their repairs, and run them in one process."""
        members = [
            edit(_prepare_member(call, number, loaded[number], outcome, len(group) > 1))
            for number in group
        ]
        outcome.repairs |= {n: m.staged.repairs for n, m in zip(group, members, strict=True)}
        return run_members(members, call, engine, timeout)

    while waiting:
        ready = [
            g
            for g in waiting
            if all(n in outcome.results for m in g for n, _ in loaded[m].needs.values())
        ]
        ready = ready or waiting[:1]
        waiting = [group for group in waiting if group not in ready]
        for group, produced in run_tasks(
            run_group, {g: g for g in ready}, jobs, progress=progress
        ).items():
            results = (
                [produced] * len(group) if isinstance(produced, X13Error) else produced.results
            )
            for number, result in zip(group, results, strict=True):
                if isinstance(result, X13Error) and number != group[-1]:
                    waiting.append((number,))  # a neighbour's fault or crash must not cost it
                else:
                    outcome.results[number] = result
                if not isinstance(produced, X13Error):
                    outcome.outputs[number] = produced
    outcome.results = dict(sorted(outcome.results.items()))
    return outcome


class LoadedEntries(NamedTuple):
    """The entries whose specs could be read, and the errors of the others, by entry number."""

    loaded: dict[int, LoadedEntry]
    errors: dict[int, X13Error]


def load_entries(call: Invocation) -> LoadedEntries:
    """Read each entry's spec file. Return the specs and the errors, both by entry number."""
    loaded: dict[int, LoadedEntry] = {}
    unread: dict[int, X13Error] = {}
    makers: dict[str, list[int]] = {}
    for number, entry in enumerate(call.entries):
        try:
            loaded[number] = _load_entry(call, number, makers)
        except X13Error as error:
            unread[number] = error
        makers.setdefault(destination(entry.output, call.folder).name.lower(), []).append(number)
    return LoadedEntries(loaded, unread)


def _load_entry(call: Invocation, number: int, makers: Mapping[str, list[int]]) -> LoadedEntry:
    """Read one entry's spec file, and find which of its input files earlier entries write.

    ``makers`` has the numbers of the earlier entries by their output names, in lower case.
    """
    entry = call.entries[number]
    name = str(call.spec_path.absolute()) if call.spec_path else f"{entry.spec}.spc"
    path, notes = locate(name, call.folder, call.beside or call.folder)
    spec, more = read_spec(path)
    needs = {}
    savable = {table.short for table in vocabulary.tables() if table.savable}
    for name in named_files(spec):
        stem, _, extension = (parts_of(name) or [""])[-1].lower().rpartition(".")
        for earlier in makers.get(stem, []) if extension in savable else []:
            output = destination(call.entries[earlier].output, call.folder)
            meant = os.path.normpath(call.folder / name.strip()).lower()
            elsewhere = (is_foreign(name) and not Path(name).parent.is_dir()) or "\\" in name
            if elsewhere or meant == f"{os.path.normpath(output)}.{extension}".lower():
                needs[name] = (earlier, extension)
    return LoadedEntry(path, spec, notes + more, needs)


def _process_groups(
    loaded: Mapping[int, LoadedEntry], outcome: InvocationResults
) -> list[tuple[int, ...]]:
    """Group entry numbers by process: a composite with its components, any other entry alone.

    A composite that lacks a component gets an error among the results, and no group.
    """
    groups: list[tuple[int, ...]] = []
    components: list[int] = []
    start = 0
    for number, entry in loaded.items():
        if "composite" in entry.spec:
            unread = [n for n in outcome.results if start <= n < number]
            if unread or not components:
                # A total that silently lacks a part is the worst outcome; X-13 crashes on none.
                outcome.results[number] = InputError(
                    "The composite needs all its components, and "
                    f"{'an entry before it failed' if unread else 'has none'}. "
                    "Run it from a metafile, after specs that have comptype."
                )
                groups += [(n,) for n in components]
            else:
                groups.append((*components, number))
            components, start = [], number + 1
        elif keyword(entry.spec, "series", "comptype", "none") != "none":
            components.append(number)
        else:
            groups.append((number,))
    return groups + [(n,) for n in components]


def _prepare_member(
    call: Invocation, number: int, loaded: LoadedEntry, outcome: InvocationResults, shared: bool
) -> Member:
    """Gather an entry's spec and input files for running, with the tables of earlier entries.

    ``shared`` says that other entries run in the same process, so file names must not clash.
    """
    made = {}
    for name, (earlier, extension) in loaded.needs.items():
        output = destination(call.entries[earlier].output, call.folder)
        place = output.with_name(f"{output.name}.{extension}")
        if not isinstance(outcome.results.get(earlier), Run):
            # A file of that name on disk would be left over from an earlier run.
            raise EngineError(
                f"It reads {name}, but {output.name} did not run.", "Mend that entry first."
            )
        if place in outcome.outputs[earlier].files:
            made[name] = (
                f"{call.entries[earlier].output}.{extension}",
                outcome.outputs[earlier].files[place],
            )
    staged = stage(
        loaded.spec, call.folder, loaded.path.parent, made, str(number) if shared else ""
    )
    entry = call.entries[number]
    member = Member(entry, with_notes(staged, loaded.notes))
    if entry.data is None:
        return member
    path, notes = locate(entry.data, call.folder, call.beside or call.folder)
    return replace(member, staged=with_notes(member.staged, notes), data=read_data_file(path))
