"""
Fault: gdb ends a stack with "previous frame inner to this frame" where a caller lies at a lower address than its
  callee, as it does after half of all switches between stacks. A frame cannot claim another place, since gdb finds its
  variables there. gdb's search for a frame by its id gives up at such a switch too.
Versions: all.
Remedy: gdb makes an exception for a frame in a function named `__morestack`. So we load a symbol file that puts that
  name at an unused address, and the unwinder adds a frame there, the seam, which lies below all others.
To retire: delete the calls of these functions, and `isSeam`.
"""
import os
import struct
from contextlib import suppress
from typing import Dict, Optional

import gdb

from ..session import inferiors

# x86-64 never maps this page, and on AArch64 it lies far from where Linux puts anything.
_START = 0x7FFFFFFFF800
_SIZE = 4
SEAM_PC = _START + 1
_MACHINES = {"i386:x86-64": 62, "i386:x86-64:intel": 62, "aarch64": 183}
_NAMES = b"\0.text\0.symtab\0.strtab\0__morestack\0"

# By machine.
_paths: Dict[int, str] = {}


def is_own_file(path: Optional[str]) -> bool:
    return path in _paths.values()


def is_ready() -> bool:
    return bool(_paths) and any(is_own_file(file.username) for file in inferiors.current_space().objfiles())


def prepare() -> bool:
    """Says whether it has loaded the file just now. That drops gdb's frames, so no unwinder may be running."""
    machine = _MACHINES.get(gdb.selected_inferior().architecture().name())
    if machine is None or is_ready():
        return False
    with suppress(OSError, gdb.error):
        if machine not in _paths:
            descriptor = _nameless_file()
            os.write(descriptor, _symbol_file(machine))
            _paths[machine] = f"/proc/{os.getpid()}/fd/{descriptor}"
        gdb.execute(f"add-symbol-file {_paths[machine]}", to_string=True)
        return True
    return False


def _nameless_file() -> int:
    """A Python that was built for an old C library, as conda's is, has no `memfd_create`."""
    if hasattr(os, "memfd_create"):
        return os.memfd_create("stack-seam")
    import tempfile  # Only now, since it would slow every launch.

    with tempfile.TemporaryFile() as file:
        return os.dup(file.fileno())


def _symbol_file(machine: int) -> bytes:
    """An ELF header, two symbols, four sections' headers and the names."""
    def name(text: bytes) -> int:
        return _NAMES.index(text + b"\0")

    symbols_at, sections_at, names_at = 64, 64 + 2 * 24, 64 + 2 * 24 + 4 * 64
    header = struct.pack("<16sHHI16xQIH4xHHH", b"\x7fELF\2\1\1", 2, machine, 1, sections_at, 0, 64, 64, 4, 3)
    symbols = bytes(24) + struct.pack("<IBxHQQ", name(b"__morestack"), 0x02, 1, _START, _SIZE)
    section = struct.Struct("<IIQQQQIIQQ").pack
    return b"".join((
        header, symbols, bytes(64),
        # Code without contents; local symbols alone; their names.
        section(name(b".text"), 8, 6, _START, 0, _SIZE, 0, 0, 1, 0),
        section(name(b".symtab"), 2, 0, 0, symbols_at, len(symbols), 3, 2, 8, 24),
        section(name(b".strtab"), 3, 0, 0, names_at, len(_NAMES), 0, 0, 1, 0),
        _NAMES,
    ))
