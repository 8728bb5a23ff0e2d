"""
Holds threads back while the others run on, which gdb cannot do. Such a thread sleeps in the C library's `pause`, and
afterwards gets its registers back, so that it reaches its breakpoint, or its fault, a second time.
"""
from __future__ import annotations

from typing import Dict, List, NamedTuple, Optional, Sequence, Tuple

import gdb

from ..program import conventions, ptrace, symbols
from ..session import state
from .traps import Trap, sweep

# On x86-64, a function may use this much below its stack pointer.
_RED_ZONE = 128


class SavedThread(NamedTuple):
    thread: gdb.InferiorThread
    general: ptrace.General
    vectors: ptrace.Vectors

    def enter(self, function: int, returns_to: int, top: Optional[int] = None, arguments: Sequence[int] = ()) -> int:
        """Has the thread call a function on the stack below `top`. Gives its stack pointer after the return."""
        convention = conventions.of(self.thread.inferior)
        sp = (top or self.free_stack()) & ~15
        general = {**self.general, **convention.set_at_entry, **dict(zip(convention.arguments, arguments))}
        for name, bits in convention.clear_at_entry.items():
            general[name] &= ~bits
        if convention.link:
            general.update({"pc": function, "sp": sp, convention.link: returns_to})
        else:
            self.thread.inferior.write_memory(sp - 8, returns_to.to_bytes(8, "little"))
            general.update({"pc": function, "sp": sp - 8})
        ptrace.write_general(self.thread, general)
        return sp

    def free_stack(self) -> int:
        return self.general["sp"] - _RED_ZONE

    def restore(self) -> None:
        if self.thread.is_valid():
            ptrace.write_vectors(self.thread, self.vectors)
            ptrace.write_general(self.thread, self.general)
            # gdb would step the thread past the trap that it came back to, and that makes the kernel forget to repeat
            # an interrupted system call. The program would get an error that only the kernel is meant to see.
            if self.general.get("orig_rax", ptrace.NO_SYSTEM_CALL) != ptrace.NO_SYSTEM_CALL:
                sweep()


def save(thread: gdb.InferiorThread) -> SavedThread:
    return SavedThread(thread, ptrace.read_general(thread), ptrace.read_vectors(thread))


class HeldThreads:
    def __init__(self) -> None:
        self._saved: Dict[int, SavedThread] = {}
        # Signals that must be sent again, since they do not come back by themselves as a fault does.
        self._signals: List[Tuple[gdb.InferiorThread, int]] = []
        self._traps: List[Trap] = []

    def __bool__(self) -> bool:
        return bool(self._saved)

    def hold(self, signal: Optional[int] = None) -> None:
        """For the selected thread."""
        thread, pause = gdb.selected_thread(), symbols.symbol("pause")
        if signal:
            self._signals.append((thread, signal))
        if not pause:
            return
        if thread.global_num not in self._saved:
            self._saved[thread.global_num] = save(thread)
        saved = self._saved[thread.global_num]
        # A signal's handler ends the sleep. The thread then returns to a trap, and is held again.
        returns_to = saved.general["pc"]
        self._traps.append(Trap(returns_to, lambda: False))
        saved.enter(int(pause, 16), returns_to)

    def release(self) -> None:
        state.holds_others = False
        for trap in self._traps:
            trap.remove()
        for saved in self._saved.values():
            saved.restore()
        self._saved, self._traps = {}, []

    def send_signals(self) -> None:
        for thread, signal in self._signals:
            if thread.is_valid():
                ptrace.signaller(thread)(signal)
