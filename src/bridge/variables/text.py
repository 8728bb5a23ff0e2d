"""
A value as text. gdb formats only scalars and strings here: its text for anything larger has no bound on the work,
and in versions 12 and 13 it aborts at a Rust array of enums.
"""
import re
import sys
from typing import Iterator, NamedTuple, Optional

import gdb

from ..program import process
from . import footprint, strings
from .children import Child, Entry, Members, TooSlow, count_of, to_value
from .library.layout import OPTIMISED_OUT, Damaged
from .library.views import Collection, Holder, Text
from .printers import is_standard_printer
from .shapes import INCOMPLETE, Shape

_INTEGERS = (gdb.TYPE_CODE_INT, gdb.TYPE_CODE_CHAR)
# gdb reads an array whole before it prints any of it. This many characters fit its default `max-value-size`.
_MAX_READ = 16384
_MAX_KEY_LENGTH = 100
# A string inside a preview gets this many characters, however little room is left.
_MIN_NESTED_TEXT = 12
# The zeros that fill an array after its text.
_PADDING = re.compile(r"""(?<!\\)(\\000)+(?="$)|(^|, )\w?'\\000' <repeats \d+ times>$""")
_UNNAMED = re.compile(r"\[-?\d+\]|__\d+")


class Budget(NamedTuple):
    """What may be written of one value, with all that it holds."""

    characters: int
    values: int
    depth: int = 20


_PREVIEW = Budget(characters=100, values=24, depth=3)


class Style(NamedTuple):
    hex: bool = False
    # Of a string.
    max_characters: int = 200
    # A character that comes more often than this in a row is counted; 0 spells all out.
    max_repeats: int = 10


def _format(value: gdb.Value, style: Style, raw: bool = True) -> str:
    limit, repeats = style.max_characters, style.max_repeats
    return value.format_string(raw=raw, address=True, max_elements=limit, repeat_threshold=repeats)


def _array_text(array: gdb.Value, style: Style) -> Optional[str]:
    """None for one that is written element by element."""
    kind = array.type.strip_typedefs()
    count, room = count_of(kind), max(_MAX_READ, style.max_characters)
    if count == 0 and re.search("<not (allocated|associated)>|allocatable", str(kind) + _format(array, style)):
        return _format(array, style)
    if count == 0 or not strings.is_character(kind.target()):
        return None
    if count <= room or process.pointer_to(array) is None:
        return _format(array, style)
    start = _format(process.value_at(int(array.address), kind.target().array(room - 1)), style)
    return start if start.endswith("...") else f"{start}..."


def _printed_text(shape: Shape, style: Style) -> str:
    """The printer's own words. They are empty if it has only children."""
    if not hasattr(shape.printer, "children"):
        text = _format(shape.value, style, raw=False)
    elif shape.summary is None or isinstance(shape.summary, str):
        text = shape.summary or ""
    else:
        text = whole_text(to_value(shape.summary), shape.language, style, Budget(style.max_characters, 50))
    # An escape takes several characters for one of the program's.
    room = 10 * style.max_characters
    return text if len(text) <= room else f"{text[:room]}..."


def _scalar_text(shape: Shape, style: Style, is_nested: bool) -> str:
    kind, value = shape.kind, shape.value
    if shape.code == gdb.TYPE_CODE_VOID:
        return ""
    # In Go, a pointer to a byte is not the start of a C string.
    if kind == "pointer" and shape.language == "go":
        return value.format_string(format="x")
    text = _format(value, style)
    if shape.code == gdb.TYPE_CODE_ENUM and is_nested and not text.startswith("("):
        return text.rpartition("::")[2]
    if shape.language == "rust" and shape.code == gdb.TYPE_CODE_CHAR and not style.hex:
        # gdb escapes all that is not ASCII.
        number = int(value)
        return f"{number} '{chr(number)}'" if 127 < number <= sys.maxunicode and chr(number).isprintable() else text
    if kind == "pointer" and is_nested:
        return re.sub(r'^0x\w+ (<[^"]*> )?(?=\w*")', "", text)
    return value.format_string(format="x") if style.hex and shape.code in _INTEGERS and text[-1:] != ")" else text


def _is_readable(shape: Shape) -> bool:
    address = process.pointer_to(shape.value)
    return address is None or shape.value.type.sizeof == 0 or process.is_readable(int(address))


def text_of(shape: Shape, style: Style) -> str:
    """For the value's row: a preview, whose cost does not grow with the value."""
    text, behind = _Writer(style, _PREVIEW, is_preview=True).write(shape), shape.behind
    if shape.kind != "pointer" or behind is None or shape.is_reference or not _may_follow(behind):
        return text
    return f"{text} {text_of(behind, style)}"


def _may_follow(target: Shape) -> bool:
    """On a board, what a pointer leads to may be a device's registers, which a read can change."""
    return target.kind != "incomplete" and not process.is_bare_metal() and _is_readable(target)


def name_of(child: Child, parent: str, language: str, style: Style) -> str:
    if child.relation == "target":
        return f"*{parent}"
    if not isinstance(child.read, Entry):
        return child.key
    key = child.read.key
    text = key if isinstance(key, str) else whole_text(to_value(key), language, style, Budget(_MAX_KEY_LENGTH, 50))
    return f"[{text if len(text) <= _MAX_KEY_LENGTH else text[:_MAX_KEY_LENGTH] + '...'}]"


def error_text(error: Exception) -> str:
    if isinstance(error, TooSlow):
        raise error
    footprint.note_unknown()
    if str(error) == f"value has been {OPTIMISED_OUT}":
        return f"<{OPTIMISED_OUT}>"
    return f"<{error}>" if isinstance(error, (gdb.error, Damaged)) else f"<{type(error).__name__}: {error}>"


