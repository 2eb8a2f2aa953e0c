"""`Settings`: one spec of JDemetra+, which knows what has not been read from it."""

import re
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import Element

import pandas as pd

from x13kit.importing.jdemetra.documents import flat

# Labels and results, and switches that only spare JDemetra+ some work.
_IDLE = re.compile(
    r"algorithm|arima/period|regression/coefficients/.*|.*/(name|attribute\d+|autopval\d|pftd)"
    r"|.*/preliminarycheck|seats/npred"
)


@dataclass(frozen=True)
class Context:
    """What the specs of a workspace share. Variables go by ``GROUP.NAME``."""

    variables: dict[str, Element] = field(default_factory=dict)
    calendars: dict[str, Element] = field(default_factory=dict)


class Settings:
    """``fitted`` marks a point spec, which has nothing left to choose."""

    def __init__(self, element: Element, y: pd.Series, fitted: bool = False) -> None:
        self.values = flat(element)
        self.y, self.fitted = y, fitted
        self.period = 12 if y.index.freqstr == "M" else 4
        method, version = self.values["algorithm"]
        self.is_tramo, self.is_v3 = method == "tramoseats", version.startswith("3")
        self.notes: list[str] = []
        self._read: set[str] = set()

    def get(self, path: str, default: Any = None) -> Any:
        self._read.add(path)
        value = self.values.get(path)
        return default if value is None else value

    def numbered(self, stem: str) -> list[str]:
        return [path for path in self.values if re.fullmatch(rf"{stem}\d*", path)]

    def skip(self, group: str) -> None:
        self._read |= {path for path in self.values if path.startswith(f"{group}/")}

    def at(self, day: str) -> pd.Period:
        return pd.Period(day[:10], self.y.index.freqstr)

    def date(self, at: pd.Period) -> str:
        return f"{at.year}.{at.month:02d}" if self.period == 12 else f"{at.year}.{at.quarter}"

    def all_notes(self) -> list[str]:
        return self.notes + [
            f"The setting {path.replace('/', '.')} = {value} is not carried over."
            for path, value in self.values.items()
            if value is not None and path not in self._read and not _IDLE.fullmatch(path)
        ]
