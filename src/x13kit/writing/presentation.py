"""What every result can do: show itself as text or in Jupyter, and go into a workbook."""

import html
import os
import textwrap
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from x13kit.disk.atomic import write_file
from x13kit.writing.formats import flat, workbook_bytes


class _Text(str):
    """Text that a prompt shows as it is, without quotes."""

    def __repr__(self) -> str:
        return str(self)


def number_text(value: float) -> str:
    """A number for display: two decimals from 100 up, otherwise four significant digits."""
    return f"{value:,.2f}" if 100 <= abs(value) < 1e12 else f"{value:.4g}"


def table_text(frame: pd.DataFrame, width: int | None = None) -> str:
    """A table for a terminal: numbers to the right, words to the left.

    To fit ``width``, long text goes under its row, and surplus columns into further tables.
    """
    table = flat(frame)
    columns = [_padded_cells(table.iloc[:, at]) for at in range(table.shape[1])]
    if width is None or _table_width(columns) <= width:
        return "\n".join(_join_columns(columns))
    first, *others = columns
    prose = [column for column in others if len(column[0]) > width // 3]
    blocks = [[first]]
    for column in others:
        if column not in prose:
            if blocks[-1][1:] and _table_width([*blocks[-1], column]) > width:
                blocks.append([first])
            blocks[-1].append(column)
    lines = []
    for at, row in enumerate(_join_columns(blocks[0])):
        lines.append(row)
        notes = [f"{c[0].strip()}: {c[at].strip()}" for c in prose if at and c[at].strip()]
        lines += [_wrap_text(note, width, "    ") for note in notes]
    return "\n\n".join("\n".join(part) for part in (lines, *map(_join_columns, blocks[1:])))


def _padded_cells(column: pd.Series) -> list[str]:
    """A column's heading and values as text of equal width, numbers to the right."""
    cells = [str(column.name)] + [
        "" if pd.isna(cell) else number_text(cell) if isinstance(cell, float) else str(cell)
        for cell in column
    ]
    cells = ["".join(char if char.isprintable() else " " for char in cell) for cell in cells]
    align = str.rjust if column.dtype.kind in "fiu" else str.ljust
    width = max(map(len, cells))
    return [align(cell, width) for cell in cells]


def _table_width(columns: list[list[str]]) -> int:
    """The characters that these padded columns take up side by side."""
    return sum(len(column[0]) + 2 for column in columns) - 2


def _join_columns(columns: list[list[str]]) -> list[str]:
    """Join padded columns of text into the lines of a table."""
    return ["  ".join(row).rstrip() for row in zip(*columns, strict=True)]


def _wrap_text(text: str, width: int, indent: str = "") -> str:
    return textwrap.fill(
        text, width, initial_indent=indent, subsequent_indent=indent, break_long_words=False
    )


class Presentable(ABC):
    """The base of results that show themselves as text or HTML, and export their tables."""

    @abstractmethod
    def _lines(self) -> list[str]:
        """The result's title, then its findings in plain words, one to a line."""

    @abstractmethod
    def _shown(self) -> dict[str, pd.DataFrame]:
        """The tables of the summary, by heading."""

    @abstractmethod
    def _json(self) -> Any:
        """The content of ``summary.json``."""

    def _sheets(self) -> dict[str, pd.DataFrame]:
        """The tables of the result's workbook, by sheet name: by default those of the summary."""
        return self._shown()

    def summary(self) -> str:
        """The findings and the main tables, as text."""
        return _Text(summary_of(self))

    def to_excel(self, path: str | os.PathLike[str]) -> Path:
        """Write the tables to an xlsx workbook."""
        return write_file(path, workbook_bytes(self._sheets()))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._lines()[0]}>"

    def _repr_html_(self) -> str:
        """The title, findings and main tables as HTML, for Jupyter."""
        title, *findings = map(html.escape, self._lines())
        parts = [f"<h4>{title}</h4>", *(f"<p>{line}</p>" for line in findings)]
        for name, table in self._shown().items():
            if not table.empty:
                shown = flat(table).to_html(
                    index=False, na_rep="", float_format=number_text, max_rows=40
                )
                parts.append(f"<h5>{html.escape(name)}</h5>{shown}")
        return "\n".join(parts)


class Presentation(NamedTuple):
    """What a result says of itself, for a page to show."""

    title: str
    findings: list[str]
    tables: dict[str, pd.DataFrame]


def presentation_of(result: Presentable) -> Presentation:
    """The title, findings and summary tables of a result."""
    title, *findings = result._lines()  # noqa: SLF001
    return Presentation(title, findings, result._shown())  # noqa: SLF001


def summary_of(result: Presentable, width: int | None = None) -> str:
    """A result's title, findings and main tables as text, for a terminal ``width`` wide."""
    title, findings, tables = presentation_of(result)
    parts = ["\n".join(_wrap_text(line, min(width or 100, 100)) for line in (title, *findings))]
    parts += [f"{name}\n{table_text(t, width)}" for name, t in tables.items() if not t.empty]
    return "\n\n".join(parts)


def sheets_of(result: Presentable) -> dict[str, pd.DataFrame]:
    """The tables of a result's workbook, by sheet name."""
    return result._sheets()  # noqa: SLF001


def json_of(result: Presentable) -> Any:
    """The content of a result's ``summary.json``, not yet serialized."""
    return result._json()  # noqa: SLF001
