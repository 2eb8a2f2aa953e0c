"""Which tables of an adjustment go into which figure."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from x13kit.engine.data_files import x13_index
from x13kit.engine.run import Run, files_of, raw_table
from x13kit.engine.saved_tables import read_values
from x13kit.errors import InputError
from x13kit.model.terms import Term, outliers_among
from x13kit.plots import checks, series
from x13kit.plots.charts import Chart
from x13kit.results.aligned_arrays import column
from x13kit.results.estimates import belongs_to
from x13kit.results.record import FitRecord
from x13kit.settings import one_of

KINDS = ("series", "rates", "seasonal", "calendar", "spectrum", "residuals")
_SPECTRA = {"Observed": ("sp0",), "Adjusted": ("sp1", "s1s"), "Irregular": ("sp2", "s2s")}


def spectra_of(run: Run) -> dict[str, pd.Series]:
    """The spectra that ``run`` saved, by title, each indexed by frequency."""
    raw = {
        title: raw_table(run, short)
        for title, names in _SPECTRA.items()
        for short in names
        if raw_table(run, short)
    }
    rows = {title: read_values(text or b"", 2)[1] for title, text in raw.items()}
    return {title: pd.Series(values[:, 1], values[:, 0]) for title, values in rows.items()}


def has_figure(fit: FitRecord, kind: str) -> bool:
    """Whether the fit has the data for a figure of this ``kind``."""
    tables = files_of(fit.runs[-1]).outputs
    needs = {
        "calendar": np.ptp(fit.parts.calendar[: len(fit.data.values)]) > 0,
        "spectrum": any(short in tables for names in _SPECTRA.values() for short in names),
        "residuals": "rsd" in tables and "acf" in tables,
    }
    return bool(needs.get(kind, True))


def charts_of(fit: FitRecord, kind: str, known: Collection[Term] = ()) -> list[Chart]:
    """The charts that make up the fit's figure of this ``kind``.

    ``known`` are outliers that the user named, beyond those in the fit's options.
    """
    kind, run = one_of("kind", kind, KINDS), fit.runs[-1]
    if not has_figure(fit, kind):
        raise InputError(f"This adjustment has no {kind} to plot. Choose another kind.")
    if kind == "spectrum":
        return checks.spectra(spectra_of(run))
    if kind == "residuals":
        return _residual_charts(fit)
    frame = fit.to_frame().set_axis(fit.data.periods)
    if kind == "series":
        title = "The whole series" if fit.data.name is None else str(fit.data.name)
        return series.components(frame, *_outlier_rows(fit, known), title[:48])
    if kind == "rates":
        return series.rates(frame)
    if kind == "seasonal":
        ratios = column(run, "d8", fit.data)
        return [
            series.seasonal(frame["seasonal"], None if ratios is None else ratios[: len(frame)])
        ]
    if fit.mode == "additive":
        return [
            series.lines({"Calendar": frame["calendar"]}, "Calendar effect, in the series' unit")
        ]
    return [series.lines({"Calendar": 100 * (frame["calendar"] - 1)}, "Calendar effect, %")]


def _residual_charts(fit: FitRecord) -> list[Chart]:
    """The charts of the model's residuals and their autocorrelations."""
    run = fit.runs[-1]
    dates, values = read_values(raw_table(run, "rsd") or b"")
    index = x13_index([int(d[:-2]) for d in dates], [int(d[-2:]) for d in dates], fit.data.period)
    return checks.residuals(
        pd.Series(values, index), read_values(raw_table(run, "acf") or b"", 5)[1]
    )


def known_outliers(fit: FitRecord, more: Collection[Term] = ()) -> set[str]:
    """The keys of the outliers that the user named. A hand-written run names all that it lists."""
    if fit.options is None:
        return {row.key for row in fit.estimates if not row.is_found}
    named = outliers_among([*fit.options.variables, *more])
    rows = [*fit.first_stage_estimates, *fit.estimates]
    return {row.key for row in rows if any(belongs_to(row, n, fit.data.period) for n in named)}


def _outlier_rows(fit: FitRecord, more: Collection[Term]) -> tuple[np.ndarray, np.ndarray]:
    """The positions in the series of the outliers that the user named, and of those found."""
    named, last = known_outliers(fit, more), len(fit.data.values) - 1
    rows = np.clip(np.array([fit.data.row_of(o.start) for o in fit.outliers], int), 0, last)
    is_known = np.array([str(outlier) in named for outlier in fit.outliers], bool)
    return rows[is_known], rows[~is_known]
