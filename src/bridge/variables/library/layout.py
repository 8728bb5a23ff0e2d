"""
Finds the parts of a library's value. Nodes are read by their offsets, since a compiler often leaves their types out of
the debug information.
"""
import re
from typing import Optional

import gdb

from ...program import process
from ...session import inferiors, state
from .. import footprint
from ..children import MAX_LENGTH, RECORDS, Children, Elements

# Clang only declares a class that the library instantiates itself, so gdb knows neither its members nor its size.
_PLAIN_STRING = re.compile(r"std::(__cxx11|__1|__ndk1)::basic_string<(char|wchar_t), ?[\w:]+<\w+>, ?[\w:]+allocator<")
# In gdb's words.
OPTIMISED_OUT = "optimized out"

_word: "state.Cache[int]" = state.Cache(lambda: state.modules)


class UnknownLayout(Exception):
    """This version of the library keeps things elsewhere."""


class Damaged(gdb.GdbError):
    """The value cannot be one of its type. Most often its constructor has not run yet."""

    def __init__(self, reason: str = "uninitialised or damaged") -> None:
        super().__init__(reason)


def check(is_sound: bool) -> None:
    if not is_sound:
        raise Damaged()


def member(value: gdb.Value, *names: str) -> gdb.Value:
    """The first of these that the value has. Versions of a library differ in their names."""
    for name in names:
        try:
            return value[name]
        except gdb.MemoryError:
            raise
        except gdb.error:
            continue
    raise UnknownLayout()


def has_member(value: gdb.Value, name: str) -> bool:
    return any(field.name == name for field in value.type.strip_typedefs().fields())


def offset_of(record: gdb.Type, name: str) -> int:
    for field in record.strip_typedefs().fields():
        if field.name == name:
            return field.bitpos // 8
    raise UnknownLayout()


def address_of(value: gdb.Value) -> int:
    if value.address is None:
        raise UnknownLayout()
    return int(value.address)


def word() -> int:
    return _word.get(None, inferiors.pointer_size)


def read_bytes(address: int, size: int) -> bytes:
    try:
        data = bytes(gdb.selected_inferior().read_memory(address, size)) if size else b""
    except (gdb.MemoryError, OverflowError):
        footprint.note_unknown()
        raise Damaged()
    footprint.note_bytes(address, data)
    return data


def read_number(address: int, size: Optional[int] = None) -> int:
    return int.from_bytes(read_bytes(address, size or word()), process.byte_order())


def write_bytes(address: int, data: bytes) -> None:
    if data:
        gdb.selected_inferior().write_memory(address, data, len(data))


def write_number(address: int, number: int) -> None:
    write_bytes(address, number.to_bytes(word(), process.byte_order()))


def declared_string(kind: gdb.Type) -> "Optional[re.Match[str]]":
    """For a std::string that has no debug information: its namespace and its character."""
    plain = kind.strip_typedefs()
    return _PLAIN_STRING.match(plain.tag or "") if plain.sizeof == 0 else None


def size_of(kind: gdb.Type) -> int:
    plain = kind.strip_typedefs()
    if plain.sizeof:
        return plain.sizeof
    if plain.code == gdb.TYPE_CODE_ARRAY:
        return max(plain.range()[1] + 1, 0) * size_of(plain.target())
    string = declared_string(plain)
    return 0 if not string else 2 * word() + 16 if string[1] == "__cxx11" else 3 * word()


def stride_of(element: gdb.Type) -> int:
    """In C++ nothing is empty, so a size of 0 is an unknown one."""
    size = size_of(element)
    if not size:
        raise UnknownLayout()
    return size


def _alignment_of(kind: gdb.Type) -> int:
    plain = kind.strip_typedefs()
    if plain.code == gdb.TYPE_CODE_ARRAY:
        return _alignment_of(plain.target())
    if plain.code not in RECORDS or plain.alignof >= word():
        return max(plain.alignof, 1)
    if declared_string(plain):
        return word()
    stride_of(plain)
    parts = [_alignment_of(field.type) for field in plain.fields() if hasattr(field, "bitpos")]
    return max([plain.alignof, 1, *parts])


def offset_after(header: int, element: gdb.Type) -> int:
    """Where a node keeps its element."""
    alignment = _alignment_of(element)
    return -(-header // alignment) * alignment


def checked_length(length: int) -> int:
    check(0 <= length <= MAX_LENGTH)
    return length


def side_by_side(start: int, count: int, element: gdb.Type) -> Children:
    size = size_of(element)
    if checked_length(count) and size:
        check(process.is_readable(start) and process.is_readable(start + count * size - 1))
    return Elements("item", 0, count, lambda index: process.value_at(start + index * size, element))
