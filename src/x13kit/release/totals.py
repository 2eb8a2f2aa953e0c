"""Totals: the indirect adjustment, as the weighted sum of what its parts publish."""

from collections.abc import Collection, Mapping

import numpy as np

from x13kit.disk.checksums import checksums
from x13kit.disk.safe_names import file_stem
from x13kit.errors import InputError
from x13kit.periods.indexes import periods_a_year
from x13kit.results import season_tests
from x13kit.results.diagnostics import BAD, GOOD, WARNING
from x13kit.results.record import COLUMNS
from x13kit.store.manifest import RESULTS, TotalEntry
from x13kit.store.results_files import (
    ADJUSTED,
    CALENDAR,
    CALENDAR_ADJUSTED,
    IRREGULAR,
    OBSERVED,
    SEASONAL,
    TREND,
    Results,
    csv_bytes,
    filled_values,
)

_SUMMED = [ADJUSTED, CALENDAR_ADJUSTED, TREND]


def total_of(
    weights: Mapping[str, float], published: Mapping[str, Results], modes: Mapping[str, str]
) -> Results:
    """The weighted sum of the parts, over the periods that all have.

    Its factors are ratios if its levels are positive, and differences otherwise.
    """
    if lacking := [name for name in weights if name not in published]:
        raise InputError(f"Its part {lacking[0]!r} has no results. Mend that first.")
    parts = {name: published[name] for name in weights}
    if len({part.start.freqstr for part in parts.values()}) > 1:
        raise InputError("Its parts are not all monthly or all quarterly. Leave some out.")
    start = max(part.start for part in parts.values())
    count = min(part.start.ordinal + len(part.values) for part in parts.values()) - start.ordinal
    if count < 1:
        raise InputError("Its parts have no period in common. Leave some out.")
    values = np.zeros((count, len(COLUMNS)))
    for name, part in parts.items():
        rows = slice(start.ordinal - part.start.ordinal, None)
        values[:, OBSERVED] += (
            weights[name] * filled_values(part, modes.get(name, ""))[rows][:count]
        )
        values[:, _SUMMED] += weights[name] * part.values[rows][:count, _SUMMED]
    remove = np.subtract if (values[:, [OBSERVED, *_SUMMED]] <= 0).any() else np.divide
    values[:, CALENDAR] = remove(values[:, OBSERVED], values[:, CALENDAR_ADJUSTED])
    values[:, SEASONAL] = remove(values[:, CALENDAR_ADJUSTED], values[:, ADJUSTED])
    values[:, IRREGULAR] = remove(values[:, ADJUSTED], values[:, TREND])
    return Results(start, values)


def total_entry(
    name: str,
    weights: Mapping[str, float],
    results: Results,
    published: Mapping[str, Results],
    doubtful: Collection[str],
) -> TotalEntry:
    """A total's entry in the manifest, with its verdict.

    ``doubtful`` are the series and totals that failed, or have a suspect value.
    """
    period, status, notes = periods_a_year(results.start), GOOD, []
    if len(results.values) > 3 * period:
        changes = season_tests.changes(results.values[:, ADJUSTED])
        p = min(test(changes, period).p for test in (season_tests.qs, season_tests.kruskal_wallis))
        if p < 0.01:
            status = BAD
            notes.append(
                f"A season is left in the total (p = {p:.2g}). Review its parts, or adjust it "
                "directly as a series."
            )
    end = results.index[-1]
    if any(published[part].index[-1] > end for part in weights):
        early = [part for part in weights if published[part].index[-1] == end]
        status = BAD if status == BAD else WARNING
        notes.append(f"It ends in {end} with {', '.join(early)}, though other parts go on.")
    if troubled := [part for part in weights if part in doubtful]:
        status = BAD
        notes.append(f"It holds {', '.join(troubled)}, which failed or has a suspect value.")
    files = checksums({RESULTS: csv_bytes(results)})
    return TotalEntry(
        f"totals/{file_stem(name)}", results.start.freqstr, dict(weights), status, notes, files
    )
