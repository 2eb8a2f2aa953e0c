"""Reconciling series to the totals that are adjusted directly, so that they add up."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from x13kit.release.benchmark_and_hold import held_rows, totals_to_meet
from x13kit.store.manifest import Finish
from x13kit.store.results_files import ADJUSTED, OBSERVED, Results
from x13kit.totals.least_squares import ContradictionError, SpanTotal, Sum, smallest_change

_RHO, _POWER = 0.8, 0.5  # as in `reconcile`
_ROUNDING = 1e-9
DirectSums = Mapping[str, Mapping[str, float]]


class Member(NamedTuple):
    """A direct total or a series in one.

    ``plain`` are its fit's results, and ``finished`` those after its own benchmarking and holding.
    One that failed has no ``plain``, and stays as it was published.
    """

    finished: Results
    plain: Results | None
    finish: Finish


class Reconciled(NamedTuple):
    """The adjusted values of each member, and for each total what could not be met."""

    adjusted: dict[str, np.ndarray]
    notes: dict[str, list[str]]


def members_of(direct: DirectSums) -> set[str]:
    """The direct totals and all series in them."""
    return {*direct}.union(*direct.values())


def reconcile_members(direct: DirectSums, members: Mapping[str, Member]) -> Reconciled:
    """Make the ``members`` add up to the ``direct`` totals, keeping their held years and
    benchmarks.
    """
    result = Reconciled({}, {name: [] for name in direct})
    usable = {}
    for name, weights in direct.items():
        if lacking := [part for part in (name, *weights) if part not in members]:
            result.notes[name].append(f"Its parts are not reconciled: {lacking[0]} has no results.")
        elif len({members[part].finished.start.freqstr for part in (name, *weights)}) > 1:
            result.notes[name].append("Its parts are not reconciled: they differ in frequency.")
        else:
            usable[name] = weights
    for family in _families(usable):
        names = sorted(members_of(family))
        _reconcile_family(family, {name: members[name] for name in names}, result)
    return result


def _families(direct: DirectSums) -> Iterator[DirectSums]:
    """The totals in groups that share no series, and can be reconciled apart."""
    left = dict(direct)
    while left:
        name = next(iter(left))
        family = {name: left.pop(name)}
        while joined := [n for n in left if members_of({n: left[n]}) & members_of(family)]:
            family |= {n: left.pop(n) for n in joined}
        yield family


def _reconcile_family(
    direct: DirectSums, members: Mapping[str, Member], result: Reconciled
) -> None:
    """Add to ``result`` the outcome for totals that share series.

    The outermost totals stay as they are. If the parts' annual totals leave no room for that, they
    move too; and if that fails as well, those annual totals give way.
    """
    column = {name: at for at, name in enumerate(members)}
    first = min(member.finished.start for member in members.values())
    rows = {
        name: slice(
            start := m.finished.start.ordinal - first.ordinal, start + len(m.finished.values)
        )
        for name, m in members.items()
    }
    values, finished, pinned = np.full(
        (3, max(r.stop for r in rows.values()), len(members)), np.nan
    )
    spans: list[SpanTotal] = []
    for name, member in members.items():
        at, own = (rows[name], column[name]), member.finished.values[:, ADJUSTED]
        held = held_rows(member.finished, member.finish.open_from, member.finished)
        held = held if member.plain else slice(0, len(own))
        values[at] = _unreconciled(member)
        finished[at] = own
        pinned[at][held] = own[held]
        for year, span in totals_to_meet(member.finished, member.finish, held):
            shifted = range(span.start + rows[name].start, span.stop + rows[name].start)
            spans.append(SpanTotal(f"{name} in {year}", column[name], shifted, own[span].sum()))
    outermost = [
        column[name] for name in direct if not any(name in parts for parts in direct.values())
    ]
    with_totals = pinned.copy()
    with_totals[:, outermost] = finished[:, outermost]
    attempts: tuple[tuple[np.ndarray, list[SpanTotal], str], ...] = (
        (with_totals, spans, ""),
        (pinned, spans, "It was moved too, so that its parts can keep their annual totals."),
        (with_totals, [], "These annual totals are not met, so that the parts can add up: {}."),
    )
    solution, clash = finished, ""
    for pins, annual, note in attempts:
        sums = [*_sums(direct, column, values, pins)]
        try:
            solution = smallest_change(values, sums, annual, pins, rho=_RHO, power=_POWER)
        except ContradictionError as error:
            clash = str(error)
            continue
        unmet = [
            s.name
            for s in spans
            if abs(solution[s.rows, s.column].sum() - s.value) > 1e-9 * abs(s.value)
        ]
        remark = note.format(_listed(unmet))
        break
    else:
        remark = f"Its parts are not reconciled. {clash}"
    for name, weights in direct.items():
        result.notes[name] += [remark] if remark else []
        parts = solution[:, [column[part] for part in weights]] * [*weights.values()]
        gaps = np.abs(parts.sum(axis=1) - solution[:, column[name]]) > 1e-9 * np.abs(parts).sum(
            axis=1
        )
        alone = np.isnan(parts).any(axis=1) & ~np.isnan(solution[:, column[name]])
        for wrong, why in (
            (gaps, "which are held or could not be moved"),
            (alone, "which some parts lack"),
        ):
            if wrong.any():
                since, until = (first + int(at) for at in np.flatnonzero(wrong)[[0, -1]])
                result.notes[name].append(
                    f"Its parts do not add up to it in {wrong.sum()} periods from {since} to "
                    f"{until}, {why}."
                )
    result.adjusted.update({name: solution[rows[name], column[name]] for name in members})


def _unreconciled(member: Member) -> np.ndarray:
    """The adjusted values from which the change is measured.

    Against the fit's own results, held values show by how much they had been moved, and the open
    ones go on from that. Not so where the observations differ, as under new weights: that gap is no
    move, and would pass into the other series.
    """
    finished, plain = member.finished.values, member.plain
    if plain is None or member.finish.totals:
        return finished[:, ADJUSTED]
    was, now = finished[:, OBSERVED], plain.values[:, OBSERVED]
    is_same = np.isclose(was, now, rtol=_ROUNDING, atol=0, equal_nan=True)
    return np.where(is_same, plain.values[:, ADJUSTED], finished[:, ADJUSTED])


def _sums(
    direct: DirectSums, column: Mapping[str, int], values: np.ndarray, pinned: np.ndarray
) -> Iterator[Sum]:
    """Each total's constraint, in the periods that all its series have and that one can move in."""
    for name, weights in direct.items():
        by_column = {column[part]: weight for part, weight in weights.items()} | {
            column[name]: -1.0
        }
        own = [*by_column]
        can_move = (np.isnan(pinned[:, own]) & (values[:, own] != 0)).any(axis=1)
        yield Sum(name, by_column, np.flatnonzero(can_move & ~np.isnan(values[:, own]).any(axis=1)))


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:4]) + (f" and {len(names) - 4} more" if names[4:] else "")
