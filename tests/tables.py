"""Small tables for the tests of reading."""

import io

import numpy as np
import openpyxl
import pandas as pd

import x13kit as x13

MONTHS = pd.period_range("1998-08", periods=30, freq="M", name="date")
QUARTERS = pd.period_range("1998Q3", periods=30, freq="Q", name="date")
VALUES = [round(1950.5 + 3.25 * n * (-1) ** n, 2) for n in range(30)]  # they could pass for years


def read(text, column=None, encoding="utf-8", **options):
    return x13.read_series(io.BytesIO(text.encode(encoding)), column, **options)


def table(dates=MONTHS, values=VALUES, separator=",", header="date{}value"):
    rows = (f"{date}{separator}{value}\n" for date, value in zip(dates, values, strict=True))
    return header.format(separator) + "\n" + "".join(rows)


def lines(rows, separator=";"):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def check(y, index=MONTHS, values=VALUES):
    assert y.index.equals(index)
    np.testing.assert_array_equal(y, values)


def workbook(*sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(list(row))
    content = io.BytesIO()
    book.save(content)
    return io.BytesIO(content.getvalue())
