"""Reading a whole column of dates, which settles what a single cell leaves open."""

import datetime
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from x13kit.errors import InputError
from x13kit.files.date_cells import Stamp, read_stamp


class Dates(NamedTuple):
    """For each dated row, a month counted from January 1970; for a quarter, a month within it.

    ``skipped`` are the rows of annual figures, or of the frequency not asked for.
    ``labelled`` is true where the cells name quarters, and not months or days.
    """

    months: dict[int, int]
    quarterly: bool
    skipped: frozenset[int] = frozenset()
    note: str = ""
    labelled: bool = False

    @property
    def evidence(self) -> float:
        """How strongly the column looks like the dates of a series, and not like its values."""
        distinct = np.unique(list(self.months.values()))
        return int((np.diff(distinct) == (3 if self.quarterly else 1)).sum()) + 0.5 * bool(
            self.months
        )


def _month(year: int, month: int) -> int:
    return (year - 1970) * 12 + month - 1


def stamps_of(cells: Sequence[Any]) -> dict[int, Stamp]:
    return {row: stamp for row, cell in enumerate(cells) if (stamp := read_stamp(cell))}


def with_years(
    years: dict[int, Stamp], parts: dict[int, Stamp], cells: Sequence[Any]
) -> dict[int, Stamp]:
    """Join a column of years, which may be blank after a year's first row, to one of months."""
    joined, year = {}, 0
    for row, cell in enumerate(cells):
        if cell != "":
            year = years[row].year if row in years and years[row].form == "year" else 0
        if year and row in parts and not parts[row].year and parts[row].form != "serial":
            joined[row] = parts[row]._replace(year=year)
        elif year and row in years:
            joined[row] = years[row]
    return joined


def read_dates(stamps: dict[int, Stamp], freq: str | None, dayfirst: bool | None) -> Dates:
    """Raises `InputError` if the column holds dates, but not of a monthly or quarterly series."""
    stamps = {row: stamp for row, stamp in stamps.items() if stamp.year or stamp.form == "serial"}
    forms = Counter(stamp.form for stamp in stamps.values())
    if forms["decimal"] > len(stamps) / 2:
        stamps = _decimals(stamps)
    elif forms["serial"] > len(stamps) / 2:
        stamps = _serials(stamps)
    if forms["either"]:
        stamps = _day_order(stamps, dayfirst)
    annual = frozenset(row for row, stamp in stamps.items() if stamp.form == "year")
    rows = {
        form: {r: s for r, s in stamps.items() if s.form == form} for form in ("quarter", "part")
    }
    monthly = {r: s for r, s in stamps.items() if s.form == "month" or _is_day(s)}
    numbered = rows["part"].values()
    if not monthly and all(s.part <= 4 for s in numbered) and len({s.year for s in numbered}) > 1:
        (monthly if freq == "M" else rows["quarter"]).update(rows["part"])
    else:
        monthly.update(rows["part"])
    quarters = {row: _month(stamp.year, 3 * stamp.part) for row, stamp in rows["quarter"].items()}
    if len(quarters) > 2 and len(monthly) > 2 and freq is None:
        raise InputError("it holds both months and quarters. Choose with freq='M' or 'Q' (--freq).")
    if quarters and (freq.startswith("Q") if freq else len(quarters) > len(monthly)):
        return Dates(quarters, True, annual | set(monthly if freq else ()), labelled=True)
    return _from_months(monthly, freq, annual | set(quarters if freq else ()))


def _is_day(stamp: Stamp) -> bool:
    try:
        return stamp.form == "day" and bool(datetime.date(*stamp[1:4]))
    except ValueError:
        return False


