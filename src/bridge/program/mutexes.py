"""Finds who holds the pthread mutex that a thread waits for, and whom it joins. It needs no debug information."""
from __future__ import annotations

import struct
from contextlib import suppress
from typing import TYPE_CHECKING, Dict, List, Optional, Tuple

import gdb

from . import futexes, process, registers, symbols, threads

if TYPE_CHECKING:
    from ..protocol import WaitFacts

# The start of glibc's 64-bit pthread_mutex_t: the lock word, a depth of recursion, the owner, users and a kind.
_MUTEX = "5I"
_CONTENDED = 2
# In a robust mutex, or one that passes on priorities, the lock word holds the owner.
_OWNER_MASK, _HAS_WAITERS = 0x3FFFFFFF, 0x80000000
_ROBUST, _INHERITS_PRIORITY, _ALL_KINDS = 0x10, 0x20, 0x3F3
# A thread's descriptor lies this near to its thread pointer.
_DESCRIPTOR_SIZE = 4096
_THREAD_POINTERS = {"i386:x86-64": "fs_base", "aarch64": "tpidr"}
_LOCKING_FRAMES = 4


def waits() -> List[Tuple[int, WaitFacts]]:
    by_os_id = {process.os_id(thread): thread for thread in threads.in_order()}
    sleeps = futexes.sleeps()
    found = []
    for thread in by_os_id.values():
        sleep = sleeps.get(thread.global_num)
        with suppress(gdb.error):
            wait = sleep and (_wait_for_mutex(thread, sleep, by_os_id) or _join(sleep, by_os_id))
            if sleep and wait:
                wait["timed"] = sleep.is_timed
                found.append((thread.global_num, wait))
    return found


def _read(layout: str, address: int) -> Tuple[int, ...]:
    layout = ("<" if process.byte_order() == "little" else ">") + layout
    return struct.unpack(layout, gdb.selected_inferior().read_memory(address, struct.calcsize(layout)))


def _wait_for_mutex(
    thread: gdb.InferiorThread, sleep: futexes.Sleep, by_os_id: Dict[int, gdb.InferiorThread]
) -> Optional[WaitFacts]:
    is_in_kernel = sleep.operation in (futexes.LOCK_PI, futexes.LOCK_PI2)
    if not is_in_kernel and sleep.value != _CONTENDED and not sleep.value & _HAS_WAITERS:
        return None
    word, _, owner, users, kind = _read(_MUTEX, sleep.address)
    is_locked = word & _OWNER_MASK == owner if kind & (_ROBUST | _INHERITS_PRIORITY) else word == _CONTENDED
    if not is_locked or not owner or not users or kind & ~_ALL_KINDS:
        return None
    # The id of a live thread in that place is proof enough. Other locks can look like a mutex in all else.
    if owner in by_os_id:
        return {"what": _name_of(sleep.address), "osId": owner}
    return {"what": _name_of(sleep.address)} if _is_locking(thread) else None


def _name_of(address: int) -> str:
    symbol = symbols.symbol_at(hex(address))
    if not symbol:
        return f"mutex {address:#x}"
    return f"mutex {symbol['name']}" + (f"+{symbol['offset']}" if symbol["offset"] else "")


def _is_locking(thread: gdb.InferiorThread) -> bool:
    with threads.selected(thread):
        frame: Optional[gdb.Frame] = gdb.newest_frame()
        for _ in range(_LOCKING_FRAMES):
            if frame and "pthread_mutex_" in (frame.name() or ""):
                return True
            frame = frame and frame.older()
    return False


def _join(sleep: futexes.Sleep, by_os_id: Dict[int, gdb.InferiorThread]) -> Optional[WaitFacts]:
    """A joiner sleeps on the id in the other's descriptor, which the kernel clears at its end."""
    other = by_os_id.get(sleep.value)
    if other is None or _read("I", sleep.address) != (sleep.value,):
        return None
    with threads.selected(other), suppress(ValueError):
        pointer = registers.read(gdb.newest_frame(), _THREAD_POINTERS[gdb.selected_inferior().architecture().name()])
        if pointer is not None and abs(sleep.address - pointer) < _DESCRIPTOR_SIZE:
            return {"osId": sleep.value}
    return None
