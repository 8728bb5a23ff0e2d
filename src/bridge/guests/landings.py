"""
Finds where an exception that unwinds native frames comes down, be it C++'s or an error of LuaJIT's. gdb's own steps
follow one only if the unwinder was built with probes, and otherwise let the program run on.
"""
from __future__ import annotations

from typing import Callable, Dict

import gdb

from ..program import ptrace, registers, symbols
from ..session import state
from . import traps

# A language's personality routine gives this the handler's address, as its second argument.
_SET_HANDLER = "_Unwind_SetIP"


class Landings:
    """For the selected thread. `should_stop` is asked at the first instruction of each handler, and of each cleanup."""

    def __init__(self, should_stop: Callable[[], bool]) -> None:
        self._thread, self._should_stop = state.thread_id(), should_stop
        self._traps: Dict[int, traps.Trap] = {}
        setter = symbols.symbol(_SET_HANDLER) if ptrace.is_available() else None
        if setter:
            self._traps[int(setter, 16)] = traps.Trap(int(setter, 16), self._on_handler_found)

    def remove(self) -> None:
        for trap in self._traps.values():
            trap.remove()

    def _is_own(self) -> bool:
        return state.thread_id() == self._thread and state.hidden_thread is None

    def _on_handler_found(self) -> bool:
        handler = registers.read_pointer(gdb.newest_frame(), "rsi") if self._is_own() else None
        if handler and handler not in self._traps:
            self._traps[handler] = traps.Trap(handler, lambda: self._is_own() and self._should_stop())
        return False
