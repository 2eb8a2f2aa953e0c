"""Print the dependencies of pyproject.toml, each pinned to its declared minimum."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text("utf-8"))
for requirement in project["project"]["dependencies"]:
    wanted, semicolon, marker = requirement.partition(";")
    # A range within one release, as for the executable, names no version to pin.
    print((wanted if "<" in wanted else wanted.replace(">=", "==")) + semicolon + marker)
