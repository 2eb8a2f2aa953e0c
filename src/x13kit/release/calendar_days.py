"""Which calendar days an update uses: for published periods, those of the last vintage."""

from collections.abc import Sequence
from dataclasses import replace

from x13kit.calendars.published_days import (
    days_source,
    is_same_definition,
    with_installed_days,
    with_used_values,
)
from x13kit.calendars.regressor import Regressor, keeps_other_days, used_values
from x13kit.model.frozen import FrozenModel


def published_up_to(model: FrozenModel, end: str) -> FrozenModel:
    """``model`` with its days marked as published up to ``end``.

    That is later than the end of its fit where projected factors have been published since.
    """
    regressors = (
        with_used_values(r, used._replace(end=end)) if (used := used_values(r)) else r
        for r in model.regressors
    )
    return replace(model, regressors=tuple(regressors))


def with_published_days(
    regressors: Sequence[Regressor], published: Sequence[Regressor]
) -> tuple[Regressor, ...]:
    """Give each of ``regressors`` the days of the ``published`` one with the same definition.

    One that is new, or that the user has edited, has the installed package's days throughout.
    """

    def with_its_days(regressor: Regressor) -> Regressor:
        for earlier in published:
            if (used := used_values(earlier)) and is_same_definition(earlier, regressor):
                return with_used_values(regressor, used)
        return with_installed_days(regressor)

    return tuple(map(with_its_days, regressors))


def new_days_notes(published: Sequence[Regressor], fitted: Sequence[Regressor]) -> list[str]:
    """A note if the ``fitted`` regressors give other days to periods that were published."""
    kept_before, kept_now = (
        {days_source(regressor) for regressor in regressors if keeps_other_days(regressor)}
        for regressors in (published, fitted)
    )
    renewed = sorted((kept_before - kept_now) & {*map(days_source, fitted)})
    return [
        f"The holidays package has changed the days of {source}, and the published periods now "
        "have the new ones."
        for source in renewed
    ]
