import pytest

from oracle import AIRLINE, write_data


@pytest.fixture
def office(tmp_path, cafe, monkeypatch):
    """A working folder with three series. Call it to add a spec."""
    folder = tmp_path / "office"
    folder.mkdir()
    for name, y in {"a": cafe, "b": cafe[::-1].set_axis(cafe.index), "c": cafe**2}.items():
        write_data(folder / f"{name}.dat", y)
    monkeypatch.chdir(folder)

    def add(name, file=None, series="", rest="x11{save=d11}"):
        model = f"transform{{function=log}} arima{{model={AIRLINE}}}"
        head = f'series{{file="{file or name + ".dat"}" format="datevalue" {series}}}'
        (folder / f"{name}.spc").write_text(f"{head}\n{model}\n{rest}\n")
        return folder / f"{name}.spc"

    for name in "abc":
        add(name)
    add.folder = folder
    return add
