"""
What operators do with a value of a standard library, by reading memory. Each gives None for a value that
is not its business, and raises gdb.GdbError where the program itself would fail.
"""
import operator
from typing import Any, Callable, Dict, Iterator, List, Optional, Sequence, Union

import gdb

from ..program import process
from . import formatted, library, strings
from .children import RECORDS, Child, Children, Entry, count_of, to_value
from .library.layout import Damaged, side_by_side, size_of
from .library.rust import is_reference
from .library.views import Collection, Holder, Text, View
from .scope import current_language
from .shapes import REFERENCES, Shape, variant_of

# A Python string is a literal, which gdb could only make by allocating memory in the program.
Argument = Union[gdb.Value, str]

COMPARISONS: Dict[str, Callable[[Any, Any], Any]] = {
    "==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
}
MAX_CHARACTERS = 1_000_000


def _referent(value: gdb.Value) -> gdb.Value:
    return value.referenced_value() if value.type.strip_typedefs().code in REFERENCES else value


def view_of(value: gdb.Value) -> Optional[View]:
    view = library.read(_referent(value))
    if isinstance(view, Damaged):
        raise gdb.GdbError(f"The value is {view}.")
    return view


def unwrapped(value: gdb.Value) -> gdb.Value:
    """What it stands for, behind Rust's references and any wrappers. That is the very same object if there are none."""
    if value.type.code == gdb.TYPE_CODE_PTR and current_language() == "rust" and is_reference(value):
        return unwrapped(value.dereference())
    view = view_of(value)
    return unwrapped(target_of(view)) if isinstance(view, Holder) and view.kind == "wrapper" else value


def target_of(holder: Holder) -> gdb.Value:
    target = holder.target()
    if target is None:
        raise gdb.GdbError(f"It has no value: it is {holder.when_empty}.")
    return target


def _nullable(value: gdb.Value) -> Optional[Holder]:
    view = view_of(unwrapped(value))
    return view if isinstance(view, Holder) else None


def dereference(value: gdb.Value) -> Optional[gdb.Value]:
    holder = view_of(value)
    return target_of(_nullable(value) or holder) if isinstance(holder, Holder) else None


def nullable_target(value: gdb.Value) -> Optional[gdb.Value]:
    holder = _nullable(value)
    return target_of(holder) if holder else None


def number(value: gdb.Value) -> Optional[gdb.Value]:
    """What a wrapper or a Rust reference stands for in arithmetic."""
    plain = unwrapped(value)
    return None if plain is value or plain.type.strip_typedefs().code in (*RECORDS, gdb.TYPE_CODE_ARRAY) else plain


def truth(value: gdb.Value) -> Optional[gdb.Value]:
    holder, plain = _nullable(value), unwrapped(value)
    if holder:
        return gdb.Value(holder.content is not None)
    return None if plain is value else plain


def characters_in(argument: Argument, limit: int) -> Optional[str]:
    if isinstance(argument, str):
        return argument[:limit + 1]
    plain = _referent(unwrapped(argument))
    view, kind = view_of(plain), plain.type.strip_typedefs()
    if kind.code == gdb.TYPE_CODE_ARRAY and process.pointer_to(plain) is None and strings.is_character(kind.target()):
        return plain.string(errors="surrogateescape")
    text = view if isinstance(view, Text) else strings.c_string(plain, 4 * (limit + 1))
    return strings.characters_of(text, limit) if text else None


def _text_length(argument: Argument) -> Optional[int]:
    """Of a literal or a library's string, which make a comparison one of texts."""
    view = argument if isinstance(argument, str) else view_of(unwrapped(argument))
    return len(view) if isinstance(view, str) else view.length if isinstance(view, Text) else None


def _primitive_of(argument: Argument) -> Argument:
    """The text or the number that a formatter says the value is."""
    found = None if isinstance(argument, str) else formatted.find(_referent(argument))
    primitive = found.primitive if found else None
    return argument if primitive is None else primitive if isinstance(primitive, str) else gdb.Value(primitive)


