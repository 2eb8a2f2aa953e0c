"""The last steps before a series is published: benchmarking, and holding earlier years."""

from dataclasses import replace

import numpy as np
import pandas as pd

from x13kit.analysis.benchmarking import benchmark
from x13kit.disk.checksums import checksums
from x13kit.periods.indexes import periods_a_year
from x13kit.project.project_file import SeriesRules
from x13kit.release.refit import Stored
from x13kit.store.manifest import PLAIN, RESULTS, Finish
from x13kit.store.results_files import (
    ADJUSTED,
    CALENDAR_ADJUSTED,
    OBSERVED,
    Results,
    csv_bytes,
    filled_values,
)


def finish_for(
    plain: Results, mode: str, rules: SeriesRules, before: Results | None
) -> Finish | None:
    """The annual totals to meet and the first period that may be revised; None if neither.

    ``plain`` are the fit's own results, and ``before`` is what the last vintage published.
    """
    totals, open_from = {}, None
    if isinstance(rules.benchmark, str):
        own = (
            filled_values(plain, mode)
            if rules.benchmark == "observed"
            else plain.values[:, CALENDAR_ADJUSTED]
        )
        by_year = pd.Series(own).groupby(_fiscal_years(plain.index))
        totals = by_year.sum()[by_year.size() == periods_a_year(plain.start)].to_dict()
    elif rules.benchmark is not None:
        totals = dict(rules.benchmark)
    if (
        rules.revise_years is not None
        and before is not None
        and before.start.freqstr == plain.start.freqstr
    ):
        years = _fiscal_years(plain.index)
        first_open = min(
            plain.index[np.argmax(years >= years[-1] - rules.revise_years)], before.index[-1] + 1
        )
        open_from = str(first_open) if first_open > max(plain.start, before.start) else None
    if not totals and not open_from:
        return None
    return Finish({str(year): float(total) for year, total in totals.items()}, open_from)


def _fiscal_years(index: pd.PeriodIndex) -> np.ndarray:
    """The year of each period; for quarters, the fiscal one."""
    return np.asarray(index.qyear if periods_a_year(index) == 4 else index.year)


def apply_finish(plain: Results, finish: Finish, before: Results | None) -> Results:
    """``plain``, benchmarked as ``finish`` says, and with its held years taken from ``before``."""
    values = plain.values.copy()
    if finish.totals:
        adjusted = pd.Series(values[:, ADJUSTED], plain.index)
        totals = pd.Series({int(year): total for year, total in finish.totals.items()})
        positive = adjusted.min() > 0 and totals.min() > 0
        values[:, ADJUSTED] = benchmark(
            adjusted, totals, method="proportional" if positive else "additive"
        )
    if finish.open_from and before is not None:
        last_held = pd.Period(finish.open_from, freq=plain.start.freq) - 1
        held = before.to_frame()[plain.start : last_held]
        values[plain.index.isin(held.index)] = held.to_numpy()
    return Results(plain.start, values)


def benchmarked_and_held(stored: Stored, rules: SeriesRules, before: Results | None) -> Stored:
    """``stored`` as it is to be published: benchmarked, and with earlier years as in ``before``."""
    finish = finish_for(stored.published, stored.entry.mode, rules, before)
    if finish is None:
        return stored
    results = apply_finish(stored.published, finish, before)
    files = stored.files | {PLAIN: stored.files[RESULTS], RESULTS: csv_bytes(results)}
    return Stored(replace(stored.entry, finish=finish, files=checksums(files)), files, results)


def note_on_held_observations(plain: Results, published: Results) -> str:
    """A sentence on the observations that differ from those of the held years, or ''."""
    if plain is published:
        return ""
    count = int((np.abs(plain.values[:, OBSERVED] - published.values[:, OBSERVED]) > 0).sum())
    if not count:
        return ""
    return (
        f"{count} observations in the held years have changed, and stay as published; this can "
        "leave a break where those years end. Raise revise_years to take them in."
    )
