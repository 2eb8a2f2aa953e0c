"""`ModelRecord`: a frozen model as the packages share it."""

from collections.abc import Mapping
from dataclasses import dataclass

from x13kit.model.overrides import Overrides
from x13kit.model.stage import Stage


@dataclass(frozen=True)
class ModelRecord:
    """What a `FrozenModel` holds beyond its public fields.

    ``searched_to`` is the last period that was searched for outliers. Format 1 lacks it.
    ``waiting`` are outliers that an amendment added, and that the data may not yet reach.
    ``stage_overrides`` has the Census arguments that only stage 1 or only stage 2 gets, if any.
    """

    period: int
    stages: tuple[Stage, ...]
    outlier_types: tuple[str, ...]
    overrides: Overrides
    files: Mapping[str, str]
    templates: Mapping[str, str]
    searched_to: int | None = None
    waiting: tuple[str, ...] = ()
    stage_overrides: tuple[Overrides, ...] = ()
