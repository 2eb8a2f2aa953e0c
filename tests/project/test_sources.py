import pytest

import x13kit as x13
from oracle import GIVEN, assert_close, write_data


def test_series_with_files_of_their_own_and_a_first_model(cafe, tmp_path):
    write_data(tmp_path / "a.dat", cafe)
    (tmp_path / "b.txt").write_text(" ".join(map(str, cafe)))
    cafe.to_csv(tmp_path / "c.csv")
    earlier = x13.adjust(cafe[:100], regressors="td", **GIVEN)
    earlier.freeze(coefficients=True).save(tmp_path / "m.json")
    (tmp_path / "p.toml").write_text("""defaults.identify = "fast"
        series.a.data = "a.dat"
        series.b.data = { file = "b.txt", start = "2005.1" }
        series.c = { data = "c.csv", model = "m.json" }
        series.d.data = "gone.csv"
        """)
    with pytest.warns(x13.X13Warning, match="1 of 4 failed"):
        vintage = x13.update(tmp_path / "p.toml").vintage
    for name in "abc":
        assert_close(vintage.results(name)["observed"], cafe, 0)
    assert_close(vintage.adjusted["c"], x13.adjust(cafe, model=tmp_path / "m.json").adjusted, 1e-12)
