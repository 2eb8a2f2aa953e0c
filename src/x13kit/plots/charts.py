"""A chart as plain data. ``canvas.py`` draws it with matplotlib, ``browser.py`` with plotly."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from x13kit.periods.indexes import as_periods, first_months

# Okabe and Ito's colours, which stay apart for colour-blind readers.
GREY, BLUE, ORANGE, GREEN, RED = "#9aa3ab", "#0072b2", "#e69f00", "#009e73", "#d55e00"
PALETTE = (BLUE, ORANGE, GREEN, RED, "#cc79a7")


@dataclass(frozen=True, eq=False)
class Trace:
    """One line, set of bars, band or set of markers in a chart.

    ``size`` is the width of a line or bar, or of a dot. A ``band`` lies between -y and y.

    A trace without a name is left out of the legend.
    """

    name: str
    x: np.ndarray
    y: np.ndarray
    colour: str = BLUE
    size: float = 1.2
    kind: Literal["line", "bars", "dots", "rings", "squares", "band"] = "line"


@dataclass(frozen=True)
class Rule:
    """A straight line across the chart."""

    axis: Literal["x", "y"]
    at: float
    colour: str = GREY
    dashed: bool = False


@dataclass(frozen=True, eq=False)
class Chart:
    """The title, traces and layout of one chart.

    Over ``time``, x counts years, so that July 2020 is 2020.5. ``height`` is in inches.

    ``narrow`` charts stand side by side. ``ticks`` label the x values 0, 1, 2 and so on.
    """

    title: str
    traces: tuple[Trace, ...]
    height: float = 2.8
    time: bool = True
    narrow: bool = False
    x_label: str = ""
    ticks: tuple[str, ...] = ()
    rules: tuple[Rule, ...] = ()


def years(index: pd.Index) -> np.ndarray:
    """The start of each period as a decimal year, so that July 2020 is 2020.5."""
    return 1970 + first_months(as_periods(index)) / 12
