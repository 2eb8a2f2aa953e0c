"""Charts for the browser, where ``charts.js`` hands them to plotly."""

import json
from importlib.resources import files
from typing import Any

import numpy as np

from x13kit.plots.charts import Chart

_DIGITS = 7


def _numbers(values: np.ndarray) -> list[float | None]:
    finite = np.isfinite(values)
    size = np.abs(values[finite]).max(initial=0) or 1
    rounded = np.round(values, _DIGITS - 1 - int(np.floor(np.log10(size))))
    if finite.all():
        return rounded.tolist()
    return [value if known else None for value, known in zip(rounded.tolist(), finite, strict=True)]


def chart_json(chart: Chart) -> str:
    """Over time, x counts months from year 0."""
    traces: list[dict[str, Any]] = [
        vars(trace)
        | {
            "x": np.rint(12 * trace.x).astype(int).tolist() if chart.time else _numbers(trace.x),
            "y": _numbers(trace.y),
        }
        for trace in chart.traces
    ]
    data = vars(chart) | {"traces": traces, "rules": [vars(rule) for rule in chart.rules]}
    return json.dumps(data, separators=(",", ":"))


def script_bytes() -> bytes:
    """plotly's own script from its package, followed by ours."""
    theirs = files("plotly").joinpath("package_data/plotly.min.js").read_bytes()
    return theirs + b";\n" + files("x13kit.templates").joinpath("charts.js").read_bytes()
