"""Types and typed values from the debug information. The host refers to a value by a handle."""
from __future__ import annotations

from contextlib import nullcontext
from typing import TYPE_CHECKING, Dict, Iterator, Literal, Optional, Tuple, Union

import gdb

from ..program import process, symbols
from ..session import settings, state
from ..stack import frames
from ..variables.children import RECORDS
from ..variables.scope import symbols_in_scope
from ..variables.shapes import REFERENCES
from . import unwinder

if TYPE_CHECKING:
    from ..protocol import Field, TypeLayout, ValueDescription

_values: state.Cache[gdb.Value] = state.Cache(lambda: state.memory)
_last_handle = 0


def _describe(value: gdb.Value) -> ValueDescription:
    global _last_handle
    _last_handle += 1
    _values.current()[_last_handle] = value
    address = value.address
    # Asking whether it is optimised out reads the value, which one in memory should not need.
    is_available = address is not None or not value.is_optimized_out
    described: ValueDescription = {"handle": _last_handle, "type": str(value.type), "available": is_available}
    if address is not None:
        described["address"] = hex(int(address))
    return described


def _resolve(handle: int) -> gdb.Value:
    value = _values.current().get(handle)
    if value is None:
        raise ValueError("this value belongs to an earlier stop")
    return value.referenced_value() if value.type.strip_typedefs().code in REFERENCES else value


def _find_type(name: str) -> Optional[gdb.Type]:
    name = name.strip()
    if name.endswith("*"):
        pointee = _find_type(name[:-1])
        return None if pointee is None else pointee.pointer()
    for spelling in (name, f"struct {name}", f"union {name}", f"enum {name}"):
        try:
            return gdb.lookup_type(spelling)
        except gdb.error:
            pass
    return None


def _fields(composite: gdb.Type, base_bit: int) -> Iterator[Tuple[str, Field]]:
    for field in composite.fields():
        # Static members and virtual base classes have no fixed place.
        position = getattr(field, "bitpos", None)
        if position is None or position < 0:
            continue
        bit = base_bit + position
        if field.is_base_class or not field.name:
            if field.type.strip_typedefs().code in RECORDS:
                yield from _fields(field.type.strip_typedefs(), bit)
            continue
        described: Field = {"offset": bit // 8, "size": field.type.sizeof, "type": str(field.type)}
        if field.bitsize:
            described["size"] = (bit % 8 + field.bitsize + 7) // 8
            described["bits"] = {"start": bit % 8, "count": field.bitsize}
        yield field.name, described


def layout(name: str) -> Optional[TypeLayout]:
    found = _find_type(name)
    if found is None:
        return None
    plain = found.strip_typedefs()
    return {"size": plain.sizeof, "fields": dict(_fields(plain, 0)) if plain.code in RECORDS else {}}


def value_at(address: str, name: str) -> ValueDescription:
    found = _find_type(name)
    if found is None:
        raise ValueError(f'the debug information has no type "{name}"')
    return _describe(process.value_at(int(address, 16), found))


def global_value(name: str) -> Optional[ValueDescription]:
    found = symbols.with_debug_information(name)
    return _describe(found.value()) if found and found.is_variable else None


def frame_values(level: int, arguments: bool) -> Dict[str, ValueDescription]:
    frame = frames.at_level(level)
    found: Dict[str, ValueDescription] = {}
    for symbol in symbols_in_scope(frame):
        if symbol.is_argument == arguments and symbol.name not in found:
            found[symbol.name] = _describe(symbol.value(frame))
    return found


def evaluate(level: int, expression: str) -> ValueDescription:
    selected = gdb.selected_frame()
    with settings.for_views(), settings.temporarily("may-call-functions", False):
        frames.at_level(level).select()
        try:
            return _describe(gdb.parse_and_eval(expression))
        finally:
            selected.select()


def value_child(handle: int, key: Union[str, int, None]) -> ValueDescription:
    if key is not None:
        return _describe(_resolve(handle)[key])
    value = _resolve(handle)
    is_reference = _values.current()[handle].type.strip_typedefs().code in REFERENCES
    return _describe(value if is_reference else value.dereference())


def value_text(handle: int, form: Literal["integer", "float", "display"]) -> str:
    value = _resolve(handle)
    if form == "display":
        with nullcontext() if unwinder.is_offering() else settings.for_views():
            return str(value)
    if form == "float" and value.type.strip_typedefs().code == gdb.TYPE_CODE_FLT:
        return repr(float(value)).replace("inf", "Infinity")
    return str(int(value))
