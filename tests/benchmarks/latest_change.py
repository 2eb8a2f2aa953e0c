"""How often the band of `latest_change` holds the change as it stands five years later.

``python tests/benchmarks/latest_change.py DATA_FOLDER [holdout|building] [CASE ...]``

Each model is identified once and frozen. It is then run on the data as they stood in later
periods, and once more on five further years. The band's constants may be chosen only on the
building series: the columns at even places in each file. Those at odd places are the holdout.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import x13kit as x13

CASES = {
    "monthly": {},
    "quarterly": {},
    "mixed": {"mode": "mixed"},
    "seats": {"method": "seats"},
    "quarterly-seats": {"method": "seats"},
    "crisis": {},  # October 2008 to September 2009
    "outlier-search": {},  # every run may find new outliers
    "fresh-outlier": {},  # the same, in crisis months that are outliers when they first come in
    "new-model": {},  # the later figure is that of a model identified anew
}
PERIODS_A_SERIES = 8


def read(path, frequency):
    frame = pd.read_csv(path, index_col=0)
    return frame.set_axis(pd.PeriodIndex(frame.index, freq=frequency))


def series_of(folder, half, case):
    """The series of one half: German branches, countries' manufacturing, Australian spending."""
    first = ["building", "holdout"].index(half)
    files = [
        read(folder / "panel_de_industry_nsa.csv", "M").iloc[:, first::10],
        read(folder / "eu_manufacturing_nsa.csv", "M").iloc[:, first::2],
    ]
    if case.startswith("quarterly"):
        files = [f.groupby(f.index.asfreq("Q")).sum(min_count=3) for f in files]
        files.append(read(folder / "totals/abs_hfce_nsa_volume.csv", "Q").iloc[:, first::2])
    series = [y["1998":"2019"].dropna() for frame in files for _, y in frame.items()]
    return [y for y in series if len(y[:"2003"]) and len(y["2019":]) and y.min() > 0]


def fits_and_later_changes(y, case, random):
    """Fits that end in several periods, each with its last change as it stands years later."""
    identified, first, last, later = (
        ("2008-06", "2008-10", "2009-09", "2014-09")
        if case in ("crisis", "fresh-outlier")
        else ("2011-12", "2012-01", "2014-06", "2019-06")
    )
    model = x13.adjust(y[:identified], identify="fast", **CASES[case])
    model = model.freeze(search="outlier" in case)
    how = {"identify": "fast"} if case == "new-model" else {"model": model}
    final = x13.adjust(y[:later], **how).adjusted
    changes = 100 * (final / final.shift() - 1)
    ends = random.choice(y[first:last].index, PERIODS_A_SERIES, replace=False)
    if case == "fresh-outlier":  # they are rare, so try every period
        ends = y[first:last].index
    found = [(x13.adjust(y[:end], model=model), changes[end]) for end in ends]
    if case == "fresh-outlier":
        return [(f, c) for f, c in found if f.observed.index[-1] in list(f.outliers["date"])]
    return found


def trials(folder, half, case):
    """The fits and later changes of all series, and the number of series that X-13 refused."""
    random, found, refused = np.random.default_rng(1), [], 0
    for y in series_of(folder, half, case):
        try:
            found += fits_and_later_changes(y, case, random)
        except x13.X13Error:
            refused += 1
    return found, refused


def coverage(found):
    """The share of later changes inside the band, and of changes of sign, in percent."""
    table = pd.DataFrame([{**fit.latest_change, "later": later} for fit, later in found])
    flipped, clear = table["change"] * table["later"] < 0, table["lower"] * table["upper"] > 0
    return {
        "periods": len(table),
        "no band": table["stderr"].isna().sum(),
        "covered": 100 * table["later"].between(table["lower"], table["upper"]).mean(),
        "flipped, band clear of 0": 100 * flipped[clear].mean(),
        "flipped, otherwise": 100 * flipped[~clear].mean(),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore", x13.X13Warning)
    rows = {}
    for case in sys.argv[3:] or CASES:
        found, refused = trials(Path(sys.argv[1]), (sys.argv[2:] or ["holdout"])[0], case)
        rows[case] = {"series refused": refused, **coverage(found)}
    print(pd.DataFrame(rows).T.round(1).to_string())
