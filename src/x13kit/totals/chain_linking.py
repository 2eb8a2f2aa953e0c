"""Chain-linking: a total whose weights change each year, and the parts' contributions to it.

Within a year the total is a weighted sum of the parts. The methods differ in the overlap: the
periods of the year before in which the new sum is made to equal the old (IMF, Quarterly National
Accounts Manual 2017, chapter 8).
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from x13kit.errors import InputError

METHODS = ("annual-overlap", "quarter-overlap", "december")


class Linked(NamedTuple):
    """A total by period, and each part's percentage points of its change on the period."""

    total: np.ndarray
    contributions: np.ndarray


class Parts(NamedTuple):
    """The ``values`` of the parts, with a row for each period, no gaps, and a column for each name.

    ``years`` has each row's year, and ``length`` the number of periods in a whole year.
    """

    values: np.ndarray
    names: Sequence[object]
    years: np.ndarray
    length: int

    def rows(self, year: int) -> np.ndarray:
        """The rows of ``year``."""
        return np.flatnonzero(self.years == year)

    def whole_years(self) -> list[int]:
        """The years that have all their periods, oldest first. There must be one."""
        years, counts = np.unique(self.years, return_counts=True)
        if counts.max() < self.length:
            raise InputError("The parts have no whole year in common. Give longer series.")
        return [int(year) for year in years[counts == self.length]]


def link_volumes(
    parts: Parts, current: Mapping[int, np.ndarray], method: str, reference: int | None
) -> Linked:
    """Add chain volumes at last year's prices, and chain the sums.

    ``current`` has each year's values at current prices. The total of the ``reference`` year, by
    default the first whole one, is its value at current prices.
    """
    if method == "december":
        raise InputError(
            "The December link needs weights, not values at current prices. Give weights, or use "
            "the method 'annual-overlap'."
        )
    _check_signs(parts)

    def value_in(year: int) -> np.ndarray:
        """The parts' values at current prices in ``year``, which must have their signs."""
        value = _row_of(current, year, parts, "value at current prices")
        _refuse_first(
            value * parts.values.sum(axis=0) < 0,
            parts,
            f"and its value at current prices for {year} differ in sign. Make both negative for a "
            "part that is subtracted, and both positive otherwise.",
        )
        return value

    first = parts.whole_years()[0]
    prices = {}
    for year in range(first, int(parts.years[-1]) + 1):
        priced = max(year - 1, first)
        prices[year] = _per_unit(value_in(priced), parts, parts.rows(priced))
        _refuse_first(
            (prices[year] == 0) & parts.values[parts.rows(year)].any(axis=0),
            parts,
            f"has no price for {priced}, when its value is zero. Merge it with another part.",
        )
    total, contributions = _chain(parts, prices, method)
    reference = first if reference is None else _checked_reference(reference, parts)
    scale = value_in(reference).sum() / total[parts.rows(reference)].sum()
    return Linked(total * scale, contributions)


def link_indices(
    parts: Parts, weights: Mapping[int, np.ndarray], method: str, reference: int | None
) -> Linked:
    """Average the parts' changes since last year with each year's ``weights``, and chain them.

    The total has the mean 100 in the ``reference`` year; without one, it starts as the weighted
    mean of the parts. Under the December link it is NaN before the end of the first year.
    """
    _check_signs(parts)
    is_december = method == "december"
    first = int(parts.years[0]) if is_december else parts.whole_years()[0]
    shares, factors = {}, {}
    for year in range(first, int(parts.years[-1]) + 1):
        lacks_own = is_december or year not in weights
        weight = _row_of(weights, year + (year == first and lacks_own), parts, "weight")
        _refuse_first(
            (weight > 0) & (parts.values < 0).any(axis=0),
            parts,
            f"is negative, but its weight for {year} is positive. Make the weight negative too.",
        )
        if weight.sum() <= 0:
            raise InputError(f"The weights for {year} add up to {weight.sum():g}. Correct them.")
        base = parts.rows(max(year - 1, first))
        shares[year] = weight / weight.sum()
        factors[year] = _per_unit(shares[year], parts, base[-1:] if is_december else base)
    total, contributions = _chain(parts, factors, method)
    opening = parts.rows(first)
    if is_december:
        total[: opening[-1]], contributions[: opening[-1] + 1] = np.nan, np.nan
        opening = opening[-1:]
    if reference is None:
        level = shares[first] @ np.abs(parts.values[opening].mean(axis=0))
        return Linked(total * level / total[opening].mean(), contributions)
    level = total[parts.rows(_checked_reference(reference, parts))].mean()
    if np.isnan(level):
        raise InputError(
            f"The total starts at the end of the reference year {reference}. Choose a later one, "
            "or add the parts' last period of the year before."
        )
    return Linked(total * 100 / level, contributions)


