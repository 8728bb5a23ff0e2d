"""What libstdc++ and libc++ have in common."""
import re
from functools import partial
from typing import Callable, Dict, Iterator, List, Literal, Optional, Tuple

import gdb

from ...program import process
from ..children import Child, Children, Elements, Entry, count_of
from .layout import (
    UnknownLayout, address_of, check, checked_length, declared_string, has_member, member, offset_after, read_number,
    side_by_side, stride_of, word,
)
from .places import Placed, Walker, linked_nodes, tree_nodes
from .views import Collection, Holder, Reader, Text, View

_PREFIXES = {"char": "", "wchar_t": "L", "char8_t": "u8", "char16_t": "u", "char32_t": "U"}
_TUPLE_PART = re.compile(r"[\w:]+(?:_Head_base|__tuple_leaf)<(\d+)")


def argument(value: gdb.Value, position: int) -> gdb.Type:
    return value.type.strip_typedefs().template_argument(position)


def target_of(pointer: gdb.Value) -> gdb.Type:
    kind = pointer.type.strip_typedefs()
    # An allocator may have a class for its pointers.
    if kind.code != gdb.TYPE_CODE_PTR:
        raise UnknownLayout()
    return kind.target()


def character_of(string: gdb.Value) -> Tuple[int, str]:
    """The width and the prefix of a string's characters."""
    declared = declared_string(string.type)
    if declared:
        return 1 if declared[2] == "char" else 4, _PREFIXES[declared[2]]
    character = argument(string, 0).strip_typedefs()
    if character.name not in _PREFIXES:
        raise UnknownLayout()
    return character.sizeof, _PREFIXES[character.name]


def terminated_text(address: int, length: int, width: int, prefix: str) -> Text:
    check(read_number(address + checked_length(length) * width, width) == 0)
    return Text(address, length, width, prefix)


def reallocate(string: gdb.Value, old: Optional[int], size: int) -> int:
    """Gives a string a new block. It is the one change to a value that calls into the program."""
    if not re.search(r"std::(__\w+::)?allocator<\w+> ?>$", string.type.strip_typedefs().tag or ""):
        raise gdb.GdbError("The text does not fit into this string, which has an allocator of its own.")
    # The linker's names for operator new and operator delete.
    new, delete = "_Znwm" if word() == 8 else "_Znwj", "_ZdlPv"
    try:
        block = int(gdb.parse_and_eval(f"((void *(*)(unsigned long)) &'{new}')({size:#x})"))
        if old is not None:
            gdb.parse_and_eval(f"((void (*)(void *)) &'{delete}')((void *) {old:#x})")
    except gdb.error as error:
        raise gdb.GdbError(f"The text does not fit into this string, and the program could not allocate more: {error}")
    return block


def string_view(value: gdb.Value) -> View:
    start, length = int(member(value, "_M_str", "__data_", "__data")), member(value, "_M_len", "__size_", "__size")
    check(checked_length(int(length)) == 0 or process.is_readable(start))
    return Text(start, int(length), *character_of(value))


def vector(begin: gdb.Value, end: gdb.Value, limit: gdb.Value) -> View:
    element, start = target_of(begin), int(begin)
    count, rest = divmod(int(end) - start, stride_of(element))
    check(rest == 0 and int(end) <= int(limit) and (start != 0 or int(limit) == 0))
    return Collection(side_by_side(start, count, element))


