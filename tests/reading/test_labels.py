import io

import pytest

import x13kit as x13
from tables import MONTHS, VALUES, check, lines, read


def long_table(*keys):
    rows = [
        (*key, p, v if key == keys[0] else 1.5)
        for key in keys
        for p, v in zip(MONTHS, VALUES, strict=True)
    ]
    return lines([[*"abc"[: len(keys[0])], "date", "value"], *rows])


@pytest.mark.parametrize(
    ("label", "other", "asked"),
    [
        ("DE:Germany", "FR:France", ["de", "Germany"]),
        ("01 Norte", "02 Sur", ["01", "Norte"]),
        ("Bread [0111]", "Rice (0112)", ["0111", "bread"]),
        ("M,NR,HR", "M,NR,DE", ["HR", "NR,HR", ["M", "HR"]]),
        ("M.DE.N.X", "M.FR.N.X", ["DE", "DE.X"]),
    ],
)
def test_a_series_is_found_by_any_part_of_its_label(label, other, asked):
    for column in [label, *asked]:
        check(read(long_table([label], [other]), column))


def test_a_whole_label_goes_before_a_part():
    check(read(long_table(["North"], ["01 North"]), "north"))


def test_empty_keys_leave_no_gap_in_a_name():
    text = long_table(["All", "", ""], ["All", "North", ""], ["All", "North", "Oslo"])
    assert list(x13.read_frame(io.StringIO(text))) == ["All", "North", "North / Oslo"]
    check(read(text, "All"))
    check(read(text, " / "))


def test_a_project_keeps_a_name_that_has_a_gap(tmp_path, cafe):
    keys = ("N,", "N,x", "S,x")
    rows = [f"{key},{p},{v}" for key in keys for p, v in cafe["2012":].items()]
    (tmp_path / "d.csv").write_text("\n".join(["a,b,date,value", *rows]))
    project, rest = tmp_path / "p.toml", 'defaults.arima = "(0 1 1)(0 1 1)"\ndata.file = "d.csv"\n'
    project.write_text(rest + 'data.columns = ["N / "]')
    x13.update(project)
    project.write_text(rest)
    assert set(x13.update(project).vintage.names) == {"N / ", "N / x", "S / x"}


def test_no_two_series_share_a_name():
    text = lines([["date", "a", "a", "a (2)"], *((p, 1.5, 2.5, 3.5) for p in MONTHS)])
    assert x13.read_frame(io.StringIO(text)).iloc[0].to_dict() == {
        "a": 1.5,
        "a (3)": 2.5,
        "a (2)": 3.5,
    }


def test_choosing_one_series_converts_few_cells_of_the_others(monkeypatch):
    from x13kit.reading import numbers

    seen, convert = [], numbers._parse_number  # noqa: SLF001
    rows = [(f"s{s}", p, f"{s}{n}.25") for s in range(1, 401) for n, p in enumerate(MONTHS)]
    monkeypatch.setattr(numbers, "_parse_number", lambda cell: seen.append(cell) or convert(cell))
    assert read(lines([["key", "date", "value"], *rows]), "s399").iloc[-1] == 39929.25
    assert len({cell for cell in seen if cell.endswith(".25")}) < len(rows) / 3