def _chain(parts: Parts, factors: Mapping[int, np.ndarray], method: str) -> Linked:
    """Sum the parts with each year's ``factors``, rescaled to meet the year before in the overlap.

    The first year's factors also serve for earlier periods.
    """
    values, first = parts.values, min(factors)
    used = np.tile(factors[first], (len(values), 1))
    reweighting = np.zeros(values.shape)
    for year in sorted(factors)[1:]:
        rows, overlap = parts.rows(year), parts.rows(year - 1)
        if method == "december" or (method == "quarter-overlap" and year > first + 1):
            overlap = overlap[-1:]
        last, base = overlap[-1], values[overlap].sum(axis=0)
        old, new = used[last], factors[year]
        _check_total_sign(np.append(values[overlap] @ old, base @ new), year - 1)
        used[rows] = new * (base @ old) / (base @ new)
        # Without this term the contributions would miss the change into a year's first period.
        moved = values[last] / (values[last] @ old) - base / (base @ old)
        reweighting[rows[0]] = moved * (used[rows[0]] - old)
    total = (used * values).sum(axis=1)
    _check_total_sign(total, parts.years[np.argmax(total * total[0] <= 0)])
    points = np.full(values.shape, np.nan)
    points[1:] = used[1:] * np.diff(values, axis=0) / total[:-1, None] + reweighting[1:]
    return Linked(total, 100 * points)


def _per_unit(amounts: np.ndarray, parts: Parts, rows: np.ndarray) -> np.ndarray:
    """``amounts`` divided by each part's mean over ``rows``."""
    base = parts.values[rows].mean(axis=0)
    year = parts.years[rows[0]]
    _refuse_first(
        (base == 0) & (amounts != 0),
        parts,
        f"is zero in {year}, so its growth since then is undefined. Merge it with another part.",
    )
    return np.asarray(amounts / np.where(base == 0, 1, base))


def _row_of(table: Mapping[int, np.ndarray], year: int, parts: Parts, what: str) -> np.ndarray:
    """The row of ``table`` for ``year``, which must have a number for each part."""
    row = table.get(year, np.full(len(parts.names), np.nan))
    _refuse_first(
        ~np.isfinite(row), parts, f"has no {what} for {year}. Add it, or shorten the parts."
    )
    return row


def _checked_reference(year: int, parts: Parts) -> int:
    """``year``, if the parts cover it whole."""
    if year not in (whole := parts.whole_years()):
        raise InputError(
            f"The parts do not cover the reference year {year}. Choose one from {whole[0]} to "
            f"{whole[-1]}."
        )
    return year


def _check_signs(parts: Parts) -> None:
    """Refuse a part that is both positive and negative, as changes in inventories are."""
    _refuse_first(
        (parts.values.max(axis=0) > 0) & (parts.values.min(axis=0) < 0),
        parts,
        "changes sign, so it cannot be chain-linked. Merge it with a larger part, or give it as "
        "two parts, of which one is subtracted.",
    )


def _check_total_sign(totals: np.ndarray, year: int) -> None:
    """Refuse a total that is not of one sign, since its growth would mean nothing."""
    if not ((totals > 0).all() or (totals < 0).all()):
        raise InputError(
            f"The total is zero or changes sign in {year}, so it cannot be chain-linked. Link what "
            "is added and what is subtracted as two totals."
        )


def _refuse_first(faulty: np.ndarray, parts: Parts, problem: str) -> None:
    """Raise `InputError` with the name of the first part that is ``faulty``, if any is."""
    if faulty.any():
        raise InputError(f"The part {parts.names[int(faulty.argmax())]!r} {problem}")
