"""`Update`: what changed since the last vintage, worst first."""

from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from x13kit.errors import X13Error
from x13kit.files.presenting import Presentable
from x13kit.fitting.batch import FAILED
from x13kit.production.published import ADJUSTED, OBSERVED, Results
from x13kit.production.steps import Stored
from x13kit.production.vintage import Vintage
from x13kit.production.vintage_folder import VintageFolder
from x13kit.results.diagnostics import RANKS


class Change(NamedTuple):
    """``max_revision`` is in percent of the old value, or of its mean size if not positive."""

    series: str
    status: str
    action: str = ""
    latest: str | None = None
    max_revision: float = np.nan
    revised_in: str | None = None
    new_outliers: str = ""
    worsened: str = ""
    note: str = ""


def change_of(name: str, action: str, note: str, now: Stored, last: VintageFolder | None) -> Change:
    entry = now.entry
    change = Change(
        name, entry.status, action, entry.end, note=" ".join([note, *entry.notes]).strip()
    )
    if last is None or name not in last or last.entry(name).freq != entry.freq:
        return change
    before = last.entry(name)
    size, date, corrected = _revision(
        now.published if before is entry else last.published(name), now.published
    )
    worse = [
        c
        for c, verdict in entry.checks.items()
        if RANKS[verdict] > RANKS[before.checks.get(c, verdict)]
    ]
    note = change.note
    if corrected:
        note = f"{corrected} earlier observations changed. {note}".strip()
    return change._replace(
        max_revision=size,
        revised_in=date,
        new_outliers=" ".join(o for o in entry.outliers if o not in before.outliers),
        worsened=" ".join(worse),
        note=note,
    )


def _revision(old: Results, new: Results) -> tuple[float, str | None, int]:
    start = max(old.start, new.start)
    was, now = (part.values[start.ordinal - part.start.ordinal :] for part in (old, new))
    was, now = was[: len(now)], now[: len(was)]
    if not len(was):
        return np.nan, None, 0
    level = was[:, ADJUSTED]
    percent = (
        100 * (now[:, ADJUSTED] - level) / (level if (level > 0).all() else np.abs(level).mean())
    )
    at = int(np.abs(percent).argmax())
    corrected = ~np.isclose(was[:, OBSERVED], now[:, OBSERVED], rtol=0, atol=0, equal_nan=True)
    return float(percent[at]), str(start + at) if percent[at] else None, int(corrected.sum())


def change_table(changes: list[Change]) -> pd.DataFrame:
    """Failures, then worsened checks, new outliers, and the largest revisions."""

    def badness(change: Change) -> tuple[Any, ...]:
        size = 0 if np.isnan(change.max_revision) else abs(change.max_revision)
        counts = (len(text.split()) for text in (change.worsened, change.new_outliers))
        return change.status == FAILED, *counts, size, RANKS.get(change.status, 0)

    return pd.DataFrame(
        sorted(changes, key=badness, reverse=True), columns=Change._fields
    ).set_index("series")


class Update(Presentable):
    """The result of `update`.

    Attributes
    ----------
    vintage : Vintage
        The latest vintage.
    is_new : bool
        False if nothing had changed, so that no vintage was added.
    failures : dict
        The error of each series that failed. Its last good results stay in the vintage.
    """

    def __init__(
        self, vintage: Vintage, is_new: bool, table: pd.DataFrame, failures: Mapping[str, X13Error]
    ) -> None:
        self.vintage, self.is_new, self._table, self.failures = (
            vintage,
            is_new,
            table,
            dict(failures),
        )

    @property
    def table(self) -> pd.DataFrame:
        """A row for each series, worst first."""
        return self._table.copy()

    def _lines(self) -> list[str]:
        table = self._table
        counts = Counter(action or FAILED for action in table["action"])
        title = f"Vintage {self.vintage.path.name}" + (
            "" if self.is_new else " stands: nothing has changed"
        )
        lines = [
            title,
            f"{len(table)} series: "
            + ", ".join(f"{n} {action}" for action, n in counts.items())
            + ".",
        ]
        sizes = table["max_revision"].abs()
        if (sizes > 0).any():
            worst = table.loc[sizes.idxmax()]
            lines.append(
                f"The largest revision is {worst['max_revision']:+.2f} %, of {worst.name} in "
                f"{worst['revised_in']}."
            )
        outliers, worse = ((table[column] != "").sum() for column in ("new_outliers", "worsened"))
        if outliers or worse:
            lines.append(
                f"{outliers} series have new outliers, and {worse} have worse diagnostics."
            )
        return lines

    def _shown(self) -> dict[str, pd.DataFrame]:
        return {"Changes, worst first": self.table}

    def _sheets(self) -> dict[str, pd.DataFrame]:
        return self._shown() | {"adjusted": self.vintage.adjusted}

    def _json(self) -> dict[str, Any]:
        return {"vintage": self.vintage.path, "is_new": self.is_new, "series": self.table}
