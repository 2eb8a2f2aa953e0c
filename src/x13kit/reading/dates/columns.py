"""Reading a whole column of dates, which settles what a single cell leaves open."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from x13kit.errors import InputError
from x13kit.reading.dates.cells import Form
from x13kit.reading.dates.date_parts import Stamps
from x13kit.reading.dates.fiscal_years import in_calendar_years, in_fiscal_quarters
from x13kit.reading.options import Reading


class Dates(NamedTuple):
    """For each dated row, a month counted from January 1970; for a quarter, a month within it.

    ``skipped`` marks the rows of annual figures, or of the frequency not asked for. ``labelled``
    is true where the cells name quarters, and not months or days.
    """

    rows: np.ndarray
    months: np.ndarray
    quarterly: bool
    skipped: np.ndarray
    note: str = ""
    labelled: bool = False

    @property
    def step(self) -> int:
        return 3 if self.quarterly else 1

    @property
    def steps(self) -> np.ndarray:
        return np.diff(distinct(self.months))

    @property
    def evidence(self) -> float:
        """How strongly the column looks like the dates of a series, and not like its values."""
        return int((self.steps == self.step).sum()) + 0.5 * bool(len(self.months))


def distinct(numbers: np.ndarray) -> np.ndarray:
    return np.sort(pd.unique(numbers))


def read_dates(stamps: Stamps, options: Reading) -> Dates:
    """Raises `InputError` if the column holds dates, but not of a monthly or quarterly series."""
    freq = options.freq
    stamps = stamps.where((stamps.year == 0) & ~stamps.are(Form.SERIAL), form=Form.NONE)
    half = np.count_nonzero(stamps.form) / 2
    if stamps.are(Form.DECIMAL).sum() > half:
        stamps = _decimals(stamps)
    elif stamps.are(Form.SERIAL).sum() > half:
        stamps = _serials(stamps)
    if stamps.are(Form.EITHER).any():
        stamps = _day_order(stamps, options.dayfirst)
    skipped, quarters = stamps.are(Form.YEAR), stamps.are(Form.QUARTER)
    monthly, numbered = stamps.are(Form.MONTH) | _are_days(stamps), stamps.are(Form.PART)
    up_to_four = not monthly.any() and (stamps.part[numbered] <= 4).all()
    if up_to_four and freq != "M" and len(distinct(stamps.year[numbered])) > 1:
        quarters |= numbered
    else:
        monthly |= numbered
    if monthly.sum() > 2 and (freq or "M") == "M":  # January to March is then a subtotal
        skipped |= stamps.are(Form.RANGE)
    else:
        quarters |= stamps.are(Form.RANGE)
    if quarters.sum() > 2 and monthly.sum() > 2 and freq is None:
        raise InputError("it holds both months and quarters. Choose with freq='M' or 'Q' (--freq).")
    if quarters.any() and (freq.startswith("Q") if freq else quarters.sum() > monthly.sum()):
        rows = np.flatnonzero(quarters)
        months = (in_fiscal_quarters(stamps, rows, options) - 1970) * 12 + 3 * stamps.part[rows] - 1
        return Dates(rows, months, True, skipped | (monthly & bool(freq)), labelled=True)
    skipped |= quarters & bool(freq)
    return _from_months(stamps, np.flatnonzero(monthly), options, skipped)


def _are_days(stamps: Stamps) -> np.ndarray:
    days = stamps.are(Form.DAY)
    if days.any():
        first = ((stamps.year.astype(int) - 1970) * 12 + stamps.part - 1).astype("datetime64[M]")
        lengths = ((first + 1).astype("datetime64[D]") - first.astype("datetime64[D]")).astype(int)
        days &= (stamps.part >= 1) & (stamps.part <= 12) & (stamps.day >= 1)
        days &= stamps.day <= lengths
    return days


def _from_months(stamps: Stamps, rows: np.ndarray, options: Reading, skipped: np.ndarray) -> Dates:
    years = in_calendar_years(stamps, rows, 12, options)
    months, day = (years - 1970) * 12 + stamps.part[rows] - 1, stamps.day[rows]
    found = distinct(months)
    if len(found) < 0.7 * len(distinct((months * 32 + day)[stamps.are(Form.DAY)[rows]])):
        raise InputError("it holds daily or weekly data. Aggregate it to months or quarters first.")
    if len(rows) and (stamps.hour[rows] >= 12).all() and (day >= 28).all():
        raise InputError(
            "its dates lie hours before the end of a month, as midnight does in another time "
            "zone, so the month meant is unclear. Write them without a time."
        )
    steps = np.diff(found)
    if len(steps) > 1 and not (steps % 12).any():
        raise InputError("it holds annual data, which has no season. Give months or quarters.")
    quarterly = len(steps) > 1 and not (steps % 3).any() and options.freq != "M"
    note = ""
    if quarterly and options.freq is None:
        ends = (day >= 28).all()
        if found[0] % 3 == 1 or (found[0] % 3 == 0 and ends):
            note = (
                "its dates were read as calendar quarters. For fiscal ones give freq, as in Q-JAN."
            )
    return Dates(rows, months, quarterly, skipped, note)


def _serials(stamps: Stamps) -> Stamps:
    serial = stamps.are(Form.SERIAL)
    numbers = distinct(stamps.part[serial])
    steps = np.diff(numbers)
    if len(steps) > 3 and np.isin(numbers % 10, [1, 2, 3, 4]).all() and 18000 < numbers[0] < 22000:
        year, quarter = np.divmod(stamps.part, 10)  # 20201 is the first quarter
        return stamps.where(serial, form=Form.QUARTER, year=year, part=quarter)
    if not len(steps) or np.isin(steps, [1, 7, *range(28, 32), *range(89, 93)]).mean() < 0.8:
        return stamps.where(stamps.form > 0, form=Form.NONE)  # values that have five digits
    days = np.datetime64("1899-12-30") + np.where(serial, stamps.part, 0)
    months = days.astype("datetime64[M]")
    year, month = np.divmod(months.astype(int), 12)
    day = (days - months).astype(int) + 1
    return stamps.where(serial, form=Form.DAY, year=year + 1970, part=month + 1, day=day)


def _decimals(stamps: Stamps) -> Stamps:
    """``2020.10`` is October, but a spreadsheet makes it ``2020.1``; R writes 2020.75."""
    numbers = stamps.are(Form.DECIMAL, Form.YEAR)
    if (stamps.part[numbers] > 12).any():
        twelfths = np.where(numbers, 12.0 * stamps.part / 10.0**stamps.day, 0)
        if (abs(twelfths - twelfths.round()) > 0.05).any() or twelfths.max() > 11.5:
            return stamps.where(stamps.form > 0, form=Form.NONE)
        stamps = stamps.where(~numbers, form=Form.NONE)
        return stamps.where(numbers, form=Form.MONTH, part=twelfths.round() + 1, day=0)
    rows = np.flatnonzero(stamps.are(Form.DECIMAL))
    year, part, digits = stamps.year[rows], stamps.part[rows], stamps.day[rows]
    october = np.full(len(rows), ((digits == 2) & (part < 10)).any())
    beside, same_year = np.isin(part, (9, 11)), year[1:] == year[:-1]
    october[1:] |= beside[:-1] & same_year
    october[:-1] |= beside[1:] & same_year
    parts = stamps.part.copy()
    parts[rows[october & (part == 1) & (digits == 1)]] = 10
    return stamps.where(stamps.are(Form.DECIMAL) & (parts > 0), form=Form.PART, part=parts, day=0)


def _day_order(stamps: Stamps, dayfirst: bool | None) -> Stamps:
    open_ = stamps.are(Form.EITHER)
    as_written = stamps.where(open_, form=Form.DAY)
    swapped = as_written.where(open_, part=stamps.day, day=stamps.part)
    if dayfirst is None:
        valid = [(_are_days(s) & open_).sum() for s in (as_written, swapped)]
        months = [len(distinct((s.year * 100.0 + s.part)[open_])) for s in (as_written, swapped)]
        # Twelve days of every January are no series, but a few days of one January could be.
        one_year = len(distinct(stamps.year[open_])) == 1
        differ = (as_written.part != swapped.part).any()
        if valid[0] == valid[1] and one_year and max(months) > 1 and differ:
            raise InputError(
                "its dates could have the day or the month first. Say which with dayfirst= "
                "(--dayfirst or --monthfirst)."
            )
        dayfirst = (valid[0], months[0]) >= (valid[1], months[1])
    return as_written if dayfirst else swapped
