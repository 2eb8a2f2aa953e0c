"""``accept``: doubts that were looked at stay quiet until they get worse.

The first update that can apply an entry records in the vintage what it stands for. Later updates
hold each doubt against that record, for as long as the entry is in the project file.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from x13kit.project.gate_rules import REVISION, Acceptance
from x13kit.release.refit import Stored
from x13kit.results.diagnostics import BAD, GOOD, RANKS
from x13kit.store.manifest import Doubt, SeriesEntry
from x13kit.store.results_files import OBSERVED

_CLEARLY_WORSE = 1.5  # times the size that was accepted


def with_acceptances(
    stored: Stored, accept: Sequence[Acceptance], before: SeriesEntry | None
) -> tuple[Stored, list[str]]:
    """Mark the doubts of a series that ``accept`` covers, and note the entries that do not act."""
    entry = stored.entry
    doubts, records, quiet = entry.doubts, {}, set()
    for acceptance in accept:
        key = acceptance.key(entry.freq)
        record = before.accepted.get(acceptance.text) if before else None
        if record := record or _first_record(acceptance, stored, before):
            records[acceptance.text] = replace(record, sentence="")
            if key in doubts and _covers(record, doubts[key], is_value=not acceptance.names_check):
                quiet.add(key)
    entry = replace(entry, accepted=records, quiet=sorted(quiet))
    notes = {}
    for acceptance in accept:
        key = acceptance.key(entry.freq)
        if key in doubts and key not in quiet:
            notes[key] = (
                f"{key} is no longer what was accepted. To accept it anew, add "
                f'"{entry_to_accept(key, entry, accept)}" to accept.'
            )
        elif acceptance.is_own and acceptance.names_check and acceptance.text not in records:
            others = ", ".join(name for name in doubts if name not in quiet) or "nothing"
            notes[key] = f"It has no check {key} to accept. It has {others} to accept."
    return stored._replace(entry=entry), [*notes.values()]


def entry_to_accept(key: str, entry: SeriesEntry, accept: Sequence[Acceptance]) -> str:
    """Spell the entry of ``accept`` that would quiet the doubt ``key`` as it is now."""
    is_listed = any(acceptance.key(entry.freq) == key for acceptance in accept)
    return f"{key}={entry.doubts[key].size:.6g}" if is_listed else key


def _first_record(
    acceptance: Acceptance, stored: Stored, before: SeriesEntry | None
) -> Doubt | None:
    """Return what a new entry stands for; None if its subject has not come yet.

    That is the doubt as the last vintage showed it, or else the subject as it is now.
    """
    entry = stored.entry
    key = acceptance.key(entry.freq)
    if acceptance.event:
        return Doubt(BAD, 0) if key == f"{REVISION} {entry.end}" else None
    now = entry.doubts.get(key)
    if acceptance.size is not None:
        return Doubt(now.verdict, acceptance.size) if now else None
    if seen := (before.doubts.get(key) if before else None) or now:
        return seen
    if acceptance.is_period:
        row = pd.Period(key, entry.freq).ordinal - stored.published.start.ordinal
        values = stored.published.values[:, OBSERVED]
        has_value = 0 <= row < len(values) and not math.isnan(values[row])
        return Doubt(BAD, float(values[row])) if has_value else None
    if entry.finish and key in entry.finish.totals:
        return Doubt(BAD, entry.finish.totals[key])
    return Doubt(GOOD, 0) if key in entry.checks else None


def _covers(record: Doubt, doubt: Doubt, is_value: bool) -> bool:
    """Whether ``doubt`` is the value that was accepted, or a complaint that is not
    clearly worse.
    """
    if is_value:
        return f"{doubt.size:.6g}" == f"{record.size:.6g}"
    has_grown = bool(record.size) and abs(doubt.size) > _CLEARLY_WORSE * abs(record.size)
    return RANKS[doubt.verdict] <= RANKS[record.verdict] and not has_grown
