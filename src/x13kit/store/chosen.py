"""``chosen.json``: what was chosen for a series, apart from what its project declares."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from x13kit.errors import InputError
from x13kit.model.dates import Date
from x13kit.model.frozen import FrozenModel, model_data, read_model_data, read_stage, stage_data
from x13kit.model.stage import Stage
from x13kit.model.terms import Outlier, outliers_among, read_term
from x13kit.project.declaration import Setting, Settings
from x13kit.settings import check_version

FORMAT, VERSION = "x13kit-chosen", 3


@dataclass(frozen=True)
class PastFit:
    """A fit that found outliers or estimated coefficients, with what it left for the next.

    Attributes
    ----------
    end, action
        Where its data ended, and what was done with them.
    edits
        The edits of the project that were in force, as `Declaration.edits_since` gives them.
    found
        For each stage, the outliers of all searches so far. Those that an amendment drops or
        displaces are among them.
    searched_to
        The last period that has been searched, counted from year 0.
    estimates
        For each stage, its orders, terms and coefficients. Columns have the user's names.
    is_stale
        Whether a value that it saw has been corrected since.
    """

    end: Date
    action: str
    edits: frozenset[str]
    found: tuple[tuple[Outlier, ...], ...]
    searched_to: int | None
    estimates: tuple[Stage, ...]
    is_stale: bool = False


@dataclass(frozen=True)
class Chosen:
    """What an identification, a review or an import settled for a series, and the fits since.

    Attributes
    ----------
    model
        The transform, orders, calendar terms and filters. Only an imported one has outliers.
    declared
        The settings that held when ``model`` was chosen or imported.
    is_imported
        Whether ``model`` came from a file, and so need not agree with ``declared``.
    fits
        The fit that chose ``model``, and then the later ones that still matter, oldest first.
    """

    model: FrozenModel
    declared: Settings
    is_imported: bool
    fits: tuple[PastFit, ...]


def chosen_data(chosen: Chosen) -> dict[str, Any]:
    """``chosen`` as plain data, to be stored as JSON."""
    return {
        "format": FORMAT,
        "version": VERSION,
        "model": model_data(chosen.model),
        "declared": [[*setting, value] for setting, value in chosen.declared.items()],
        "is_imported": chosen.is_imported,
        "fits": [
            vars(fit)
            | {
                "end": list(fit.end),
                "edits": sorted(fit.edits),
                "found": [[*map(str, outliers)] for outliers in fit.found],
                "estimates": [*map(stage_data, fit.estimates)],
            }
            for fit in chosen.fits
        ],
    }


def read_chosen(data: Mapping[str, Any], place: str) -> Chosen:
    """Rebuild what `chosen_data` gave. ``place`` names the source in errors."""
    check_version(data, VERSION, f"{place}: ")
    try:
        return Chosen(
            read_model_data(data["model"], place),
            {Setting(kind, name, stage): value for kind, name, stage, value in data["declared"]},
            data["is_imported"],
            tuple(map(_read_fit, data["fits"])),
        )
    except (KeyError, TypeError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{place} is damaged ({error!r}). Restore it from a copy.") from error


def _read_fit(data: Mapping[str, Any]) -> PastFit:
    return PastFit(
        Date(*data["end"]),
        data["action"],
        frozenset(data["edits"]),
        tuple(tuple(outliers_among(map(read_term, names))) for names in data["found"]),
        data["searched_to"],
        tuple(map(read_stage, data["estimates"])),
        data["is_stale"],
    )
