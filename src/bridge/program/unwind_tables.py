"""
Finds code in a module that its unwind tables leave out, such as V8's built-ins or what LLVM compiled as `nounwind`.
gdb does not tell; it guesses such a frame's caller, and often wrongly.
"""
from __future__ import annotations

import os
import struct
from contextlib import suppress
from typing import Dict, Iterator, List, Optional, Tuple

import gdb

from ..session import state
from . import process

# The C library has tables throughout, and gdb stops in it often while the list of modules changes.
_C_LIBRARY_FILES = ("ld-", "libc.so", "libc-")
# A compiler's start-up code leaves small gaps in every file, and gdb does well enough there.
_MIN_GAP = 4096
# Version 1, with a sorted table of 32-bit offsets. Every linker writes this.
_INDEX_FORMAT = b"\x01\x1b\x03\x3b"
_INDEX_HEADER_SIZE = 12
_RECORD_HEADER_SIZE = 16
# By the low half of a pointer's encoding.
_POINTER_FORMATS = {0x00: "<Q", 0x03: "<I", 0x04: "<Q", 0x0B: "<i", 0x0C: "<q"}
_PC_RELATIVE = 0x10

_Range = Tuple[int, int]
# A function's start, and the address of its record.
_Entry = Tuple[int, int]

_described: state.Cache[List[_Range]] = state.Cache(lambda: state.modules)
_verdicts: state.Cache[bool] = state.Cache(lambda: state.modules)


def is_registered(path: str) -> bool:
    """Whether a module is an object file that the program gave gdb's JIT interface."""
    return path.startswith("<in-memory")


def is_c_library(path: str) -> bool:
    return os.path.basename(path).startswith(_C_LIBRARY_FILES)


def are_missing_at(address: int) -> bool:
    """False wherever that is not certain."""
    return _verdicts.get(address, lambda: _find_out(address))


def are_missing_for(pc: int, level: int) -> bool:
    """The same for a frame, whose return address may lie just past its function."""
    return are_missing_at(pc - 1 if level else pc)


def _find_out(address: int) -> bool:
    module = process.module_at(address)
    inferior = gdb.selected_inferior()
    # Under a server, the search would cost every page of code a dozen packets.
    is_near = getattr(getattr(inferior, "connection"), "type", None) in ("native", "core")
    if not module or _relies_on_debug_frame(module) or is_c_library(module.path) or not is_near:
        return False
    if not inferior.architecture().name().startswith(("i386:x86-64", "aarch64")):
        return False
    try:
        return _is_left_out(address, module) if is_registered(module.path) else _is_in_gap(address, module)
    except (gdb.error, struct.error, KeyError, ValueError, IndexError):
        return False


def _relies_on_debug_frame(module: process.Module) -> bool:
    """That section cannot be searched from here. Node's is tiny beside its `.eh_frame`, and only for some assembly."""
    start, end = module.sections.get(".eh_frame", (0, 0))
    return module.debug_frame_size * 100 > end - start


def _read(address: int, size: int) -> bytes:
    return bytes(gdb.selected_inferior().read_memory(address, size))


def rules_of(function: int) -> bytes:
    """The rules in the record of the function that starts at an address, undecoded. Empty if they are not found."""
    module = process.module_at(function)
    with suppress(gdb.error):
        before, _ = (module and _entries_around(function, module)) or (None, None)
        if before and before[0] == function:
            (length,) = struct.unpack("<I", _read(before[1], 4))
            return _read(before[1], 4 + length)[_RECORD_HEADER_SIZE:]
    return b""


def _entries_around(address: int, module: process.Module) -> Optional[Tuple[Optional[_Entry], Optional[_Entry]]]:
    """Searches the index that a linker makes of `.eh_frame`, for the last entry up to an address and the next one."""
    index = module.sections.get(".eh_frame_hdr")
    header = _read(index[0], _INDEX_HEADER_SIZE) if index else b""
    if not index or not header.startswith(_INDEX_FORMAT):
        return None
    base = index[0]

    def entry(number: int) -> _Entry:
        start, record = struct.unpack("<ii", _read(base + _INDEX_HEADER_SIZE + 8 * number, 8))
        return base + start, base + record

    (count,) = struct.unpack_from("<I", header, 8)
    low, high = 0, count
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if entry(middle)[0] <= address else (low, middle)
    return entry(low - 1) if low > 0 else None, entry(low) if low < count else None


def _is_in_gap(address: int, module: process.Module) -> bool:
    text = module.sections.get(".text")
    around = _entries_around(address, module) if text and text[0] <= address < text[1] else None
    if not text or not around:
        return False
    before, after = around
    gap_start, gap_end = text[0], min(after[0], text[1]) if after else text[1]
    if before:
        start, record = before
        # The record's length and the way to its header come first.
        offset, size = struct.unpack("<iI", _read(record + 8, 8))
        if record + 8 + offset != start:
            return False
        gap_start = max(gap_start, start + size)
    return gap_start <= address and gap_end - gap_start >= _MIN_GAP


def _is_left_out(address: int, module: process.Module) -> bool:
    """An object file has no index, but few functions."""
    if ".eh_frame" not in module.sections:
        return True
    start, end = module.sections[".eh_frame"]
    ranges = _described.get(start, lambda: list(_functions_in(_read(start, end - start), start)))
    # The copy in the program's memory is not always the one that has been relocated.
    is_sound = all(module.start <= low and high <= module.end for low, high in ranges)
    return bool(ranges) and is_sound and not any(low <= address < high for low, high in ranges)


def _functions_in(table: bytes, address: int) -> Iterator[_Range]:
    """The code that each record of an `.eh_frame` section describes."""
    encodings: Dict[int, int] = {}
    at = 0
    while at + 8 <= len(table):
        length, to_header = struct.unpack_from("<II", table, at)
        if length == 0:
            return
        if to_header == 0:
            encodings[at] = _pointer_encoding(table[at + 8:at + 4 + length])
        else:
            encoding = encodings[at + 4 - to_header]
            form = _POINTER_FORMATS[encoding & 0x0F]
            start, size = struct.unpack_from(form + form[1], table, at + 8)
            start += address + at + 8 if encoding & _PC_RELATIVE else 0
            yield start, start + size
        at += 4 + length


def _pointer_encoding(header: bytes) -> int:
    """`header` starts with its version. The letters after that say which fields follow four numbers."""
    letters, _, rest = header[1:].partition(b"\0")
    if b"R" not in letters:
        return 0
    at = 0
    for _number in range(4):
        while rest[at] & 0x80:
            at += 1
        at += 1
    for letter in letters[1:letters.index(b"R")].decode():
        if letter == "P":
            at += 1 + struct.calcsize(_POINTER_FORMATS[rest[at] & 0x0F])
        elif letter == "L":
            at += 1
    return rest[at]
