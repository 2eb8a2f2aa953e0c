"""Adding to the vintage in the making those totals that are made from their parts."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from x13kit.errors import InputError
from x13kit.periods.indexes import period_of
from x13kit.project.project_file import Project
from x13kit.project.total_rules import TotalRules
from x13kit.release.change_table import Change, revision, with_news
from x13kit.release.draft import Draft
from x13kit.release.new_unit import LEVELS, earliest_observations, rescaled, rows_in_old_unit
from x13kit.release.totals import held_total, total_entry, total_of
from x13kit.store.results_files import Results
from x13kit.store.vintage_folder import VintageFolder


def add_totals(draft: Draft, project: Project, last: VintageFolder | None) -> None:
    """Work out each total of ``project`` from the published parts, and add it to ``draft``."""
    modes = {name: stored.entry.mode for name, stored in draft.series.items()}
    doubtful = {*draft.failures, *draft.suspects}
    for name, rules in project.totals.items():
        if rules.is_direct:
            continue
        try:
            results = total_of(rules.parts, draft.published, modes, rules.link)
            open_from = _open_from(rules.parts, draft)
            before = _total_before(name, results, draft, rules, last, is_needed=bool(open_from))
        except InputError as error:
            draft.fail(name, error)
            _carry_over_total(draft, name, last)
            continue
        held_until = _within_both(open_from, before, results)
        results, note = held_total(results, held_until, before)
        entry = total_entry(name, rules.parts, results, draft.published, doubtful)
        notes = [*entry.notes, *filter(None, [note])]
        draft.totals[name] = replace(entry, notes=notes, link=rules.link, open_from=held_until)
        draft.published[name] = results
        if doubtful & {*rules.parts}:
            doubtful.add(name)
        change = Change(name, entry.status, "total", str(results.index[-1]), note=" ".join(notes))
        if before:
            size, date, _ = revision(before, results)
            change = change._replace(max_revision=size, revised_in=date)
        draft.changes.append(with_news(change, results, before))


def _open_from(parts: Iterable[str], draft: Draft) -> pd.Period | None:
    """The first period in which any of ``parts`` may be revised; None if one holds no years."""
    firsts = []
    for part in parts:
        entry = draft.totals.get(part) or draft.series[part].entry.finish
        if entry is None or entry.open_from is None:
            return None
        firsts.append(period_of(entry.open_from, draft.published[part].start.freqstr))
    return min(firsts)


def _within_both(open_from: pd.Period | None, before: Results | None, now: Results) -> str | None:
    """``open_from``, moved back so that only periods are held that both results have; or None."""
    if open_from is None or before is None:
        return None
    open_from = min(open_from, before.index[-1] + 1, now.index[-1] + 1)
    return str(open_from) if open_from > max(before.start, now.start) else None


def _total_before(
    name: str,
    now: Results,
    draft: Draft,
    rules: TotalRules,
    last: VintageFolder | None,
    is_needed: bool,
) -> Results | None:
    """What ``last`` published of a total, in the unit of ``now`` if its parts were rebased."""
    if (
        last is None
        or name not in last.manifest.totals
        or last.stored(name).freq != now.start.freqstr
    ):
        return None
    try:
        before = last.published(name)
    except InputError as error:
        if is_needed:
            raise InputError(f"Its held years cannot be read: {error}") from None
        return None
    if draft.rebased & {*rules.parts}:
        draft.rebased.add(name)
        modes = {part: entry.mode for part, entry in last.manifest.series.items()}
        entry = last.manifest.totals[name]
        # The total as its old parts give it. Its own values may be linked to still earlier ones.
        old = total_of(
            entry.parts, {part: last.published(part) for part in entry.parts}, modes, entry.link
        )
        was, new = (np.nansum(np.abs(values)) for values in earliest_observations(old, now))
        mode = "additive" if (before.values[:, LEVELS] <= 0).any() else "multiplicative"
        before = rescaled(before, new / was, mode, rows_in_old_unit(old, now, new / was))
    return before


def _carry_over_total(draft: Draft, name: str, last: VintageFolder | None) -> None:
    """Keep what ``last`` has of a total that failed, so that its held years are not lost."""
    if last and name in last.manifest.totals and last.manifest.totals[name].open_from:
        with suppress(InputError):
            draft.published[name], draft.totals[name] = (
                last.published(name),
                last.manifest.totals[name],
            )
