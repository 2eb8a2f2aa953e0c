"""`Update`: what changed since the last vintage, worst first."""

import io
from collections import Counter
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from x13kit.errors import X13Error
from x13kit.fitting.batch import FAILED
from x13kit.project.gate_rules import LATE
from x13kit.release.refit import Stored
from x13kit.release.vintage import Vintage
from x13kit.results.diagnostics import RANKS
from x13kit.results.quality import quality_table
from x13kit.store.manifest import CHANGES, LEFT_OUT
from x13kit.store.results_files import ADJUSTED, OBSERVED, Results, common_rows, long_frame
from x13kit.store.vintage_folder import open_vintage
from x13kit.writing.presentation import Presentable
from x13kit.writing.release_tables import wide_and_long


class Change(NamedTuple):
    """One row of an update's table.

    ``max_revision`` is in percent of the old value, or of its mean size if it is not positive.
    """

    series: str
    status: str
    action: str = ""
    latest: str | None = None
    max_revision: float = np.nan
    revised_in: str | None = None
    new_outliers: str = ""
    worsened: str = ""
    note: str = ""


def change_of(name: str, action: str, note: str, now: Stored, before: Stored | None) -> Change:
    """The row of the series ``name``: how ``now`` differs from what was published ``before``."""
    entry = now.entry
    change = Change(name, entry.release_status, action, entry.end)
    notes = [
        entry.suspicions,
        note,
        *(entry.finish.notes if entry.finish else ()),
        *entry.open_notes,
    ]
    if before and before.entry.freq == entry.freq:
        old = before.entry
        size, date, corrected = revision(before.published, now.published)
        worse = [c for c, v in entry.checks.items() if RANKS[v] > RANKS[old.checks.get(c, v)]]
        change = change._replace(
            max_revision=size,
            revised_in=date,
            new_outliers=" ".join(o for o in entry.outliers if o not in old.outliers),
            worsened=" ".join(check for check in worse if check not in entry.quiet),
        )
        if corrected:
            plural = "s" if corrected > 1 else ""
            notes.insert(1, f"{corrected} earlier observation{plural} changed.")
        if now.published.start > before.published.start:
            notes.insert(1, f"It no longer has the periods before {entry.start}.")
    return change._replace(note=" ".join(filter(None, notes)))


def revision(old: Results, new: Results) -> tuple[float, str | None, int]:
    """The largest revision in percent, its period, and how many observations have changed."""
    start = max(old.start, new.start)
    was, now = common_rows(old, new)
    if not len(was):
        return np.nan, None, 0
    level = was[:, ADJUSTED]
    percent = (
        100 * (now[:, ADJUSTED] - level) / (level if (level > 0).all() else np.abs(level).mean())
    )
    at = int(np.abs(percent).argmax())
    corrected = (was[:, OBSERVED] != now[:, OBSERVED]) & ~(
        np.isnan(was[:, OBSERVED]) & np.isnan(now[:, OBSERVED])
    )
    return float(percent[at]), str(start + at) if percent[at] else None, int(corrected.sum())


def change_table(changes: list[Change], suspects: Collection[str]) -> pd.DataFrame:
    """The table of an update, worst first: suspects, failures, checks, outliers, revisions."""

    def badness(change: Change) -> tuple[Any, ...]:
        size = 0 if np.isnan(change.max_revision) else abs(change.max_revision)
        counts = (len(text.split()) for text in (change.worsened, change.new_outliers))
        first = (
            change.series in suspects,
            change.status == FAILED,
            change.status in (LATE, LEFT_OUT),
        )
        return *first, *counts, size, RANKS.get(change.status, 0)

    return pd.DataFrame(
        sorted(changes, key=badness, reverse=True), columns=Change._fields
    ).set_index("series")


def stored_changes(path: Path) -> pd.DataFrame:
    """The table of changes that was stored with the vintage in ``path``."""
    folder = open_vintage(path)
    content = folder.checked(CHANGES, folder.manifest.files.get(CHANGES, ""))
    table = pd.read_csv(io.BytesIO(content), dtype=str, keep_default_na=False)
    table = table.replace(r"^'(?=[-=+@])", "", regex=True)  # see `csv_text`
    table["max_revision"] = table["max_revision"].map(lambda text: float(text or "nan"))
    for column in ("latest", "revised_in"):
        table[column] = table[column].mask(table[column] == "")
    return table.set_index("series")


class Update(Presentable):
    """The result of `update`.

    Attributes
    ----------
    vintage : Vintage
        The latest vintage. After a dry run, a temporary one.
    is_new : bool
        False if nothing had changed, so that no vintage was added.
    table, standing : DataFrame
        What this update changed, worst first; and what made ``vintage``. They differ only if
        nothing had changed.
    keys : dict
        For a long input, the key columns of each series.
    failures : dict
        The error of each series that failed. Its last good results stay in the vintage.
    blocked : list of str
        The reasons for which ``fail_on`` stopped the release. If there are any, nothing was stored,
        and the rest shows what would have been, as after a dry run.
    """

    def __init__(
        self,
        vintage: Vintage,
        is_new: bool,
        table: pd.DataFrame,
        failures: Mapping[str, X13Error],
        published: Mapping[str, Results],
        keys: Mapping[str, Mapping[str, str]],
        dry_run: bool,
    ) -> None:
        self.vintage, self.is_new, self.dry_run = vintage, is_new, dry_run
        self.failures, self.keys = dict(failures), dict(keys)
        self.blocked: list[str] = []
        self._table, self._published = table, published
        self._standing = table if is_new else stored_changes(vintage.path)

    @property
    def standing(self) -> pd.DataFrame:
        """The table of the update that made ``vintage``."""
        return self._standing.copy()

    @property
    def quality(self) -> pd.DataFrame:
        """Eurostat's quality table, from each series' last fit. A fit of format 1 has no row."""
        entries = open_vintage(self.vintage.path).manifest.series
        return quality_table({name: entry.quality for name, entry in entries.items()})

    def to_frame(self) -> pd.DataFrame:
        """Every series, total and component: ``series``, ``date``, ``component`` and ``value``."""
        return long_frame(self._published)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each series, worst first."""
        return self._table.copy()

    def _lines(self) -> list[str]:
        table = self._standing
        counts = Counter(table["action"].mask(table["action"] == "", table["status"]))
        title = f"Vintage {self.vintage.path.name}" + (
            "" if self.is_new else " stands: nothing has changed"
        )
        if self.dry_run and self.is_new:
            title = "Preview: nothing was stored"
        if self.blocked:
            title = "Blocked: nothing was stored"
        lines = [
            title,
            *self.blocked,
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
        return {"Changes, worst first": self.standing}

    def _sheets(self) -> dict[str, pd.DataFrame]:
        return self._shown() | wide_and_long(self.to_frame(), self.keys)

    def _json(self) -> dict[str, Any]:
        return {
            "vintage": self.vintage.path,
            "is_new": self.is_new,
            "dry_run": self.dry_run,
            "blocked": self.blocked,
            "series": self.standing,
        }
