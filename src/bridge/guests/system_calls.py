"""The system call that a stop has interrupted in the selected thread, and that the kernel is going to repeat."""
from __future__ import annotations

from typing import Optional

import gdb

from ..program import ptrace
from . import hidden_run

# What the kernel leaves on x86-64 as the result of such a call.
_RESTARTS = tuple(2**64 - number for number in (512, 513, 514, 516))
_SVC = bytes.fromhex("010000d4")


def _failed(error: int) -> Optional[ptrace.General]:
    """The thread's registers once the call has returned that error; None if it is in no call."""
    thread = gdb.selected_thread()
    general = ptrace.read_general(thread)
    if "orig_rax" in general:
        is_waiting = general["orig_rax"] != ptrace.NO_SYSTEM_CALL and general["rax"] in _RESTARTS
        return {**general, "rax": -error} if is_waiting else None
    # On AArch64 the thread stands before the call again, like one that has yet to make it.
    is_waiting = bytes(thread.inferior.read_memory(general["pc"], len(_SVC))) == _SVC
    return {**general, "x0": -error, "pc": general["pc"] + len(_SVC)} if is_waiting else None


def is_interrupted() -> bool:
    """On x86-64 also for a call that the stop has ended with EINTR, as it does `epoll_wait`."""
    if not ptrace.is_available():
        return False
    number = ptrace.read_general(gdb.selected_thread()).get("orig_rax")
    return _failed(0) is not None if number is None else number != ptrace.NO_SYSTEM_CALL


def fail(error: int) -> None:
    if not hidden_run.is_possible():
        raise ValueError("a system call cannot be ended now")
    general = _failed(error)
    if general:
        ptrace.write_general(gdb.selected_thread(), general)
        hidden_run.forget_frames()
