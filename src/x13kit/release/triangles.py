"""Revision triangles: what each vintage published of a series, side by side."""

from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from x13kit.errors import InputError, did_you_mean
from x13kit.periods.indexes import as_periods
from x13kit.release.new_unit import unit_of
from x13kit.store.manifest import Manifest
from x13kit.store.results_files import ADJUSTED, Results
from x13kit.store.transactions import current_names
from x13kit.store.vintage_folder import open_vintage


class Triangle(NamedTuple):
    """The published values, and for each vintage the factor that gives them the newest's unit."""

    values: pd.DataFrame
    to_newest_unit: np.ndarray | float = 1.0


def triangles_of_store(store: Path, name: str | None) -> dict[str, Triangle]:
    """The triangle of ``name``, or of each series and total that the latest vintage has."""
    vintages = _current_vintages(store)
    columns: dict[str, dict[str, Results]] = {}
    called: dict[str, str] = {}  # the name that each series has in the vintage at hand
    later, known = None, set()
    for path in reversed(vintages):
        folder = open_vintage(path)
        stored = [*folder.manifest.totals, *folder.manifest.series]
        known.update(stored)
        if later is None:
            called = {one: one for one in (stored if name is None else [name])}
        else:
            called = {n: _former_name(then, later, folder.manifest) for n, then in called.items()}
        for now, then in called.items():
            if then in stored:
                columns.setdefault(now, {})[path.name] = folder.published(then)
        later = folder.manifest
    if not columns:
        wanted = "results" if name is None else f"a series {name!r}"
        raise InputError(f"No vintage of {store} has {wanted}.{did_you_mean(str(name), known)}")
    return {now: _side_by_side(newest_first) for now, newest_first in columns.items()}


def _current_vintages(store: Path) -> list[Path]:
    """The vintages that are not withdrawn, oldest first. The earliest may have been removed."""
    folders = [store / name for name in current_names(store)]
    while folders and not folders[0].is_dir():
        del folders[0]
    if not folders:
        raise InputError(f"{store} has no current vintage. Name a store that an update wrote.")
    if missing := [folder for folder in folders if not folder.is_dir()]:
        raise InputError(
            f"The vintage {missing[0]} is missing, so releases cannot be counted. Restore it from "
            "a copy."
        )
    return folders


def _former_name(name: str, later: Manifest, earlier: Manifest) -> str:
    """What the series ``name`` of the vintage ``later`` was called in the one before it."""
    entry, same = later.series.get(name), earlier.series.get(name)
    if entry and entry.was in earlier.series and not (same and same.was == entry.was):
        return entry.was
    return name


def _side_by_side(newest_first: dict[str, Results]) -> Triangle:
    """The triangle of the vintages that have the frequency of the newest."""
    freq = next(iter(newest_first.values())).start.freqstr
    alike = {name: r for name, r in newest_first.items() if r.start.freqstr == freq}
    steps = [unit_of(earlier, later) for later, earlier in pairwise(alike.values())]
    columns = {n: pd.Series(r.values[:, ADJUSTED], r.index) for n, r in reversed(alike.items())}
    return Triangle(_with_every_period(pd.DataFrame(columns)), np.cumprod([1.0, *steps])[::-1])


def triangle_of_frame(frame: pd.DataFrame) -> Triangle:
    """``frame`` as numbers, with a row for every period. Its vintages must come oldest first."""
    what = "The table of vintages"
    periods = as_periods(frame.index, what)
    if periods.has_duplicates:
        raise InputError(f"{what} has {periods[periods.duplicated()][0]} twice. Remove one row.")
    try:
        table = frame.set_axis(periods).astype(float).dropna(axis=1, how="all")
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must hold only numbers ({error}). Remove the rest.") from None
    if table.empty or np.isinf(table).any(axis=None):
        raise InputError(f"{what} needs finite values, in a column for each vintage.")
    triangle = _with_every_period(table)
    first, last = (triangle.iloc[:, at].last_valid_index() for at in (0, -1))
    if last < first:
        raise InputError(
            f"The last vintage ends in {last}, before the first, which ends in {first}. Order the "
            "columns from the oldest vintage to the newest."
        )
    return Triangle(triangle)


def _with_every_period(table: pd.DataFrame) -> pd.DataFrame:
    return table.reindex(pd.period_range(table.index.min(), table.index.max(), name="date"))
