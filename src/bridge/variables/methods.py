"""The methods of the standard libraries that only look, such as `size` and `is_some`, answered by reading memory."""
import re
from typing import Callable, Dict, Optional, Sequence, Union

import gdb

from ..program import process
from . import strings
from .children import Children, to_value
from .library.views import Collection, Holder, Text
from .operations import (
    MAX_CHARACTERS, Argument, character_at, character_type, characters_in, entry, is_map, matching, nth, position_in,
    target_of, unwrapped, view_of,
)
from .shapes import variant_of

# None for a method that is not known.
_Answer = Union[gdb.Value, int, bool, None]


def _call_on_text(text: Text, name: str, arguments: Sequence[Argument]) -> _Answer:
    tests: Dict[str, Callable[[str, str], bool]] = {
        "starts_with": str.startswith, "ends_with": str.endswith, "contains": str.__contains__,
    }
    if name in tests and len(arguments) == 1 and text.length <= MAX_CHARACTERS:
        part = characters_in(arguments[0], MAX_CHARACTERS)
        return None if part is None else tests[name](strings.characters_of(text, MAX_CHARACTERS), part)
    if name in ("c_str", "data") and not arguments:
        return process.address_value(text.address).cast(character_type(text).pointer())
    return _call_on_sequence(text.length, lambda position: character_at(text, position), name, arguments)


def _call_on_sequence(
    length: int, at: Callable[[int], gdb.Value], name: str, arguments: Sequence[Argument]
) -> _Answer:
    if arguments:
        return at(position_in(arguments[0])) if name == "at" and len(arguments) == 1 else None
    if name in ("front", "back"):
        return at(0 if name == "front" else length - 1)
    return length if name in ("size", "length", "len") else length == 0 if name in ("empty", "is_empty") else None


def _call_on_collection(view: Collection, name: str, arguments: Sequence[Argument]) -> _Answer:
    children = view.children
    if len(arguments) == 1 and name in ("contains", "contains_key", "count"):
        found = matching(children, arguments[0])
        return sum(1 for _ in found) if name == "count" else any(True for _ in found)
    if len(arguments) == 1 and name == "at" and view.kind == "map":
        return entry(children, arguments[0])
    if children.length is None:
        return not children.exist() if name == "empty" else None
    return _call_on_sequence(children.length, lambda position: nth(children, position), name, arguments)


def _call_on_holder(holder: Holder, name: str) -> _Answer:
    if holder.kind == "optional":
        return holder.content is not None if name == "has_value" else target_of(holder) if name == "value" else None
    return next((child.read() for child in holder.details if child.key == f"{name}()"), None)


def _call_on_enum(value: gdb.Value, name: str) -> _Answer:
    variant = variant_of(value) if re.match(r"core::(option::Option|result::Result)<", value.type.name or "") else None
    if variant and name == "unwrap" and variant not in ("Some", "Ok"):
        raise gdb.GdbError(f"It cannot be unwrapped: it is {variant}.")
    if variant and name == "unwrap":
        return value[variant]["__0"]
    return name == f"is_{variant.lower()}" if variant and name in ("is_some", "is_none", "is_ok", "is_err") else None


# These give what a wrapper or a reference holds.
_OPENERS = ("borrow", "borrow_mut", "get", "load", "as_ref", "as_str", "as_slice", "deref")


def call(value: gdb.Value, name: str, arguments: Sequence[Argument]) -> Optional[gdb.Value]:
    own = view_of(value)
    result = _call_on_holder(own, name) if isinstance(own, Holder) and not arguments else None
    if result is not None:
        return to_value(result)
    plain = unwrapped(value)
    view = own if plain is value else view_of(plain)
    answer: _Answer
    if isinstance(view, Holder):
        is_get = name == "get" and view.kind == "pointer" and view.content is not None
        answer = view.content if is_get else _call_on_holder(view, name)
    elif not arguments and name in _OPENERS and (isinstance(own, Holder) or name in ("as_str", "as_slice") and view):
        answer = plain
    elif isinstance(view, Text):
        answer = _call_on_text(view, name, arguments)
    elif isinstance(view, Collection):
        answer = _call_on_collection(view, name, arguments)
    else:
        answer = _call_on_enum(plain, name)
    return None if answer is None else to_value(answer)


def call_on_listed(children: Children, name: str, arguments: Sequence[Argument]) -> Optional[gdb.Value]:
    answer = _call_on_collection(Collection(children, "map" if is_map(children) else "sequence"), name, arguments)
    return None if answer is None else to_value(answer)
