"""
A value as text. gdb formats only scalars and strings here: its text for anything larger has no bound on the work,
and in versions 12 and 13 it aborts at a Rust array of enums.
"""
import re
from typing import List, NamedTuple

import gdb

from ..program import process
from .children import Child, count_of
from .printers import Entry, TooSlow, to_value
from .shapes import Shape

_CHARACTERS = ("char", "wchar_t", "char8_t", "char16_t", "char32_t")
_INTEGERS = (gdb.TYPE_CODE_INT, gdb.TYPE_CODE_CHAR)
# gdb reads an array whole before it prints any of it. This many characters fit its default `max-value-size`.
_MAX_READ = 16384
_MAX_DEPTH = 20
_MAX_KEY_LENGTH = 100


class Style(NamedTuple):
    hex: bool = False
    # Of a string.
    max_characters: int = 200
    # A character that comes more often than this in a row is counted; 0 spells all out.
    max_repeats: int = 10


def _format(value: gdb.Value, style: Style, raw: bool = True, address: bool = True) -> str:
    limit, repeats = style.max_characters, style.max_repeats
    return value.format_string(raw=raw, address=address, max_elements=limit, repeat_threshold=repeats)


def _is_text(array: gdb.Type) -> bool:
    element = array.target()
    return element.unqualified().name in _CHARACTERS or element.strip_typedefs().unqualified().name in _CHARACTERS


def _array_text(array: gdb.Value, style: Style) -> str:
    kind = array.type.strip_typedefs()
    count, room = count_of(kind), max(_MAX_READ, style.max_characters)
    if count == 0 and re.search("<not (allocated|associated)>|allocatable", str(kind) + _format(array, style)):
        return _format(array, style)
    if count == 0 or not _is_text(kind):
        return f"[{count}]"
    if count <= room or array.address is None:
        return _format(array, style)
    start = _format(process.value_at(int(array.address), kind.target().array(room - 1)), style)
    return start if start.endswith("...") else f"{start}..."


def _printed_text(shape: Shape, style: Style) -> str:
    if not hasattr(shape.printer, "children"):
        text = _format(shape.value, style, raw=False)
    elif shape.summary is None or isinstance(shape.summary, str):
        text = shape.summary or "{...}"
    else:
        text = whole_text(to_value(shape.summary), shape.language, style, style.max_characters)
    # An escape takes several characters for one of the program's.
    room = 10 * style.max_characters
    return text if len(text) <= room else f"{text[:room]}..."


def text_of(shape: Shape, style: Style) -> str:
    """For the value's row."""
    kind, value = shape.kind, shape.value
    if shape.formatted:
        return shape.formatted.text
    if kind == "record":
        return "{...}"
    if kind == "printed":
        return _printed_text(shape, style)
    if kind == "array":
        return _array_text(value, style)
    if kind == "variant":
        return _Writer(style, _MAX_KEY_LENGTH, values=8).write(shape)
    if kind == "optimised out":
        return "<optimized out>"
    if shape.code == gdb.TYPE_CODE_VOID:
        return ""
    # In Go, a pointer to a byte is not the start of a C string.
    if kind == "pointer" and shape.language == "go":
        return value.format_string(format="x")
    text = _format(value, style, raw=kind != "string", address=kind != "string")
    return value.format_string(format="x") if style.hex and shape.code in _INTEGERS and text[-1:] != ")" else text


def name_of(child: Child, parent: str, language: str, style: Style) -> str:
    if child.relation == "target":
        return f"*{parent}"
    if not isinstance(child.read, Entry):
        return child.key
    key = child.read.key
    text = key if isinstance(key, str) else whole_text(to_value(key), language, style, _MAX_KEY_LENGTH)
    return f"[{text if len(text) <= _MAX_KEY_LENGTH else text[:_MAX_KEY_LENGTH] + '...'}]"


def error_text(error: Exception) -> str:
    if isinstance(error, TooSlow):
        raise error
    return f"<{error}>" if isinstance(error, gdb.error) else f"<{type(error).__name__}: {error}>"


class _Writer:
    """Writes a value with all that it holds, until the room for characters or for values is used up."""

    def __init__(self, style: Style, characters: int, values: int) -> None:
        self._style, self._characters, self._values = style, characters, values

    def write(self, shape: Shape, depth: int = 0) -> str:
        if shape.kind == "variant":
            fields = shape.children.slice(0, 1)
            if not fields:
                return shape.variant or "<invalid variant>"
            brackets = "({})" if fields[0].key == "__0" else " {{{}}}"
            return f"{shape.variant}{brackets.format(self._parts(shape, depth))}"
        text = text_of(shape, self._style)
        is_text = shape.kind == "array" and not text.startswith("[")
        if shape.kind in ("pointer", "formatted") or is_text or not (shape.children.exist() or shape.kind == "record"):
            self._characters -= len(text)
            return text
        heading = f"{text} = " if shape.kind == "printed" and text != "{...}" else ""
        is_tuple = shape.language == "rust" and str(shape.type).startswith("(")
        return heading + ("({})" if is_tuple else "{{{}}}").format(self._parts(shape, depth))

    def _parts(self, shape: Shape, depth: int) -> str:
        parts: List[str] = []
        while True:
            child = next(iter(shape.children.slice(len(parts), len(parts) + 1)), None)
            if child is None:
                return ", ".join(parts)
            if self._characters <= 0 or self._values <= 0 or depth >= _MAX_DEPTH:
                return ", ".join([*parts, "..."])
            self._values -= 1
            name = name_of(child, "", shape.language, self._style)
            label = "" if child.relation != "entry" and re.fullmatch(r"\[-?\d+\]|__\d+", name) else f"{name} = "
            self._characters -= len(label) + len(", ")
            try:
                parts.append(label + self.write(Shape(child.read(), shape.language), depth + 1))
            except Exception as error:
                parts.append(label + error_text(error))


def whole_text(value: gdb.Value, language: str, style: Style, characters: int, values: int = 50) -> str:
    try:
        return _Writer(style, characters, values).write(Shape(value, language))
    except Exception as error:
        return error_text(error)
