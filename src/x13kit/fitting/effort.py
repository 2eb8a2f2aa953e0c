"""Which series will take longest. Started first, they leave no core idle at the end."""

from typing import Any

import numpy as np

_FAR = 5.0  # median absolute changes


def effort(y: Any) -> float:
    """A relative estimate of the time to fit ``y``, from its length and its likely outliers."""
    try:
        values = np.asarray(y, float).ravel()
    except (TypeError, ValueError):  # it fails at once
        return 0.0
    values = values[np.isfinite(values)]
    if len(values) < 16:
        return 0.0
    values = np.log(values) if values.min() > 0 else values
    changes = np.abs(np.diff(values[12:] - values[:-12]))
    usual = np.partition(changes, len(changes) // 2)[len(changes) // 2]
    return float(len(values) ** 2 * (2 + np.count_nonzero(changes > _FAR * usual)))
