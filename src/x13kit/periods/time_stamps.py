"""The kinds of index that hold dates, and the clock by which their time stamps are read."""

import datetime
import re
import zoneinfo
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

_PERIOD_TEXT = re.compile(r"[0-9]{4}(-(0[1-9]|1[0-2])|-?Q[1-4])")
_DAY_TEXT = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")


def plain_dates(index: pd.Index) -> pd.Index | None:
    """Any index of dates as a PeriodIndex or DatetimeIndex. None if it holds something else."""
    if isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        return index
    if isinstance(index, pd.MultiIndex):
        return plain_dates(index.get_level_values(0)) if index.nlevels == 1 else None
    items = [None if gap else item for item, gap in zip(index, index.isna(), strict=True)]
    known = [item for item in items if item is not None]
    if not known:
        return None
    try:
        if all(
            isinstance(item, pd.Period) or _is_text_matching(item, _PERIOD_TEXT) for item in known
        ):
            return pd.PeriodIndex([pd.Period(item) for item in items], name=index.name)
        days = datetime.date | np.datetime64
        if all(isinstance(item, days) or _is_text_matching(item, _DAY_TEXT) for item in known):
            stamps = [pd.Timestamp(item) for item in items]
            if len({str(stamp.tz) for stamp in stamps}) > 1:  # such as +01:00 and +02:00
                stamps = [stamp.tz_localize(None) for stamp in stamps]
            return pd.DatetimeIndex(stamps, name=index.name)
    except (ValueError, TypeError):  # 30 February, or months among quarters
        return None
    return None


def _is_text_matching(item: object, pattern: re.Pattern[str]) -> bool:
    return isinstance(item, str) and pattern.fullmatch(item) is not None


def in_kind_of(index: pd.Index, dates: pd.Index) -> pd.Index:
    """Convert ``dates`` to the type that ``index`` holds, such as text or ``date`` objects."""
    if isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        return dates
    if isinstance(index, pd.MultiIndex):
        return pd.MultiIndex.from_arrays([in_kind_of(index.get_level_values(0), dates)])
    if isinstance(index, pd.CategoricalIndex):
        return pd.CategoricalIndex(in_kind_of(index.categories, dates), name=index.name)
    last = index[-1]
    items: list[Any] = list(dates)
    if isinstance(last, str):
        items = [text.replace("Q", "-Q") if "-Q" in last else text for text in dates.astype(str)]
    elif isinstance(last, datetime.datetime):
        items = [item if item.tz else item.tz_localize(last.tzinfo) for item in items]
    elif isinstance(last, datetime.date):
        items = [item.date() for item in items]
    return pd.Index(items, dtype=index.dtype, name=index.name)


def home_zone(dates: pd.DatetimeIndex) -> str | None:
    """The time zone in which stamps that were converted to another were midnights.

    A database turns 1 February in Berlin into 23:00 UTC on 31 January. An hour that moves with
    some zone's summer time shows this. A fixed hour is taken so only in UTC, and not at noon.
    """
    clock = _time_of_day(dates)
    if clock.nunique() > 1 or (_is_utc(dates) and clock[0] != pd.Timedelta(hours=12)):
        return _midnight_zone(dates)
    return None


def wall_clock(dates: pd.DatetimeIndex, zone: str | None) -> pd.DatetimeIndex:
    """``dates`` as local times in ``zone``, without a zone attached. With None, as they are
    written.
    """
    return (dates if zone is None else _assume_utc(dates).tz_convert(zone)).tz_localize(None)


def date_doubt(index: pd.Index, what: str) -> str | None:
    """A warning, if the month of a time stamp depends on the time zone that was meant."""
    dates = plain_dates(index)
    if not isinstance(dates, pd.DatetimeIndex):
        return None
    home = home_zone(dates)
    zone = home or (_midnight_zone(dates) if dates.tz is None or _is_utc(dates) else None)
    if zone is None:
        return None
    written, there = (wall_clock(dates, each).to_period("M") for each in (None, zone))
    if written.equals(there):
        return None
    at = int((written != there).argmax())
    return (
        f"{what} has time stamps that are midnight in another time zone, where the month differs. "
        f"{dates[at]} was read as {(there if home else written)[at]}. To settle it, convert the "
        "index to its own zone with tz_convert, or give a PeriodIndex."
    )


def _is_utc(dates: pd.DatetimeIndex) -> bool:
    return str(dates.tz) in ("UTC", "Etc/UTC", "+00:00", "tzutc()")


def _assume_utc(dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """``dates`` with a time zone: their own, or else UTC."""
    return dates.tz_localize("UTC") if dates.tz is None else dates


def _time_of_day(dates: pd.DatetimeIndex) -> pd.TimedeltaIndex:
    """The time of day of each stamp. A day's last instant, 23:59:59, counts as midnight."""
    stamps = dates.tz_localize(None).ceil("min")
    return stamps - stamps.normalize()


def _midnight_zone(dates: pd.DatetimeIndex) -> str | None:
    """Another time zone in which all ``dates`` are midnight, or None."""
    clock = _time_of_day(dates)
    if not clock.asi8.any() or (clock.seconds % 900).to_numpy().any():
        return None
    instants = _assume_utc(dates).tz_convert("UTC").ceil("min")
    last = instants[-1].to_pydatetime()
    for zone in _zones():
        fits_last = last.astimezone(zone).time() == datetime.time()
        if fits_last and not _time_of_day(instants.tz_convert(zone)).asi8.any():
            return zone.key
    return None


@cache
def _zones() -> list[zoneinfo.ZoneInfo]:
    """All regional time zones, in the order in which to try them."""
    # Zones on either side of the date line share a midnight, a day apart, as +13 and -11 do.
    # Those at -11 and -12 have few people, so they come last.
    zones = [zoneinfo.ZoneInfo(key) for key in sorted(zoneinfo.available_timezones()) if "/" in key]
    far_west = datetime.timedelta(hours=-10, minutes=-30)
    day = datetime.datetime(2005, 1, 1)
    return sorted(zones, key=lambda zone: (zone.utcoffset(day) or -far_west) < far_west)
