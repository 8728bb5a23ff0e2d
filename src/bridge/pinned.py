"""
Breakpoints at an address of one process. gdb would repeat them in every other process that it debugs,
where that address may lie in the middle of an instruction, in data, or nowhere.
"""
import struct
from contextlib import suppress
from typing import Callable, Iterator, List, Optional

import gdb

from . import process

_AT_ENTRY = 9

# The program space is what holds breakpoints. A child that is followed alone takes over its parent's.
_spaces: List[gdb.Progspace] = []


def current_space() -> gdb.Progspace:
    return gdb.selected_inferior().progspace


def _live_inferiors() -> List[gdb.Inferior]:
    return [inferior for inferior in gdb.inferiors() if inferior.pid]


def are_several() -> bool:
    return len(_live_inferiors()) > 1


def each_other_process() -> Iterator[None]:
    """Selects them in turn."""
    selected = gdb.selected_thread()
    others = [one for one in _live_inferiors() if one.progspace != current_space() and one.threads()]
    try:
        for inferior in others:
            inferior.threads()[0].switch()
            yield
    finally:
        if others and selected:
            selected.switch()


def _entry_point() -> Optional[int]:
    """None for a process on another machine. gdb cannot be asked, since it crashes if it looks at a frame now."""
    inferior = gdb.selected_inferior()
    if not process.is_local(inferior):
        return None
    with suppress(OSError), open(f"/proc/{inferior.pid}/auxv", "rb") as file:
        word = "Q" if process.unsigned_type(8).pointer().sizeof == 8 else "I"
        return next((value for key, value in struct.iter_unpack(2 * word, file.read()) if key == _AT_ENTRY), None)
    return None


class _Place(gdb.Function):
    """Where a breakpoint of Framewright's goes in the selected process."""

    def invoke(self, *arguments: gdb.Value) -> int:
        space, address = map(int, arguments)
        # gdb needs some instruction in the others too. Their first one has run already, or does no harm.
        return address if _spaces[space] == current_space() else _entry_point() or address


class Pinned(gdb.Breakpoint):
    def __init__(self, address: int, should_stop: Callable[[], bool]) -> None:
        self.space = current_space()
        self._should_stop = should_stop
        if self.space not in _spaces:
            _spaces.append(self.space)
        place = f"$_framewright_place({_spaces.index(self.space)}, {address:#x})"
        super().__init__(f"*{address:#x}" if gdb.parameter("detach-on-fork") else f"*{place}", internal=True)

    def stop(self) -> bool:
        return self.space == current_space() and self._should_stop()

    def owner(self) -> Optional[gdb.Inferior]:
        return next((inferior for inferior in _live_inferiors() if inferior.progspace == self.space), None)


def install() -> None:
    _Place("_framewright_place")
