"""Which calendar days an update uses: for published periods, those of the last vintage."""

from collections.abc import Sequence

from x13kit.calendars.published_days import (
    days_source,
    is_same_definition,
    takes_days_from_package,
    with_installed_days,
    with_used_values,
)
from x13kit.calendars.regressor import Regressor, columns_of, keeps_other_days, used_values


def with_published_days(
    regressors: Sequence[Regressor],
    stored: Sequence[Regressor],
    last_published: str,
    take_new_days: bool = False,
) -> tuple[tuple[Regressor, ...], str]:
    """Give ``regressors`` the days that the ``stored`` ones had up to ``last_published``.

    A regressor whose definition the user has edited takes the installed days throughout, as all do
    with ``take_new_days``. The note says where that revises published periods, or is empty.
    """
    published = [
        with_used_values(regressor, used._replace(end=last_published))
        for regressor in stored
        if (used := used_values(regressor))
    ]
    to_use, revised = [], []
    for regressor in regressors:
        same = [old for old in published if is_same_definition(old, regressor)]
        if same and not take_new_days and (used := used_values(same[0])):
            to_use.append(with_used_values(regressor, used))
            continue
        to_use.append(with_installed_days(regressor))
        replaced = same or [old for old in published if _names(old) == _names(regressor)]
        if takes_days_from_package(regressor) and any(map(keeps_other_days, replaced)):
            revised.append(days_source(regressor))
    if not revised:
        return tuple(to_use), ""
    reason = "as asked" if take_new_days else "because its calendar or regressor was edited"
    return tuple(to_use), (
        "Its published periods now have the days of the installed holidays package for "
        f"{', '.join(dict.fromkeys(revised))}, {reason}."
    )


def _names(regressor: Regressor) -> list[str]:
    """The names of the regressor's columns."""
    return [column.name for column in columns_of([regressor])]
