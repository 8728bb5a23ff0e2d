"""
Lets a thread run through library code at full speed, and stops it where the user's code runs again. The adapter's
stepping/users-step.ts says where that may be.
"""
from __future__ import annotations

from typing import List, Literal, Optional

import gdb

from ..session import state
from ..stack import frames
from . import traps, users_code
from .entries import Entries
from .landings import Landings

Arrival = Literal["entry", "return"]


class LibraryRun:
    """For the selected thread, and for one step."""

    def __init__(self) -> None:
        self._at_entries = False
        self._entries = Entries(lambda _module: self._at_entries)
        self._landings: Optional[Landings] = None
        self._returns: List[traps.Trap] = []
        # A handler that runs deeper than this stack pointer is the library's own business.
        self._outermost = 0
        self._has_returned = False

    def set_ends(self, frame: Optional[gdb.Frame], at_entries: bool, at_lines: bool, except_line: int) -> None:
        self._remove_returns()
        self._at_entries = at_entries
        self._outermost = traps.stack_pointer(frame) if frame else 2**64
        pc, goal = int(frame.pc()) if frame else 0, frame
        if frame and at_lines:
            lines = users_code.users_lines_around(pc, users_code.users_source(frame))
            self._entries.add(entry.pc for entry in lines if entry.line != except_line)
            goal = frames.physical(frame).older()
        self._entries.plant(near=pc)
        self._remove_landings()
        self._landings = Landings(self._on_landing, self._entries.leave_to_gdb)
        if goal:
            self._entries.leave_to_gdb(int(goal.pc()))
            self._returns.append(traps.at_return_to(goal, self._on_return))

    def explains_stop(self) -> bool:
        return self._entries.explains_stop() or self._has_returned

    def take_arrival(self) -> Optional[Arrival]:
        has_returned, self._has_returned = self._has_returned, False
        return "entry" if self._entries.take_entry() else "return" if has_returned else None

    def remove(self) -> None:
        self._remove_returns()
        self._remove_landings()
        self._entries.remove()

    def _remove_landings(self) -> None:
        if self._landings:
            self._landings.remove()

    def _remove_returns(self) -> None:
        while self._returns:
            self._returns.pop().remove()

    def _on_return(self) -> bool:
        self._has_returned = state.hidden_thread is None
        if self._has_returned:
            self._remove_returns()
        return self._has_returned

    def _on_landing(self) -> bool:
        self._has_returned = traps.stack_pointer(gdb.newest_frame()) >= self._outermost
        return self._has_returned
