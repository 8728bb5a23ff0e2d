"""
A stopped thread's registers as the kernel has them, for a process that gdb traces itself. Through gdb, each register is
a write of its own, and the vector registers cannot be written at all on some processors.
"""
from __future__ import annotations

import os
import struct
from functools import lru_cache
from importlib.util import find_spec
from typing import Any, Callable, Dict, NamedTuple

import gdb

from ..session import inferiors
from . import conventions

_GET, _SET = 0x4204, 0x4205
_GENERAL, _FLOATING_POINT, _SYSTEM_CALL = 1, 2, 0x404
# More than any processor's vectors take. The kernel says how much it filled, and takes back exactly that much.
_ROOM = 64 * 1024
NO_SYSTEM_CALL = 2**64 - 1

General = Dict[str, int]


class Vectors(NamedTuple):
    """The floating-point and vector registers, in one of the kernel's formats."""

    kind: int
    data: bytes


def is_available() -> bool:
    """For the selected process."""
    inferior = gdb.selected_inferior()
    is_known = inferior.architecture().name() in conventions.BY_PROCESSOR
    return inferiors.is_local(inferior) and is_known and _has_ctypes()


def read_general(thread: gdb.InferiorThread) -> General:
    names = conventions.of(thread.inferior).general
    return dict(zip(names, struct.unpack(f"{len(names)}Q", _transfer(_GET, thread, _GENERAL, bytes(8 * len(names))))))


def write_general(thread: gdb.InferiorThread, registers: General) -> None:
    """gdb reads all registers again afterwards, and so drops its frames."""
    values = [registers[name] % 2**64 for name in conventions.of(thread.inferior).general]
    _transfer(_SET, thread, _GENERAL, struct.pack(f"{len(values)}Q", *values))
    gdb.execute("maintenance flush register-cache", to_string=True)


def is_at_catchpoint(thread: gdb.InferiorThread) -> bool:
    """For one that has stopped with SIGTRAP: whether it is in the middle of a system call, and not at a breakpoint."""
    number = read_general(thread).get("orig_rax")
    if number is None:
        return _transfer(_GET, thread, _SYSTEM_CALL, bytes(4)) != struct.pack("i", -1)
    return number != NO_SYSTEM_CALL


def read_vectors(thread: gdb.InferiorThread) -> Vectors:
    wide = conventions.of(thread.inferior).wide_vectors
    try:
        return Vectors(wide, _transfer(_GET, thread, wide, bytes(_ROOM)))
    except OSError:
        return Vectors(_FLOATING_POINT, _transfer(_GET, thread, _FLOATING_POINT, bytes(_ROOM)))


def write_vectors(thread: gdb.InferiorThread, vectors: Vectors) -> None:
    """gdb does not notice."""
    _transfer(_SET, thread, vectors.kind, vectors.data)


def signaller(thread: gdb.InferiorThread) -> Callable[[int], object]:
    """Gives a function that sends a signal to one thread. Unlike all else here, any of gdb's threads may call that."""
    (pid, kernel_id, _), tgkill = thread.ptid, conventions.of(thread.inferior).tgkill
    return lambda number: _libc().syscall(tgkill, pid, kernel_id, int(number))


@lru_cache(maxsize=None)
def _has_ctypes() -> bool:
    return find_spec("_ctypes") is not None


@lru_cache(maxsize=None)
def _libc() -> Any:
    import ctypes  # Only now, since it would slow every launch.

    return ctypes.CDLL(None, use_errno=True)


def _transfer(request: int, thread: gdb.InferiorThread, kind: int, data: bytes) -> bytes:
    import ctypes

    buffer = ctypes.create_string_buffer(data, len(data))
    vector = (ctypes.c_size_t * 2)(ctypes.addressof(buffer), len(data))
    if _libc().ptrace(request, thread.ptid[1], ctypes.c_size_t(kind), vector) != 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    return buffer.raw[:vector[1]]
