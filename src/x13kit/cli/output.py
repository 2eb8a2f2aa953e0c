"""Printing a result, and writing it to a folder."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from x13kit.errors import InputError


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


@dataclass(frozen=True)
class Output:
    format: Annotated[Format, Option(help="What goes to standard output.")] = Format.table
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write the results and report.html here.")
    ] = None
    report: Annotated[bool, Option(help="With --out, write the HTML report.")] = True
    xlsx: Annotated[
        Path | None, Option(metavar="FILE", help="Write the tables to this workbook.")
    ] = None

    def protect(self, source: str, table_name: str) -> None:
        """Refuse, before any work, to write over the input."""
        for target in (self.xlsx, self.out and self.out / table_name):
            if target and target.resolve() == Path(source).resolve():
                raise InputError(
                    f"The results would replace the input {source}. Name another place."
                )

    def show(
        self,
        result: Any,
        table: Any,
        table_name: str,
        *stability: Any,
        json_extra: Mapping[str, Any] | None = None,
    ) -> None:
        """``table`` is what CSV means for this result."""
        from x13kit.files.atomic import write_file
        from x13kit.files.presenting import json_of
        from x13kit.files.writing import csv_text, json_text

        record = json_of(result)
        for part in stability:
            record |= json_of(part)
        if self.out:
            write_file(self.out / table_name, csv_text(table))
            write_file(self.out / "summary.json", json_text(record))
            if self.report:
                from x13kit.report.write_report import write_report

                write_report(result, self.out / "report.html", *stability)
        if self.xlsx:
            result.to_excel(self.xlsx)
        if self.format is Format.table:
            print("\n\n".join(part.summary() for part in (result, *stability)))
        elif self.format is Format.csv:
            sys.stdout.write(csv_text(table))
        else:
            sys.stdout.write(json_text(record | json_extra if json_extra else record))


def fail_for(failures: Mapping[Any, Exception]) -> None:
    for name, error in failures.items():
        print(f"Error: {name}: {error}", file=sys.stderr)
    if failures:
        raise typer.Exit(1)
