"""The tables ``[totals.NAME]`` of a project file."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any, NamedTuple

from x13kit.calendars import fields
from x13kit.errors import InputError
from x13kit.periods.indexes import MONTH_NAMES, year_lead
from x13kit.reading.annual_totals import read_yearly_table
from x13kit.settings import check_keys, one_of

LINK_METHODS = ("annual-overlap", "quarter-overlap", "december")
_LINK_KEYS = ("current", "weights", "reference", "first_month", "fiscal_year")


@dataclass(frozen=True)
class Link:
    """How a total is chain-linked. A vintage stores it as it stands.

    ``yearly`` has, for each part and year, its value at current prices or its weight, as ``kind``
    says: ``current`` or ``weights``. ``first_month`` is the month in which the years start.
    """

    method: str
    kind: str
    yearly: dict[str, dict[str, float]]
    reference: int | None
    first_month: int | None


@dataclass(frozen=True)
class TotalRules:
    """A total: the weight of each part, and whether it is chain-linked or adjusted directly."""

    parts: Mapping[str, float]
    link: Link | None = None
    is_direct: bool = False


class Years(NamedTuple):
    """The years of a file of annual values, where they are fiscal ones.

    ``first_month`` is the month in which they start. ``label`` says whether the file's single
    number for a year is the calendar year of its ``start`` or of its ``end``.
    """

    first_month: int | None = None
    label: str | None = None

    @property
    def freq(self) -> str | None:
        """The quarters that make such a year, in pandas' words."""
        return f"Q-{last_month_name(self.first_month)}" if self.first_month else None


def last_month_name(first_month: int) -> str:
    """The month that ends a year which starts in ``first_month``, as pandas spells it."""
    return MONTH_NAMES[(first_month - 2) % 12][:3].upper()


def read_years(table: Mapping[str, Any]) -> Years:
    """Check the keys ``first_month`` and ``fiscal_year`` beside a file of annual values."""
    first, label = table.get("first_month"), table.get("fiscal_year")
    return Years(
        None if first is None else fields.whole("first_month", first, 1, 12),
        None if label is None else one_of("fiscal_year", label, ("start", "end")),
    )


@contextmanager
def in_project_words() -> Iterator[None]:
    """Add to the reader's advice on fiscal years how a project file says the same."""
    try:
        yield
    except InputError as error:
        if "freq=" not in str(error):
            raise
        raise InputError(
            f"{error} In a project, say in place of freq in which month the years start: "
            'first_month = 4 in the total, or benchmark = { file = "FILE", first_month = 4 }.'
        ) from None


def read_total(table: Mapping[str, Any], folder: Path, data_freq: str | None) -> TotalRules:
    """Check one total's table.

    Its paths count from ``folder``. Its file names quarters as the project's data do, which are
    read with ``data_freq``.
    """
    check_keys(table, ["parts", "direct", "link", *_LINK_KEYS])
    parts, is_direct = (
        _read_weights(table.get("parts")),
        fields.flag("direct", table.get("direct", False)),
    )
    if "link" not in table:
        if stray := [key for key in _LINK_KEYS if key in table]:
            raise InputError(
                f'{stray[0]} is for a chain-linked total. Add link = "annual-overlap".'
            )
        return TotalRules(parts, None, is_direct)
    if is_direct:
        raise InputError(
            "chain-linked parts do not add up, so they cannot be reconciled to a direct total. "
            "Keep one of link and direct."
        )
    return TotalRules(parts, _read_link(table, parts, folder, data_freq))


def _read_weights(parts: Any) -> dict[str, float]:
    if isinstance(parts, list) and all(isinstance(part, str) for part in parts):
        parts = dict.fromkeys(parts, 1.0)
    numbers = isinstance(parts, dict) and all(
        type(w) in (int, float) and math.isfinite(w) for w in parts.values()
    )
    if not parts or not numbers:
        fields.refuse(
            "parts", parts, "weights such as { cars = 0.7, steel = 0.3 }, or a list of names"
        )
    return {part: float(weight) for part, weight in parts.items()}


def _read_link(
    table: Mapping[str, Any], parts: Mapping[str, float], folder: Path, data_freq: str | None
) -> Link:
    """The keys of a chain-linked total, with its file of yearly values read."""
    method = one_of("link", table["link"], LINK_METHODS)
    kinds = [kind for kind in ("current", "weights") if kind in table]
    if len(kinds) != 1:
        raise InputError(
            'link needs one file: current = "FILE" with values at current prices, or weights = '
            '"FILE" with a row for each year.'
        )
    if weighted := [part for part, weight in parts.items() if abs(weight) != 1]:
        raise InputError(
            f"the weight of {weighted[0]} comes from the file. List the parts by name, or give 1 "
            "to those that are added and -1 to those that are subtracted."
        )
    reference = (
        fields.whole("reference", table["reference"], 1000, 9999) if "reference" in table else None
    )
    years = read_years(table)
    path = folder / fields.text(kinds[0], table[kinds[0]])
    with in_project_words():
        has_calendar_quarters = not year_lead(data_freq or "M")
        columns = read_yearly_table(path, years.label, years.freq, has_calendar_quarters)
    columns = columns.rename(columns=str)
    yearly = {
        part: {str(year): float(value) for year, value in columns[part].dropna().items()}
        for part in parts
        if part in columns
    }
    return Link(method, kinds[0], yearly, reference, years.first_month)


def parts_first(totals: Mapping[str, TotalRules]) -> dict[str, TotalRules]:
    """``totals`` in an order that has each after those that it holds."""
    try:
        order = TopologicalSorter({name: total.parts for name, total in totals.items()})
        return {name: totals[name] for name in order.static_order() if name in totals}
    except CycleError as error:
        raise InputError(
            f"The total {error.args[1][0]!r} holds itself. Take it out of its parts."
        ) from None


def direct_sums(totals: Mapping[str, TotalRules]) -> dict[str, dict[str, float]]:
    """For each direct total, the weight of each series in it. An indirect total stands for
    its parts.

    ``totals`` are in the order of `parts_first`.
    """
    series: dict[str, dict[str, float]] = {}
    chained: set[str] = set()
    for name, total in totals.items():
        linked = [part for part in total.parts if part in chained]
        if total.is_direct and linked:
            raise InputError(
                f"The direct total {name!r} holds {linked[0]!r}, which is chain-linked and does "
                "not "
                "add up. Take out direct."
            )
        if total.link or linked:
            chained.add(name)
        weights: dict[str, float] = {}
        for part, weight in total.parts.items():
            is_expanded = part in totals and not totals[part].is_direct
            for leaf, share in (series[part] if is_expanded else {part: 1.0}).items():
                weights[leaf] = weights.get(leaf, 0.0) + weight * share
        series[name] = weights
    return {name: series[name] for name, total in totals.items() if total.is_direct}
