"""Adding to the vintage in the making those totals that are made from their parts."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from x13kit.disk.checksums import checksums
from x13kit.errors import InputError
from x13kit.project.project_file import Project
from x13kit.project.total_rules import TotalRules
from x13kit.release.benchmark_and_hold import first_revisable
from x13kit.release.change_table import Change, revision, with_news
from x13kit.release.draft import Draft
from x13kit.release.rebased_totals import rebased_total
from x13kit.release.totals import held_total, total_entry, total_of
from x13kit.store.manifest import RESULTS
from x13kit.store.results_files import Results, csv_bytes
from x13kit.store.vintage_folder import VintageFolder


def add_totals(draft: Draft, project: Project, last: VintageFolder | None) -> None:
    """Work out each total of ``project`` from the published parts, and add it to ``draft``."""
    modes = {name: stored.entry.mode for name, stored in draft.series.items()}
    doubtful = {*draft.failures, *draft.suspects}
    for name, rules in project.totals.items():
        if rules.is_direct:
            continue
        open_from = _open_from(name, project, draft)
        try:
            results = total_of(rules.parts, draft.published, modes, rules.link)
            before = _total_before(name, draft, rules, last, is_needed=bool(open_from))
        except InputError as error:
            draft.fail(name, error)
            doubtful.add(name)
            if open_from:
                _carry_over_total(draft, name, rules, last)
            continue
        if before and before.start.freqstr != results.start.freqstr:
            before = None
        held_until = _within_both(open_from, before, results)
        results, note = held_total(results, held_until, before)
        if note and (outer := _direct_totals_over(name, project)):
            note += f" So it does not add up to {', '.join(outer)}, as the series in it do."
        entry = total_entry(name, rules.parts, results, draft.published, doubtful)
        notes = [*entry.notes, *filter(None, [note])]
        draft.totals[name] = replace(entry, notes=notes, link=rules.link, open_from=held_until)
        draft.published[name] = results
        if doubtful & {*rules.parts}:
            doubtful.add(name)
        change = Change(name, entry.status, "total", str(results.index[-1]), note=" ".join(notes))
        if before and results.start > before.start:
            lost = f"It no longer has the periods before {results.start}, which a part lacks."
            change = change._replace(note=" ".join([lost, *notes]))
        if before:
            size, date, _ = revision(before, results)
            change = change._replace(max_revision=size, revised_in=date)
        draft.changes.append(with_news(change, results, before))


def _open_from(name: str, project: Project, draft: Draft) -> pd.Period | None:
    """The first period in which a series in ``name`` may be revised; None if one holds no years.

    The rules decide, so that a series which is new to the project does not open the held years.
    """
    revisable = []
    for series in _series_in(name, project):
        if series in draft.published:
            revisable.append(first_revisable(draft.published[series], project.rules(series)))
    firsts = [first for first in revisable if first is not None]
    if not firsts or len(firsts) < len(revisable):
        return None
    return min(firsts, key=lambda first: first.start_time)


def _series_in(name: str, project: Project) -> Iterator[str]:
    """The series that make up ``name``. A total that is adjusted directly counts as one."""
    total = project.totals.get(name)
    if total is None or total.is_direct:
        yield name
    else:
        for part in total.parts:
            yield from _series_in(part, project)


def _direct_totals_over(name: str, project: Project) -> list[str]:
    """The direct totals that hold the total ``name``, themselves or through indirect ones."""
    found = []
    for outer, rules in project.totals.items():
        if name in rules.parts:
            found += [outer] if rules.is_direct else _direct_totals_over(outer, project)
    return found


def _within_both(open_from: pd.Period | None, before: Results | None, now: Results) -> str | None:
    """``open_from``, moved back so that only periods are held that both results have; or None."""
    if open_from is None or before is None:
        return None
    open_from = min(open_from, before.index[-1] + 1, now.index[-1] + 1)
    return str(open_from) if open_from > max(before.start, now.start) else None


def _total_before(
    name: str, draft: Draft, rules: TotalRules, last: VintageFolder | None, is_needed: bool
) -> Results | None:
    """What ``last`` published of a total, in the new unit if its parts were rebased."""
    if last is None:
        return None
    if name not in last.manifest.totals and not (name in last and name in last.manifest.direct):
        return None
    try:
        before = last.published(name)
    except InputError as error:
        if is_needed:
            raise InputError(f"Its held years cannot be read: {error}") from None
        return None
    if draft.rebased.keys() & rules.parts.keys():
        before = draft.rebased[name] = rebased_total(name, rules, last, draft)
    return before


def _carry_over_total(
    draft: Draft, name: str, rules: TotalRules, last: VintageFolder | None
) -> None:
    """Keep what ``last`` has of a total that failed, so that its held years are not lost."""
    if last is None or name not in last.manifest.totals:
        return
    entry = last.manifest.totals[name]
    with suppress(InputError):
        draft.published[name], draft.totals[name] = last.published(name), entry
        if before := _total_before(name, draft, rules, last, is_needed=False):
            files = checksums({RESULTS: csv_bytes(before)})
            draft.published[name], draft.totals[name] = before, replace(entry, files=files)
