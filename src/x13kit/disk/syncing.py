"""Making what was written outlast a power cut."""

import ctypes
import errno
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

_MANY = 200  # files
_AT_ONCE = 8


def _sync(path: str | Path, flags: int) -> None:
    """Open ``path`` with ``flags`` and flush it to the disk."""
    handle = os.open(path, flags)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)


def sync_file(path: str | Path) -> None:
    """Flush a file's content to the disk."""
    _sync(path, os.O_WRONLY)  # Windows syncs only what is open for writing


def sync_folder(path: str | Path) -> None:
    """Flush a folder's list of files to the disk, where the system allows it."""
    with suppress(OSError):  # Windows cannot open a folder
        _sync(path, os.O_RDONLY)


def sync_tree(top: Path) -> None:
    """Flush every file and folder under ``top`` to the disk."""
    found = [(folder, names) for folder, _, names in os.walk(top)]
    files = [f"{folder}/{name}" for folder, names in found for name in names]
    if len(files) < _MANY or _sync_file_system(top):
        for file in files:
            sync_file(file)
    else:
        with ThreadPoolExecutor(_AT_ONCE) as pool:
            list(pool.map(sync_file, files))
    for folder, _ in found:
        sync_folder(folder)


def _sync_file_system(folder: Path) -> bool:
    """On Linux, flush the whole file system that holds ``folder``. Return whether that was done.

    Each file then has little to wait for.
    """
    if sys.platform != "linux":
        return False
    handle = os.open(folder, os.O_RDONLY)
    try:
        failed = ctypes.CDLL(None, use_errno=True).syncfs(handle)
    finally:
        os.close(handle)
    if failed and (code := ctypes.get_errno()) in (errno.EIO, errno.ENOSPC, errno.EDQUOT):
        raise OSError(code, os.strerror(code))
    return not failed
