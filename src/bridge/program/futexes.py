"""Tells that a thread sleeps in Linux's futex call, in which the wait for any lock ends up."""
from __future__ import annotations

from contextlib import suppress
from functools import partial
from typing import Callable, Dict, List, NamedTuple, Optional, Sequence, Tuple

import gdb

from ..session import inferiors, state
from . import registers, threads

WAIT, LOCK_PI, WAIT_BITSET, LOCK_PI2 = 0, 6, 9, 13
_PRIVATE, _REALTIME = 0x80, 0x100
_FEW_THREADS = 100


class Sleep(NamedTuple):
    address: int
    operation: int
    # What the word held when the thread went to sleep.
    value: int
    is_timed: bool


class _Convention(NamedTuple):
    """The numbers of two system calls. A timed wait that a stop has interrupted goes on as `restart`."""

    futex: int
    restart: int
    # That of the call which a frame stands in, if any.
    number_in: Callable[[gdb.Frame], Optional[int]]
    arguments: Tuple[str, ...]
    # Whether /proc still shows the call once the thread is stopped.
    is_in_proc: bool


def _aarch64_number(frame: gdb.Frame) -> Optional[int]:
    # The kernel winds an interrupted call back to its `svc` and its first argument. QEMU stands just after it.
    code = bytes(gdb.selected_inferior().read_memory(frame.pc() - 4, 8))
    return registers.read(frame, "x8") if bytes.fromhex("010000d4") in (code[:4], code[4:]) else None


_CONVENTIONS = {
    "i386:x86-64": _Convention(
        202, 219, lambda frame: registers.read(frame, "orig_rax"), ("rdi", "rsi", "rdx", "r10"), True
    ),
    "aarch64": _Convention(98, 128, _aarch64_number, ("x0", "x1", "x2", "x3"), False),
}

_sleeps: state.Cache[Dict[int, Sleep]] = state.Cache(lambda: state.memory)


def sleeps(only_if_quick: bool = False) -> Dict[int, Sleep]:
    """By gdb's number, for the threads of the selected process. The first answer holds for the stop."""
    return _sleeps.get(None, lambda: _find_sleeps(only_if_quick))


def addresses() -> List[Tuple[int, str]]:
    return [(thread, hex(sleep.address)) for thread, sleep in sleeps().items()]


def _find_sleeps(only_if_quick: bool) -> Dict[int, Sleep]:
    inferior = gdb.selected_inferior()
    convention = _CONVENTIONS.get(inferior.architecture().name())
    if convention is None or (only_if_quick and len(inferior.threads()) > _FEW_THREADS):
        return {}
    if convention.is_in_proc and inferiors.is_local(inferior):
        with suppress(OSError):
            return _collect(convention, _call_in_proc)
    if only_if_quick:
        return {}
    with threads.selection_kept():
        return _collect(convention, partial(_call_in_registers, convention))


def _collect(convention: _Convention, call_of: Callable[[gdb.InferiorThread], Sequence[int]]) -> Dict[int, Sleep]:
    found = ((thread, _sleep_in(call_of(thread), convention)) for thread in gdb.selected_inferior().threads())
    return {thread.global_num: sleep for thread, sleep in found if sleep}


def _call_in_proc(thread: gdb.InferiorThread) -> Sequence[int]:
    """Much quicker than registers, for which gdb makes a frame."""
    pid, tid, _ = thread.ptid
    with open(f"/proc/{pid}/task/{tid}/syscall", "rb", buffering=0) as file:
        words = file.read(256).split()
    return [int(word, 0) for word in words[:5]] if len(words) > 5 else ()


def _call_in_registers(convention: _Convention, thread: gdb.InferiorThread) -> Sequence[int]:
    # A board has no `orig_rax`, and a thread may have died.
    with suppress(gdb.error, ValueError):
        threads.switch_to(thread)
        frame = gdb.newest_frame()
        number = convention.number_in(frame)
        if number is not None:
            return [number, *(registers.read(frame, name) or 0 for name in convention.arguments)]
    return ()


def _sleep_in(call: Sequence[int], convention: _Convention) -> Optional[Sleep]:
    """`call` is a system call's number and its first four arguments, or empty."""
    if not call:
        return None
    number, address, flags, value, timeout = call
    # Other calls are restarted too, but their second argument does not look like this.
    is_futex = number == convention.futex or (number == convention.restart and bool(flags & _PRIVATE))
    operation = flags & 0xFFFFFFFF & ~(_PRIVATE | _REALTIME)
    is_wait = is_futex and operation in (WAIT, LOCK_PI, WAIT_BITSET, LOCK_PI2)
    return Sleep(address, operation, value & 0xFFFFFFFF, timeout != 0) if is_wait else None
