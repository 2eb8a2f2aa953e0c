"""The span on which a model is estimated."""

from x13kit.errors import InputError
from x13kit.model.data import Data
from x13kit.model.options import Options
from x13kit.periods.indexes import read_span
from x13kit.spec.values import read_date, write_date


def asked_model_span(options: Options, data: Data) -> tuple[str | None, ...]:
    """The requested model span as two of X-13's dates, with None for an open end."""
    if options.model_span is not None:
        ends = read_span(options.model_span, data.periods.freqstr)
        return tuple(None if end is None else write_date(end) for end in ends)
    given = (options.overrides.get("series") or {}).get("modelspan") or (None, None)
    if not isinstance(given, tuple) or len(given) != 2:
        raise InputError("series.modelspan needs two dates, as in ('1991.01', None).")
    return given


def model_span_within(options: Options, data: Data) -> tuple[int, int]:
    """The first and last period of the model span, cut to the data and counted from year 0."""
    ends = [data.first, data.last]
    for side, date in enumerate(asked_model_span(options, data)):
        if date is not None:
            year, part = read_date(date)
            if not 1 <= part <= data.period:
                raise InputError(f"The model span's date {date} has no such period. Correct it.")
            # Year 0 means the latest such period.
            latest = data.last - (data.last - part + 1) % data.period
            ends[side] = year * data.period + part - 1 if year else latest
    first, last = max(ends[0], data.first), min(ends[1], data.last)
    if last - first + 1 < 3 * data.period:
        raise InputError("The model span holds under three years of the series. Widen it.")
    return first, last
