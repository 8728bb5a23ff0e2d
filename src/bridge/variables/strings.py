"""The characters of a string: read from memory, quoted for a row, and taken from a literal."""
import codecs
import re
from typing import Optional

import gdb

from ..program import process
from .children import count_of
from .library.layout import Damaged, read_bytes, write_bytes
from .library.views import Text

LITERAL = r'(?:u8|[LuUb])?"(?:[^"\\]|\\.)*"'

_CHARACTERS = ("char", "wchar_t", "char8_t", "char16_t", "char32_t")
_ESCAPED = dict(zip('\a\b\t\n\v\f\r"\\', 'abtnvfr"\\'))
_UNESCAPED = {letter: character for character, letter in _ESCAPED.items()}
_ESCAPE = re.compile(r"\\(?:([0-7]{1,3})|x([\da-fA-F]{1,2})|u\{(\w+)\}|u(\w{4})|U(\w{8})|(.))", re.DOTALL)
# Python's stand-ins for bytes that are no part of a character.
_STRAY_BYTES = range(0xDC80, 0xDD00)
# A character of UTF-8 has at most this many bytes.
_MAX_UNITS = 4


def is_character(kind: gdb.Type) -> bool:
    return kind.unqualified().name in _CHARACTERS or kind.strip_typedefs().unqualified().name in _CHARACTERS


def _codec(text: Text) -> str:
    if text.width > 1:
        return f"utf-{8 * text.width}-{process.byte_order()[0]}e"
    try:
        return codecs.lookup(text.encoding or getattr(gdb, "target_charset")()).name
    except LookupError:
        return "utf-8"


def _errors(text: Text) -> str:
    return "replace" if text.width > 1 else "surrogateescape"


def characters_of(text: Text, limit: int) -> str:
    """One more than the limit, if there are more."""
    units = min(text.length, (limit + 1) * _MAX_UNITS)
    return read_bytes(text.address, units * text.width).decode(_codec(text), _errors(text))[:limit + 1]


def encoded(characters: str, text: Text) -> bytes:
    try:
        return characters.encode(_codec(text), _errors(text))
    except UnicodeError:
        raise gdb.GdbError(f"The program's character set, {_codec(text)}, cannot hold that text.")


def _escaped(character: str) -> str:
    code = ord(character)
    if character in _ESCAPED:
        return f"\\{_ESCAPED[character]}"
    if character.isprintable():
        return character
    return f"\\{code & 0xFF:03o}" if code < 0x80 or code in _STRAY_BYTES else f"\\u{{{code:x}}}"


def quoted(text: Text, limit: int) -> str:
    characters = characters_of(text, limit)
    shown = characters[:limit]
    if not shown.isprintable() or '"' in shown or "\\" in shown:
        shown = "".join(map(_escaped, shown))
    return f'{text.prefix}"{shown}"{"..." * (len(characters) > limit)}'


def unquoted(literal: str) -> str:
    def character(escape: "re.Match[str]") -> str:
        octal, hexadecimal, *codes, letter = escape.groups()
        if letter:
            return _UNESCAPED.get(letter, letter)
        if not (octal or hexadecimal):
            return chr(int(next(filter(None, codes)), 16))
        byte = (int(octal, 8) if octal else int(hexadecimal, 16)) & 0xFF
        return chr(byte if byte < 0x80 else 0xDC00 + byte)

    try:
        return _ESCAPE.sub(character, literal[literal.index('"') + 1:-1])
    except (ValueError, OverflowError):
        raise gdb.GdbError(f"{literal} has an escape that is no character.")


def c_string(value: gdb.Value, limit: int) -> Optional[Text]:
    """A pointer to characters or bytes, or an array of them, up to its terminator or else its first `limit` bytes."""
    kind = value.type.strip_typedefs()
    is_array = kind.code == gdb.TYPE_CODE_ARRAY
    unit = kind.target().strip_typedefs() if is_array or kind.code == gdb.TYPE_CODE_PTR else None
    if unit is None or not (is_character(kind.target()) or unit.code == gdb.TYPE_CODE_INT and unit.sizeof == 1):
        return None
    if is_array and process.pointer_to(value) is None:
        return None
    start, width = int(value.address if is_array else value), kind.target().sizeof
    room = count_of(kind) if is_array else None
    length, end = 0, limit if room is None else min(limit, room)
    try:
        while length < end and any(read_bytes(start + length * width, width)):
            length += 1
    except Damaged:
        raise gdb.GdbError(f"Cannot access memory at address {start + length * width:#x}")

    def store(characters: bytes) -> None:
        if len(characters) // width >= (room or 0):
            raise gdb.GdbError(f"The array has room for {max((room or 0) - 1, 0)} characters and a terminator.")
        write_bytes(start, characters + bytes(width))

    return Text(start, length, width, store=store if is_array else None)
