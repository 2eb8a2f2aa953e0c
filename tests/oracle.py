"""The bare executable, run and read without any of x13kit."""

import subprocess
from pathlib import Path

import numpy as np

AIRLINE = "(0 1 1)(0 1 1)"
GIVEN = {"arima": AIRLINE, "outliers": False}


def run_bare(engine, folder, *arguments):
    done = subprocess.run(
        [engine.path, *arguments],
        cwd=folder,
        capture_output=True,
        text=True,
        errors="replace",
        timeout=120,
    )
    assert "Execution complete" in done.stdout, done.stdout
    return done.stdout


def saved(path, column=1):
    return np.loadtxt(path, skiprows=2, usecols=column)


def write_data(path, data):
    rows = np.reshape(data.to_numpy(), (len(data), -1)).tolist()
    part = data.index.month if data.index.freqstr == "M" else data.index.quarter
    lines = (
        f"{y} {p} {' '.join(map(repr, row))}\n"
        for y, p, row in zip(data.index.year, part, rows, strict=True)
    )
    Path(path).write_text("".join(lines))


def bare_spec(engine, folder, y, text, name="a", series=""):
    """Run ``text`` after a series spec for ``y``. Returns the output's base path."""
    write_data(folder / f"{name}.dat", y)
    period = 12 if y.index.freqstr == "M" else 4
    head = f'series{{file="{name}.dat" format="datevalue" period={period} {series}}}\n'
    (folder / f"{name}.spc").write_text(head + text + "\n")
    run_bare(engine, folder, name, "-s")
    return folder / name


def assert_close(found, expected, tolerance):
    """An absolute tolerance, and no NaN."""
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance, equal_nan=False)
