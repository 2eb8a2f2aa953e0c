"""What the parts of the benchmark share: the data, the clock and the rows of the table."""

import os
import time
from pathlib import Path

import x13kit as x13

REFERENCE = Path(
    os.environ.get("X13KIT_REFERENCE_DATA", Path(__file__).parents[3] / "shared")
).resolve()


def panel():
    return x13.read_frame(REFERENCE / "data" / "panel_de_industry_nsa.csv")


def timed(work, *arguments, **options):
    start = time.perf_counter()
    result = work(*arguments, **options)
    return time.perf_counter() - start, result


def row(work, against, target, measured, ours, theirs):
    return f"| {work} | {against} | {target} | {measured} | {ours:.3g} s, {theirs:.3g} s |"


def faster(work, against, target, ours, theirs):
    return row(work, against, target, f"{theirs / ours:.2f} times as fast", ours, theirs)
