"""Charts for the browser, where ``charts.js`` hands them to plotly."""

import json
from importlib.resources import files
from typing import Any

import numpy as np
import orjson

from x13kit.plots.charts import Chart
from x13kit.writing.formats import plain

_DIGITS = 7


def _round_for_json(values: np.ndarray) -> np.ndarray:
    """Round the values to seven significant digits of the largest, to keep pages small."""
    size = np.abs(values[np.isfinite(values)]).max(initial=0) or 1
    return np.ascontiguousarray(np.round(values, _DIGITS - 1 - int(np.floor(np.log10(size)))))


def chart_json(chart: Chart) -> str:
    """The chart as JSON for ``charts.js``. On a time axis, x counts months from year 0."""
    traces: list[dict[str, Any]] = [
        vars(trace)
        | {
            "x": np.rint(12 * trace.x).astype(int) if chart.time else _round_for_json(trace.x),
            "y": _round_for_json(trace.y),
        }
        for trace in chart.traces
    ]
    data = vars(chart) | {"traces": traces, "rules": [vars(rule) for rule in chart.rules]}
    try:
        return orjson.dumps(data, option=orjson.OPT_SERIALIZE_NUMPY).decode()
    except orjson.JSONEncodeError:  # a name with half a surrogate pair
        return json.dumps(plain(data))


def script_bytes() -> bytes:
    """plotly's own script from its package, followed by ours."""
    theirs = files("plotly").joinpath("package_data/plotly.min.js").read_bytes()
    return theirs + b";\n" + files("x13kit.templates").joinpath("charts.js").read_bytes()
