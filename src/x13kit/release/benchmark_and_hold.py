"""The last steps before a series is published: benchmarking, and holding earlier years.

Both are constraints of one problem. The held values may not move, the annual totals are met in the
years that are open, and the change from the fit's own results is kept as smooth as it can be.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from x13kit.disk.checksums import checksums
from x13kit.errors import InputError
from x13kit.periods.indexes import first_months, periods_a_year
from x13kit.project.rules import AnnualTotals, SeriesRules
from x13kit.release.new_unit import unit_of
from x13kit.release.refit import Stored
from x13kit.results.diagnostics import BAD
from x13kit.store.manifest import PLAIN, RESULTS, Doubt, Finish
from x13kit.store.results_files import (
    ADJUSTED,
    CALENDAR_ADJUSTED,
    OBSERVED,
    Results,
    csv_bytes,
    filled_values,
)
from x13kit.totals.least_squares import SpanTotal, smallest_change

# Of the ratio of an annual total to the series' own sum: a jump from one year to the next, and a
# ratio that is so far from 1 that it is suspect, or at least worth a note.
_SUSPECT_JUMP, _SUSPECT_RATIO, _NOTABLE_RATIO = 1.25, 2.0, 1.05


def benchmarked_and_held(stored: Stored, rules: SeriesRules, before: Results | None) -> Stored:
    """``stored`` as it is to be published: benchmarked, and with earlier years as in ``before``."""
    plain = stored.published
    if rules.benchmark is None and rules.revise_years is None:
        return stored
    finish = _finish_for(plain, stored.entry.mode, rules, before)
    if not (finish.totals or finish.open_from or isinstance(rules.benchmark, AnnualTotals)):
        return stored
    results = apply_finish(plain, finish, before)
    suspect, notes = _on_held_observations(plain, results, before if finish.open_from else None)
    if isinstance(rules.benchmark, AnnualTotals):
        doubt, note = _on_outside_totals(plain, finish, rules.benchmark)
        suspect, notes = suspect | doubt, [*notes, *note]
    notes += _on_unmet_totals(results, finish, rules, stored.entry.mode)
    sentences = " ".join(doubt.sentence for doubt in suspect.values())
    finish = replace(finish, suspect=sentences, notes=notes, doubts=suspect)
    return with_results(stored, finish, unless_as_before(results, before))


def with_results(stored: Stored, finish: Finish, results: Results) -> Stored:
    """``stored``, publishing ``results``. The fit's own results are kept beside them."""
    plain = stored.files.get(PLAIN, stored.files[RESULTS])
    files = stored.files | {PLAIN: plain, RESULTS: csv_bytes(results)}
    return Stored(replace(stored.entry, finish=finish, files=checksums(files)), files, results)


def unless_as_before(results: Results, before: Results | None) -> Results:
    """``results``; or ``before``, if they differ by no more than the solver's rounding."""
    if before is None or (before.start, before.values.shape) != (
        results.start,
        results.values.shape,
    ):
        return results
    is_same = np.allclose(results.values, before.values, rtol=1e-12, atol=0, equal_nan=True)
    return before if is_same else results


def _finish_for(plain: Results, mode: str, rules: SeriesRules, before: Results | None) -> Finish:
    """The annual totals of the whole years of ``plain``, and the first period that may be
    revised.
    """
    start = rules.benchmark.first_month if isinstance(rules.benchmark, AnnualTotals) else None
    totals: dict[int, float] = {}
    if isinstance(rules.benchmark, AnnualTotals):
        totals = {y: total for y, total in rules.benchmark.by_year.items() if not np.isnan(total)}
        if not totals.keys() & whole_years(plain, start).keys():
            raise InputError(
                f"No total is for a whole year of the series, which runs from {plain.start} to "
                f"{plain.index[-1]}. Give the total of such a year."
            )
    elif rules.benchmark:
        target = _target(plain, rules.benchmark, mode)
        totals = {year: target[rows].sum() for year, rows in whole_years(plain, start).items()}
    open_from = None
    first_open = first_revisable(plain, rules)
    if first_open is not None and before and before.start.freqstr == plain.start.freqstr:
        first_open = min(first_open, before.index[-1] + 1)
        open_from = str(first_open) if first_open > max(plain.start, before.start) else None
    by_year = {str(year): float(total) for year, total in totals.items()}
    return Finish(by_year, open_from, is_linked=True, first_month=start)


