"""Lists the functions and the sources of a 64-bit ELF file. gdb could only by reading all of its debug information."""
from __future__ import annotations

import os
import struct
from typing import BinaryIO, Dict, Iterator, List, NamedTuple, Optional, Tuple

_MAGIC = b"\x7fELF\x02\x01"
_SECTION = struct.Struct("<I12xQQQ24x")
_SYMBOL = struct.Struct("<4xB3xQQ")
_FUNCTION = 2
# The start of a line table of DWARF 5: its length, its version, and one more than the number of opcodes' lengths.
_LINE_TABLE = struct.Struct("<IH11xB")
# An entry's first field is its path, as an offset into `.debug_line_str`. A folder has no other.
_PATH_FIELD = b"\x01\x1f"


class Unit(NamedTuple):
    """What was compiled in one go."""

    file: str
    # The first is where the compiler ran, which the others may be relative to.
    folders: List[str]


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


def units(path: str) -> Optional[List[Unit]]:
    """None unless all are in the usual form of DWARF 5."""
    try:
        with open(path, "rb") as file:
            sections = _sections(file)
            tables, names = (_read(file, *sections[name][1:]) for name in (b".debug_line", b".debug_line_str"))
            return list(_units(tables, names))
    except (OSError, ValueError, LookupError, struct.error):
        return None


def _units(tables: bytes, names: bytes) -> Iterator[Unit]:
    def name_at(position: int) -> str:
        (offset,) = struct.unpack_from("<I", tables, position)
        return os.fsdecode(names[offset:names.index(0, offset)])

    start = 0
    while start < len(tables):
        length, version, opcodes = _LINE_TABLE.unpack_from(tables, start)
        at = start + _LINE_TABLE.size + opcodes - 1
        if version != 5 or tables[at:at + 3] != b"\x01" + _PATH_FIELD:
            raise ValueError("a line table in another form")
        count, at = _leb128(tables, at + 3)
        folders = [name_at(at + 4 * index) for index in range(count)]
        at += 4 * count
        if tables[at + 1:at + 3] != _PATH_FIELD:
            raise ValueError("a list of files in another form")
        count, at = _leb128(tables, at + 1 + 2 * tables[at])
        if count and folders:
            yield Unit(name_at(at), folders)
        start += 4 + length


def _leb128(data: bytes, at: int) -> Tuple[int, int]:
    """The number, and the position after it."""
    if data[at] < 0x80:
        return data[at], at + 1
    rest, end = _leb128(data, at + 1)
    return data[at] & 0x7F | rest << 7, end
