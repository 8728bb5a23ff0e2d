"""Reads files without the io module, which does not work yet when the agent starts."""
from __future__ import annotations

from posix import O_RDONLY, close, open, read, stat


def read_file(path: str) -> bytes:
    descriptor = open(path, O_RDONLY)
    try:
        return b"".join(iter(lambda: read(descriptor, 1 << 16), b""))
    finally:
        close(descriptor)


def identity_of(path: str) -> tuple[int, int] | None:
    """The same for all names of one file."""
    try:
        status = stat(path)
    except (OSError, TypeError, ValueError):
        return None
    return status.st_dev, status.st_ino