def first_revisable(results: Results, rules: SeriesRules) -> pd.Period | None:
    """The first period that ``revise_years`` leaves open; None if the series holds no years."""
    if rules.revise_years is None:
        return None
    start = rules.benchmark.first_month if isinstance(rules.benchmark, AnnualTotals) else None
    years = _years(results.index, start)
    return results.start + int(np.argmax(years >= years[-1] - rules.revise_years))


def _target(results: Results, benchmark: str, mode: str) -> np.ndarray:
    """The series whose annual sums the adjusted one is to meet: ``observed`` or the other."""
    is_observed = benchmark == "observed"
    return filled_values(results, mode) if is_observed else results.values[:, CALENDAR_ADJUSTED]


def _years(index: pd.PeriodIndex, first_month: int | None) -> np.ndarray:
    """The year in which each period's year ends. By default quarters have their own
    fiscal years.
    """
    if first_month is None:
        return np.asarray(index.qyear if periods_a_year(index) == 4 else index.year)
    months = first_months(index) - (first_month - 1)
    if (months % (12 // periods_a_year(index))).any():
        raise InputError(f"first_month = {first_month} begins within a quarter. Correct it.")
    return np.asarray(1970 + months // 12 + (first_month > 1))


def whole_years(results: Results, first_month: int | None) -> dict[int, range]:
    """The rows of each year that ``results`` cover in full."""
    years, starts, counts = np.unique(
        _years(results.index, first_month), return_index=True, return_counts=True
    )
    return {
        int(year): range(start, start + count)
        for year, start, count in zip(years, starts, counts, strict=True)
        if count == periods_a_year(results.start)
    }


def held_rows(results: Results, open_from: str | None, before: Results | None) -> slice:
    """The rows of ``results`` that stay as ``before`` has them."""
    if not open_from or before is None:
        return slice(0, 0)
    first = results.start.ordinal
    return slice(
        max(before.start.ordinal - first, 0),
        pd.Period(open_from, results.start.freq).ordinal - first,
    )


def with_held_rows(results: Results, rows: slice, before: Results | None) -> Results:
    """``results`` with ``rows`` as ``before`` has those periods."""
    values = results.values.copy()
    if before is not None:
        later = results.start.ordinal - before.start.ordinal
        values[rows] = before.values[rows.start + later : rows.stop + later] if rows.stop else 0
    return Results(results.start, values)


def totals_to_meet(results: Results, finish: Finish, held: slice) -> Iterator[tuple[int, range]]:
    """The years of ``finish`` that can meet their totals, with their rows.

    A year that is held for more than half cannot: its few open periods would have to jump.
    """
    for year, rows in whole_years(results, finish.first_month).items():
        fixed = len(range(max(rows.start, held.start), min(rows.stop, held.stop)))
        if str(year) in finish.totals and 2 * fixed <= len(rows):
            yield year, rows


def apply_finish(plain: Results, finish: Finish, before: Results | None) -> Results:
    """``plain``, benchmarked as ``finish`` says, and with its held years taken from ``before``."""
    held = held_rows(plain, finish.open_from, before)
    results = with_held_rows(plain, held, before)
    if finish.totals:
        fixed = held if finish.is_linked else slice(0, 0)
        adjusted, pinned = plain.values[:, [ADJUSTED]], np.full((len(plain.values), 1), np.nan)
        pinned[fixed] = results.values[fixed, [ADJUSTED]]
        spans = [
            SpanTotal(f"the total of {year}", 0, rows, finish.totals[str(year)])
            for year, rows in totals_to_meet(plain, finish, fixed)
        ]
        is_positive = adjusted.min() > 0 and min(finish.totals.values()) > 0
        met = smallest_change(adjusted, (), spans, pinned, rho=1, power=int(is_positive))[:, 0]
        met[held] = results.values[held, ADJUSTED]
        results.values[:, ADJUSTED] = met
    return results


def _on_held_observations(
    plain: Results, published: Results, before: Results | None
) -> tuple[dict[str, Doubt], list[str]]:
    """What is suspect, and what is to note, where observations in the held years have changed."""
    now, held = plain.values[:, OBSERVED], published.values[:, OBSERVED]
    has_changed = np.abs(now - held) > 1e-9 * np.abs(held)
    count = int(has_changed.sum())
    if not count or before is None:
        return {}, []
    stay = f"{count} observations in the held years have changed, and stay as published"
    factor = unit_of(published, plain)
    if abs(factor - 1) > 0.01:
        sentence = (
            f"{stay}. The data are {factor:.4g} times what they were, which is suspect: the series "
            "breaks where the held years end. If that is a new unit, update with --rebase."
        )
        return {"held_years": Doubt(BAD, 100 * abs(factor - 1), sentence)}, []
    period = periods_a_year(plain.start)
    latest = np.flatnonzero(has_changed)[-period:]
    gap = float(np.abs(now - held)[latest].min() / np.abs(np.r_[held[latest], now[latest]]).mean())
    if count > period and gap > _NOTABLE_RATIO - 1:
        sentence = (
            f"{stay}. The last {period} of them differ by {100 * gap:.0f} % or more, which is "
            "suspect: the series can break where the held years end. Raise revise_years to take "
            "them in."
        )
        return {"held_years": Doubt(BAD, 100 * gap, sentence)}, []
    return {}, [
        f"{stay}; this can leave a break where those years end. Raise revise_years to take them in."
    ]


def _on_outside_totals(
    plain: Results, finish: Finish, given: AnnualTotals
) -> tuple[dict[str, Doubt], list[str]]:
    """What is suspect, and what is to note, in totals that come from a file."""
    years, adjusted = whole_years(plain, finish.first_month), plain.values[:, ADJUSTED]
    notes = []
    if empty := [str(year) for year in years if np.isnan(given.by_year.get(year, 0))]:
        notes.append(f"Its file of totals has none for {', '.join(empty)}.")
    if adjusted.min() <= 0 or min(finish.totals.values()) <= 0:
        return {}, notes  # a balance can be near zero, so that ratios say nothing
    ratios = {
        y: finish.totals[str(y)] / adjusted[rows].sum()
        for y, rows in years.items()
        if str(y) in finish.totals
    }
    doubts = {}
    for (_, earlier), (year, ratio) in pairwise(ratios.items()):
        if _apart(ratio, earlier) > _SUSPECT_JUMP:
            sentence = (
                f"The total of {year} is suspect: it is {ratio:.3g} times the series' own sum, "
                f"after {earlier:.3g} in the year before. Check the file of totals."
            )
            doubts[str(year)] = Doubt(BAD, finish.totals[str(year)], sentence)
    year = max((y for y in ratios if str(y) not in doubts), key=lambda y: _apart(ratios[y], 1))
    size = f"{ratios[year]:.3g} times the series' own sum in {year}"
    if _apart(ratios[year], 1) > _SUSPECT_RATIO:
        sentence = (
            f"Its totals are suspect: they are {size}. Check that they are sums, in its unit."
        )
        doubts["annual_totals"] = Doubt(BAD, float(_apart(ratios[year], 1)), sentence)
    elif _apart(ratios[year], 1) > _NOTABLE_RATIO:
        notes.append(f"Its totals are {size}.")
    return doubts, notes


def _apart(one: float, other: float) -> float:
    """The ratio of the larger to the smaller."""
    return max(one / other, other / one)


def _on_unmet_totals(results: Results, finish: Finish, rules: SeriesRules, mode: str) -> list[str]:
    """A sentence on the years that miss their totals, which only held ones do."""
    adjusted, unmet = results.values[:, ADJUSTED], []
    for year, rows in whole_years(results, finish.first_month).items():
        wanted = finish.totals.get(str(year))
        candidates = [] if wanted is None else [wanted]
        if candidates and isinstance(rules.benchmark, str):  # a held year keeps its own target too
            candidates.append(_target(results, rules.benchmark, mode)[rows].sum())
        size = np.abs(adjusted[rows]).sum()
        if candidates and all(
            abs(adjusted[rows].sum() - total) > 1e-9 * size for total in candidates
        ):
            unmet.append(str(year))
    if not unmet:
        return []
    totals = f"totals of {', '.join(unmet)} are" if unmet[1:] else f"total of {unmet[0]} is"
    return [
        f"The {totals} not met, because those periods are held. Raise revise_years to open them."
    ]
