"""`Date`: a month or a quarter, as X-13 names it."""

from typing import NamedTuple

from x13kit.spec.values import read_date


class Date(NamedTuple):
    """A year, and the number of a month or quarter in it. Dates compare in the order of time."""

    year: int
    part: int

    @classmethod
    def read(cls, text: object) -> "Date":
        """The date that X-13 writes as ``1990.1``, ``1990.01`` or ``1990.jan``."""
        return cls(*read_date(text))

    @classmethod
    def at(cls, position: int, period: int) -> "Date":
        """The date ``position`` periods after the start of year 0, with ``period`` in a year."""
        year, part = divmod(position, period)
        return cls(year, part + 1)

    def position(self, period: int) -> int:
        """How many periods lie between the start of year 0 and this date."""
        return self.year * period + self.part - 1

    def text(self, period: int) -> str:
        """The date as it is written into a spec: months with two digits, quarters with one."""
        return (
            f"{self.year}.{self.part:02d}"
            if period == 12 and self.part
            else f"{self.year}.{self.part}"
        )


def date_text(position: int, period: int) -> str:
    """X-13's spelling of the period ``position``, counted from the start of year 0."""
    return Date.at(position, period).text(period)
