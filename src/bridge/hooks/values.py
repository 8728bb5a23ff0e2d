"""Types and typed values from the debug information. The host refers to a value by a handle."""
from __future__ import annotations

from contextlib import nullcontext, suppress
from typing import TYPE_CHECKING, Callable, Dict, Iterator, List, Literal, Optional, Tuple, Union

import gdb

from ..program import functions, process, symbols
from ..session import settings, state
from ..stack import frames
from ..variables import text
from ..variables.children import RECORDS, Child, count_of
from ..variables.scope import current_language, symbols_in_scope
from ..variables.shapes import REFERENCES, Shape
from . import unwinder

if TYPE_CHECKING:
    from ..protocol import Characters, Field, TypeFacts, TypeLayout, ValueDescription

_values: state.Cache[gdb.Value] = state.Cache(lambda: state.memory)
_last_handle = 0
# The arguments of templates, by the names that hooks were given. gdb cannot look up every name that it prints.
_argument_types: state.Cache[gdb.Type] = state.Cache(lambda: state.modules)


def address_of(value: gdb.Value) -> Optional[gdb.Value]:
    """While gdb unwinds, no setting may change, and every value that a hook can get is in memory."""
    return value.address if unwinder.is_offering() else process.pointer_to(value)


def describe(value: gdb.Value) -> ValueDescription:
    global _last_handle
    _last_handle += 1
    _values.current()[_last_handle] = value
    address = address_of(value)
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


def reader(handle: int) -> Callable[[], gdb.Value]:
    """It outlasts the handle."""
    value = _values.current().get(handle)

    def read() -> gdb.Value:
        if value is None:
            raise gdb.GdbError("this value belongs to an earlier stop")
        return value

    return read


def names_of(kind: gdb.Type) -> List[str]:
    """Without qualifiers: a typedef's own name, and then those of what it stands for."""
    if kind.code == gdb.TYPE_CODE_PTR:
        return [f"{name}*" if name.endswith("*") else f"{name} *" for name in names_of(kind.target())]
    names = [kind.name] if kind.name else []
    return names + names_of(kind.target()) if kind.code == gdb.TYPE_CODE_TYPEDEF else names


def find_type(name: str) -> Optional[gdb.Type]:
    name = name.strip()
    if name in _argument_types.current():
        return _argument_types.current()[name]
    if name.endswith("*"):
        pointee = find_type(name[:-1])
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
    found = find_type(name)
    if found is None:
        return None
    plain = found.strip_typedefs()
    return {"size": plain.sizeof, "fields": dict(_fields(plain, 0)) if plain.code in RECORDS else {}}


def _required_type(name: str) -> gdb.Type:
    found = find_type(name)
    if found is None:
        raise ValueError(f'the debug information has no type "{name}"')
    return found


def value_at(address: str, name: str) -> ValueDescription:
    return describe(process.value_at(int(address, 16), _required_type(name)))


def declared_value(pc: str, name: str, address: str) -> ValueDescription:
    _, declared = functions.scope_at(int(pc, 16))
    kind = declared[name].type if name in declared else None
    if kind is None:
        raise ValueError(f'no variable "{name}" is in scope at {pc}')
    return describe(process.value_at(int(address, 16), kind))


def global_value(name: str) -> Optional[ValueDescription]:
    found = symbols.with_debug_information(name)
    return describe(found.value()) if found and found.is_variable else None


def frame_values(level: int, arguments: bool) -> Dict[str, ValueDescription]:
    frame = frames.at_level(level)
    found: Dict[str, ValueDescription] = {}
    for symbol in symbols_in_scope(frame):
        if symbol.is_argument == arguments and symbol.name not in found:
            found[symbol.name] = describe(symbol.value(frame))
    return found


def evaluate(level: int, expression: str) -> ValueDescription:
    selected = gdb.selected_frame()
    with settings.for_views(), settings.temporarily("may-call-functions", False):
        frames.at_level(level).select()
        try:
            return describe(gdb.parse_and_eval(expression))
        finally:
            selected.select()


def value_child(handle: int, key: Union[str, int, None]) -> ValueDescription:
    if key is not None:
        return describe(_resolve(handle)[key])
    value = _resolve(handle)
    is_reference = _values.current()[handle].type.strip_typedefs().code in REFERENCES
    return describe(value if is_reference else value.dereference())


