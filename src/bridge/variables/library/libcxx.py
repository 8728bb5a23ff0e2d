"""The layouts of LLVM's library. Before version 20 it pairs many members with an allocator or a comparator."""
from typing import Dict, NamedTuple, Tuple

import gdb

from ...program import process
from . import cpp
from .layout import (
    UnknownLayout, address_of, check, declared_string, member, offset_after, read_number, stride_of, word,
    write_bytes, write_number,
)
from .views import Reader, View

_DEQUE_BLOCK_BYTES, _DEQUE_BLOCK_ELEMENTS = 4096, 16


def _part(value: gdb.Value, *names: str) -> gdb.Value:
    found = member(value, *names)
    kind = found.type.strip_typedefs()
    if "__compressed_pair<" not in (kind.tag or "").partition(",")[0]:
        return found
    return found[kind.fields()[0]]["__value_"]


class _StringLayout(NamedTuple):
    """In words from the start, for a long string. A short one has its length in one byte, beside its characters."""

    capacity: int
    pointer: int
    # Whether that byte is the last, and has the flag of a long string in its high bit. Else both are the other way.
    ends_with_flag: bool


_STABLE, _ALTERNATE = _StringLayout(0, 2, False), _StringLayout(2, 0, True)


def _string_layout(value: gdb.Value) -> Tuple[int, _StringLayout]:
    if process.byte_order() != "little":
        raise UnknownLayout()
    if declared_string(value.type):
        return address_of(value), _STABLE
    long = _part(value, "__rep_", "__r_")["__l"]
    return address_of(long), _ALTERNATE if address_of(long["__data_"]) == address_of(long) else _STABLE


def _string(value: gdb.Value) -> View:
    (at, layout), (width, prefix) = _string_layout(value), cpp.character_of(value)
    is_last = layout.ends_with_flag
    flag_at = at + 3 * word() - 1 if is_last else at
    capacity_at, pointer_at = at + layout.capacity * word(), at + layout.pointer * word()
    flags, long_bit = read_number(flag_at, 1), 1 << 8 * word() - 1 if is_last else 1
    is_long = bool(flags & (0x80 if is_last else 1))
    if is_long:
        start, length = read_number(pointer_at), read_number(at + word())
        room = read_number(capacity_at) & ~long_bit
    else:
        start, length = at if is_last else at + width, flags if is_last else flags >> 1
        room = (3 * word() - 1) // width
    check(length < room)

    def store(characters: bytes) -> None:
        block, count = start, len(characters) // width
        if count >= room:
            # Even, since the flag may take the lowest bit.
            new_room = (count | 15) + 1
            block = cpp.reallocate(value, start if is_long else None, new_room * width)
            write_number(pointer_at, block)
            write_number(capacity_at, new_room | long_bit)
        write_bytes(block, characters + bytes(width))
        if is_long or count >= room:
            write_number(at + word(), count)
        else:
            write_bytes(flag_at, bytes([count if is_last else count << 1]))

    return cpp.terminated_text(start, length, width, prefix)._replace(store=store)


def _vector(value: gdb.Value) -> View:
    if cpp.argument(value, 0).strip_typedefs().code == gdb.TYPE_CODE_BOOL:
        return cpp.bits(value["__begin_"], int(value["__size_"]))
    return cpp.vector(value["__begin_"], value["__end_"], _part(value, "__cap_", "__end_cap_"))


