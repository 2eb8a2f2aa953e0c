"""`Adjustment`: the one result type of every mode."""

import os
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from x13kit.engine.run import Run
from x13kit.errors import InputError, OverAdjustmentWarning
from x13kit.files.presenting import Presentable
from x13kit.model.data import Data
from x13kit.model.frozen import FrozenModel
from x13kit.model.options import Options
from x13kit.model.terms import UserColumn, is_outlier, user_columns
from x13kit.results import diagnostics, effects, frames
from x13kit.results.components import Components
from x13kit.results.estimates import Estimate, estimates
from x13kit.results.export import export_runs
from x13kit.results.found_model import arima_of, freeze_runs
from x13kit.results.hand_written import view_run
from x13kit.results.likelihood import Likelihood, likelihood_of, mixed_likelihood

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COLUMNS = (
    "observed",
    "adjusted",
    "calendar_adjusted",
    "trend",
    "seasonal",
    "calendar",
    "irregular",
)


@dataclass(frozen=True, eq=False, repr=False)
class Adjustment(Presentable):
    """A seasonal and calendar adjustment. It is immutable, picklable and never reruns X-13.

    Factors are ratios around 1. In the additive mode ``seasonal``, ``calendar`` and
    ``irregular`` are differences; in the mixed mode ``seasonal`` and ``irregular`` are.

    Attributes
    ----------
    mode : str
        The mode that was fitted; never ``auto``.
    runs : tuple of Run
        One run, or the two stages of a two-stage mode.

    Examples
    --------
    >>> import x13kit as x13
    >>> y = x13.read_series("docs/examples/cafe.csv")["2005":]
    >>> fit = x13.adjust(y, mode="mixed", regressors="td", arima="(0 1 1)(0 1 1)")
    >>> bool(abs(fit.calendar * (fit.trend + fit.seasonal + fit.irregular) - y).max() < 1e-10)
    True
    """

    mode: str
    runs: tuple[Run, ...]
    _data: Data
    _parts: Components
    _options: Options | None = None
    _notes: tuple[Warning, ...] = ()
    _joint_stderr: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def from_run(cls, run: Run) -> "Adjustment":
        """View the run of a hand-written spec as an adjustment."""
        mode, data, parts = view_run(run)
        return cls(mode, (run,), data, parts)

    def _series(self, name: str) -> pd.Series:
        values = self._data.values if name == "observed" else getattr(self._parts, name)
        return pd.Series(values[: len(self._data.values)], self._data.index, name=name, copy=True)

    @property
    def name(self) -> Hashable:
        return self._data.name

    @property
    def observed(self) -> pd.Series:
        """The input, without the missing values at its ends."""
        return self._series("observed")

    @property
    def adjusted(self) -> pd.Series:
        """Without season and calendar; forced to the annual totals if the spec has ``force``."""
        return self._series("adjusted")

    @property
    def calendar_adjusted(self) -> pd.Series:
        return self._series("calendar_adjusted")

    @property
    def trend(self) -> pd.Series:
        return self._series("trend")

    @property
    def seasonal(self) -> pd.Series:
        return self._series("seasonal")

    @property
    def calendar(self) -> pd.Series:
        return self._series("calendar")

    @property
    def irregular(self) -> pd.Series:
        """What the adjusted series has beyond the trend, effects that are not removed included."""
        return self._series("irregular")

    @property
    def imputed(self) -> pd.Series:
        """The estimates of the values that are missing inside the series."""
        return self._series("filled")[np.isnan(self._data.values)].rename("imputed")

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(
            {name: self._series(name).to_numpy() for name in COLUMNS}, self._data.index
        )

    @property
    def forecast(self) -> pd.DataFrame:
        """The forecast of the observed series: ``value``, ``lower`` and ``upper``."""
        return frames.forecast(self.runs, self._data, self._parts)

    @property
    def projected_factors(self) -> pd.DataFrame:
        """``seasonal`` and ``calendar`` for the year ahead."""
        return frames.projected_factors(self._data, self._parts)

    @property
    def method(self) -> str:
        return "seats" if "seats" in self.runs[-1].spec else "x11"

    @property
    def arima(self) -> str | None:
        """The ARIMA model; in a two-stage mode, that of stage 2."""
        return arima_of(self.runs[-1])

    @cached_property
    def _columns(self) -> list[UserColumn]:
        return user_columns(self._options.regressors) if self._options else []

    @cached_property
    def _estimates(self) -> list[Estimate]:
        """The calendar terms of the first run, and all others of the last."""
        first, last = (estimates(run, self._data.period) for run in (self.runs[0], self.runs[-1]))
        if len(self.runs) == 1:
            return last
        joint = self._joint_stderr
        calendar = [row for row in first if row.is_calendar]
        return [
            r._replace(stderr=joint[r.key], fixed=False) if r.key in joint else r for r in calendar
        ] + last

    @property
    def coefficients(self) -> pd.DataFrame:
        """``estimate``, ``stderr``, ``t`` and ``p`` of each regressor, under the names given."""
        known = self._options.variables if self._options else None
        return frames.coefficients(
            self._estimates, self._columns, known, self._data, self._likelihood
        )

    @property
    def outliers(self) -> pd.DataFrame:
        """Known and found outliers, with ``type``, ``date``, ``estimate``, ``stderr`` and ``t``."""
        return frames.outliers(self._estimates, self._data)

    @property
    def _outlier_names(self) -> list[str]:
        return [row.key for row in self._estimates if is_outlier(row.key)]

    @property
    def arma(self) -> pd.DataFrame:
        """The ARMA coefficients, with X-13's signs."""
        rows = estimates(self.runs[-1], self._data.period, "arima")
        return frames.estimate_table([f"{r.group} {r.key}" for r in rows], rows, self._likelihood)

    @cached_property
    def _likelihood(self) -> Likelihood:
        if len(self.runs) == 1:
            return likelihood_of(self.runs[0])
        free = sum(row.is_calendar and not row.fixed for row in self._estimates)
        return mixed_likelihood(self.runs[1], self._data, self._parts.calendar, free)

    @property
    def aicc(self) -> float:
        """On the scale of the observed series, in every mode."""
        return self._likelihood.aicc

    @cached_property
    def _day_effect(self) -> np.ndarray | None:
        effect = effects.working_day_effect(self._estimates, self._columns, self._data)
        if effect is None or self.mode != "additive":
            return None if effect is None else 100 * effect
        level = self._parts.calendar_adjusted
        return 100 * effect / level if (level > 0).all() else None

    @property
    def day_effects(self) -> pd.DataFrame:
        """Arz's Table 1: for each period, what one more working day is worth in percent."""
        effect = self._day_effect
        table = self.to_frame()[["observed", "calendar", "calendar_adjusted"]]
        table["day_effect"] = np.nan if effect is None else effect
        table["above_bound"] = table["day_effect"] > effects.day_bound(self._data.period)
        return table

    @property
    def semi_elasticities(self) -> pd.Series:
        """Percent per day for each regressor that counts days; if additive, at the mean level."""
        level = self._parts.calendar_adjusted.mean() if self.mode == "additive" else 1.0
        found = effects.one_day_effects(self._estimates, self._columns) if level > 0 else []
        index = pd.Index(
            [name for name, _ in found], name="regressor", dtype=object, tupleize_cols=False
        )
        return pd.Series([100 * v / level for _, v in found], index, float, "semi_elasticity")

    @cached_property
    def _checks(self) -> list[diagnostics.Check]:
        effect = self._day_effect if self.mode == "additive" else None
        return diagnostics.run_checks(self.runs[-1], effect)

    @property
    def diagnostics(self) -> pd.DataFrame:
        """For each check its ``statistic``, ``p``, ``verdict`` and ``explanation``."""
        table = pd.DataFrame(self._checks, columns=diagnostics.Check._fields)
        return table.set_index("name").rename_axis("check")

    @property
    def verdict(self) -> str:
        """The checks in a few plain sentences."""
        return diagnostics.overall(self._checks)[1]

    @property
    def warnings(self) -> tuple[str, ...]:
        """What `adjust` warned of."""
        return tuple(map(str, self._notes))

    def _with_day_warning(self) -> "Adjustment":
        if self.mode == "additive" and self._day_effect is not None:
            check = diagnostics.over_adjustment(self._day_effect, self._data.period)
            if check.verdict != diagnostics.GOOD:
                return replace(
                    self, _notes=(*self._notes, OverAdjustmentWarning(check.explanation))
                )
        return self

    def plot(self, kind: str = "series") -> "Figure":
        """A matplotlib figure: series, rates, seasonal, calendar, spectrum or residuals."""
        from x13kit.plots.canvas import shown_figure
        from x13kit.results.figures import draw

        return shown_figure(lambda figure: draw(figure, self, kind))

    def export(self, folder: str | os.PathLike[str]) -> Path:
        """Write specs, data and a metafile for the bare executable. Returns the metafile."""
        return export_runs(
            self.runs, Path(folder), self._options.templates if self._options else {}
        )

    def freeze(self, *, coefficients: bool = False, search: bool = False) -> FrozenModel:
        """The model with its transform, orders, regressors, outliers, filters and sigma limits.

        Parameters
        ----------
        coefficients : bool
            Fix the coefficients too.
        search : bool
            Look for new outliers in the last year, with the critical value used here.
        """
        if self._options is None:
            raise InputError(
                "A hand-written run cannot be frozen. Convert it with 'x13kit import'."
            )
        model = freeze_runs(self.runs, self._options, self.mode, self._joint_stderr)
        return replace(model, coefficients=coefficients, search=search)

    def _record(self) -> dict[str, Any]:
        """The content of ``summary.json``."""
        return {
            "version": 1,
            "name": self.name,
            "start": self._data.periods[0],
            "end": self._data.periods[-1],
            "build": self.runs[-1].build,
            "grade": diagnostics.overall(self._checks)[0],
            **{name: getattr(self, name) for name in frames.RECORDED},
        }

    def _lines(self) -> list[str]:
        periods, name = self._data.periods, "series" if self.name is None else self.name
        joint = ", estimated jointly" if self._joint_stderr else ""
        model = f"ARIMA {self.arima}, AICC {self.aicc:.1f}" if self.arima else "No RegARIMA model"
        return [
            f"{name}, {periods[0]} to {periods[-1]}",
            f"{self.mode.capitalize()} mode{joint}; "
            f"{'SEATS' if self.method == 'seats' else 'X-11'}; {model}.",
            self.verdict,
            *(note for note in self.warnings if note not in self.verdict),
        ]

    def _shown(self) -> dict[str, pd.DataFrame]:
        return {
            "Coefficients": self.coefficients,
            "Outliers": self.outliers,
            "Diagnostics": self.diagnostics,
        }

    def _sheets(self) -> dict[str, pd.DataFrame]:
        return {
            "Series": self.to_frame().rename_axis("date"),
            "Forecast": self.forecast.rename_axis("date"),
            "Projected factors": self.projected_factors.rename_axis("date"),
            **self._shown(),
        }
