"""Lists the functions of a 64-bit ELF file. gdb could only by reading all of its debug information."""
from __future__ import annotations

import struct
from typing import BinaryIO, Dict, List, NamedTuple

_MAGIC = b"\x7fELF\x02\x01"
_SECTION = struct.Struct("<I12xQQQ24x")
_SYMBOL = struct.Struct("<4xB3xQQ")
_FUNCTION = 2


class _Section(NamedTuple):
    address: int
    offset: int
    size: int


def _read(file: BinaryIO, offset: int, size: int) -> bytes:
    file.seek(offset)
    return file.read(size)


def _sections(file: BinaryIO) -> Dict[bytes, _Section]:
    header = file.read(64)
    if not header.startswith(_MAGIC):
        return {}
    table, count, names_at = struct.unpack_from("<Q12xHH", header, 40)
    rows = list(_SECTION.iter_unpack(_read(file, table, count * _SECTION.size)))
    names = _read(file, *rows[names_at][2:])
    return {names[name:names.index(0, name)]: _Section(*rest) for name, *rest in rows}


def offsets_in_text(path: str) -> List[int]:
    """Where each begins, counted from the start of `.text`, in order. None do in a file without debug information."""
    try:
        with open(path, "rb") as file:
            sections = _sections(file)
            if not {b".text", b".symtab", b".debug_line"} <= sections.keys():
                return []
            text, table = sections[b".text"], sections[b".symtab"]
            symbols = _SYMBOL.iter_unpack(_read(file, table.offset, table.size))
            starts = {value - text.address for kind, value, size in symbols if kind & 15 == _FUNCTION and size}
    except (OSError, ValueError, IndexError, struct.error):
        return []
    return sorted(start for start in starts if 0 <= start < text.size)