def compare(left: Argument, sign: str, right: Argument) -> Optional[gdb.Value]:
    """Texts by their characters, optionals by their values, and smart pointers by their addresses."""
    given = (left, right)
    sides: List[Argument] = []
    for side in given:
        holder = None if isinstance(side, str) else _nullable(side)
        if holder and holder.kind == "optional" and holder.content is None:
            return _compare_empty(given, sign)
        if holder:
            sides.append(gdb.Value(0) if holder.content is None else holder.content)
        else:
            sides.append(side if isinstance(side, str) else unwrapped(side))
    # A pointer that has a formatter is still compared with other pointers and with 0 as an address.
    has_literal = any(isinstance(side, str) for side in sides)
    sides = [_primitive_of(side) if has_literal or not _is_pointer(side) else side for side in sides]
    lengths = [length for length in map(_text_length, sides) if length is not None]
    if lengths:
        return _compare_texts(sides, sign, min(lengths))
    if all(side is before for side, before in zip(sides, given)):
        return None
    values = [_referent(unwrapped(side)) for side in sides if not isinstance(side, str)]
    # Only the program could compare structs. Pointers to them are left to gdb.
    is_scalar = all(value.type.strip_typedefs().code not in (*RECORDS, gdb.TYPE_CODE_ARRAY) for value in values)
    return gdb.Value(bool(COMPARISONS[sign](*values))) if is_scalar else None


def _compare_empty(sides: Sequence[Argument], sign: str) -> gdb.Value:
    """An empty optional is less than any value."""
    holders = [None if isinstance(side, str) else _nullable(side) for side in sides]
    return gdb.Value(COMPARISONS[sign](*(not holder or holder.content is not None for holder in holders)))


def _is_pointer(argument: Argument) -> bool:
    return not isinstance(argument, str) and argument.type.strip_typedefs().code == gdb.TYPE_CODE_PTR


def _compare_texts(sides: Sequence[Argument], sign: str, shorter: int) -> Optional[gdb.Value]:
    if sign in ("==", "!=") and any(_is_pointer(side) and not side for side in sides):
        return gdb.Value(sign == "!=")
    texts = [characters_in(side, shorter) for side in sides]
    # No operator of the program's compares a pointer or a number with a text. gdb would call malloc for the literal.
    others = [side for side, text in zip(sides, texts) if text is None and not isinstance(side, str)]
    if sign in ("==", "!=") and any(_referent(side).type.strip_typedefs().code not in RECORDS for side in others):
        return gdb.Value(sign == "!=")
    return None if None in texts else gdb.Value(COMPARISONS[sign](*texts))


def is_empty_optional(value: gdb.Value) -> Optional[bool]:
    holder = _nullable(value)
    return holder.content is None if holder and holder.kind == "optional" else None


def has_variant(value: gdb.Value, name: str) -> Optional[bool]:
    """None unless it is a Rust enum that can have that variant."""
    plain = unwrapped(value)
    if plain.type.code == gdb.TYPE_CODE_ENUM:
        named = [field for field in plain.type.fields() if (field.name or "").endswith(f"::{name}")]
        return int(plain) == named[0].enumval if named else None
    variant = variant_of(plain)
    return variant == name if variant and _names_variant(plain.type, name) else None


def _names_variant(enum: gdb.Type, name: str) -> bool:
    """The value's own type has only the variant that it holds."""
    try:
        gdb.lookup_type(f"{enum.name}::{name}")
    except gdb.error:
        return False
    return True


def is_same(one: gdb.Value, other: Argument) -> bool:
    compared = compare(one, "==", other)
    if compared is not None:
        return bool(compared)
    if isinstance(other, str) or _referent(one).type.strip_typedefs().code in RECORDS:
        raise gdb.GdbError(f"That cannot be compared with a value of type {one.type} without a call.")
    return bool(_referent(one) == _referent(other))


def position_in(key: Argument) -> int:
    if isinstance(key, str):
        raise gdb.GdbError("The index must be a number.")
    return int(_referent(unwrapped(key)))


def nth(children: Children, position: int) -> gdb.Value:
    for child in children.slice(position, position + 1) if position >= 0 else ():
        return child.read()
    size = "" if children.length is None else f" The size is {children.length}."
    raise gdb.GdbError(children.error or f"The index {position} is out of range.{size}")


def matching(children: Children, key: Argument) -> Iterator[Child]:
    """The entries of a map that have this key, or the elements of another container that equal it."""
    for child in children.each():
        if is_same(to_value(child.read.key) if isinstance(child.read, Entry) else child.read(), key):
            yield child
    if children.error:
        raise gdb.GdbError(f"The container is {children.error}.")


