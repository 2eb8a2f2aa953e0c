"""Folders that several users write to: what one of them makes there must not shut out
the others.
"""

import os
import stat
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout


def share_like(path: Path, folder: Path) -> None:
    """If the group may write to ``folder``, let it use ``path`` too, whatever the user's umask.

    The group may then write to the folders under ``path``, and read the files.
    """
    model = folder.stat()
    if sys.platform == "win32" or not model.st_mode & stat.S_IWGRP:
        return
    for item in (path, *path.rglob("*")):
        with suppress(OSError):  # a file system without modes, or a group that is not the user's
            found = item.lstat()
            rights = stat.S_IRWXG if stat.S_ISDIR(found.st_mode) else stat.S_IRGRP
            if not stat.S_ISLNK(found.st_mode):
                item.chmod(stat.S_IMODE(found.st_mode) | rights)
                if found.st_gid != model.st_gid:
                    os.chown(item, -1, model.st_gid)


@contextmanager
def shared_lock(file: Path, waiting: str) -> Iterator[None]:
    """Hold a lock that all who may write to the folder of ``file`` can take.

    ``waiting`` is printed if another process has it. The system frees the lock of one that dies.
    """
    lock = FileLock(file, mode=0o600 | file.parent.stat().st_mode & 0o066)
    with ExitStack() as stack:
        try:
            try:
                stack.enter_context(lock.acquire(timeout=0))
            except Timeout:
                print(waiting, file=sys.stderr)
                stack.enter_context(lock.acquire())
        except PermissionError:
            if not file.exists():
                raise
            _lock_without_writing(stack.enter_context(file.open("rb")).fileno(), waiting)
        share_like(file, file.parent)
        yield


def _lock_without_writing(handle: int, waiting: str) -> None:
    """Lock a colleague's file that is open for reading only. Closing it frees the lock."""
    if sys.platform == "win32":
        raise PermissionError("another user's lock file cannot be opened")
    import fcntl

    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        print(waiting, file=sys.stderr)
        fcntl.flock(handle, fcntl.LOCK_EX)