def _from_months(stamps: dict[int, Stamp], freq: str | None, skipped: frozenset[int]) -> Dates:
    months = {row: _month(stamp.year, stamp.part) for row, stamp in stamps.items()}
    distinct = np.unique(list(months.values()))
    if len(distinct) < 0.7 * len({stamp[:4] for stamp in stamps.values() if stamp.form == "day"}):
        raise InputError("it holds daily or weekly data. Aggregate it to months or quarters first.")
    if months and all(stamp.hour >= 12 and stamp.day >= 28 for stamp in stamps.values()):
        raise InputError(
            "its dates lie hours before the end of a month, as midnight does in another time "
            "zone, so the month meant is unclear. Write them without a time."
        )
    steps = np.diff(distinct)
    if len(steps) > 1 and not (steps % 12).any():
        raise InputError("it holds annual data, which has no season. Give months or quarters.")
    quarterly = len(steps) > 1 and not (steps % 3).any() and freq != "M"
    note = ""
    if quarterly and freq is None:
        ends = all(stamp.day >= 28 for stamp in stamps.values())
        if distinct[0] % 3 == 1 or (distinct[0] % 3 == 0 and ends):
            note = (
                "its dates were read as calendar quarters. For fiscal ones give freq, as in Q-JAN."
            )
    return Dates(months, quarterly, skipped, note)


def _serials(stamps: dict[int, Stamp]) -> dict[int, Stamp]:
    days = {
        row: datetime.date(1899, 12, 30) + datetime.timedelta(stamp.part)
        for row, stamp in stamps.items()
        if stamp.form == "serial"
    }
    steps = np.diff(np.unique([day.toordinal() for day in days.values()]))
    if not len(steps) or np.isin(steps, [1, 7, *range(28, 32), *range(89, 93)]).mean() < 0.8:
        return {}  # values that happen to have five digits
    return stamps | {row: Stamp("day", d.year, d.month, d.day) for row, d in days.items()}


def _decimals(stamps: dict[int, Stamp]) -> dict[int, Stamp]:
    """``2020.10`` is October, but a spreadsheet makes it ``2020.1``; R writes 2020.75."""
    numbers = {r: s for r, s in stamps.items() if s.form in ("decimal", "year")}
    if any(stamp.part > 12 for stamp in numbers.values()):
        twelfths = {row: 12 * stamp.part / 10**stamp.day for row, stamp in numbers.items()}
        if any(abs(value - round(value)) > 0.05 or value > 11.5 for value in twelfths.values()):
            return {}
        return {row: Stamp("month", numbers[row].year, round(v) + 1) for row, v in twelfths.items()}
    rows = [row for row, stamp in numbers.items() if stamp.form == "decimal"]
    padded = any(numbers[row].day == 2 and numbers[row].part < 10 for row in rows)
    parts = [numbers[row].part for row in rows]
    for at, row in enumerate(rows):
        if (numbers[row].part, numbers[row].day) == (1, 1):
            near = [numbers[r] for r in rows[max(at - 1, 0) : at + 2]]
            if padded or any(s.part in (9, 11) and s.year == numbers[row].year for s in near):
                parts[at] = 10
    read = {
        row: Stamp("part", numbers[row].year, p) for row, p in zip(rows, parts, strict=True) if p
    }
    return stamps | read


def _day_order(stamps: dict[int, Stamp], dayfirst: bool | None) -> dict[int, Stamp]:
    open_ = {row: stamp for row, stamp in stamps.items() if stamp.form == "either"}
    as_written = {row: s._replace(form="day") for row, s in open_.items()}
    swapped = {row: s._replace(form="day", part=s.day, day=s.part) for row, s in open_.items()}
    if dayfirst is None:
        valid = [sum(map(_is_day, reading.values())) for reading in (as_written, swapped)]
        months = [len({s[1:3] for s in reading.values()}) for reading in (as_written, swapped)]
        # Twelve days of every January are no series, but a few days of one January could be.
        one_year = len({stamp.year for stamp in open_.values()}) == 1
        if valid[0] == valid[1] and one_year and max(months) > 1 and as_written != swapped:
            raise InputError(
                "its dates could have the day or the month first. Say which with dayfirst= "
                "(--dayfirst or --monthfirst)."
            )
        dayfirst = (valid[0], months[0]) >= (valid[1], months[1])
    return stamps | (as_written if dayfirst else swapped)
