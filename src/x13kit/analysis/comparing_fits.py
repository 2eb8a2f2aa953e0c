"""What the answers to an analyst's questions share."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from x13kit.engine.outcomes import Outcomes
from x13kit.engine.parallel import run_tasks
from x13kit.errors import InputError, X13Error
from x13kit.fitting.workflow import fit
from x13kit.model import overrides as settings
from x13kit.model.data import as_series
from x13kit.model.keywords import read_options
from x13kit.model.options import Options
from x13kit.model.terms import Outlier, Term, outliers_among
from x13kit.results.adjustment import Adjustment, fit_record
from x13kit.writing.presentation import Presentable

Fits = Outcomes[Any, Adjustment]


def fit_all(tasks: Mapping[Any, tuple[pd.Series, Options]], jobs: int | None) -> Fits:
    """Adjust each series with its options, in parallel; collect results and failures by key."""
    return Outcomes(run_tasks(lambda task: fit(*task), tasks, jobs))


def fail_if_empty(fits: Outcomes[Any, Any]) -> None:
    """Raise the first failure if none of the fits succeeded."""
    if not fits:
        fits.raise_first_failure()


def options_without(given: Mapping[str, Any], *settled: str, **imposed: Any) -> Options:
    """Read the options of `adjust`, refusing those in ``settled``, which the analysis sets."""
    for name in (*settled, "model"):
        if name in given:
            raise InputError(f"{name}= is what this comparison varies or fits. Leave it out.")
    return read_options({**given, **imposed})


def with_outliers(options: Options, terms: Sequence[Term]) -> Options:
    """``options`` with these outliers known, and no search for more."""
    variables = tuple(dict.fromkeys([*options.variables, *terms]))
    overrides = settings.without(options.overrides, ["outlier"])
    if options.templates:  # this ends a search that the template asks for, too
        overrides["outlier"] = None
    return replace(options, variables=variables, outliers=(), overrides=overrides)


def found_outliers(result: Adjustment) -> list[Outlier]:
    """The outliers that X-13's automatic search found, without those that the user named."""
    return outliers_among(row.outlier for row in fit_record(result).estimates if row.is_found)


class Choice(Presentable):
    """A table of alternatives, the best one, and why.

    Attributes
    ----------
    best
        The recommended row of ``table``.
    reason : str
    """

    def __init__(self, title: str, table: pd.DataFrame, best: Hashable, reason: str) -> None:
        self._title, self._table, self.best, self.reason = title, table, best, reason

    @property
    def table(self) -> pd.DataFrame:
        return self._table.copy()

    def _lines(self) -> list[str]:
        """The title and the findings, as the lines of the text summary."""
        return [self._title, f"Recommended: {self.best}. {self.reason}"]

    def _shown(self) -> dict[str, pd.DataFrame]:
        """The tables that the summary shows, by title."""
        return {"Comparison": without_empty_errors(self.table)}

    def _json(self) -> dict[str, Any]:
        """The result as data to write as JSON."""
        return {"best": self.best, "reason": self.reason, "table": self.table}


def with_failures(
    rows: Mapping[Any, Mapping[str, Any]], failures: Mapping[Any, X13Error], order: Any, name: str
) -> pd.DataFrame:
    """One row for each alternative; a failed one has only its ``error``."""
    table = pd.DataFrame.from_dict(dict(rows), orient="index").reindex(list(order))
    table["error"] = [str(failures.get(key, "")) for key in table.index]
    return table.rename_axis(name)


def without_empty_errors(table: pd.DataFrame) -> pd.DataFrame:
    """``table`` without its ``error`` column, if that is empty."""
    return table.drop(columns="error") if "error" in table and not table["error"].any() else table


def titled(question: str, y: pd.Series) -> str:
    """A title made of ``question``, with the name of the series in front if it has one."""
    name = as_series(y).name
    return question if name is None else f"{name}: {question[0].lower()}{question[1:]}"
