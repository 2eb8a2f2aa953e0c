"""JDemetra+'s calendar and intervention variables, by its own definitions."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd
from dateutil.easter import EASTER_JULIAN, EASTER_ORTHODOX, easter

from x13kit.errors import InputError

# The group of each weekday from Monday on. Group 0 is the contrast.
GROUPS = {
    "TD7": (1, 2, 3, 4, 5, 6, 0),
    "TD4": (1, 1, 1, 1, 2, 3, 0),
    "TD3": (1, 1, 1, 1, 1, 2, 0),
    "TD3c": (1, 1, 1, 1, 2, 2, 0),
    "TD2": (1, 1, 1, 1, 1, 0, 0),
    "TD2c": (1, 1, 1, 1, 1, 1, 0),
    "TD2d": (1, 1, 1, 1, 0, 0, 0),
}
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()
_WEEKDAYS = "mon tue wed thu fri sat sun".split()
_FIXED = {
    "newyear": (1, 1), "mayday": (5, 1), "assumption": (8, 15), "halloween": (10, 31),
    "allsaintsday": (11, 1), "armistice": (11, 11), "christmas": (12, 25),
}  # fmt: skip
_FROM_EASTER = {
    "shrovemonday": -48, "shrovetuesday": -47, "ashwednesday": -46, "maundythursday": -3,
    "goodfriday": -2, "easterfriday": -2, "easter": 0, "eastermonday": 1, "ascension": 39,
    "pentecost": 49, "whitmonday": 50, "corpuschristi": 60,
}  # fmt: skip
_LUNAR_MONTH = 29.53059
_JULIAN_LAG = datetime.timedelta(13)
_NO_WEEKDAY = 7
_DEPTH = 8
Days = list[tuple[datetime.date, int, float]]  # a date, its weekday, and a weight


def trading_days(
    index: pd.PeriodIndex, grouping: str, name: str, calendars: Mapping[str, Element]
) -> np.ndarray:
    """Compute a trading-day contrast for each group of weekdays, counting holidays as Sundays."""
    days = pd.date_range(index[0].start_time, index[-1].end_time)
    counts = np.zeros((len(index), 7))
    np.add.at(counts, (index.get_indexer(days.to_period(index.freqstr)), days.day_of_week), 1)
    counts += _holiday_correction(index, name, calendars, 0)[:, :7]
    groups = np.array(GROUPS[grouping])
    contrast = counts[:, groups == 0].mean(axis=1)
    columns = [(counts[:, groups == g].T - contrast).sum(axis=0) for g in range(1, max(groups) + 1)]
    return np.column_stack(columns).round(12)


def _holiday_correction(
    index: pd.PeriodIndex, name: str, calendars: Mapping[str, Element], depth: int
) -> np.ndarray:
    """Compute what a calendar's holidays add to the count of each weekday in each period."""
    total = np.zeros((len(index), _NO_WEEKDAY + 1))
    if name == "Default":
        return total
    if name not in calendars or depth > _DEPTH:
        raise InputError(f"The calendar {name!r} is missing or holds itself. Mend it in JDemetra+.")
    calendar = calendars[name]
    if calendar.tag == "compositeCalendar":
        for part in calendar:
            weight = float(_field(part, "weight", "1"))
            total += weight * _holiday_correction(index, _field(part, "item"), calendars, depth + 1)
        return total
    if calendar.tag == "chainedCalendar":
        before, after = (
            _holiday_correction(index, _field(calendar, key), calendars, depth + 1)
            for key in ("startCalendar", "endCalendar")
        )
        switch = pd.Period(_field(calendar, "calendarBreak")[:10], index.freqstr)
        return np.where((index < switch)[:, None], before, after)
    for day, weekday, weight in _days_off(calendar, index):
        row = pd.Period(day, index.freqstr).ordinal - index[0].ordinal
        if 0 <= row < len(index):
            total[row, weekday] -= weight
            total[row, 6] += weight
    return total


def _field(element: Element, key: str, default: str | None = None) -> str:
    """Return the text of an XML attribute or child called ``key``, ignoring letter case.

    The versions of JDemetra+ differ in both. Without a ``default``, a missing one is an error.
    """
    given = {**element.attrib, **{child.tag: child.text or "" for child in element}}
    value = {name.lower(): text for name, text in given.items()}.get(key.lower(), default)
    if value is None:
        raise InputError(f"A calendar's {element.tag} has no {key}. Save it anew in JDemetra+.")
    return value.strip()


