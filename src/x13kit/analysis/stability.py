"""How much an adjustment moves when data are added or dropped.

X-13's own history and sliding spans see one stage only, so both are made here by rerunning the
whole model.
"""

from abc import abstractmethod
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from x13kit.analysis.choice import Fits, fail_if_empty, fit_all
from x13kit.calendars.fields import whole
from x13kit.errors import InputError, X13Error
from x13kit.files.presenting import Presentable
from x13kit.model import overrides as settings
from x13kit.model.options import Options, with_model
from x13kit.results.adjustment import Adjustment, fit_record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SPAN_YEARS = {"3x1": 6, "3x3": 7, "3x5": 8, "3x9": 11, "3x15": 17}
# X-13's thresholds: a period is unstable above 3 %, and these shares of such periods are too many.
_UNSTABLE = 3.0
_TOO_MANY = {"seasonal": 25.0, "adjusted": 25.0, "change": 40.0}


def _rerun(fit: Adjustment, cuts: dict[Any, slice], coefficients: bool, jobs: int | None) -> Fits:
    """As in X-13, model and outliers stay, and X-11 chooses its filters anew."""
    model = replace(fit.freeze(coefficients=coefficients), seasonal_filter=None, trend_filter=None)
    asked = fit_record(fit).options
    assert asked is not None
    options = with_model(Options(engine=asked.engine, timeout=asked.timeout), model)
    dropped = [
        "history",
        "slidingspans",
        *(["series.modelspan"] if coefficients or asked.model_span else []),
    ]
    span = None if coefficients else asked.model_span
    options = replace(
        options, span=None, model_span=span, overrides=settings.without(options.overrides, dropped)
    )
    observed = fit.observed
    fits = fit_all({key: (observed.iloc[cut], options) for key, cut in cuts.items()}, jobs)
    fail_if_empty(fits)
    return fits


def _check_fit(fit: Adjustment) -> None:
    if not isinstance(fit, Adjustment):
        raise InputError("Give the result of adjust(), whose model is then rerun.")
    if (fit.adjusted <= 0).any():
        raise InputError(
            "Changes in percent need a positive adjusted series. Use X-13's own history or "
            "slidingspans in spec=, with additivesa=difference."
        )


class Stability(Presentable):
    def __init__(self, fit: Adjustment, table: pd.DataFrame, failures: dict[Any, X13Error]) -> None:
        self.fit, self._table, self.failures = fit, table.rename_axis("date"), failures

    @property
    def table(self) -> pd.DataFrame:
        return self._table.copy()

    def _failed(self) -> list[str]:
        return [f"The rerun to {date} failed: {error}" for date, error in self.failures.items()]

    @property
    @abstractmethod
    def statistics(self) -> pd.Series: ...

    def _json(self) -> dict[str, Any]:
        return {self._lines()[0].lower().replace(" ", "_"): self.statistics.to_dict()}

    def _sheets(self) -> dict[str, pd.DataFrame]:
        return self._shown() | {"By period": self.table}

    def draw(self, figure: "Figure") -> None:
        from x13kit.plots.series import bars

        column, title = (
            ("revision", "Revision of the first estimate, %")
            if "revision" in self._table
            else ("adjusted", "Largest gap between spans, %")
        )
        bars(figure, self._table[column], title)

    def plot(self) -> "Figure":
        from x13kit.plots.canvas import shown_figure

        return shown_figure(self.draw)


class Revisions(Stability):
    """The result of `revision_history`. ``table`` has ``first``, ``latest`` and ``revision``."""

    @property
    def statistics(self) -> pd.Series:
        """Čobanov's Table 15: ``mean``, ``rmse`` about the mean, and ``absmean``, in percent."""
        revision = self._table["revision"]
        return pd.Series(
            {
                "mean": revision.mean(),
                "rmse": revision.std(ddof=0),
                "absmean": revision.abs().mean(),
            }
        )

    def _lines(self) -> list[str]:
        mean, _, size = self.statistics
        said = (
            f"First estimates of the last {len(self._table)} periods were revised by {size:.2f} "
            f"% on average, with a mean of {mean:+.2f} %."
        )
        return ["Revision history", said, *self._failed()]

    def _shown(self) -> dict[str, pd.DataFrame]:
        return {"Revisions, %": self.statistics.to_frame().T}


