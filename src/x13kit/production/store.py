"""The folder of vintages. A vintage appears whole, by one rename, and is never changed."""

import hashlib
import os
import shutil
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from x13kit.files.atomic import reporting_write_errors

_PARTIAL = ".partial"


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def checksums(files: Mapping[str, bytes]) -> dict[str, str]:
    return {name: digest(content) for name, content in files.items()}


def vintage_folders(store: Path) -> list[Path]:
    """Oldest first."""
    found = (
        (path for path in store.iterdir() if path.name.isascii() and path.name.isdigit())
        if store.is_dir()
        else ()
    )
    return sorted(found, key=lambda path: int(path.name))


@contextmanager
def locked(store: Path) -> Iterator[None]:
    """One update at a time. The system frees the lock of a process that dies."""
    lock = FileLock(store / ".lock")
    with reporting_write_errors(store):
        store.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            print(f"Waiting for another update of {store} to finish.", file=sys.stderr)
            lock.acquire()
    try:
        shutil.rmtree(store / _PARTIAL, ignore_errors=True)  # what a killed update left
        yield
    finally:
        shutil.rmtree(store / _PARTIAL, ignore_errors=True)
        lock.release()


def write_draft(store: Path, files: Mapping[str, bytes]) -> None:
    """Add files to the vintage in the making. The caller holds the lock."""
    with reporting_write_errors(store):
        for folder in {(store / _PARTIAL / name).parent for name in files}:
            folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            with (store / _PARTIAL / name).open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())  # or a power cut could leave the renamed vintage hollow


def publish_draft(store: Path) -> Path:
    earlier = vintage_folders(store)
    target = store / f"{int(earlier[-1].name) + 1 if earlier else 1:04d}"
    with reporting_write_errors(store):
        (store / _PARTIAL).rename(target)
    with suppress(OSError):  # Windows cannot open a folder
        handle = os.open(store, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
    return target
