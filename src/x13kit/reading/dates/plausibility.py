"""Whether a run of dates is plausible."""

import numpy as np
import pandas as pd

from x13kit.errors import InputError
from x13kit.reading.dates.columns import Dates, distinct
from x13kit.reading.grids import Grid

_LONGEST_GAP = 25 * 12
_NAME_THEM = "Name the column of dates with date_column= (--date-column), or add one."


def in_order(dates: Dates) -> bool:
    """Whether most rows have the date of the row above, or the next one."""
    month_steps = abs(np.diff(dates.months[:10_000]))
    return bool(2 * (month_steps <= dates.step).sum() >= len(month_steps))


def check_numerals(dates: Dates) -> None:
    """Raise `InputError` if plain numbers that were read as dates are mostly not consecutive."""
    if len(dates.steps) > 3 and 1 <= dates.evidence < 0.6 * len(dates.steps):
        raise InputError(f"the numbers that come nearest to dates form no run. {_NAME_THEM}")


def check_year_column(dates: Dates, grid: Grid, column: int) -> None:
    """Raise `InputError` if the years beside a column of months change other than in January.

    Such numbers are probably values.
    """
    year, month = np.divmod(dates.months, 12)
    year_steps = np.diff(year)
    changes = year_steps != 0
    # Years that leap both ways may be values.
    if year_steps.min(initial=0) < -1 and year_steps.max() > 1 and not in_order(dates):
        check_numerals(dates)
    # In a long table the year also changes where the next series starts again.
    is_new = ~pd.Index(dates.months).duplicated()[1:]
    for step in (dates.step, -dates.step):
        follows = np.diff(month) % 12 == step % 12
        wrong = follows & is_new & (changes == (np.diff(month) == step))
        if wrong.sum() > max(1, 0.04 * is_new.sum()) and follows.mean() > 0.6:
            cells = ", ".join(grid.label(row, column) for row in dates.rows[wrong.argmax() :][:3])
            raise InputError(
                f"its months have no years: {cells} do not change with January, and look like "
                "values. Write each year in full beside its first month."
            )


def check_order(grid: Grid, rows: np.ndarray, months: np.ndarray, step: int, column: int) -> None:
    """Raise `InputError` for a date that lies years from its neighbours, as with a mistyped year.

    ``rows`` are those that hold numbers.
    """
    distinct_months = distinct(months)
    gaps = np.diff(distinct_months)
    if len(gaps) and gaps.max() > _LONGEST_GAP:
        at = gaps.argmax()
        odd = int(np.argmax(months == distinct_months[at + (2 * at >= len(gaps))]))
    elif (odd := _find_mistyped_year(months, distinct_months, step)) < 0:
        return
    raise grid.error(
        f"{grid.label(rows[odd], column)!r} lies years away from the dates around it. Correct it, "
        "with four digits for the year.",
        rows[odd],
    )


def _find_mistyped_year(months: np.ndarray, found: np.ndarray, step: int) -> int:
    """The position of a lone date that would fit its neighbours if it had another year; or -1."""
    if len(months) < 6:
        return -1
    step *= 1 if np.median(np.diff(months[:100])) > 0 else -1
    from_before = np.append(months[1] - step, months[:-1] + step)
    from_after = np.append(months[1:] - step, months[-2] + step)
    off = months - from_before
    for at in np.flatnonzero((from_before == from_after) & (off != 0) & (off % 12 == 0))[:100]:
        is_alone = not np.isin([months[at] - step, months[at] + step], found).all()
        if is_alone and from_before[at] not in found:
            return int(at)
    return -1
