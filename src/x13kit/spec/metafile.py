"""The lines of a metafile."""

import re
from pathlib import Path

from x13kit.errors import InputError
from x13kit.spec.document import read_spec_text

_NAMES = re.compile(r'"([^"]+)"|([^\s"]+)')


def read_metafile_lines(path: Path) -> list[list[str]]:
    """For each series, the name of its spec or data file, and its output name if it has one."""
    lines = []
    for number, line in enumerate(read_spec_text(path).lstrip("\ufeff").splitlines(), 1):
        names = [quoted or bare for quoted, bare in _NAMES.findall(line.replace("\x1a", ""))]
        if len(names) > 2:
            raise InputError(
                f"{path}, line {number}: a line holds a name and an output name. Put a name with "
                "spaces in double quotes; a metafile takes no comments."
            )
        if names:
            lines.append(names)
    if not lines:
        raise InputError(f"{path} lists no series. Add one name on each line.")
    return lines