def revision_history(fit: Adjustment, years: int = 4, *, jobs: int | None = None) -> Revisions:
    """How far first estimates lie from the latest: 100 · (latest / first − 1).

    For each period of the last ``years`` before the final one, the model is re-estimated on the
    data up to that period.

    Returns
    -------
    result
        With ``table``, ``statistics``, ``failures`` and ``plot()``.

    Examples
    --------
    >>> import x13kit as x13
    >>> fit = x13.adjust(x13.read_series("docs/examples/cafe.csv")["2005":], regressors="td")
    >>> len(revision_history(fit, years=1).table)
    12
    """
    _check_fit(fit)
    data = fit_record(fit).data
    count = len(data.values)
    start = count - 1 - whole("years", years, 1, 80) * data.period
    if start + 1 < 3 * data.period:
        raise InputError(
            f"The series is too short for {years} years of revisions after its first three. Give "
            "fewer years."
        )
    cuts = {data.index[at]: slice(at + 1) for at in range(start, count - 1)}
    fits = _rerun(fit, cuts, False, jobs)
    first = [fits[date].adjusted.get(date, np.nan) if date in fits else np.nan for date in cuts]
    table = pd.DataFrame({"first": first, "latest": fit.adjusted.iloc[start:-1]})
    return Revisions(
        fit, table.assign(revision=100 * (table["latest"] / table["first"] - 1)), fits.failures
    )


class SlidingSpans(Stability):
    """The result of `sliding_spans`. ``table`` has each period's largest gap between spans."""

    @property
    def statistics(self) -> pd.Series:
        """The percentage of periods whose gap is above 3 %."""
        return 100 * (self._table > _UNSTABLE).sum() / self._table.count()

    def _lines(self) -> list[str]:
        shares = self.statistics
        stable = all(share <= _TOO_MANY[name] for name, share in shares.items())
        said = (
            f"The adjustment is {'stable' if stable else 'unstable'} across spans: "
            f"{shares['adjusted']:.0f} % of the "
            f"adjusted values and {shares['change']:.0f} % of their changes differ by more than "
            f"{_UNSTABLE:g} %."
        )
        return ["Sliding spans", said, *self._failed()]

    def _shown(self) -> dict[str, pd.DataFrame]:
        return {"Unstable periods, %": self.statistics.to_frame().T}


def sliding_spans(
    fit: Adjustment, years: int | None = None, *, jobs: int | None = None
) -> SlidingSpans:
    """Adjust up to four overlapping spans, a year apart, with the coefficients fixed.

    ``years`` is their length; by default it follows the seasonal filter, as in X-13.

    Returns
    -------
    result
        With ``table``, ``statistics``, ``failures`` and ``plot()``.

    Examples
    --------
    >>> import x13kit as x13
    >>> fit = x13.adjust(x13.read_series("docs/examples/cafe.csv")["2005":], regressors="td")
    >>> list(sliding_spans(fit).table)
    ['seasonal', 'adjusted', 'change']
    """
    _check_fit(fit)
    data, udg = fit_record(fit).data, fit.runs[-1].udg
    chosen = udg.text("sfmsr") or (udg.text("seasonalma").split() or [""])[0]
    length = _SPAN_YEARS.get(chosen, 8) if years is None else whole("years", years, 3, 80)
    size = length * data.period + (data.last + 1) % data.period  # each span starts a year
    ends = [end for end in range(len(data.values), 0, -data.period)[:4] if end >= size]
    if len(ends) < 2:
        raise InputError(
            f"The series is too short for two spans of {length} years. Give fewer years."
        )
    fits = _rerun(fit, {data.index[end - 1]: slice(end - size, end) for end in ends}, True, jobs)
    adjusted = pd.concat([span.adjusted for span in fits.values()], axis=1).sort_index()
    measures = {"adjusted": adjusted, "change": 100 * (adjusted / adjusted.shift() - 1)}
    if fit.mode not in ("additive", "mixed"):
        measures = {
            "seasonal": pd.concat([span.seasonal for span in fits.values()], axis=1).sort_index(),
            **measures,
        }
    gaps = {}
    for name, spans in measures.items():
        high, low = spans.max(axis=1), spans.min(axis=1)
        gaps[name] = (high - low if name == "change" else 100 * (high / low - 1))[
            spans.count(axis=1) > 1
        ]
    return SlidingSpans(fit, pd.DataFrame(gaps), fits.failures)
