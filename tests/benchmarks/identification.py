"""identify="fast" against automdl, holding back each series' last twelve months.

``python tests/benchmarks/identification.py DATA_FOLDER [STEP]`` takes every STEP-th series.
"""

import os
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import x13kit as x13

ROUNDS = 8  # the two take turns, since a machine's speed drifts


def scored(frame, identify):
    used, start = sum(os.times()[:4]), time.perf_counter()
    batch = x13.adjust_many(
        {name: y.dropna()[:-12] for name, y in frame.items()}, identify=identify
    )
    cost = {"seconds": time.perf_counter() - start, "processor": sum(os.times()[:4]) - used}
    rows = {
        name: {
            "error": np.log(fit.forecast["value"].clip(1e-3) / frame[name].dropna()[-12:])
            .pow(2)
            .mean()
            ** 0.5,
            "white": int(fit.diagnostics["p"].get("ljung_box", 0) > 0.05),
            "fell_back": int(any("automdl failed" in note for note in fit.warnings)),
        }
        for name, fit in batch.items()
    }
    return pd.DataFrame(rows).T, cost | {"failed": len(batch.failures)}


def compared(panel):
    found = {"automdl": [], "fast": []}
    for at in range(ROUNDS):
        for identify, parts in found.items():
            parts.append(scored(panel.iloc[:, at::ROUNDS], identify))
    rows = {name: pd.concat([part[0] for part in parts]) for name, parts in found.items()}
    table = {name: pd.DataFrame([part[1] for part in parts]).sum() for name, parts in found.items()}
    table = pd.DataFrame({name: pd.concat([table[name], rows[name].sum()]) for name in found})
    table.loc["error"] = [
        1,
        np.exp(np.log(rows["fast"]["error"] / rows["automdl"]["error"]).mean()),
    ]
    return table


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    panel = x13.read_frame(Path(sys.argv[1]) / "panel_de_industry_nsa.csv")
    print(compared(panel.iloc[:, :: int(sys.argv[2]) if sys.argv[2:] else 1]).round(3))
