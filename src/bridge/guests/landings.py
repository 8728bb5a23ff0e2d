"""
Finds where an exception that unwinds native frames comes down, be it C++'s or an error of LuaJIT's, and where a
`longjmp` does. gdb's own steps follow one only if the library was built with probes, and else let the program run on.
"""
from __future__ import annotations

from contextlib import suppress
from typing import Callable, Dict, Optional

import gdb

from ..program import process, registers, symbols
from ..session import state
from . import traps

# A language's personality routine gives this the handler's address, as its second argument.
_SET_HANDLER = "_Unwind_SetIP"
_X86_64 = "i386:x86-64"
_SECOND_ARGUMENT = {_X86_64: "rsi", "aarch64": "x1", "riscv:rv64": "a1"}


def _word_at(address: int) -> int:
    return int.from_bytes(bytes(gdb.selected_inferior().read_memory(address, 8)), "little")


def _goal_on_x86_64(frame: gdb.Frame) -> Optional[int]:
    """glibc keeps it rotated, and mixed with a guard that lies in the thread's control block."""
    goal_in_buffer, guard_in_thread, rotation = 56, 48, 17
    buffer, thread = (registers.read_pointer(frame, name) for name in ("rdi", "fs_base"))
    if not buffer or not thread:
        return None
    kept = _word_at(buffer + goal_in_buffer)
    return (kept >> rotation | kept << 64 - rotation) % 2**64 ^ _word_at(thread + guard_in_thread)


def _goal_on_aarch64(frame: gdb.Frame) -> Optional[int]:
    """glibc keeps it mixed with a guard, which is a variable of the loader's or of a static program's."""
    goal_in_buffer = 88
    buffer = registers.read_pointer(frame, "x0")
    guard = symbols.symbol("__pointer_chk_guard") or symbols.symbol("__pointer_chk_guard_local")
    return _word_at(buffer + goal_in_buffer) ^ _word_at(int(guard, 16)) if buffer and guard else None


# For a frame at the start of `longjmp`: where that leads.
_GOAL_OF_JUMP = {_X86_64: _goal_on_x86_64, "aarch64": _goal_on_aarch64}


class Landings:
    """For the selected thread. `should_stop` is asked at the first instruction of each handler, and of each cleanup."""

    def __init__(
        self,
        should_stop: Callable[[], bool],
        before_trap: Callable[[int], None] = lambda _handler: None,
        on_any_throw: Callable[[], None] = lambda: None,
        follows_jumps: bool = True,
    ) -> None:
        self._thread, self._should_stop = state.thread_id(), should_stop
        self._before_trap, self._on_any_throw = before_trap, on_any_throw
        self._handlers: Dict[int, traps.Trap] = {}
        processor = gdb.selected_inferior().architecture().name().replace(":intel", "")
        self._register = _SECOND_ARGUMENT.get(processor, "")
        self._traps = traps.at_functions([_SET_HANDLER] if self._register else [], self._on_handler_found)
        self._goal_of_jump = _GOAL_OF_JUMP.get(processor)
        if follows_jumps and self._goal_of_jump:
            self._traps += traps.at_functions(["longjmp", "__longjmp_chk"], self._on_jump)
            # A step may have ended inside the function, past that trap.
            if "longjmp" in (gdb.newest_frame().name() or ""):
                self._on_jump()
        self.is_watching = bool(self._traps)

    def remove(self) -> None:
        for trap in [*self._traps, *self._handlers.values()]:
            trap.remove()

    def _is_own(self) -> bool:
        return state.thread_id() == self._thread and state.hidden_thread is None

    def _on_handler_found(self) -> bool:
        self._expect(registers.read_pointer(gdb.newest_frame(), self._register) if self._is_own() else None)
        self._on_any_throw()
        return False

    def _on_jump(self) -> bool:
        with suppress(gdb.error):
            goal = self._goal_of_jump(gdb.newest_frame()) if self._goal_of_jump and self._is_own() else None
            # With another C library, that gives no address of any code.
            self._expect(goal if goal and process.module_at(goal) else None)
        self._on_any_throw()
        return False

    def _expect(self, handler: Optional[int]) -> None:
        if handler and handler not in self._handlers:
            self._before_trap(handler)
            self._handlers[handler] = traps.Trap(handler, lambda: self._is_own() and self._should_stop())
