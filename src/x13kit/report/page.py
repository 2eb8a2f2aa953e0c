"""The parts of a page, and their way into HTML. Only our own figures go in unescaped."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from typing import Any, NamedTuple

import jinja2
import numpy as np
import pandas as pd
from markupsafe import Markup
from matplotlib.figure import Figure

from x13kit.files.presenting import number_text
from x13kit.files.writing import flat
from x13kit.plots.canvas import BLUE, svg_figure
from x13kit.spec.templates import packaged_template

_BADGES = ("status", "verdict")
_HEADINGS = {
    **{name: name.upper() for name in ("aic", "aicc", "bic", "bicc", "arima", "rmse", "q")},
    "stderr": "Standard error",
    "t": "t",
    "p": "p",
    "absmean": "Mean absolute",
    "aicc_difference": "Above the lowest",
    "max_day_effect": "Largest day effect, %",
    "max_revision": "Largest revision, %",
    "max_difference": "Largest difference",
    "semi_elasticity": "Percent per day",
    "calendar_adjusted": "Calendar-adjusted",
    "trading_day_peaks": "Trading-day peaks",
}
_LONGEST_WORD = 22


class Cell(NamedTuple):
    text: str
    kind: str
    link: str = ""


class Table(NamedTuple):
    header: list[Cell]
    rows: list[list[Cell]]
    notes: list[str]


@dataclass(frozen=True)
class Section:
    heading: str
    text: str = ""
    figures: Sequence[Markup] = ()
    tables: Sequence[Table] = ()
    listings: Sequence[tuple[str, str]] = ()


@dataclass(frozen=True)
class Page:
    """``verdict`` is the lead sentence and those that explain it; ``grade`` gives its colour."""

    title: str
    subtitle: str
    grade: str
    verdict: Sequence[str]
    sections: Sequence[Section]
    facts: Sequence[tuple[str, str]] = ()


def figure(draw: Callable[[Figure], None]) -> Markup:
    return Markup(svg_figure(draw))


def sparkline(values: np.ndarray) -> Markup:
    low, size = values.min(), np.ptp(values) or 1
    steps = np.linspace(1, 89, len(values))
    points = " ".join(
        f"{x:.1f},{21 - 20 * (y - low) / size:.1f}" for x, y in zip(steps, values, strict=True)
    )
    return Markup(
        f'<svg width="90" height="22"><polyline points="{points}" fill="none" '
        f'stroke="{BLUE}"/></svg>'
    )


def _number_format(label: str, values: pd.Series) -> Callable[[float], str]:
    """One number of decimals for a whole column, so that its points line up."""
    sizes = values[np.isfinite(values)].abs()
    if label == "p":
        return lambda value: "<0.001" if value < 0.001 else f"{value:.3f}"
    if label.endswith("%"):
        return lambda value: f"{round(value, 1) + 0.0:,.1f}"
    if (sizes % 1 == 0).all():
        return "{:,.0f}".format
    if label == "max_difference" or not 1e-4 < sizes.max() < 1e12:
        return number_text
    decimals = (
        2
        if label in ("t", "q", "statistic", "max_revision")
        else int(np.clip(3 - np.floor(np.log10(sizes.max())), 1, 6))
    )
    return lambda value: f"{round(value, decimals) + 0.0:,.{decimals}f}"


def _cells(label: str, values: pd.Series) -> list[Cell]:
    known = values.dropna()
    if len(known) and all(isinstance(value, bool | np.bool_) for value in known):
        return [
            Cell("" if pd.isna(value) else "yes" if value else "no", "word") for value in values
        ]
    if values.dtype.kind in "fiu":
        text = _number_format(label, known.astype(float))
        return [Cell("" if pd.isna(value) else text(value), "number") for value in values]
    texts = [
        value if isinstance(value, Markup) else "" if pd.isna(value) else str(value)
        for value in values
    ]
    if label in _BADGES:
        return [Cell(text, f"badge {text}") for text in texts]
    return [
        Cell(text, "word" if len(text) <= _LONGEST_WORD or isinstance(text, Markup) else "prose")
        for text in texts
    ]


def table(frame: pd.DataFrame, links: Mapping[Any, str] | None = None) -> Table:
    """Columns with nothing in them are left out. ``links`` go from the index to other pages."""
    data = flat(frame)
    # Long remarks get a line of their own below their row.
    remarks = data.pop("note") if "note" in data else data.pop("error") if "error" in data else None
    notes = [""] * len(data) if remarks is None else remarks.fillna("").tolist()
    columns = {str(label): _cells(str(label), values) for label, values in data.items()}
    columns = {label: cells for label, cells in columns.items() if any(cell.text for cell in cells)}
    header = [
        Cell(
            _HEADINGS.get(
                label, label[:1].upper() + label[1:].replace("_", " ").replace("icc ", "ICC ")
            ),
            cells[0].kind.split()[0],
        )
        for label, cells in columns.items()
    ]
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    for row, name in zip(rows, frame.index, strict=False):
        row[0] = row[0]._replace(link=(links or {}).get(name, ""))
    return Table(header, rows, notes)


@cache
def _template() -> jinja2.Template:
    loader = jinja2.FunctionLoader(packaged_template)
    environment = jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined
    )
    return environment.get_template("report.html.j2", globals={"version": version("x13kit")})


def html_of(page: Page, back: str = "") -> str:
    return _template().render(page=page, back=back)
