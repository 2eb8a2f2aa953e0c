"""Regression terms: X-13's own variables, and the user's columns under safe names."""

import itertools
import re
from collections.abc import Hashable, Sequence
from functools import lru_cache
from typing import NamedTuple

from x13kit.calendars.regressor import Column, Regressor, columns_of
from x13kit.errors import InputError
from x13kit.spec.values import read_date

_DATE = r"\d{1,4}\.(?:\d{1,2}|[a-z]{3,9})"
_REGIME = rf"(?://?{_DATE}//?)?"
_OUTLIER = re.compile(rf"(ao|ls|tc|so|rp|tl|qi|qd|aos|lss)({_DATE})(?:-({_DATE}))?", re.I)
_CALENDAR = re.compile(
    rf"(?:td(?:1coef|1?nolpyear)?|lpyear|lom|loq|tdstock(?:1coef)?\[\d+\]){_REGIME}"
    r"|(?:easter|sceaster|easterstock|labor|thank)\[\d+\]",
    re.I,
)
_OTHER = re.compile(rf"const|(?:seasonal|sincos\[[\d, ]+\]){_REGIME}", re.I)
# X-13 refuses a user's column with the label of one of its own.
_X13_LABEL = re.compile(
    "Mon|Tue|Wed|Thu|Fri|Sat|Sun|Weekday|Constant|Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec"
)
_SAFE_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,19}")
# X-13 misroutes a "user" column that follows another type, and misassigns fixed values unless
# each type stands together. So columns go to it in this order.
USER_TYPES = ("user", "td", "lpyear", "holiday", "seasonal", "ao", "ls")
USER_KEY = "user:"
# What X-13's estimates call its holiday variables.
WINDOW_LABELS = {
    "easter": "easter",
    "sceaster": "statcaneaster",
    "easterstock": "stockeaster",
    "labor": "labor",
    "thank": "thanksgiving",
}


def is_calendar_variable(name: str) -> bool:
    return bool(_CALENDAR.fullmatch(name))


def is_outlier(name: str) -> bool:
    return bool(_OUTLIER.fullmatch(name))


def is_sequence(name: str) -> bool:
    return name.lower().startswith(("aos", "lss")) and is_outlier(name)


def is_variable(name: str) -> bool:
    """Whether ``name`` is one of X-13's own regression variables."""
    return any(pattern.fullmatch(name) for pattern in (_CALENDAR, _OUTLIER, _OTHER))


class Outlier(NamedTuple):
    """``start`` and ``end`` count periods from year 0."""

    type: str
    start: int
    end: int

    @property
    def is_open(self) -> bool:
        """An end in year 0 means the end of the series."""
        return self.end < 12

    def members(self, last: int) -> list["Outlier"]:
        """The single outliers of a sequence in data that end with ``last``; else itself."""
        if self.type not in ("AOS", "LSS"):
            return [self]
        end = last if self.is_open else min(self.end, last)
        return [Outlier(self.type[:2], at, at) for at in range(self.start, end + 1)]


@lru_cache(maxsize=8192)
def read_outlier(name: str, period: int) -> Outlier | None:
    match = _OUTLIER.fullmatch(name)
    if not match:
        return None
    start, end = (read_date(date) for date in (match[2], match[3] or match[2]))
    if not all(1 <= part <= period for year, part in (start, end) if year):
        raise InputError(f"The outlier {name} has no such month or quarter. Correct its date.")
    return Outlier(match[1].upper(), *(year * period + part - 1 for year, part in (start, end)))


def date_text(position: int, period: int) -> str:
    year, part = divmod(position, period)
    return f"{year}.{part + 1:02d}" if period == 12 else f"{year}.{part + 1}"


class UserColumn(NamedTuple):
    """A column under the name that X-13 knows it by. ``position`` is among all the columns."""

    engine_name: str
    position: int
    column: Column

    @property
    def usertype(self) -> str:
        kinds = {"trading-day": "td", "leap-year": "lpyear", "holiday": "holiday"}
        components = {"trend": "ls", "irregular": "ao", "season": "seasonal"}
        kind = self.column.kind
        return kinds[kind] if self.column.removed else components.get(kind, "user")

    @property
    def label(self) -> Hashable:
        return self.column.name if self.column.label is None else self.column.label


def user_columns(regressors: Sequence[Regressor]) -> list[UserColumn]:
    """The columns to estimate. Names that X-13 could misread or confuse are replaced."""
    found: list[UserColumn] = []
    for position, column in enumerate(columns_of(regressors)):
        name = column.name if _SAFE_NAME.fullmatch(column.name) else f"user{position + 1}"
        taken = {other.engine_name for other in found}
        taken = {*map(str.lower, taken), *filter(_X13_LABEL.fullmatch, [name])}
        spare = (f"{name[:16]}_{number}" for number in itertools.count(2))
        name = next(n for n in itertools.chain([name], spare) if not {n, n.lower()} & taken)
        if column.kind != "leap-year-prior":
            found.append(UserColumn(name, position, column))
    return found


@lru_cache(maxsize=8192)
def outlier_name(outlier: Outlier, period: int) -> str:
    dates = dict.fromkeys(date_text(at, period) if at >= 0 else "0.0" for at in outlier[1:])
    return outlier.type.lower() + "-".join(dates)


def shift_column(position: int, period: int) -> str:
    """The user column that stands for a level shift in the last period, which X-13 refuses."""
    return "ls" + date_text(position, period).replace(".", "_")


def is_ahead(name: str, period: int, last: int) -> bool:
    """Whether ``name`` is an outlier that data up to ``last`` do not yet hold."""
    outlier = read_outlier(name, period)
    return bool(outlier and max(outlier.start, 0 if is_sequence(name) else outlier.end) > last)
