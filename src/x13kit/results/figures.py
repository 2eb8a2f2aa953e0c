"""Which tables of an adjustment go into which figure."""

import pandas as pd
from matplotlib.figure import Figure

from x13kit.engine.run import Run
from x13kit.errors import InputError
from x13kit.model.options import one_of
from x13kit.plots import checks, series
from x13kit.results.dated_tables import column
from x13kit.results.frames import outliers
from x13kit.results.record import FitRecord

KINDS = ("series", "rates", "seasonal", "calendar", "spectrum", "residuals")
_SPECTRA = {"Observed": ("sp0",), "Adjusted": ("sp1", "s1s"), "Irregular": ("sp2", "s2s")}


def spectra_of(run: Run) -> dict[str, pd.Series]:
    return {
        title: run.table(short).set_index("Frequency").iloc[:, 0]
        for title, names in _SPECTRA.items()
        for short in names
        if short in run.tables
    }


def has_figure(fit: FitRecord, kind: str) -> bool:
    tables = fit.runs[-1].tables
    needs = {
        "calendar": fit.series("calendar").nunique() > 1,
        "spectrum": any(short in tables for names in _SPECTRA.values() for short in names),
        "residuals": "rsd" in tables and "acf" in tables,
    }
    return needs.get(kind, True)


def draw(figure: Figure, fit: FitRecord, kind: str) -> None:
    kind, run = one_of("kind", kind, KINDS), fit.runs[-1]
    if not has_figure(fit, kind):
        raise InputError(f"This adjustment has no {kind} to plot. Choose another kind.")
    if kind == "series":
        title = "The whole series" if fit.data.name is None else str(fit.data.name)
        series.components(
            figure, fit.to_frame(), pd.Index(outliers(fit.estimates, fit.data)["date"]), title[:48]
        )
    elif kind == "rates":
        series.rates(figure, fit.to_frame())
    elif kind == "seasonal":
        values, factors = column(run, "d8", fit.data), fit.series("seasonal")
        series.seasonal(
            figure, factors, None if values is None else pd.Series(values[: len(factors)])
        )
    elif kind == "calendar":
        if fit.mode == "additive":
            series.lines(
                figure, {"Calendar": fit.series("calendar")}, "Calendar effect, in the series' unit"
            )
        else:
            series.lines(
                figure, {"Calendar": 100 * (fit.series("calendar") - 1)}, "Calendar effect, %"
            )
    elif kind == "spectrum":
        checks.spectra(figure, spectra_of(run))
    else:
        checks.residuals(figure, run.table("rsd"), run.table("acf"))
