"""The review page's table: every series and total of a vintage, and what has been done to it."""

import tomllib
from collections import Counter
from contextlib import suppress
from fnmatch import fnmatchcase
from typing import Any

from x13kit.errors import InputError
from x13kit.fitting.batch import FAILED
from x13kit.release.change_table import Change, stored_changes, with_news
from x13kit.results.diagnostics import GOOD, RANKS
from x13kit.review.desk import Desk
from x13kit.spec.values import as_list
from x13kit.store.vintage_folder import VintageFolder

SAVED, ACCEPTED = "saved", "accepted"


def _rows(folder: VintageFolder) -> list[dict[str, Any]]:
    """A row for each series and total of the vintage, worst first."""
    manifest = folder.manifest
    rows: dict[str, dict[str, Any]] = {}
    for name, entry in manifest.series.items():
        complaints = (c for c, v in entry.checks.items() if v != GOOD and c not in entry.quiet)
        rows[name] = {
            "model": f"{entry.mode} {entry.arima or ''}",
            "score": entry.score,
            "end": entry.end,
            "status": entry.verdict,
            "suspect": bool(entry.open_suspects),
            "checks": " ".join(complaints),
        }
    for name, total in manifest.totals.items():
        model = f"total of {len(total.parts)} parts"
        rows[name] = {"model": model, "status": total.status, "checks": "", "total": True}
    changes = stored_changes(folder.path)[["max_revision", "change", "in_percent", "latest"]]
    news = changes.to_dict("index")
    for name, row in rows.items():
        told = news.get(name, {})
        row["revision"] = told.get("max_revision")
        if not abs(told.get("change", float("nan"))) >= 0:  # earlier formats stored no news
            with suppress(InputError):
                told = told | with_news(Change(name, ""), folder.published(name), None)._asdict()
        row |= {"change": told.get("change"), "in_percent": told.get("in_percent", True)}
    for name, error in manifest.failures.items():
        rows.setdefault(name, {}).update(status=FAILED, checks=error)
    ranks = {**RANKS, FAILED: len(RANKS)}
    return sorted(
        ({"name": name} | row for name, row in rows.items()),
        key=lambda r: (r.get("suspect", False), ranks.get(r["status"], 0), r.get("score") or 0),
        reverse=True,
    )


def _project_of_vintage(folder: VintageFolder) -> dict[str, Any]:
    """The project file from which the vintage was made, as data."""
    file = next(file for file in folder.manifest.files if file.endswith(".toml"))
    return tomllib.loads(folder.checked(file, folder.manifest.files[file]).decode("utf-8-sig"))


def _marks_of_table(now: dict[str, Any], then: dict[str, Any]) -> set[str]:
    """How a series' or a group's table of the project file differs from what it was."""
    keys = {key for key in now | then if now.get(key) != then.get(key)}
    marks = {SAVED} if keys - {"accept"} else set()
    return marks | {ACCEPTED} if "accept" in keys and now.get("accept") else marks


def marks(desk: Desk) -> dict[str, list[str]]:
    """For each series that has any, its marks: ``saved`` since the vintage, and ``accepted``.

    They come from the project file, so they outlast the page and show a colleague's work too.
    """
    folder, now = desk.shown, desk.parsed(desk.text())
    then = desk.remembered(_project_of_vintage)
    found = {name: {ACCEPTED} for name, entry in folder.manifest.series.items() if entry.quiet}
    for name in now.get("series", {}) | then.get("series", {}):
        tables = (project.get("series", {}).get(name, {}) for project in (now, then))
        found.setdefault(name, set()).update(_marks_of_table(*tables))
    for group in now.get("groups", {}) | then.get("groups", {}):
        new, old = (project.get("groups", {}).get(group, {}) for project in (now, then))
        if changed := _marks_of_table(new, old):
            entries = [*as_list(new.get("series")), *as_list(old.get("series"))]
            for name in folder.manifest.series:
                if any(name == entry or fnmatchcase(name, str(entry)) for entry in entries):
                    found.setdefault(name, set()).update(changed)
    return {name: sorted(kinds, reverse=True) for name, kinds in found.items() if kinds}


def work_list(desk: Desk) -> dict[str, Any]:
    """All that the table shows: the vintage, the period in which most series end, and the rows."""
    folder = desk.shown
    ends = Counter(entry.end for entry in folder.manifest.series.values())
    vintage = f"Vintage {folder.path.name} of {folder.manifest.created[:10]}"
    return {
        "title": "Review" if desk.scratch else desk.path.name,
        "vintage": vintage if desk.last and not desk.scratch else "A preview, not stored",
        "period": ends.most_common(1)[0][0] if ends else "",
        "scratch": desk.scratch,
        "stamp": desk.stamp(),
        "marks": marks(desk),
        "rows": desk.remembered(_rows),
    }
