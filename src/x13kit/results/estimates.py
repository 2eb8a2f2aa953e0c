"""The coefficients of a run, under keys that are the same in every run of a model."""

import re
from typing import Any, NamedTuple

from x13kit.engine.run import Run, raw_table
from x13kit.engine.tables import read_estimates
from x13kit.model.terms import USER_KEY, outlier_name, read_outlier

_CALENDAR_GROUP = re.compile(r"Trading Day|Leap Year|Easter|Labor|Thanks|Length-of|Holiday")


class Estimate(NamedTuple):
    """A row of X-13's estimates. ``key`` identifies it in any run of the same model."""

    key: str
    group: str
    variable: str
    value: float
    stderr: float
    fixed: bool

    @property
    def is_calendar(self) -> bool:
        return bool(_CALENDAR_GROUP.search(self.group))

    @property
    def is_found(self) -> bool:
        return self.group.startswith("Automatically")

    @property
    def is_missing_value(self) -> bool:
        return self.group.startswith("Missing")


def estimates(run: Run, period: int, section: str = "regression") -> list[Estimate]:
    rows = read_estimates((raw_table(run, "est") or b"").decode("latin-1"))
    return [
        Estimate(
            _key(row, period),
            *(row[k] for k in ("group", "variable", "estimate", "stderr", "fixed")),
        )
        for row in rows
        if row["section"] == section
    ]


def _key(row: dict[str, Any], period: int) -> str:
    if row["group"].startswith("User-defined"):
        return USER_KEY + str(row["variable"])
    if outlier := read_outlier(row["variable"], period):
        return outlier_name(outlier, period)
    return str(row["variable"])
