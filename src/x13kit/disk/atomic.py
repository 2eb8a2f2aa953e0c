"""Writing files so that a reader sees the old content or the new, never a part."""

import errno
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from x13kit.errors import OutputError

_BINARY = getattr(os, "O_BINARY", 0)  # Windows
_CHUNK = 1 << 16


@contextmanager
def reporting_write_errors(path: Path) -> Iterator[None]:
    """Turn an ``OSError`` into an `OutputError` that names ``path`` and the remedy."""
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            problem = "the disk is full. Free some space and run again"
        else:
            problem = f"{error.strerror or error}. Choose a place that you can write to"
        raise OutputError(f"Cannot write {path}: {problem}.") from error


def write_file(path: str | os.PathLike[str], content: str | bytes) -> Path:
    """Write ``content`` (text as UTF-8) to ``path`` atomically, creating its folder."""
    target = Path(path)
    partial = target.parent / f".{uuid.uuid4().hex}.partial"
    with reporting_write_errors(target):
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(content.encode() if isinstance(content, str) else content)
            partial.replace(target)
        finally:
            with suppress(OSError):
                partial.unlink()
    return target


def read_file(path: str) -> bytes:
    """Read a whole file with few system calls, since another thread may take over at each."""
    handle = os.open(path, os.O_RDONLY | _BINARY)
    try:
        parts = [os.read(handle, _CHUNK)]
        while parts[-1]:
            parts.append(os.read(handle, _CHUNK))
        return b"".join(parts)
    finally:
        os.close(handle)


def write_new(path: str, content: bytes) -> None:
    """Write a file with few system calls and not atomically, in a folder that nobody reads yet."""
    handle = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC | _BINARY, 0o666)
    try:
        while content:
            content = content[os.write(handle, content) :]
    finally:
        os.close(handle)
