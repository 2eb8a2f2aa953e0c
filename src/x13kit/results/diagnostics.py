"""X-13's diagnostics, each with a verdict in plain words."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from x13kit.engine.run import Run, period_of, raw_table
from x13kit.engine.tables import read_values
from x13kit.engine.udg import read_number
from x13kit.results.effects import day_bound

GOOD, WARNING, BAD = "good", "warning", "bad"
RANKS = {GOOD: 0, WARNING: 1, BAD: 2}
_M_STATISTICS = (
    "the irregular's share of changes over three months",
    "the irregular's share of the variance",
    "the irregular's change against the trend's",
    "autocorrelation in the irregular",
    "the time until the trend outweighs the irregular",
    "the irregular's yearly change against the season's",
    "moving against stable seasonality",
    "fluctuation of the season",
    "drift of the season",
    "recent fluctuation of the season",
    "recent drift of the season",
)
_OPENINGS = {
    GOOD: "The adjustment passes its checks.",
    WARNING: "The adjustment is usable, with reservations.",
    BAD: "Review this adjustment before use.",
}
_SPECTRA = {"sa": "adjusted series", "irr": "irregular", "rsd": "residuals"}


class Check(NamedTuple):
    name: str
    statistic: float
    p: float
    verdict: str
    explanation: str

    @property
    def counts(self) -> bool:
        """Single M statistics only explain Q, except M7, which says if there is a season."""
        return not self.name[1:].isdigit() or self.name == "m7"


def _numbers(run: Run, key: str) -> list[float]:
    return [float(n) for n in map(read_number, run.udg.text(key).split()) if n is not None]


def run_checks(run: Run, day_effect: np.ndarray | None) -> list[Check]:
    """``day_effect`` is the percent effect of one more working day, for an additive model."""
    checks = [*_seasonality(run), *_residuals(run), *_peaks(run)]
    if day_effect is not None:
        checks.append(over_adjustment(day_effect, period_of(run)))
    return checks + list(_quality(run))


def _seasonality(run: Run) -> Iterator[Check]:
    if qs := _numbers(run, "qsorievadj") or _numbers(run, "qsori"):
        if qs[1] < 0.01:
            yield Check("qs_observed", qs[0], qs[1], GOOD, "The observed series is seasonal.")
        else:
            text = "The observed series shows no clear season, so it may need no adjustment."
            yield Check("qs_observed", qs[0], qs[1], WARNING, text)
    for name, key, part in (("qs_adjusted", "qssadj", "sa"), ("qs_irregular", "qsirr", "irr")):
        if qs := _numbers(run, key):
            left = qs[1] < 0.01
            verdict = GOOD if not left else BAD if part == "sa" else WARNING
            text = f"{'Seasonality' if left else 'No seasonality'} is left in the {_SPECTRA[part]}."
            yield Check(name, qs[0], qs[1], verdict, text)


def _residuals(run: Run) -> Iterator[Check]:
    if raw := raw_table(run, "acf"):
        rows = read_values(raw, 5)[1][: 2 * period_of(run)]
        if len(rows) and rows[-1, 3] > 0:
            _, _, statistic, _, p = rows[-1]
            text = (
                f"The residuals are {'' if p < 0.05 else 'not '}autocorrelated up to lag "
                f"{len(rows)}."
            )
            yield Check("ljung_box", statistic, p, WARNING if p < 0.05 else GOOD, text)


def _peaks(run: Run) -> Iterator[Check]:
    for name, key, kind in (
        ("seasonal_peaks", "peaks.seas", "seasonal"),
        ("trading_day_peaks", "peaks.td", "trading-day"),
    ):
        if listed := run.udg.text(key).split():  # X-13 makes spectra only for monthly series
            where = [words for part, words in _SPECTRA.items() if part in listed]
            text = (
                f"A {kind} peak is left in the spectrum of the {' and the '.join(where)}."
                if where
                else f"No {kind} peak is left in the spectra."
            )
            yield Check(name, len(where), math.nan, WARNING if where else GOOD, text)


def over_adjustment(day_effect: np.ndarray, period: int) -> Check:
    bound, largest = day_bound(period), float(day_effect.max())
    above = int((day_effect > bound).sum())
    text = f"One more working day is worth up to {largest:.1f} %"
    if not above:
        return Check(
            "day_effect", largest, math.nan, GOOD, f"{text}, within the bound of {bound:.2g} %."
        )
    text += (
        f", and more than the {bound:.2g} % that a day can produce in {above} periods: the "
        "additive "
        "model over-adjusts. Use the mixed mode."
    )
    return Check("day_effect", largest, math.nan, WARNING, text)


def _quality(run: Run) -> Iterator[Check]:
    for q in _numbers(run, "f3.q"):
        text = (
            f"X-11's overall quality is {'acceptable' if q <= 1 else 'poor'} (Q should be below 1)."
        )
        yield Check("q", q, math.nan, GOOD if q <= 1 else BAD, text)
    for number, subject in enumerate(_M_STATISTICS, 1):
        for m in _numbers(run, f"f3.m{number:02d}"):
            verdict = GOOD if m <= 1 else BAD if number == 7 else WARNING
            yield Check(
                f"m{number}",
                m,
                math.nan,
                verdict,
                f"{'Acceptable' if m <= 1 else 'High'}: {subject}.",
            )


def complaints(checks: Sequence[Check]) -> list[str]:
    """What the checks found wrong, worst first."""
    flagged = [check for check in checks if check.counts and check.verdict != GOOD]
    return [check.explanation for check in sorted(flagged, key=lambda c: -RANKS[c.verdict])]


def grade(checks: Sequence[Check]) -> str:
    """The worst verdict."""
    return max((c.verdict for c in checks if c.counts), key=RANKS.__getitem__, default=GOOD)


def opening(checks: Sequence[Check]) -> str:
    """What to tell a reader first."""
    return _OPENINGS[grade(checks)] if checks else "X-13 reported no checks."


def quality(checks: Sequence[Check]) -> float:
    return next((check.statistic for check in checks if check.name == "q"), math.nan)


def severity(checks: Sequence[Check]) -> float:
    """A number by which to sort series, worst first."""
    points = sum({GOOD: 0, WARNING: 10, BAD: 1000}[c.verdict] for c in checks if c.counts)
    return points + float(np.nan_to_num(quality(checks)))
