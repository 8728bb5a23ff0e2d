"""
Fault: gdb repeats a breakpoint at an address in every process that it debugs, where that address may lie in the middle
  of an instruction, in data, or nowhere.
Versions: seen in 12.1, 13.1, 15.1 and 18.1.
Remedy: give the address as a function, which in the other processes gives a harmless one.
To retire: make `Pinned` a plain breakpoint of one process, and delete the call of `install`.
"""
import struct
from contextlib import suppress
from typing import Callable, List, Optional

import gdb

from ..session import inferiors, state

_AT_ENTRY = 9

# The program space is what holds breakpoints. A child that is followed alone takes over its parent's.
_spaces: List[gdb.Progspace] = []


def auxiliary_value(kind: int) -> Optional[int]:
    """None for a process on another machine. gdb cannot be asked, since it crashes if it looks at a frame now."""
    inferior = gdb.selected_inferior()
    if not inferiors.is_local(inferior):
        return None
    with suppress(OSError), open(f"/proc/{inferior.pid}/auxv", "rb") as file:
        word = "Q" if inferiors.pointer_size() == 8 else "I"
        return next((value for key, value in struct.iter_unpack(2 * word, file.read()) if key == kind), None)
    return None


class _Place(gdb.Function):
    """Where a breakpoint of Framewright's goes in the selected process."""

    def invoke(self, *arguments: gdb.Value) -> int:
        space, address = map(int, arguments)
        # gdb needs some instruction in the others too. Their first one has run already, or does no harm.
        return address if _spaces[space] == inferiors.current_space() else auxiliary_value(_AT_ENTRY) or address


class Pinned(gdb.Breakpoint):
    def __init__(self, address: int, should_stop: Callable[[], bool]) -> None:
        self.space = inferiors.current_space()
        self._should_stop = should_stop
        if self.space not in _spaces:
            _spaces.append(self.space)
        place = f"$_framewright_place({_spaces.index(self.space)}, {address:#x})"
        # A hidden run changes the setting for as long as it lasts.
        is_alone = gdb.parameter("detach-on-fork") and state.hidden_thread is None
        super().__init__(f"*{address:#x}" if is_alone else f"*{place}", internal=True)

    def stop(self) -> bool:
        return self.space == inferiors.current_space() and self._should_stop()

    def owner(self) -> Optional[gdb.Inferior]:
        return next((inferior for inferior in inferiors.all_live() if inferior.progspace == self.space), None)


def install() -> None:
    _Place("_framewright_place")
