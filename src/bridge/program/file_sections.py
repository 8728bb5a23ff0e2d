"""Tells from a loaded file's header whether it has a section. gdb's list covers all files, and takes far longer."""
from __future__ import annotations

import os
import struct
from functools import lru_cache
from typing import FrozenSet

import gdb

from ..session import inferiors, state
from . import process

_REMOTE = "target:"
_MAX_NAMES = 64 * 1024
# By the file's class. The header gives the place, the size and the name table's index; a section its place and size.
_FORMATS = {1: ("32xI10xH2xH", "16xII"), 2: ("40xQ10xH2xH", "24xQQ")}

_loaded: state.Cache[bool] = state.Cache(lambda: state.modules)


def file_has(file: gdb.Objfile, section: str) -> bool:
    path = file.filename or ""
    if not path.startswith(_REMOTE):
        return section in _names_in(path)
    # Only gdb can read such a file. For each library, that would take too long.
    return path == file.progspace.filename and any(section in one.sections for one in process.loaded_modules())


def is_loaded(section: str) -> bool:
    """In the selected process."""
    space = inferiors.current_space()
    return _loaded.get((space, section), lambda: any(file_has(file, section) for file in space.objfiles()))


def _names_in(path: str) -> FrozenSet[str]:
    try:
        return _read_names(path, os.stat(path).st_mtime_ns)
    except (OSError, KeyError, IndexError, OverflowError, ValueError, struct.error):
        return frozenset()


@lru_cache(maxsize=4096)
def _read_names(path: str, _changed_at: int) -> FrozenSet[str]:
    with open(path, "rb", buffering=0) as file:
        header = file.read(64)
        order = ">" if header[5] == 2 else "<"
        header_format, section_format = _FORMATS[header[4]]
        table, size, index = struct.unpack_from(order + header_format, header)
        start, length = struct.unpack_from(order + section_format, os.pread(file.fileno(), 64, table + size * index))
        return frozenset(os.pread(file.fileno(), min(length, _MAX_NAMES), start).decode("latin-1").split("\0"))
