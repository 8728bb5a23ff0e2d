"""Tells from a thread's registers that it sleeps in Linux's futex call, on which every lock's wait ends up."""
from __future__ import annotations

from contextlib import suppress
from typing import Callable, Dict, List, NamedTuple, Optional, Tuple

import gdb

from ..session import state
from . import registers, threads

WAIT, LOCK_PI, WAIT_BITSET, LOCK_PI2 = 0, 6, 9, 13
# The other bits of an operation choose a clock, and say whether other processes share the futex.
_OPERATION_MASK = 0x7F


class Sleep(NamedTuple):
    address: int
    operation: int
    # What the word held when the thread went to sleep.
    value: int
    is_timed: bool


class _Convention(NamedTuple):
    is_in_futex_call: Callable[[gdb.Frame], bool]
    arguments: Tuple[str, str, str, str]


def _x86_64_sleeps(frame: gdb.Frame) -> bool:
    futex = 202
    # A call that has returned for good leaves its result, and not a request to restart it.
    restarts = {2**64 - code for code in (512, 513, 514, 516)}
    return registers.read(frame, "orig_rax") == futex and registers.read(frame, "rax") in restarts


def _aarch64_sleeps(frame: gdb.Frame) -> bool:
    futex, svc = 98, bytes.fromhex("010000d4")
    # The kernel has already wound an interrupted call back to its instruction and its first argument.
    return registers.read(frame, "x8") == futex and bytes(gdb.selected_inferior().read_memory(frame.pc(), 4)) == svc


_CONVENTIONS = {
    "i386:x86-64": _Convention(_x86_64_sleeps, ("rdi", "rsi", "rdx", "r10")),
    "aarch64": _Convention(_aarch64_sleeps, ("x0", "x1", "x2", "x3")),
}

_sleeps: state.Cache[Dict[int, Sleep]] = state.Cache(lambda: state.memory)


def sleeps() -> Dict[int, Sleep]:
    """By gdb's number, for the threads of the selected process."""
    return _sleeps.get(None, _find_sleeps)


def addresses() -> List[Tuple[int, str]]:
    return [(thread, hex(sleep.address)) for thread, sleep in sleeps().items()]


def _find_sleeps() -> Dict[int, Sleep]:
    convention = _CONVENTIONS.get(gdb.selected_inferior().architecture().name())
    found: Dict[int, Sleep] = {}
    if convention is None:
        return found
    with threads.selection_kept():
        for thread in threads.in_order():
            # A board has no `orig_rax`, and a thread may have died.
            with suppress(gdb.error, ValueError):
                if thread != gdb.selected_thread():
                    thread.switch()
                sleep = _sleep_of(gdb.newest_frame(), convention)
                if sleep:
                    found[thread.global_num] = sleep
    return found


def _sleep_of(frame: gdb.Frame, convention: _Convention) -> Optional[Sleep]:
    if not convention.is_in_futex_call(frame):
        return None
    address, operation, value, timeout = (registers.read(frame, name) or 0 for name in convention.arguments)
    operation &= _OPERATION_MASK
    is_wait = operation in (WAIT, LOCK_PI, WAIT_BITSET, LOCK_PI2)
    return Sleep(address, operation, value & 0xFFFFFFFF, timeout != 0) if is_wait else None