def entry(children: Children, key: Argument) -> gdb.Value:
    for child in matching(children, key):
        return child.read()
    raise gdb.GdbError("The map has no such key.")


def character_at(text: Text, position: int) -> gdb.Value:
    if not 0 <= position < text.length:
        raise gdb.GdbError(f"The index {position} is out of range. The size is {text.length}.")
    return process.value_at(text.address + position * text.width, character_type(text))


def character_type(text: Text) -> gdb.Type:
    if text.encoding:
        return process.unsigned_type(8)
    return gdb.lookup_type({"L": "wchar_t", "u": "char16_t", "U": "char32_t"}.get(text.prefix, "char"))


def length(value: gdb.Value) -> Optional[gdb.Value]:
    """Go's `len`, which is 0 for nil."""
    view, kind = view_of(value), value.type.strip_typedefs()
    if isinstance(view, Holder):
        return gdb.Value(0) if view.content is None else None
    if isinstance(view, (Text, Collection)):
        return gdb.Value(view.length if isinstance(view, Text) else view.children.length or 0)
    return gdb.Value(count_of(kind)) if kind.code == gdb.TYPE_CODE_ARRAY else None


def index(value: gdb.Value, key: Argument) -> Optional[gdb.Value]:
    plain = unwrapped(value)
    view = view_of(plain)
    if isinstance(view, Text):
        return character_at(view, position_in(key))
    if isinstance(view, Collection) and view.kind in ("map", "multimap"):
        return entry(view.children, key)
    if isinstance(view, Collection):
        return nth(view.children, position_in(key))
    if isinstance(view, Holder):
        return None
    kind = _referent(plain).type.strip_typedefs()
    if kind.code in (gdb.TYPE_CODE_ARRAY, gdb.TYPE_CODE_PTR) and size_of(kind.target()) != kind.target().sizeof:
        start = _referent(plain).address if kind.code == gdb.TYPE_CODE_ARRAY else _referent(plain)
        return nth(side_by_side(int(start) + position_in(key) * size_of(kind.target()), 1, kind.target()), 0)
    if plain is value:
        return None
    if kind.code == gdb.TYPE_CODE_ARRAY or kind.code == gdb.TYPE_CODE_PTR:
        return plain[position_in(key)]
    # gdb would index a reference as a pointer into an array. For a raw pointer to plain values, that is right.
    listed = listed_children(plain)
    return None if listed is None else index_of_listed(listed, key)


def listed_children(value: gdb.Value) -> Optional[Children]:
    """What a formatter or a pretty-printer lists for it."""
    shape = Shape(unwrapped(value), "")
    return shape.children if shape.kind in ("printed", "formatted") else None


def is_map(children: Children) -> bool:
    return any(isinstance(child.read, Entry) for child in children.slice(0, 1))


def member_of_listed(children: Children, name: str) -> Optional[gdb.Value]:
    found = children.lookup(name)
    return None if found is None else found.read()


def index_of_listed(children: Children, key: Argument) -> gdb.Value:
    if is_map(children):
        return entry(children, key)
    characters = characters_in(key, MAX_CHARACTERS)
    found = children.lookup(position_in(key) if characters is None else characters)
    if found is None:
        raise gdb.GdbError("The value has no such element.")
    return found.read()


def text_to_set(target: gdb.Value) -> Optional[Text]:
    """A string, or an array of characters."""
    plain = _referent(unwrapped(target))
    view = view_of(plain)
    is_array = plain.type.strip_typedefs().code == gdb.TYPE_CODE_ARRAY
    return view if isinstance(view, Text) else strings.c_string(plain, 0) if is_array else None


def store(text: Text, source: Argument) -> bool:
    """False if the source is no text."""
    characters = characters_in(source, MAX_CHARACTERS)
    if characters is None:
        return False
    if text.store is None:
        raise gdb.GdbError("This string only refers to its characters, so it cannot be changed.")
    if len(characters) > MAX_CHARACTERS:
        raise gdb.GdbError(f"A string of over {MAX_CHARACTERS} characters cannot be copied.")
    text.store(strings.encoded(characters, text))
    return True
