"""Finds the functions of a sanitizer's runtime, and acts at their first instruction. It needs no debug information."""
import re
from typing import Optional

import gdb

from ..program import conventions, process
from ..session import inferiors
from ..workarounds import safe_console

_PAGE = 4096
# In instructions: enough to test a flag and jump.
_WRAPPER_LENGTH = 8


def is_supported() -> bool:
    return gdb.selected_inferior().architecture().name() in conventions.BY_PROCESSOR


def address_of(linker_name: str) -> Optional[int]:
    answer = safe_console.ask(f"info address {linker_name}")
    found = re.search(r'" is (?:at|a function at address) (0x[0-9a-f]+)', answer)
    return int(found.group(1), 16) if found else None


def tail_call_of(linker_name: str) -> Optional[int]:
    """Where a function jumps to that does nothing but test a flag first."""
    start = address_of(linker_name)
    for _, _, text in process.disassemble(hex(start), _WRAPPER_LENGTH) if start else ():
        if re.match(r"(?:call|push|bl|stp)", text):
            return None
        jump = re.match(r"(?:jmpq?|b)\s+(0x[0-9a-f]+)", text)
        if jump and f"<{linker_name}" not in text:
            return int(jump.group(1), 16)
    return None


def text_argument(limit: int) -> str:
    """The C string that the first argument points to, cut at about `limit` bytes."""
    address, data = _register(conventions.of(gdb.selected_inferior()).arguments[0]), b""
    while b"\0" not in data and len(data) < limit:
        start = address + len(data)
        # The next page may not exist.
        data += bytes(gdb.selected_inferior().read_memory(start, _PAGE - start % _PAGE))
    return data.partition(b"\0")[0].decode(errors="replace")


def return_zero() -> None:
    """Leaves the function before it has done anything."""
    convention = conventions.of(gdb.selected_inferior())
    if convention.link:
        changes = {"pc": _register(convention.link)}
    else:
        top, size = _register("sp"), inferiors.pointer_size()
        changes = {"pc": int(process.value_at(top, process.unsigned_type(8 * size))), "sp": top + size}
    for name, value in {convention.result: 0, **changes}.items():
        gdb.parse_and_eval(f"${name} = {value:#x}")


def _register(name: str) -> int:
    return int(gdb.newest_frame().read_register(name).cast(process.unsigned_type(64)))
