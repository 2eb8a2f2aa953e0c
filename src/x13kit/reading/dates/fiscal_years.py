"""Years that do not start in January."""

import calendar

import numpy as np

from x13kit.errors import InputError
from x13kit.reading.dates.cells import Basis, Form
from x13kit.reading.dates.date_parts import Stamps
from x13kit.reading.reading_options import Reading

_WHICH_YEAR = (
    "Say whether such a year is named for the calendar year of its start or of its end, with "
    "fiscal_year='start' or 'end' (--fiscal-year)."
)


def in_calendar_years(
    stamps: Stamps, rows: np.ndarray, period: int, options: Reading
) -> np.ndarray:
    """The calendar year of each of ``rows``, converted from fiscal years where those are used.

    Raises `InputError` if the fiscal year is ambiguous.
    """
    year, part, basis = stamps.year[rows].astype(np.int32), stamps.part[rows], stamps.basis[rows]
    is_split = bool((basis == Basis.STARTING).any())
    has_days = (stamps.form[rows] == Form.DAY).any()
    first = 1 if has_days else _first_period_of_year(year, part, period)
    if first == 1 and is_split:
        raise InputError(
            "its years are fiscal, as in 2019/20, but the order of its rows does not show in which "
            "month they start. Put the rows in order of time, with the months by name."
        )
    is_numbered = period == 12 and (stamps.form[rows] == Form.PART).any()
    if first == 1 and is_numbered and basis.any() and options.freq != "M":
        raise InputError(
            "its years are fiscal and its months are numbered. If 1 is January, say so with "
            "freq='M' (--freq); otherwise write the months by name."
        )
    if first == 1:
        return year
    if not is_split and options.fiscal_year is None:
        month = calendar.month_name[(first - 1) * 12 // period + 1]
        raise InputError(
            f"its months restart within a year, as in a fiscal year from {month}. {_WHICH_YEAR}"
        )
    return year + (part < first) - (not is_split and options.fiscal_year == "end")


def _first_period_of_year(year: np.ndarray, part: np.ndarray, period: int) -> int:
    """The month or quarter in which the table's years start: 1, unless they are fiscal.

    The rows may run forwards or backwards.
    """
    period_steps, year_steps = np.diff(part) % period, np.diff(year)
    if (period_steps == period - 1).sum() > (period_steps == 1).sum():
        return _first_period_of_year(year[::-1], part[::-1], period)
    onward, next_part = period_steps == 1, part[1:]
    starts = np.unique(next_part[onward & (abs(year_steps) == 1)])
    if not len(starts):  # the row of a year's first month may be absent
        starts = np.unique(next_part[(np.diff(part) > 0) & (abs(year_steps) == 1)])[:1]
    # So may that of December or January.
    is_one_year = not year_steps.any() and len(np.unique(part)) == len(part) > 3
    wraps = (np.diff(part) < 0) & (period_steps <= (2 if len(starts) or is_one_year else 1))
    restarts = (wraps & (year_steps == 0)).any()
    if not restarts or len(starts) > 1 or onward.mean() < 0.6:
        return 1
    if len(starts) == 1 and not (onward & (year_steps == 0) & (next_part == starts[0])).any():
        return int(starts[0])
    return int(part[0]) if not year_steps.any() else 1


def in_fiscal_quarters(stamps: Stamps, rows: np.ndarray, options: Reading) -> np.ndarray:
    """The year of each quarterly row. As in pandas, a fiscal year has the number of its end."""
    year, part, basis = stamps.year[rows].astype(np.int32), stamps.part[rows], stamps.basis[rows]
    if (stamps.form[rows] == Form.RANGE).any() or _first_period_of_year(year, part, 4) != 1:
        if options.freq not in (None, "M", "Q", "Q-DEC"):
            raise InputError("its quarters are those of the calendar. Leave out freq.")
        return in_calendar_years(stamps, rows, 4, options)
    is_split = (basis == Basis.STARTING).any()
    is_fiscal = options.freq not in (None, "M", "Q", "Q-DEC")
    if (basis.any() or options.fiscal_year) and not is_fiscal and (is_split or not options.freq):
        raise InputError(
            "its quarters are those of a fiscal year. Name that year's last month with freq=, as "
            "in freq='Q-MAR' (--freq)."
        )
    if basis.any() and is_fiscal and not is_split and options.fiscal_year is None:
        raise InputError(f"its years are fiscal. {_WHICH_YEAR}")
    return year + (is_fiscal and (is_split or options.fiscal_year == "start"))
