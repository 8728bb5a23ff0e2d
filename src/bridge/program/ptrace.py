"""
A stopped thread's registers as the kernel has them, for a process that gdb traces itself on x86-64. Through gdb, each
register is a write of its own, and the vector registers cannot be written at all on some processors.
"""
from __future__ import annotations

import os
import struct
from functools import lru_cache
from importlib.util import find_spec
from typing import Any, Dict, NamedTuple

import gdb

from ..session import inferiors

_GET, _SET = 0x4204, 0x4205
_TGKILL = 234
_GENERAL, _FLOATING_POINT, _EXTENDED = 1, 2, 0x202
# More than any processor's XSAVE area. The kernel says how much it filled, and takes back exactly that much.
_ROOM = 64 * 1024
_NAMES = (
    "r15 r14 r13 r12 rbp rbx r11 r10 r9 r8 rax rcx rdx rsi rdi orig_rax rip cs eflags rsp ss "
    "fs_base gs_base ds es fs gs"
).split()
_LAYOUT = struct.Struct(f"{len(_NAMES)}Q")

General = Dict[str, int]


class Vectors(NamedTuple):
    """The floating-point and vector registers, in one of the kernel's formats."""

    kind: int
    data: bytes


def is_available() -> bool:
    """For the selected process."""
    inferior = gdb.selected_inferior()
    return inferiors.is_local(inferior) and inferior.architecture().name() == "i386:x86-64" and _has_ctypes()


def read_general(thread: gdb.InferiorThread) -> General:
    return dict(zip(_NAMES, _LAYOUT.unpack(_transfer(_GET, thread, _GENERAL, bytes(_LAYOUT.size)))))


def write_general(thread: gdb.InferiorThread, registers: General) -> None:
    """gdb reads all registers again afterwards, and so drops its frames."""
    _transfer(_SET, thread, _GENERAL, _LAYOUT.pack(*(registers[name] % 2**64 for name in _NAMES)))
    gdb.execute("maintenance flush register-cache", to_string=True)


def read_vectors(thread: gdb.InferiorThread) -> Vectors:
    try:
        return Vectors(_EXTENDED, _transfer(_GET, thread, _EXTENDED, bytes(_ROOM)))
    except OSError:
        return Vectors(_FLOATING_POINT, _transfer(_GET, thread, _FLOATING_POINT, bytes(_ROOM)))


def write_vectors(thread: gdb.InferiorThread, vectors: Vectors) -> None:
    """gdb does not notice."""
    _transfer(_SET, thread, vectors.kind, vectors.data)


def send_signal(pid: int, kernel_id: int, number: int) -> None:
    """To one thread. Unlike all else here, any of gdb's threads may call it."""
    _libc().syscall(_TGKILL, pid, kernel_id, int(number))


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
