"""SHA-256 checksums of file contents."""

import hashlib
from collections.abc import Mapping


def digest(content: bytes) -> str:
    """The SHA-256 checksum of ``content``, in hexadecimal."""
    return hashlib.sha256(content).hexdigest()


def checksums(files: Mapping[str, bytes]) -> dict[str, str]:
    """The `digest` of each file's content, by its name."""
    return {name: digest(content) for name, content in files.items()}
