"""Data in a new unit, as after a change of base year, and what must be rescaled with them."""

from dataclasses import replace

import numpy as np

from x13kit.model.data import FEWEST_YEARS
from x13kit.model.frozen import FrozenModel, model_record
from x13kit.model.options import Options
from x13kit.model.stage import Stage
from x13kit.model.user_columns import USER_KEY
from x13kit.periods.indexes import periods_a_year
from x13kit.spec.document import argument
from x13kit.store.chosen import Chosen
from x13kit.store.results_files import (
    ADJUSTED,
    CALENDAR,
    CALENDAR_ADJUSTED,
    IRREGULAR,
    OBSERVED,
    SEASONAL,
    TREND,
    Results,
    common_rows,
)

LEVELS = [OBSERVED, ADJUSTED, CALENDAR_ADJUSTED, TREND]
_DIFFERENCES = {"additive": [SEASONAL, CALENDAR, IRREGULAR], "mixed": [SEASONAL, IRREGULAR]}
_ROUNDING = 0.005  # how far the ratios of rounded values scatter around their common factor


def common_factor(was: np.ndarray, now: np.ndarray) -> float:
    """The factor by which most of ``was`` became ``now``; 1 if there is none."""
    usable = np.isfinite(was) & np.isfinite(now) & (was != 0)
    ratios = now[usable] / was[usable]
    if np.count_nonzero(ratios != 1) <= len(ratios) / 2:
        return 1.0
    factor = float(np.median(ratios))
    scatter = float(np.median(np.abs(ratios - factor)))
    return factor if factor > 0 and scatter < min(_ROUNDING * factor, abs(factor - 1) / 4) else 1.0


def earliest_observations(before: Results, now: Results) -> tuple[np.ndarray, np.ndarray]:
    """The observations of each in the first years that both have, which are held if any are."""
    count = FEWEST_YEARS * periods_a_year(now.start)
    was, new = (rows[:count, OBSERVED] for rows in common_rows(before, now))
    return was, new


def unit_of(before: Results, now: Results) -> float:
    """The factor between the early observations of ``before`` and of ``now``; 1 if there
    is none.
    """
    if before.start.freqstr != now.start.freqstr:
        return 1.0
    return common_factor(*earliest_observations(before, now))


def rows_in_old_unit(before: Results, now: Results, factor: float) -> int:
    """How many rows of ``before`` lack ``factor``. An update without a rebase gave it to
    the last.
    """
    was, new = (rows[:, OBSERVED] for rows in common_rows(before, now))
    has_it = np.abs(was - new) < np.abs(was * factor - new)
    lacks_it = np.flatnonzero(np.abs(was - new) > np.abs(was * factor - new))
    if not len(lacks_it) or not has_it[lacks_it[-1] :].any():
        return len(before.values)
    return max(now.start.ordinal - before.start.ordinal, 0) + int(lacks_it[-1]) + 1


def rescaled(results: Results, factor: float, mode: str, count: int) -> Results:
    """``results`` with their first ``count`` rows times ``factor``. Components that are
    ratios stay.
    """
    values = results.values.copy()
    values[:count, [*LEVELS, *_DIFFERENCES.get(mode, ())]] *= factor
    return Results(results.start, values)


def with_rescaled_estimates(chosen: Chosen, factor: float) -> Chosen:
    """``chosen``, with each estimate that is in the series' own unit multiplied by ``factor``."""

    def rescale(stage: Stage) -> Stage:
        b = (c if c.fixed else c._replace(value=c.value * factor) for c in stage.b)
        return replace(stage, b=tuple(b)) if _is_in_levels(stage, chosen.model) else stage

    fits = (replace(fit, estimates=tuple(map(rescale, fit.estimates))) for fit in chosen.fits)
    return replace(chosen, fits=tuple(fits))


def _is_in_levels(stage: Stage, model: FrozenModel) -> bool:
    power = argument(model_record(model).overrides, "transform", "power", 1)
    return stage.transform in ("none", "") and power == 1


def new_unit_notes(
    model: FrozenModel, options: Options, factor: float, holds_estimates: bool
) -> list[str]:
    """Sentences on the coefficients of the last fit's ``model``, now that its data have a
    new unit.
    """
    record = model_record(model)
    values = [c for stage in record.stages if _is_in_levels(stage, model) for c in stage.b]
    declared = [c.key.removeprefix(USER_KEY) for c in values if c.fixed]
    given = argument(options.overrides, "regression", "b") if values else None
    declared += (
        [*given] if isinstance(given, dict) else ["regression.b"] * bool(given and not declared)
    )
    declared += (
        ["transform.constant"] if argument(record.overrides, "transform", "constant") else []
    )
    notes = []
    if holds_estimates and any(not c.fixed for c in values):
        notes.append(
            f"Its data are in a new unit, so its coefficients were multiplied by {factor:.6g}."
        )
    if declared:
        notes.append(
            f"Its data are {factor:.6g} times what they were, but the declared values of "
            f"{', '.join(dict.fromkeys(declared))} stay. Rescale them in the project."
        )
    return notes