def value_children(handle: int, start: int, count: int) -> List[Tuple[str, Optional[ValueDescription]]]:
    def describe_child(child: Child) -> Tuple[str, Optional[ValueDescription]]:
        try:
            return text.name_of(child, "", language, text.Style()), describe(child.read())
        except gdb.error:
            return child.key, None

    language = current_language()
    with nullcontext() if unwinder.is_offering() else settings.for_views():
        children = Shape(_resolve(handle), language).children.slice(start, start + count)
        return [describe_child(child) for child in children]


def value_cast(handle: int, name: str) -> ValueDescription:
    value, wanted = _resolve(handle), _required_type(name)
    codes = [kind.strip_typedefs().code for kind in (value.type, wanted)]
    # gdb would convert only related classes, and give a copy.
    if any(code in RECORDS for code in codes) and address_of(value) is not None:
        return describe(value.address.cast(wanted.pointer()).dereference())
    return describe(value.cast(wanted))


def _record_of(value: gdb.Value) -> gdb.Type:
    kind = value.type.strip_typedefs()
    return kind.target().strip_typedefs() if kind.code == gdb.TYPE_CODE_PTR else kind


def value_type(handle: int) -> TypeFacts:
    value = _resolve(handle)
    record = _record_of(value)
    fields = [name for name, _ in _fields(record, 0)] if record.code in RECORDS else []
    return {"names": names_of(value.type), "size": value.type.sizeof, "fields": fields}


def type_source(handle: int, name: str) -> Optional[str]:
    kind = _resolve(handle).type
    while kind.name != name and kind.code == gdb.TYPE_CODE_TYPEDEF:
        kind = kind.target()
    if kind.name != name or kind.objfile is None:
        return None
    for symbol in _declarations(name, kind.objfile):
        if symbol and symbol.symtab and symbol.symtab.objfile == kind.objfile and symbol.type == kind.unqualified():
            return symbol.symtab.filename
    return None


def _declarations(name: str, objfile: gdb.Objfile) -> Iterator[Optional[gdb.Symbol]]:
    """A type does not lead to its symbol. Each source file may have its own, so the selected frame's comes first."""
    domains = (gdb.SYMBOL_VAR_DOMAIN, gdb.SYMBOL_STRUCT_DOMAIN)
    if not unwinder.is_offering():
        with suppress(RuntimeError):
            block = gdb.selected_frame().block()
            yield from (gdb.lookup_symbol(name, block, domain)[0] for domain in domains)
    # The type stubs of gdb lack the first of these.
    for look_up in (getattr(objfile, "lookup_static_symbol"), objfile.lookup_global_symbol):
        yield from (look_up(name, domain) for domain in domains)


def template_argument(handle: int, index: int) -> str:
    argument: Union[gdb.Type, gdb.Value] = _record_of(_resolve(handle)).template_argument(index)
    if isinstance(argument, gdb.Value):
        return str(int(argument))
    _argument_types.current()[str(argument)] = argument
    return str(argument)


def value_characters(handle: int) -> Characters:
    value = _resolve(handle)
    kind = value.type.strip_typedefs()
    if kind.code not in (gdb.TYPE_CODE_PTR, gdb.TYPE_CODE_ARRAY) or kind.target().sizeof != 1:
        raise ValueError(f'toText() needs an array of bytes or a pointer to bytes, not "{value.type}"')
    if kind.code == gdb.TYPE_CODE_PTR:
        return {"address": hex(int(value)), "count": 0}
    if address_of(value) is None:
        return {"bytes": [int(value[index]) & 0xFF for index in range(count_of(kind))]}
    return {"address": hex(int(value.address)), "count": kind.sizeof}


def value_text(handle: int, form: Literal["integer", "float", "display", "summary"]) -> str:
    value = _resolve(handle)
    if form == "summary":
        with nullcontext() if unwinder.is_offering() else settings.for_views():
            return text.text_of(Shape(value, current_language()), text.Style())
    if form == "display":
        with nullcontext() if unwinder.is_offering() else settings.for_views():
            return str(value)
    if form == "float" and value.type.strip_typedefs().code == gdb.TYPE_CODE_FLT:
        return repr(float(value)).replace("inf", "Infinity")
    return str(int(value))
