"""The figure of a ranking, which only pages that print have."""

import pandas as pd
from matplotlib.figure import Figure

from x13kit.plots.canvas import panels
from x13kit.plots.charts import BLUE, GREY, ORANGE


def ranking(figure: Figure, values: pd.Series, best: object, title: str) -> None:
    """Draw each candidate's value as a dot on a horizontal stem, with ``best`` highlighted."""
    (axes,) = panels(figure, [title], 1.1 + 0.24 * len(values), left=0.25)
    colours = [ORANGE if name == best else BLUE for name in values.index]
    axes.hlines(range(len(values)), 0, values, GREY, linewidth=1)
    axes.scatter(values, range(len(values)), color=colours, zorder=3, clip_on=False)
    axes.set_yticks(range(len(values)), [str(name)[:30] for name in values.index], parse_math=False)
    axes.invert_yaxis()
    axes.grid(False)
