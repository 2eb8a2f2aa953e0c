"""`compare`: the harness that shows x13kit to agree with the bare executable."""

import math
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from x13kit.engine.builds import Engine, EngineChoice, find_engine
from x13kit.engine.parallel import run_tasks
from x13kit.engine.process import DEFAULT_TIMEOUT, check_timeout
from x13kit.engine.run import Run
from x13kit.errors import InputError, X13Error
from x13kit.files.names import file_stem
from x13kit.files.paths import parts_of
from x13kit.files.x13data import MISSING
from x13kit.harness.bare import Reference, Tables, run_bare, tables_at
from x13kit.harness.cases import Case, find_cases, invocation_of
from x13kit.harness.comparison import DIFFERENT, ERROR, NO_REFERENCE, SAME, Comparison, Row
from x13kit.harness.differences import Difference, difference
from x13kit.native import data_files
from x13kit.native.entries import Entry, Invocation
from x13kit.native.from_python import with_tables
from x13kit.native.members import Member
from x13kit.native.schedule import run_invocation
from x13kit.spec import vocabulary
from x13kit.spec.document import Spec

# psi has the wrong content, and the ratio tables end in rows of junk that differ from run to run.
_COMPARED = frozenset(t.short for t in vocabulary.tables() if t.savable) - {
    "psi",
    "cr",
    "rr",
    "cri",
    "rri",
}


@dataclass(frozen=True)
class _Settings:
    tolerance: float
    engine: Engine
    reference: Engine
    archive: Path | None
    timeout: float


def compare(
    path: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    *,
    tolerance: float = 1e-10,
    engine: EngineChoice = None,
    reference_engine: EngineChoice = None,
    archive: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    timeout: float = DEFAULT_TIMEOUT,
) -> Comparison:
    """Run hand-written specs on the bare executable and through x13kit, and compare the tables.

    Parameters
    ----------
    path : path or list of paths
        Spec files, metafiles, or folders to search for them.
    tolerance : float
        The largest difference that counts as the same; relative for values above 1.
    engine, reference_engine : optional
        The executable of the x13kit side, and of the bare side if it is another.
    archive : path, optional
        Compare with the tables saved in this folder, and not with a bare run.

    Examples
    --------
    >>> compare("docs/examples/cafe.spc").passed
    True
    """
    if not 0 <= tolerance < math.inf:
        raise InputError(
            f"tolerance={tolerance} is not usable. Give a small number, such as 1e-10."
        )
    if archive is not None and (reference_engine is not None or not Path(archive).is_dir()):
        raise InputError(
            f"archive must be a folder, and takes no reference engine. Check {archive}."
        )
    ours = find_engine(engine)
    theirs = ours if reference_engine is None else find_engine(reference_engine)
    settings = _Settings(
        tolerance, ours, theirs, None if archive is None else Path(archive), check_timeout(timeout)
    )
    cases = find_cases([path] if isinstance(path, str | os.PathLike) else path)
    results = run_tasks(lambda case: list(_rows(case, settings)), cases, jobs, progress=True)
    against = f"the archive {archive}" if archive else f"bare build {theirs.build}"
    return Comparison(
        {
            name: [Row("", "", ERROR, note=str(r))] if isinstance(r, X13Error) else r
            for name, r in results.items()
        },
        f"x13kit on build {ours.build} against {against}, at a tolerance of {tolerance:g}",
    )


def _archived(call: Invocation, case: Case, archive: Path) -> Reference:
    found: list[Tables | str] = []
    for entry in call.entries:
        parts = parts_of(entry.output)
        places = [
            archive.joinpath(case.within, *parts),
            archive / case.within / parts[-1],
            archive / parts[-1],
        ]
        tables = next(filter(None, (tables_at(place, _COMPARED) for place in places)), None)
        found.append(tables or f"The archive has no saved table of {parts[-1]}.")
    return Reference(found)


def _rewritten(member: Member, engine: Engine, tables: Iterable[str]) -> Member:
    """The member as x13kit writes it: the spec from its values, and the data from pandas."""
    staged = replace(member.staged, spec=Spec(member.staged.spec))
    if member.data is not None:
        spec = staged.spec.update(series={"file": "listed.dat"})
        staged = replace(staged, spec=spec, files={**staged.files, "listed.dat": member.data})
    if "series" in staged.spec:
        y = data_files.series_of(staged, engine)
        if "data" in staged.spec["series"]:
            # X-13 reads inline numbers a few bits off, so from a file it would get other data.
            code = staged.spec["series"].get("missingcode", MISSING)
            staged = replace(
                staged, spec=staged.spec.update(series={"data": y.fillna(code).tolist()})
            )
        else:
            staged = data_files.with_series(
                staged, y, f"{file_stem(member.entry.output)}_series.dat"
            )
    return Member(member.entry, with_tables(staged, tables, strict=False))


def _results(
    call: Invocation, settings: _Settings, wanted: Mapping[Entry, list[str]]
) -> dict[int, Run | X13Error]:
    session = run_invocation(
        call,
        settings.engine,
        settings.timeout,
        edit=lambda m: _rewritten(m, settings.engine, wanted[m.entry]),
    )
    crashed = [number for number, left in session.left.items() if left.crashed]
    if not crashed or not call.graphics:
        return session.results
    # Some specs crash only while -g writes their diagnostics.
    plain = _results(replace(call, graphics=None), settings, wanted)
    return {n: r if isinstance(r, Run) else plain[n] for n, r in session.results.items()}


def _rows(case: Case, settings: _Settings) -> Iterator[Row]:
    call = invocation_of(case.path)
    if settings.archive:
        reference = _archived(call, case, settings.archive)
    else:
        reference = run_bare(call, settings.reference, settings.timeout, _COMPARED)
    wanted = {
        e: [*t] if settings.archive and isinstance(t, dict) else []
        for e, t in zip(call.entries, reference.entries, strict=True)
    }
    ours = replace(call, graphics="graphics", metafile=call.metafile and "list.mta")
    results = _results(ours, settings, wanted)
    for number, (entry, expected) in enumerate(zip(call.entries, reference.entries, strict=True)):
        run = results[number]
        if isinstance(expected, str):
            ran = "x13kit runs it." if isinstance(run, Run) else f"x13kit: {run}"
            yield Row(entry.output, "", NO_REFERENCE, note=f"No reference: {expected} {ran}")
        elif isinstance(run, X13Error):
            yield Row(entry.output, "", ERROR, note=str(run))
        elif not expected:
            yield Row(entry.output, "", ERROR, note="It saves no table, so nothing was compared.")
        else:
            note = _metafile_note(expected, reference.whole[number]) if reference.whole else ""
            for name, rows in expected.items():
                found = (
                    difference(rows, run.table(name))
                    if name in run.tables
                    else Difference(math.inf, note="x13kit has no such table")
                )
                status = SAME if found.size <= settings.tolerance else DIFFERENT
                yield Row(entry.output, name, status, found.size, found.date, found.note or note)


def _metafile_note(single: Tables, whole: Tables | str) -> str:
    if repr(single) == repr(whole):
        return ""
    what = (
        "fails on this entry"
        if isinstance(whole, str)
        else "differs from its single run (state leak)"
    )
    return f"The executable's own metafile run {what}; the single run is the reference."
