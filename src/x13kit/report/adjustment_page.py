"""The page of one adjustment."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np
import pandas as pd

from x13kit.analysis.stability import Stability
from x13kit.files.presenting import presentation_of
from x13kit.plots.charts import Chart
from x13kit.plots.series import changes
from x13kit.report.page import Page, Section, table
from x13kit.results import diagnostics
from x13kit.results.adjustment import Adjustment, fit_record
from x13kit.results.figures import charts_of, has_figure, known_outliers
from x13kit.results.frames import METHOD_NAMES
from x13kit.results.record import FitRecord

_EQUATIONS = {
    "additive": "Y = C + D + S + I",
    "mixed": "Y = D · (C + S + I)",
    "pseudo-additive": "Y = C · D · (S + I − 1)",
}


def adjustment_page(
    fit: Adjustment,
    stability: Sequence[Stability] = (),
    note: str = "",
    known: Collection[str] = (),
) -> Page:
    record = fit_record(fit)
    periods = record.data.periods
    frame = fit.to_frame().set_axis(periods.rename("date"))
    rates, unit = changes(frame)
    method, kind = METHOD_NAMES[fit.method], "Seasonal and calendar"
    if fit.method == "none":
        method, kind = method.capitalize(), "Calendar"
    facts = [
        ("Mode", f"{fit.mode}: {_EQUATIONS.get(fit.mode, 'Y = C · D · S · I')}"),
        ("Method", f"{method}, joint estimate" if record.joint_stderr else method),
        *([("ARIMA", fit.arima), ("AICC", f"{fit.aicc:,.1f}")] if fit.arima else []),
        ("Outliers", str(len(record.outlier_names))),
        ("Score", f"{fit.score} penalty points"),
        ("Engine", f"build {fit.runs[-1].build}"),
    ]
    return Page(
        f"{kind.split()[0]} adjustment" if fit.name is None else str(fit.name),
        f"{kind} adjustment, {periods[0]} to {periods[-1]}. {note}",
        record.grade,
        [diagnostics.opening(record.checks), *record.remarks, _latest(rates, unit)],
        list(_sections(fit, _recent(frame, rates, unit, record.data.period), stability, known)),
        facts,
    )


def _latest(rates: pd.DataFrame, unit: str) -> str:
    last, sign = rates.iloc[-1], " %" if unit == "%" else ""
    return (
        f"In {rates.index[-1]} the adjusted series changed by "
        f"{last['adjusted']:+,.1f}{sign} on the period "
        f"before, and the calendar-adjusted one by {last['calendar_adjusted']:+,.1f}{sign} on "
        "the year."
    )


def _figures(fit: FitRecord, kind: str, known: Collection[str] = ()) -> list[list[Chart]]:
    return [charts_of(fit, kind, known)] if has_figure(fit, kind) else []


def _recent(frame: pd.DataFrame, rates: pd.DataFrame, unit: str, period: int) -> pd.DataFrame:
    labels = {
        "adjusted": "adjusted, on the period",
        "observed": "observed, on the year",
        "calendar_adjusted": "calendar-adjusted, on the year",
    }
    levels, last = ["observed", "calendar_adjusted", "adjusted", "trend"], -max(period // 2, 4)
    columns = {name: frame[name].to_numpy()[last:] for name in levels}
    columns |= {f"{text}, {unit}": rates[key].to_numpy()[last:] for key, text in labels.items()}
    return pd.DataFrame(columns, frame.index[last:])


def _sections(
    fit: Adjustment, recent: pd.DataFrame, stability: Sequence[Stability], known: Collection[str]
) -> Iterator[Section]:
    record = fit_record(fit)
    yield Section("The series", figures=_figures(record, "series", known))
    yield Section("Rates of change", figures=_figures(record, "rates"), tables=[table(recent)])
    dots = (
        " Dots are the SI ratios, the series less its trend, from which X-11 smooths the factors."
    )
    if fit.method == "none":
        yield Section("The season", "No season was removed.")
    else:
        yield Section(
            "The season",
            "Within each month or quarter, the years run from left to right."
            + (dots if fit.method == "x11" else ""),
            _figures(record, "seasonal"),
        )
    if record.reasons:
        yield Section("Why this model", tables=[table(fit.identification)])
    per_day = fit.semi_elasticities.to_dict()
    coefficients = fit.coefficients
    coefficients["semi_elasticity"] = [per_day.get(name, np.nan) for name in coefficients.index]
    text = "Percent per day is the effect of one more such day on the period's value."
    if not has_figure(record, "calendar"):
        text = "No calendar effect was removed."
    yield Section("Calendar effects", text, _figures(record, "calendar"), [table(coefficients)])
    outliers = fit.outliers if record.outlier_names else pd.DataFrame()
    named = known_outliers(record, known)
    if len(outliers):
        outliers = outliers.assign(
            source=["known" if name in named else "found" for name in outliers.index],
            date=[str(record.data.periods[record.data.index.get_loc(d)]) for d in outliers["date"]],
        ).reset_index(drop=True)
    text = (
        "Outliers stay in the adjusted series. AO is a single period, LS a lasting shift, and "
        "TC a change that fades."
    )
    yield Section(
        "Outliers", text if len(outliers) else "There are none.", tables=[table(outliers)]
    )
    if has_figure(record, "spectrum"):
        text = (
            "In decibels. After adjustment no peak should be left at the seasonal (grey) or "
            "trading-day (dashed) frequencies."
        )
        yield Section("Spectra", text, _figures(record, "spectrum"))
    checks = pd.DataFrame(
        [check[1:] for check in record.checks],
        pd.Index([_check_name(check.name) for check in record.checks], object, name="check"),
        diagnostics.Check._fields[1:],
        object,  # finding the columns' types would take longer than the whole table
    )
    yield Section(
        "Residuals and checks",
        "Only the checks that count decide the verdict; the others describe the series.",
        figures=_figures(record, "residuals"),
        tables=[table(checks), table(fit.arma.rename_axis("ARMA term"))],
    )
    for result in stability:
        yield stability_section(result)
    yield Section(
        "The specs",
        "Exactly as they were run.",
        listings=[(f"{run.name}.spc", str(run.spec)) for run in fit.runs],
    )


def stability_section(result: Stability) -> Section:
    title, findings, frames = presentation_of(result)
    tables = [table(pd.DataFrame(shown)) for shown in frames.values()]
    return Section(title, " ".join(findings), [result.charts()], tables)


def _check_name(name: str) -> str:
    names = {
        "ljung_box": "Ljung–Box",
        "trading_day_peaks": "Trading-day peaks",
        "season_adjusted": "Seasonal F, adjusted",
        "season_irregular": "Seasonal F, irregular",
        "trading_days_adjusted": "Trading-day F, adjusted",
        "trading_days_irregular": "Trading-day F, irregular",
    }
    return names.get(name) or name.replace("_", " ").capitalize().replace("Qs ", "QS, ")