def _days_off(
    calendar: Element, index: pd.PeriodIndex
) -> Iterator[tuple[datetime.date, int, float]]:
    """Yield each holiday's date, weekday and weight, and its long-run mean with negative weight."""
    taken: dict[datetime.date, float] = {}
    for event in calendar:
        rule = next(child for child in event if child.tag != "validityperiod")
        valid = next(event.iter("validityperiod"), Element(""))
        start, end = (
            _field(valid, "start", "1000-01-01")[:10],
            _field(valid, "end", "9999-01-01")[:10],
        )
        weight = float(_field(rule, "weight", "1"))
        first, after = (pd.Period(day, index.freqstr) for day in (start, end))
        for year in range(index[0].year, index[-1].year + 1):
            day, chances = _occurrence(rule, year)
            if start <= day.isoformat() < end:
                taken[day] = max(weight, taken.get(day, 0))
            if _field(calendar, "meancorrection", "true") == "true":
                for at, weekday, share in chances:
                    if first <= pd.Period(at, index.freqstr) < after:
                        yield at, weekday, -weight * share
    yield from ((day, day.weekday(), weight) for day, weight in taken.items())


class _Occurrence(NamedTuple):
    """A holiday's date in one year, and the long-run chances of its dates and weekdays."""

    day: datetime.date
    chances: Days


def _occurrence(rule: Element, year: int) -> _Occurrence:
    """Return a holiday's date in ``year``, and the long-run chances of its dates and weekdays."""
    event = _field(rule, "event", "").lower()
    offset = datetime.timedelta(int(_field(rule, "offset", "0")))
    if _field(rule, "julian", "false") == "true":
        raise InputError("Julian holidays are not imported. Give them as user variables.")
    if rule.tag == "easterRelatedDay" or event in _FROM_EASTER:
        offset += datetime.timedelta(_FROM_EASTER.get(event, 0))
        day, earliest = easter(year) + offset, datetime.date(year, 3, 22) + offset
        dates = [earliest + datetime.timedelta(at) for at in range(35)]
        return _Occurrence(
            day, [(date, day.weekday(), _easter_chance(at)) for at, date in enumerate(dates)]
        )
    if event and event not in _FIXED:
        raise InputError(f"The holiday {event!r} is not known. Give it as a fixed day.")
    month = _FIXED[event][0] if event else _MONTHS.index(_field(rule, "month")[:3].lower()) + 1
    if rule.tag == "fixedWeekDay":
        weekday = _WEEKDAYS.index(_field(rule, "dayofweek")[:3].lower())
        first = datetime.date(year, month, 1)
        ahead = (weekday - first.weekday()) % 7 + 7 * (
            int(_field(rule, "place", "") or _field(rule, "week")) - 1
        )
        day = first + datetime.timedelta(ahead)
        # JDemetra+ 3.6 takes this mean off Sunday, but gives it back to no weekday.
        return _Occurrence(day, [(day, _NO_WEEKDAY, 1.0)])
    day = datetime.date(year, month, _FIXED[event][1] if event else int(_field(rule, "day")))
    return _Occurrence(day + offset, [(day + offset, weekday, 1 / 7) for weekday in range(7)])


def _easter_chance(days_after_22_march: int) -> float:
    """Return the long-run probability that Easter falls so many days after 22 March.

    The full moon is uniform over a lunar month, and Sunday follows within a week.
    """
    at = days_after_22_march
    return (min(at + 1, 7) if at < 28 else _LUNAR_MONTH + 6 - at) / (7 * _LUNAR_MONTH)


def julian_easter(index: pd.PeriodIndex, length: int) -> np.ndarray:
    """Compute the Orthodox Easter regressor, centred on its mean over the 532-year cycle.

    It is each period's share of the ``length`` days before Easter.
    """

    def shares(sundays: list[datetime.date]) -> pd.Series:
        """Sum each period's share of the days before these Easter Sundays."""
        days = [day - datetime.timedelta(back + 1) for day in sundays for back in range(length)]
        return pd.Series([pd.Period(day, index.freqstr) for day in days]).value_counts() / length

    cycle = shares([easter(year, EASTER_JULIAN) + _JULIAN_LAG for year in range(1700, 2232)])
    means = cycle.groupby(pd.PeriodIndex(cycle.index).month).sum() / 532
    seen = shares([easter(year, EASTER_ORTHODOX) for year in set(index.year)]).reindex(
        index, fill_value=0
    )
    return np.asarray(seen.to_numpy() - means.reindex(index.month, fill_value=0).to_numpy())


def intervention(
    index: pd.PeriodIndex, sequences: Sequence[str], delta: float, seasonal_delta: float
) -> np.ndarray:
    """Compute a JDemetra+ intervention variable on the periods ``index``.

    Ones over each ``START.END``, filtered by 1 / ((1 - delta B)(1 - seasonal_delta B^s)).
    """
    from scipy.signal import lfilter

    spans = [[pd.Period(day, index.freqstr) for day in text.split(".")] for text in sequences]
    whole = pd.period_range(min(index[0], *(span[0] for span in spans)), index[-1])
    ones = sum(((whole >= span[0]) & (whole <= span[-1])).astype(float) for span in spans)
    seasonal = np.zeros(13 if index.freqstr == "M" else 5)
    seasonal[[0, -1]] = 1, -seasonal_delta
    return np.asarray(lfilter([1], np.convolve([1, -delta], seasonal), ones)[-len(index) :])
