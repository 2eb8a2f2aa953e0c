import io

import pandas as pd

from x13kit.reading.reading_options import Reading
from x13kit.reading.tables.file_series import Table
from x13kit.writing.release_tables import wide_and_long


def test_key_columns_come_back_beside_the_series():
    rows = [f"{geo},{nace},2020-0{m},{m}.5" for geo in "BA" for nace in "CD" for m in (1, 2, 3)]
    table = Table(io.StringIO("\n".join(["geo,component,date,value", *rows])), Reading())
    assert table.keys("B / D") == {"geo": "B", "component": "D"}
    month = pd.Period("2020-01")
    long = pd.DataFrame(
        [("total", month, "trend", 3.0), ("B / D", month, "trend", 1.0)],
        columns=["series", "date", "component", "value"],
    )
    tables = wide_and_long(long, {name: table.keys(name) for name in table.locations})
    assert tables["trend"].to_dict("list") == {"total": [3.0], "B / D": [1.0]}
    assert list(tables["long"])[:4] == ["series", "geo", "input_component", "date"]
    assert tables["long"]["geo"].fillna("").tolist() == ["", "B"]
