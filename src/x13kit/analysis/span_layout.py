"""How long X-13 makes its sliding spans, and where it puts them."""

from bisect import bisect_right
from typing import NamedTuple

from x13kit.engine.run import Run
from x13kit.errors import InputError
from x13kit.model.data import FEWEST_YEARS, Data
from x13kit.results.estimates import estimates

_MOST_SPANS = 4
_FILTER_YEARS = {"3x1": 6, "3x3": 7, "3x5": 8, "3x9": 11, "3x15": 17}
_LONGEST = _FILTER_YEARS["3x15"]
# Under SEATS a span has four years, and one more for each of these that the seasonal MA reaches.
_SEASONAL_MA_STEPS = (
    *(0.16, 0.325, 0.49, 0.535, 0.62, 0.64, 0.695, 0.71),
    *(0.75, 0.76, 0.795, 0.805, 0.84, 0.85, 0.91),
)


def span_slices(data: Data, run: Run, years: int | None) -> list[slice]:
    """The rows of each span, the earliest first. ``run`` is the one that decomposed ``data``."""
    count, period = len(data.values), data.period
    if years:
        size, from_january = years * period, False
    else:
        size, from_january = _default_size(data, run)
    spans = min((count - size) // period + 1, _MOST_SPANS)
    if spans < 2:
        remedy = "Give fewer years" if count >= (FEWEST_YEARS + 1) * period else "Wait for more"
        raise InputError(
            f"The series is too short for two spans of {size // period} years. {remedy}."
        )
    end = count - (spans - 1) * period
    start = end - size
    if from_january:
        start = max(start - (data.first + start) % period, 0)
    return [slice(start + at * period, end + at * period) for at in range(spans)]


class _SpanSize(NamedTuple):
    """A sliding span's number of periods, and whether it extends back to a year's start."""

    periods: int
    from_january: bool


def _default_size(data: Data, run: Run) -> _SpanSize:
    """X-13's default length of a sliding span, and whether it extends back to a year's start."""
    period = data.period
    if "seats" in run.spec:
        return _SpanSize(
            (4 + bisect_right(_SEASONAL_MA_STEPS, _seasonal_ma(run, period))) * period, True
        )
    filters = run.udg.text("seasonalma").lower().split()
    # X-13 does not look at the first period's filter to decide this.
    if set(filters[1:] or filters) == {"stbl"}:
        size = len(data.values) - (_MOST_SPANS - 1) * period
        if size > _LONGEST * period:
            ends_year = (data.last + 1) % period == 0
            size = (_LONGEST if ends_year else _LONGEST - 1) * period
        elif size < FEWEST_YEARS * period:
            size = FEWEST_YEARS * period + size % period
        return _SpanSize(size, False)
    chosen = run.udg.text("sfmsr")
    names = [chosen if name == "msr" else name for name in filters if name != "stbl"]
    years = max(_FILTER_YEARS.get(name, _FILTER_YEARS["3x5"]) for name in names)
    return _SpanSize(years * period, years < _LONGEST)


def _seasonal_ma(run: Run, period: int) -> float:
    """The run's seasonal moving-average coefficient; zero if it has none."""
    rows = estimates(run, period, "arima")
    return next((row.value for row in rows if row.group == "MA Seasonal"), 0.0)
