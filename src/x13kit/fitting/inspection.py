"""Looking over a fit before it is returned: is it what was asked for, and what must be told?"""

from collections.abc import Iterator, Sequence

import numpy as np

from x13kit.engine.run import Run
from x13kit.errors import DataWarning, ModelWarning
from x13kit.model.stage import Stage
from x13kit.model.terms import USER_KEY, outlier_name, read_outlier
from x13kit.results.components import forecasts_were_rejected
from x13kit.results.engine_notes import engine_notes
from x13kit.results.estimates import Estimate, belongs_to, estimates, has_misplaced_errors
from x13kit.results.record import FitRecord
from x13kit.spec.values import as_list


def fit_notes(fit: FitRecord, stages: Sequence[Stage]) -> list[Warning]:
    """``stages`` are those that were planned, one for each run."""
    texts = [*_left_out(fit, stages), *_seats(fit)]
    texts += [text for run in fit.runs for text in engine_notes(run)]
    return [*map(DataWarning, _on_the_data(fit)), *map(ModelWarning, dict.fromkeys(texts))]


def _on_the_data(fit: FitRecord) -> Iterator[str]:
    data = fit.data
    if data.date_doubt:
        yield data.date_doubt
    if gaps := [str(data.periods[at]) for at in np.flatnonzero(np.isnan(data.values))]:
        listed = ", ".join(gaps[:6]) + (", ..." if gaps[6:] else "")
        yield f"{data.title} has {len(gaps)} missing values, which were estimated: {listed}."
    negative = np.flatnonzero(fit.parts.adjusted < 0)
    if len(negative) and np.nanmin(data.values) >= 0:
        other = "multiplicative mode"
        if np.nanmin(data.values) == 0:
            other = "pseudo-additive mode with regressors=[]"
        remedy = f"Try the {other}." if fit.mode in ("additive", "mixed") else "Review them."
        yield (
            f"{data.title} is never negative, but {len(negative)} adjusted values are, first in "
            f"{data.periods[negative[0]]}. {remedy}"
        )


def is_tested(name: str, run: Run) -> bool:
    """Whether the user let X-13 drop the variable, or the user column, ``name``."""
    regression = run.spec.get("regression", {})
    tests = " ".join(map(str, as_list(regression.get("aictest")))).lower()
    if name.startswith(USER_KEY):
        return "user" in tests or "td" in tests or "chi2test" in regression
    if name == "const":
        return "removeconstant" in run.spec.get("estimate", ()) or "automdl" in run.spec
    families = (("td", "lpyear", "lom", "loq"), ("easter",))
    in_a_test = any(
        any(f in tests for f in family) and name.startswith(family) for family in families
    )
    # Beside a change of regime, the test for trading days drops the plain ones untested.
    regime = any("/" in str(other) for other in as_list(regression.get("variables")))
    return in_a_test and not (regime and "/" not in name and name.startswith("td"))


def _shows(row: Estimate, variable: str, period: int) -> bool:
    """The leap year comes with td, but does not stand for it."""
    alone = row.group == "Leap Year" and variable.startswith("td")
    return belongs_to(row, variable, period) and not alone


def _left_out(fit: FitRecord, stages: Sequence[Stage]) -> Iterator[str]:
    data = fit.data
    labels = {USER_KEY + column.engine_name: str(column.label) for column in fit.columns}
    for stage, run in zip(stages, fit.runs, strict=True):
        rows = estimates(run, data.period)
        keys = {row.key for row in rows}
        fitted = {row.variable for row in rows if row.group.startswith("User-defined")}
        lacking = [USER_KEY + name for name in stage.columns if name not in fitted]
        for name in map(str.lower, stage.variables):
            if outlier := read_outlier(name, data.period):
                members = [outlier_name(one, data.period) for one in outlier.members(data.last)]
                lacking += [member for member in members if member not in keys]
            elif not any(_shows(row, name, data.period) for row in rows):
                lacking.append(name)
        if lacking := [labels.get(n, n) for n in lacking if not is_tested(n, run)]:
            why = "It drops what its tests reject, or cannot tell from another term"
            if "modelspan" in run.spec["series"]:
                why = "Only what lies within the model span can be estimated"
            yield f"X-13 left out {', '.join(lacking)}. {why}."
        if has_misplaced_errors(rows):
            yield (
                "X-13 mixes up the standard errors where it finds outliers beside partly fixed "
                "user regressors, so there are none. A fit of the frozen model has them."
            )
    if forecasts_were_rejected(fit.runs[-1]):
        yield "automdl rejected its forecasts, so there are none. Raise automdl.fcstlim."
    if len(stages) == 2:
        free = {row.key for row in fit.estimates if not row.fixed}
        if ignored := [labels.get(c.key, c.key) for c in stages[0].b if c.fixed and c.key in free]:
            yield f"{', '.join(ignored)} stayed fixed in the calendar stage only."


def _seats(fit: FitRecord) -> Iterator[str]:
    udg = fit.runs[-1].udg
    fitted, used = udg.text("arimamdl"), udg.text("seatsmdl")
    if used and "".join(fitted.split()) != "".join(used.split()):
        yield f"SEATS replaced the model {fitted} with {used} for the decomposition."
    if used and np.ptp(fit.parts.seasonal) <= 1e-12 * np.abs(fit.parts.seasonal).max():
        yield "The model has no season, so SEATS removed none."
