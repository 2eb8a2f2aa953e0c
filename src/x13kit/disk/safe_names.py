"""File names for users' series names."""

import hashlib
import re

_PLAIN = re.compile(r"[a-z0-9][a-z0-9_-]{0,39}")
_RESERVED = re.compile(r"con|prn|aux|nul|com\d|lpt\d|index|spc")


def file_stem(name: object) -> str:
    """A safe file name, without extension, for a series name; distinct even ignoring case.

    Plain lower-case names stand as they are. Any other gets a digest of itself after ``--``.
    """
    text = str(name)
    if _PLAIN.fullmatch(text) and "--" not in text and not _RESERVED.fullmatch(text):
        return text
    readable = re.sub(r"[^A-Za-z0-9]+", "_", text).strip("_")[:28] or "series"
    return f"{readable}--{hashlib.sha256(text.encode(errors='backslashreplace')).hexdigest()[:10]}"
