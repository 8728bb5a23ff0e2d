"""Registers as unsigned numbers."""
from __future__ import annotations

import re
from typing import TYPE_CHECKING, List, Optional, Union

import gdb

from ..workarounds import safe_console
from . import process

if TYPE_CHECKING:
    from ..protocol import RegisterDescription

_ROW = re.compile(r"^ *(\w+) +(\d+) +(\d+) +\d+\S* +(\d+) ", re.MULTILINE)
_ROLE = re.compile(r"gdbarch_dump: (pc|sp)_regnum = (\d+)")
# gdb compares a portable name with every other name first, which takes longer than the rest of a frame.
_quick_names = {"pc": "rip", "sp": "rsp"}


def table() -> List[RegisterDescription]:
    numbers = dict(_ROLE.findall(safe_console.ask("maintenance print architecture")))
    found = []
    # Architecture.registers() has neither numbers nor sizes. Pseudo-registers count from 0 again in "Rel".
    for name, number, relative, size in _ROW.findall(safe_console.ask("maintenance print registers")):
        row: RegisterDescription = {"name": name, "number": int(number), "size": int(size), "raw": number == relative}
        if number == numbers.get("pc"):
            row["role"] = "pc"
        elif number == numbers.get("sp"):
            row["role"] = "sp"
        found.append(row)
    return found


def read(frame: Union[gdb.Frame, gdb.PendingFrame], register: Union[int, str]) -> Optional[int]:
    """None for a lost register, which gdb reports only when its value is used."""
    try:
        value = frame.read_register(register)  # type: ignore[arg-type]
        if value.is_optimized_out:
            return None
        size = value.type.sizeof
        if value.type.strip_typedefs().code in (gdb.TYPE_CODE_INT, gdb.TYPE_CODE_PTR):
            return int(value) & ((1 << 8 * size) - 1)
        return _raw_bits(value, size)
    except gdb.error:
        return None


def read_pointer(frame: Union[gdb.Frame, gdb.PendingFrame], portable: str) -> Optional[int]:
    """The `pc` or the `sp`."""
    try:
        number = int(frame.read_register(_quick_names.get(portable, portable)))
        # Some processors, such as MIPS, give these registers a signed type.
        return number if number >= 0 else read(frame, portable)
    except ValueError:
        if not _quick_names:
            raise
        _quick_names.clear()
        return read_pointer(frame, portable)
    except gdb.error:
        return None


def read_hex(frame: Union[gdb.Frame, gdb.PendingFrame], register: Union[int, str]) -> Optional[str]:
    number = read(frame, register)
    return None if number is None else hex(number)


def _raw_bits(value: gdb.Value, size: int) -> int:
    # Value.bytes is newer than gdb 13, but a cast between types of one size keeps the bits.
    octets = value.cast(process.unsigned_type(8).array(size - 1))
    return int.from_bytes(bytes(int(octets[index]) for index in range(size)), process.byte_order())
