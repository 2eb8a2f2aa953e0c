import pandas as pd
import pytest

from oracle import AIRLINE


@pytest.fixture
def project(tmp_path, cafe):
    """Call it to put a month's data and a policy in place. Returns the project file."""
    frame = pd.DataFrame({"a": cafe, "b": cafe**2})

    def write(until="2015-12", policy='"frozen"', extra="", data=frame):
        data[:until].to_csv(tmp_path / "data.csv")
        defaults = f'[defaults]\nregressors = ["td"]\narima = "{AIRLINE}"\n'
        (tmp_path / "p.toml").write_text(
            f'data = "data.csv"\nstore = "store"\npolicy = {policy}\n{defaults}{extra}'
        )
        return tmp_path / "p.toml"

    write.frame, write.store = frame, tmp_path / "store"
    return write