class _Writer:
    """Writes a value with all that it holds, until its budget is used up."""

    def __init__(self, style: Style, budget: Budget, is_preview: bool) -> None:
        self._style, self._is_preview = style, is_preview
        self._characters, self._values, self._depth = budget

    def write(self, shape: Shape, depth: int = 0) -> str:
        title = shape.view.title if isinstance(shape.view, (Collection, Holder)) else ""
        self._characters -= len(title)
        return f"{title} {self._untitled(shape, depth)}" if title else self._untitled(shape, depth)

    def _untitled(self, shape: Shape, depth: int) -> str:
        behind, view = shape.behind, shape.view
        is_followed = isinstance(view, Holder) and view.kind != "iterator" or shape.is_reference
        if behind and is_followed and _is_readable(behind):
            return self.write(behind, depth)
        if isinstance(view, Holder) and view.content is not None and not view.points:
            # This fails, with the reason.
            return self.write(Shape(view.content, shape.language), depth)
        if isinstance(view, Holder) and view.content is not None:
            # An iterator may be past the end, so it reads as the pointer that it is.
            address = view.content.format_string(format="x")
            self._characters -= len(address)
            if depth > 0 or not behind or not _may_follow(behind):
                return address
            return f"{address} {self.write(behind, depth)}"
        text = self._text(shape, depth)
        if text is None:
            return self._composite(shape, depth)
        self._characters -= len(text)
        is_listed = shape.kind == "printed" and not self._is_preview and shape.children.exist()
        return f"{text} = {{{self._parts(shape, depth)}}}" if is_listed else text

    def _text(self, shape: Shape, depth: int) -> Optional[str]:
        """None for a value that is written part by part."""
        kind, view, style = shape.kind, shape.view, self._style
        if depth > 0:
            style = style._replace(max_characters=min(style.max_characters, max(self._characters, _MIN_NESTED_TEXT)))
        if isinstance(view, Text):
            return strings.quoted(view, style.max_characters)
        if isinstance(view, Holder):
            return view.when_empty
        if isinstance(view, Damaged):
            return error_text(view)
        if kind == "array":
            text = _array_text(shape.value, style)
            return _PADDING.sub("", text) or '""' if text and depth > 0 else text
        if kind == "incomplete":
            return INCOMPLETE
        if kind == "optimised out":
            return f"<{OPTIMISED_OUT}>"
        if kind in ("scalar", "pointer"):
            return _scalar_text(shape, style, is_nested=depth > 0)
        if shape.formatted:
            text = shape.formatted.text
        elif kind == "printed" and (shape.children.length is None or not is_standard_printer(shape.printer)):
            text = _printed_text(shape, style)
        else:
            return None
        if depth > 0 and len(text) > style.max_characters + len('""...'):
            return f"{text[:style.max_characters]}..."
        return None if not text and hasattr(shape.printer, "children") else text

    def _composite(self, shape: Shape, depth: int) -> str:
        children, view = shape.children, shape.view
        is_rust = shape.language == "rust" and isinstance(children, Members)
        is_positional = is_rust and any(child.key == "__0" for child in children.slice(0, 1))
        if shape.kind == "variant" and not shape.variant:
            return "<invalid variant>"
        if shape.kind == "variant" or is_positional or is_rust and not children.exist():
            # A tuple has no name.
            name = shape.variant or re.sub(r"^\(.*|<.*|\w+::", "", str(shape.value.type.unqualified()))
            self._characters -= len(name)
            if not children.exist():
                return name or "()"
            # Some(...) and its like are no level of their own.
            parts = self._parts(shape, depth, deepens=not (name and is_positional))
            return f"{name}({parts})" if is_positional else f"{name} {{{parts}}}"
        parts = self._parts(shape, depth)
        has_size = children.length is not None and not (isinstance(view, Collection) and view.kind == "tuple")
        is_implied = depth > 0 or shape.kind == "array" and not self._is_preview
        if not has_size or is_implied and not parts.endswith("..."):
            return f"{{{parts}}}"
        return f"[{children.length}] {{{parts}}}" if shape.kind == "array" else f"size={children.length} {{{parts}}}"

    def _parts(self, shape: Shape, depth: int, deepens: bool = True) -> str:
        children, parts = shape.children, []
        listed: Iterator[Child] = children.own() if isinstance(children, Members) else children.each()
        self._depth += not deepens
        for child in listed:
            if self._characters <= 0 or self._values <= 0 or depth >= self._depth:
                parts.append("...")
                break
            self._values -= 1
            parts.append(self._part(child, shape.language, depth + 1))
        else:
            parts.extend([f"<{children.error}>"] if children.error else [])
        self._depth -= not deepens
        return ", ".join(parts)

    def _part(self, child: Child, language: str, depth: int) -> str:
        label = ""
        try:
            if isinstance(child.read, Entry):
                key = child.read.key
                label = f"[{key if isinstance(key, str) else self.write(Shape(to_value(key), language), depth)}] = "
            elif child.relation != "anonymous" and not _UNNAMED.fullmatch(child.key):
                label = f"{child.key} = "
                self._characters -= len(child.key)
            self._characters -= len(" = , " if label else ", ")
            value = child.read()
            if self._is_preview and _is_device(value):
                return f"{label}?"
            return label + self.write(Shape(value, language), depth)
        except Exception as error:
            return label + error_text(error)


def _is_device(value: gdb.Value) -> bool:
    return process.is_bare_metal() and "volatile" in str(value.type.strip_typedefs())


def whole_text(value: gdb.Value, language: str, style: Style, budget: Budget) -> str:
    try:
        return _Writer(style, budget, is_preview=False).write(Shape(value, language))
    except Exception as error:
        return error_text(error)
