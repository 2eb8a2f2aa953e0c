"""What calendar coefficients mean in percent per day."""

import re
from collections.abc import Hashable, Sequence

import numpy as np

from x13kit.calendars.periods import first_months
from x13kit.model.data import Data
from x13kit.model.terms import USER_KEY, UserColumn
from x13kit.results.estimates import Estimate

# With about 20 working days a month, one day cannot add more than 5 % (Arz 2006, section 3.2).
_MONTHLY_BOUND = 5.0
_WEEK = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat")
_ONE_COEFFICIENT = 3.5  # X-13's weekday variable gains 1 and 5/2 when a weekend day is worked


def day_bound(period: int) -> float:
    return _MONTHLY_BOUND * period / 12


def _own(rows: Sequence[Estimate], group: str) -> dict[str, float]:
    return {row.variable: row.value for row in rows if row.group == group}


def working_day_effect(
    rows: Sequence[Estimate], columns: Sequence[UserColumn], data: Data
) -> np.ndarray | None:
    """For each period, the effect of one more working day, in the model's units.

    None if no regressor counts working days.
    """
    values = {row.key: row.value for row in rows}
    months = (first_months(data.periods)[:, None] + np.arange(12 // data.period)) % 12
    effects: list[np.ndarray | float] = []
    for name, _, column in columns:
        if column.removed and column.working_day and USER_KEY + name in values:
            inside = np.array([month in column.months for month in range(1, 13)])
            effects.append(
                values[USER_KEY + name] * column.working_day * inside[months].mean(axis=1)
            )
    if one := _own(rows, "1-Coefficient Trading Day"):
        effects.append(_ONE_COEFFICIENT * one["Weekday"])
    if six := _own(rows, "Trading Day"):
        weekdays = sum(six[day] for day in _WEEK[:5])  # Saturday and Sunday sum to minus that
        effects.append(weekdays / 5 + weekdays / 2)
    return np.zeros(len(months)) + sum(effects) if effects else None


def one_day_effects(
    rows: Sequence[Estimate], columns: Sequence[UserColumn]
) -> list[tuple[Hashable, float]]:
    """For each regressor that counts days, the effect of one more, in the model's units."""
    values = {row.key: row.value for row in rows}
    by_name = {c.column.name: values.get(USER_KEY + c.engine_name, 0.0) for c in columns}
    six = _own(rows, "Trading Day")
    found: list[tuple[Hashable, float]] = []
    for row in rows:
        if window := re.fullmatch(r"(?:Easter|Labor)\[(\d+)\]", row.group):
            found.append((row.variable, row.value / max(int(window[1]), 1)))
        elif row.group == "Trading Day":  # in place of a Sunday
            found.append((row.variable, row.value + sum(six.values())))
        elif row.group == "1-Coefficient Trading Day":
            found.append((row.variable, _ONE_COEFFICIENT * row.value))
        elif row.group == "Leap Year":
            found.append((row.variable, row.value))
    return found + [
        (c.label, sum(by_name[name] * change for name, change in c.column.one_day.items()))
        for c in columns
        if c.column.one_day and USER_KEY + c.engine_name in values
    ]
