"""The memory that a row was made from. While those bytes stay the same, so does the row: see unchanged_rows.py."""
from __future__ import annotations

from typing import List, Optional, Tuple

import gdb

from ..program import process

# A larger value would cost more to compare than its preview costs to write.
_MAX_VALUE_SIZE = 2048


class Footprint:
    """In a `with`, it gathers what the functions below are told."""

    def __init__(self) -> None:
        self._pieces: List[Tuple[int, bytes]] = []
        # Whether the row depends on nothing else.
        self.is_complete = True

    def __enter__(self) -> Footprint:
        global _current
        _current = self
        return self

    def __exit__(self, *_error: object) -> None:
        global _current
        _current = None
        joined: List[Tuple[int, bytes]] = []
        for start, data in sorted(self._pieces):
            if joined and joined[-1][0] + len(joined[-1][1]) == start:
                joined[-1] = (joined[-1][0], joined[-1][1] + data)
            else:
                joined.append((start, data))
        self._pieces = joined

    def holds(self, address: int, size: int) -> bool:
        return any(start <= address and address + size <= start + len(data) for start, data in self._pieces)

    def add(self, address: int, data: bytes) -> None:
        if not self.holds(address, len(data)):
            self._pieces.append((address, data))

    def is_unchanged(self) -> bool:
        read = gdb.selected_inferior().read_memory
        try:
            return all(bytes(read(start, len(data))) == data for start, data in self._pieces)
        except gdb.error:
            return False


_current: Optional[Footprint] = None


def note_bytes(address: int, data: bytes) -> None:
    if _current and _current.is_complete:
        _current.add(address, data)


def note_value(value: gdb.Value) -> None:
    """Before gdb fetches it, so that a write by another process in between counts as a change."""
    if not _current or not _current.is_complete:
        return
    try:
        pointer, size = process.pointer_to(value), value.type.sizeof
        if pointer is None or not 0 < size <= _MAX_VALUE_SIZE:
            return note_unknown()
        if not _current.holds(int(pointer), size):
            _current.add(int(pointer), bytes(gdb.selected_inferior().read_memory(int(pointer), size)))
    except gdb.error:
        note_unknown()


def note_unknown() -> None:
    """For a row that depends on something which cannot be compared."""
    if _current:
        _current.is_complete = False
