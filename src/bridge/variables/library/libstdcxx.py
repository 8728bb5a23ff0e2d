"""The layouts of GCC's library, with the ABI of C++11."""
from typing import Dict

import gdb

from ...program import process
from . import cpp
from .layout import (
    UnknownLayout, address_of, check, declared_string, offset_after, read_number, stride_of, word, write_bytes,
    write_number,
)
from .views import Reader, View

# A short string lies in the object itself, in this many bytes. A long one has its capacity there.
_LOCAL_BYTES = 16
_DEQUE_BLOCK_BYTES = 512


def _string(value: gdb.Value) -> View:
    if "__cxx11" not in (value.type.strip_typedefs().tag or ""):
        raise UnknownLayout()
    width, prefix = cpp.character_of(value)
    is_declared = declared_string(value.type)
    if not is_declared and value.address is None:
        return cpp.terminated_text(int(value["_M_dataplus"]["_M_p"]), int(value["_M_string_length"]), width, prefix)
    pointer_at = address_of(value if is_declared else value["_M_dataplus"]["_M_p"])
    length_at, local = pointer_at + word(), pointer_at + 2 * word()
    start, length = read_number(pointer_at), read_number(length_at)
    capacity = _LOCAL_BYTES // width - 1 if start == local else read_number(local)
    check(length <= capacity)

    def store(characters: bytes) -> None:
        block, count = start, len(characters) // width
        if count > capacity:
            block = cpp.reallocate(value, None if start == local else start, (count + 1) * width)
            write_number(pointer_at, block)
            write_number(local, count)
        write_bytes(block, characters + bytes(width))
        write_number(length_at, count)

    return cpp.terminated_text(start, length, width, prefix)._replace(store=store)


def _vector(value: gdb.Value) -> View:
    data = value["_M_impl"]
    start, finish = data["_M_start"], data["_M_finish"]
    if not (start.type.strip_typedefs().tag or "").endswith("_Bit_iterator"):
        return cpp.vector(start, finish, data["_M_end_of_storage"])
    return cpp.bits(start["_M_p"], 8 * (int(finish["_M_p"]) - int(start["_M_p"])) + int(finish["_M_offset"]))


def _deque(value: gdb.Value) -> View:
    start, finish = value["_M_impl"]["_M_start"], value["_M_impl"]["_M_finish"]
    element = cpp.target_of(start["_M_cur"])
    size = stride_of(element)
    per_block = max(_DEQUE_BLOCK_BYTES // size, 1)
    first, last = ((int(one["_M_cur"]) - int(one["_M_first"])) // size for one in (start, finish))
    blocks = int(start["_M_node"])
    check(0 <= first < per_block and 0 <= last < per_block and read_number(blocks) == int(start["_M_first"]))
    count = (int(finish["_M_node"]) - blocks) // word() * per_block + last - first
    return cpp.deque(blocks, first, count, per_block, element)


def _list(value: gdb.Value) -> View:
    """A node has the next one, the previous one and the element."""
    head = value["_M_impl"]["_M_node"]
    return cpp.ring(address_of(head), 0, word(), cpp.argument(value, 0), int(head["_M_size"]))


def _forward_list(value: gdb.Value) -> View:
    first, element = int(value["_M_impl"]["_M_head"]["_M_next"]), cpp.argument(value, 0)
    check(first == 0 or process.is_readable(first))
    return cpp.chain("sequence", first, word(), element, None)


def _tree(kind: cpp.NodeKind, value: gdb.Value) -> View:
    """A node has its colour, its parent, its two branches and the element."""
    tree = value["_M_t"]
    header, count, element = tree["_M_impl"]["_M_header"], int(tree["_M_impl"]["_M_node_count"]), cpp.argument(tree, 1)
    root = int(header["_M_parent"])
    # The root leads back to the header, and so does an empty tree's first node.
    check((read_number(root + word()) if count else int(header["_M_left"])) == address_of(header))
    return cpp.tree(kind, root, 2 * word(), 4 * word(), element, count)


def _hash_table(kind: cpp.NodeKind, value: gdb.Value) -> View:
    table = value["_M_h"]
    first, count = int(table["_M_before_begin"]["_M_nxt"]), int(table["_M_element_count"])
    element = cpp.argument(table, 1)
    check((first == 0) == (count == 0) and process.is_readable(int(table["_M_buckets"])))
    return cpp.chain(kind, first, word(), element, count)


def _shared_pointer(value: gdb.Value) -> View:
    return cpp.counted_pointer(value, value["_M_ptr"], int(value["_M_refcount"]["_M_pi"]), count_size=4, bias=0)


def _unique_pointer(value: gdb.Value) -> View:
    parts = cpp.tuple_parts(value["_M_t"]["_M_t"])
    if not parts:
        raise UnknownLayout()
    return cpp.smart_pointer(value, parts[0])


def _alternative(union: gdb.Value) -> gdb.Value:
    first = union["_M_first"]
    return process.value_at(address_of(first), cpp.argument(first, 0))


def _node_iterator(name: str, header_words: int) -> Reader:
    def read(value: gdb.Value) -> View:
        element = cpp.argument(value, 0)
        return cpp.node_iterator(value[name], offset_after(header_words * word(), element), element)

    return read


READERS: Dict[str, Reader] = {
    "basic_string": _string,
    "vector": _vector,
    "deque": _deque,
    "list": _list,
    "forward_list": _forward_list,
    **cpp.node_readers("", _tree),
    **cpp.node_readers("unordered_", _hash_table),
    "unique_ptr": _unique_pointer,
    "shared_ptr": _shared_pointer,
    "weak_ptr": _shared_pointer,
    "optional": lambda it: cpp.optional(it["_M_payload"]["_M_engaged"], it["_M_payload"]["_M_payload"]["_M_value"]),
    "variant": lambda it: cpp.variant(it["_M_index"], it["_M_u"], "_M_rest", _alternative),
    "__normal_iterator": lambda it: cpp.iterator(it["_M_current"]),
    **dict.fromkeys(("_List_iterator", "_List_const_iterator"), _node_iterator("_M_node", 2)),
    **dict.fromkeys(("_Rb_tree_iterator", "_Rb_tree_const_iterator"), _node_iterator("_M_node", 4)),
    **dict.fromkeys(("_Node_iterator", "_Node_const_iterator"), _node_iterator("_M_cur", 1)),
}