def _deque(value: gdb.Value) -> View:
    element, blocks = cpp.argument(value, 0), value["__map_"]
    per_block = max(_DEQUE_BLOCK_BYTES // stride_of(element), _DEQUE_BLOCK_ELEMENTS)
    first, count = int(value["__start_"]), int(_part(value, "__size_"))
    start, end = int(blocks["__begin_"]), int(blocks["__end_"])
    check(count == 0 or first + count <= (end - start) // word() * per_block)
    return cpp.deque(start, first, count, per_block, element)


def _list(value: gdb.Value) -> View:
    """A node has the previous one, the next one and the element."""
    count = int(_part(value, "__size_", "__size_alloc_"))
    return cpp.ring(address_of(value["__end_"]), word(), 0, cpp.argument(value, 0), count)


def _forward_list(value: gdb.Value) -> View:
    first, element = int(_part(value, "__before_begin_")["__next_"]), cpp.argument(value, 0)
    check(first == 0 or process.is_readable(first))
    return cpp.chain("sequence", first, word(), element, None)


def _unwrapped(stored: gdb.Type) -> gdb.Type:
    """A map's nodes may wrap their pair."""
    plain = stored.strip_typedefs()
    if "_value_type<" not in (plain.tag or "").partition(",")[0]:
        return stored
    for field in plain.fields():
        if field.name in ("__cc_", "__cc"):
            return field.type
    raise UnknownLayout()


def _element_of(value: gdb.Value, storage: gdb.Value, allocator_position: int) -> gdb.Type:
    try:
        return _unwrapped(cpp.argument(storage, 0))
    except UnknownLayout:
        # From version 21 on the wrapper is only declared.
        return cpp.argument(value, allocator_position).strip_typedefs().template_argument(0)


def _tree(kind: cpp.NodeKind, value: gdb.Value) -> View:
    """A node has its two branches, its parent, a byte for its colour, and the element."""
    tree = value["__tree_"]
    end, count = _part(tree, "__end_node_", "__pair1_"), int(_part(tree, "__size_", "__pair3_"))
    root, element = int(end["__left_"]), _element_of(value, tree, 3)
    # The root leads back to the end, which is also an empty tree's first node.
    check((read_number(root + 2 * word()) if count else int(tree["__begin_node_"])) == address_of(end))
    return cpp.tree(kind, root, 0, 3 * word() + 1, element, count)


def _hash_table(kind: cpp.NodeKind, value: gdb.Value) -> View:
    """A node has the next one, the hash and the element."""
    table = value["__table_"]
    first, count = int(_part(table, "__first_node_", "__p1_")["__next_"]), int(_part(table, "__size_", "__p2_"))
    element = _element_of(value, table, 4)
    check((first == 0) == (count == 0))
    return cpp.chain(kind, first, 2 * word(), element, count)


def _shared_pointer(value: gdb.Value) -> View:
    return cpp.counted_pointer(value, value["__ptr_"], int(value["__cntrl_"]), count_size=word(), bias=1)


def _variant(value: gdb.Value) -> View:
    parts = member(value, "__impl_", "__impl")
    return cpp.variant(parts["__index"], parts["__data"], "__tail", lambda union: union["__head"]["__value"])


def _list_iterator(value: gdb.Value) -> View:
    element = cpp.argument(value, 0)
    return cpp.node_iterator(value["__ptr_"], offset_after(2 * word(), element), element)


def _element_in(node_pointer: gdb.Type) -> gdb.Type:
    return _unwrapped(gdb.Value(0).cast(node_pointer).dereference()["__value_"].type)


def _tree_iterator(value: gdb.Value) -> View:
    element = _element_in(cpp.argument(value, 1))
    return cpp.node_iterator(value["__ptr_"], offset_after(3 * word() + 1, element), element)


def _hash_iterator(value: gdb.Value) -> View:
    element = _element_in(cpp.argument(value, 0))
    return cpp.node_iterator(value["__node_"], offset_after(2 * word(), element), element)


READERS: Dict[str, Reader] = {
    "basic_string": _string,
    "vector": _vector,
    "deque": _deque,
    "list": _list,
    "forward_list": _forward_list,
    **cpp.node_readers("", _tree),
    **cpp.node_readers("unordered_", _hash_table),
    "unique_ptr": lambda it: cpp.smart_pointer(it, _part(it, "__ptr_")),
    "shared_ptr": _shared_pointer,
    "weak_ptr": _shared_pointer,
    "optional": lambda it: cpp.optional(it["__engaged_"], it["__val_"]),
    "variant": _variant,
    "__wrap_iter": lambda it: cpp.iterator(member(it, "__i_", "__i")),
    **dict.fromkeys(("__list_iterator", "__list_const_iterator"), _list_iterator),
    **dict.fromkeys(("__tree_iterator", "__tree_const_iterator"), _tree_iterator),
    **dict.fromkeys(("__map_iterator", "__map_const_iterator"), lambda it: _tree_iterator(it["__i_"])),
    **dict.fromkeys(("__hash_iterator", "__hash_const_iterator"), _hash_iterator),
    **dict.fromkeys(("__hash_map_iterator", "__hash_map_const_iterator"), lambda it: _hash_iterator(it["__i_"])),
}
