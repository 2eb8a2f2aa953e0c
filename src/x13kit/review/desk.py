"""`Desk`: a project under review. It reads the store, tries changes, and saves them."""

import threading
import tomllib
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from x13kit.disk.atomic import write_file
from x13kit.disk.checksums import digest
from x13kit.errors import InputError, X13Warning
from x13kit.project.project_file import Project, parse_project, read_project
from x13kit.project.sources import ProjectData
from x13kit.release.acceptance import with_acceptances
from x13kit.release.benchmark_and_hold import benchmarked_and_held
from x13kit.release.change_table import Change, change_of
from x13kit.release.direct_totals import members_of
from x13kit.release.draft import with_suspect_values
from x13kit.release.planning import Order, as_stored, plan
from x13kit.release.refit import Stored, refit_with_fit
from x13kit.release.update import update
from x13kit.release.vintage import Vintage
from x13kit.results.adjustment import Adjustment
from x13kit.review.edits import Edit, edited
from x13kit.store import transactions
from x13kit.store.vintage_folder import VintageFolder, open_vintage

_VINTAGES_SHOWN = 5


class Trial(NamedTuple):
    """The unsaved refit of a series with an edit. ``text`` is the edited project file."""

    text: str
    fit: Adjustment
    stored: Stored
    change: Change


class Desk:
    """A project under review: reads its stored results, tries edits and saves them.

    ``scratch`` says that the project is a temporary one, so that there is nothing to save.
    """

    def __init__(self, path: Path, scratch: bool = False) -> None:
        """Open the project at ``path``; if it has no vintage yet, compute a first one to show."""
        self.path, self.scratch = path, scratch
        self._saving = threading.Lock()
        self._data: tuple[Any, ProjectData] | None = None
        self._opened: VintageFolder | None = None
        self._preview: Vintage | None = None
        self.store = read_project(path).store
        if self.last is None:
            with warnings.catch_warnings(action="ignore", category=X13Warning):  # the page has them
                self._preview = update(path, dry_run=not scratch).vintage

    @property
    def last(self) -> VintageFolder | None:
        """The latest stored vintage; None if the store has none."""
        folders = transactions.vintage_folders(self.store)
        if not folders:
            return None
        if self._opened is None or self._opened.path != folders[-1]:
            self._opened = open_vintage(folders[-1])
        return self._opened

    @property
    def shown(self) -> VintageFolder:
        """The latest vintage; or, before the first, a preview of it."""
        return self.last or open_vintage(self._preview.path if self._preview else self.store)

    def text(self) -> str:
        """The current text of the project file."""
        try:
            return self.path.read_bytes().decode().removeprefix("\ufeff")
        except (OSError, UnicodeDecodeError) as error:
            raise InputError(f"Cannot read {self.path} ({error}). Save it as UTF-8.") from None

    def stamp(self) -> str:
        """A checksum of the project file, by which to notice that someone else has changed it."""
        return digest(self.text().encode())

    def fit(self, name: str) -> Adjustment:
        """The adjustment of the series ``name``, rerun from the vintage that is shown."""
        return Vintage(self.shown.path).rerun(name)

    def history(self, name: str) -> dict[str, pd.Series]:
        """The adjusted series in the latest vintages, newest first."""
        found = {}
        for path in reversed(transactions.vintage_folders(self.store)[-_VINTAGES_SHOWN:]):
            with suppress(InputError):  # it was not yet there, or is archived
                found[f"Vintage {path.name}"] = (
                    open_vintage(path).published(name).to_frame()["adjusted"]
                )
        return found

    def _series(self, project: Project, name: str) -> pd.Series:
        """Read the series ``name`` from the project's data.

        A large table takes longer to read than a refit, so it is kept while it is unchanged.
        """
        changed = project.data.stat().st_mtime_ns if project.data and project.data.is_file() else 0
        key = (project.data, changed, project.reading, project.sources)
        if self._data is None or self._data[0] != key:
            self._data = key, project.read_data()
        return self._data[1].series(name)

    def trial(self, name: str, edit: Edit) -> Trial:
        """Refit the series ``name`` with ``edit`` as `update` would, without storing anything."""
        last, shown = self.last, self.shown
        freq = shown.entry(name).freq if name in shown else "M"
        text = edited(self.text(), name, edit, freq)
        given = tomllib.loads(text)
        given["series"] = {
            key: table for key, table in given.get("series", {}).items() if key == name
        }
        project = parse_project(given, self.path, text.encode(), None)
        rules = project.rules(name)
        planned = plan(name, self._series(project, name), rules, last, Order(None, False))
        if isinstance(planned.outcome, Stored):
            stored, note, fit = planned.outcome, "", self.fit(name)
        else:
            (stored, note), fit = refit_with_fit(planned.outcome)
        before = as_stored(name, shown) if name in shown else None
        stored = benchmarked_and_held(stored, rules, before.published if before and last else None)
        stored, _ = with_acceptances(
            with_suspect_values(stored, planned), rules.accept, before.entry if before else None
        )
        notes = [planned.note, note]
        if name in members_of(project.direct):
            notes.append("This is the series by itself. An update reconciles it with its total.")
        change = change_of(name, planned.action, " ".join(filter(None, notes)), stored, before)
        return Trial(text, fit, stored, change)

    def save(self, name: str, edit: Edit, stamp: str) -> None:
        """Write ``edit`` to the project file, unless the file has changed since the page read it.

        ``stamp`` is the file's checksum as the page knew it. No vintage is written.
        """
        if self.scratch:
            raise InputError("There is no project file to save to. Download the results instead.")
        if not edit.reason.strip() and (
            edit.add
            or edit.drop
            or edit.arima
            or edit.spec
            or edit.seasonalma
            or edit.trendma
            or edit.span
        ):
            raise InputError("An amendment needs its reason. Write one, and save again.")
        with self._saving:
            text = self.trial(name, edit).text  # what does not run is not saved
            if self.stamp() != stamp:
                raise InputError(
                    f"{self.path.name} has changed since this series was opened, and was not "
                    "overwritten. Open the series again, and repeat the change."
                )
            target = self.path.resolve()
            mode = target.stat().st_mode
            write_file(target, text).chmod(mode)
