"""
Gives the address for a breakpoint at a column. gdb works that out again in every process, and after each `exec`. In
another program the symbol is missing, which disables the breakpoint everywhere, or stands for other code.
"""
import os

import gdb

from ..workarounds.pinned_breakpoints import auxiliary_value

_AT_PHDR = 3
_PAGE = 4096
_ELF_HEADER_SIZES = (52, 64)
# In an ELF header: bytes that nobody reads or runs.
_PADDING = 12


class ModulePlace(gdb.Function):
    """Where a breakpoint of Framewright's goes, given a module's path in hex, a symbol in it, and an offset."""

    def __init__(self) -> None:
        super().__init__("_framewright_in_module")

    def invoke(self, *arguments: gdb.Value) -> int:
        path, symbol, offset = os.fsdecode(bytes.fromhex(arguments[0].string())), arguments[1].string(), arguments[2]
        loaded = (os.path.realpath((file.filename or "").replace("target:", "", 1)) for file in gdb.objfiles())
        if path in loaded:
            return int(gdb.parse_and_eval(f"(unsigned long) &'{symbol}'")) + int(offset)
        headers = auxiliary_value(_AT_PHDR) or 0
        if headers % _PAGE not in _ELF_HEADER_SIZES:
            raise gdb.GdbError(f"{path} is not loaded.")
        return headers - headers % _PAGE + _PADDING