def bits(words: gdb.Value, count: int) -> View:
    per_word = 8 * target_of(words).sizeof
    check(checked_length(count) == 0 or process.is_readable(int(words)))

    def read(index: int) -> gdb.Value:
        return gdb.Value(bool(int(words[index // per_word]) & 1 << index % per_word))

    return Collection(Elements("item", 0, count, read))


def _bitset(value: gdb.Value) -> View:
    count = int(argument(value, 0))  # type: ignore[call-overload]
    unit = process.unsigned_type(8 * word())
    return bits(process.address_value(address_of(value)).cast(unit.pointer()), count)


def deque(blocks: int, first: int, count: int, per_block: int, element: gdb.Type) -> View:
    """`blocks` is the address of an array of pointers, and `first` counts the elements from the start of its first."""
    size = stride_of(element)

    def read(index: int) -> gdb.Value:
        block, place = divmod(first + index, per_block)
        return process.value_at(read_number(blocks + block * word()) + place * size, element)

    check(checked_length(count) == 0 or process.is_readable(int(read(count - 1).address)))
    return Collection(Elements("item", 0, count, read))


NodeKind = Literal["sequence", "set", "map", "multimap"]


def _nodes(
    kind: NodeKind, forward: "partial[Iterator[int]]", backward: Optional[Walker], header: int, element: gdb.Type,
    count: Optional[int],
) -> View:
    """A container that has a node for each element, after `header` bytes. That of a map is a pair."""
    offset = offset_after(header, element)

    def child_at(index: int, node: int) -> Child:
        read = partial(process.value_at, node + offset, element)
        if kind in ("map", "multimap"):
            pair = read()
            return Child("entry", "", Entry(pair["first"], pair["second"]))
        return Child("item" if kind == "sequence" else "other", f"[{index}]", read)

    length = None if count is None else checked_length(count)
    children = Placed((forward.func, forward.args), length, child_at, forward, backward)
    check(bool(children.slice(0, 1)) or not (count or children.error))
    return Collection(children, kind)


def chain(kind: NodeKind, first: int, header: int, element: gdb.Type, count: Optional[int]) -> View:
    """Each node starts with the address of the next one."""
    return _nodes(kind, partial(linked_nodes, first, 0, 0), None, header, element, count)


def ring(head: int, next_at: int, previous_at: int, element: gdb.Type, count: int) -> View:
    """A list, whose head is a node without an element."""
    forward, backward = (partial(linked_nodes, read_number(head + at), head, at) for at in (next_at, previous_at))
    check(read_number(read_number(head + next_at) + previous_at) == head)
    return _nodes("sequence", forward, backward, 2 * word(), element, count)


def tree(kind: NodeKind, root: int, left_at: int, header: int, element: gdb.Type, count: int) -> View:
    """A node's right branch follows its left one."""
    right_at = left_at + word()
    forward, backward = partial(tree_nodes, root, left_at, right_at), partial(tree_nodes, root, right_at, left_at)
    return _nodes(kind, forward, backward, header, element, count)


def node_readers(prefix: str, read: Callable[[NodeKind, gdb.Value], View]) -> Dict[str, Reader]:
    kinds: Dict[str, NodeKind] = {"set": "set", "multiset": "set", "map": "map", "multimap": "multimap"}
    return {prefix + name: partial(read, kind) for name, kind in kinds.items()}


def smart_pointer(owner: gdb.Value, pointer: gdb.Value, uses: Optional[int] = None) -> View:
    details = [] if uses is None else [Child("other", "use_count()", partial(gdb.Value, uses))]
    has_one_target = target_of(pointer).strip_typedefs().code != gdb.TYPE_CODE_VOID
    if not has_one_target or argument(owner, 0).strip_typedefs().code == gdb.TYPE_CODE_ARRAY:
        return Holder("wrapper", pointer, label="get()", details=details)
    return Holder("pointer", pointer if int(pointer) else None, label="get()", details=details)


def counted_pointer(owner: gdb.Value, pointer: gdb.Value, block: int, count_size: int, bias: int) -> View:
    """The count of owners follows the control block's pointer to its virtual table."""
    uses = (read_number(block + word(), count_size) + bias) % 2 ** (8 * count_size) if block else None
    if uses == 0:
        return Holder("pointer", None, "expired")
    return smart_pointer(owner, pointer, uses and checked_length(uses))


def optional(is_engaged: gdb.Value, content: gdb.Value) -> View:
    check(int(is_engaged) in (0, 1))
    return Holder("optional", content if is_engaged else None, "nullopt", "[contained value]")


def variant(index: gdb.Value, union: gdb.Value, rest: str, read_first: Callable[[gdb.Value], gdb.Value]) -> View:
    """Each alternative is the first of one union, and the others are in the union's `rest`."""
    if (int(index) + 1) % 2 ** (8 * index.type.sizeof) == 0:
        return Holder("wrapper", None, "valueless")
    for _ in range(int(index)):
        union = union[rest]
        check(has_member(union, rest))
    details = [Child("other", "index()", partial(gdb.Value, int(index)))]
    return Holder("wrapper", read_first(union), label="[contained value]", details=details)


def iterator(pointer: gdb.Value) -> View:
    target_of(pointer)
    return Holder("iterator", pointer if int(pointer) else None, label="operator->()")


def node_iterator(node: gdb.Value, offset: int, element: gdb.Type) -> View:
    return iterator(process.address_value(int(node) and int(node) + offset).cast(element.pointer()))


def tuple_parts(value: gdb.Value) -> List[gdb.Value]:
    """A tuple has a numbered base class for each. An empty part is a base class of that, and any other is a member."""
    found: Dict[int, gdb.Value] = {}

    def search(holder: gdb.Value) -> None:
        for field in holder.type.strip_typedefs().fields():
            numbered = _TUPLE_PART.match(field.type.strip_typedefs().tag or "") if field.is_base_class else None
            if numbered:
                part = holder[field]
                found[int(numbered[1])] = part[part.type.strip_typedefs().fields()[0]]
            elif field.is_base_class or field.name == "__base_":
                search(holder[field])

    search(value)
    return [found[index] for index in sorted(found)]


def _tuple(value: gdb.Value) -> View:
    parts = tuple_parts(value)
    if not parts and not (value.type.strip_typedefs().tag or "").endswith("<>"):
        raise UnknownLayout()
    return Collection(Elements("other", 0, len(parts), parts.__getitem__), "tuple")


def _pair(value: gdb.Value) -> View:
    parts = {name: value[name] for name in ("first", "second")}
    return Collection(Children([Child("member", name, partial(parts.__getitem__, name)) for name in parts]), "tuple")


def _array(value: gdb.Value) -> View:
    array = member(value, "_M_elems", "__elems_")
    kind = array.type.strip_typedefs()
    if int(argument(value, 1)) == 0:  # type: ignore[call-overload]
        return Collection(Children())
    if process.pointer_to(array) is None:
        return Collection(Elements("item", 0, count_of(kind), array.__getitem__))
    stride_of(kind.target())
    return Collection(side_by_side(int(array.address), kind.range()[1] + 1, kind.target()))


def _span(value: gdb.Value) -> View:
    start, extent = member(value, "_M_ptr", "__data_", "__data"), int(argument(value, 1))  # type: ignore[call-overload]
    if (extent + 1) % 2 ** (8 * word()) == 0:
        size = member(value, "_M_extent", "__size_", "__size")
        extent = int(size["_M_extent_value"] if size.type.strip_typedefs().code == gdb.TYPE_CODE_STRUCT else size)
    stride_of(target_of(start))
    return Collection(side_by_side(int(start), extent, target_of(start)))


def _initializer_list(value: gdb.Value) -> View:
    start = member(value, "_M_array", "__begin_")
    stride_of(target_of(start))
    return Collection(side_by_side(int(start), int(member(value, "_M_len", "__size_")), target_of(start)))


def _atomic(value: gdb.Value) -> View:
    content = argument(value, 0)
    if value.address is None or content.sizeof != value.type.sizeof or "_ptr<" in (content.tag or ""):
        raise UnknownLayout()
    return Holder("wrapper", process.value_at(int(value.address), content))


def _adaptor(value: gdb.Value) -> View:
    return Holder("wrapper", value["c"], label="c")


def _reference(value: gdb.Value) -> View:
    return Holder("wrapper", member(value, "_M_data", "__f_").dereference(), label="get()")


READERS: Dict[str, Reader] = {
    "basic_string_view": string_view,
    "tuple": _tuple,
    "pair": _pair,
    "array": _array,
    "bitset": _bitset,
    "span": _span,
    "initializer_list": _initializer_list,
    "atomic": _atomic,
    "reference_wrapper": _reference,
    **dict.fromkeys(("stack", "queue", "priority_queue"), _adaptor),
}
