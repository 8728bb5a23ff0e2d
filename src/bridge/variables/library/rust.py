"""The layouts of Rust's library. Its releases add and rename wrappers, so a part is searched for among the members."""
import re
from functools import partial
from typing import Callable, Iterator, Optional, Tuple

import gdb

from ...program import process
from .. import held
from ..children import RECORDS, Child, Elements, Entry, is_null
from .layout import (
    UnknownLayout, check, checked_length, has_member, member, offset_of, read_bytes, side_by_side, word,
    write_bytes, write_number,
)
from .places import Memory, Placed, linked_nodes
from .views import Collection, Holder, Reader, Text, View

_CONTROL_BYTES_AT_ONCE = 4096
# In a hash table's control bytes, the high bit marks a bucket without an element.
_FULL_BUCKET = re.compile(b"[\x00-\x7f]")
# One more than a node of a B-tree has keys, so that a place can be made of the node's address and a slot.
_BTREE_SLOTS = 12
_MAX_BTREE_HEIGHT = 24
_NO_ELEMENTS = Elements("item", 0, 0, gdb.Value)
_OPAQUE = re.compile(r"\(\)|i8|[\w:]*c_void")
_NUMBERS = (gdb.TYPE_CODE_INT, gdb.TYPE_CODE_BOOL, gdb.TYPE_CODE_CHAR)


def _parts(value: gdb.Value) -> Iterator[Tuple[str, gdb.Value]]:
    """The members at any depth, each before its own. No pointer is followed."""
    kind = value.type.strip_typedefs()
    for field in kind.fields() if kind.code in RECORDS else ():
        if field.name and field.type.sizeof:
            part = value[field]
            yield field.name, part
            yield from _parts(part)


def _find(value: gdb.Value, matches: Callable[[str, gdb.Type], bool]) -> gdb.Value:
    for name, part in _parts(value):
        if matches(name, part.type):
            return part
    raise UnknownLayout()


def _named(value: gdb.Value, *names: str) -> gdb.Value:
    return _find(value, lambda name, _: name in names)


def _scalar(value: gdb.Value, codes: Tuple[int, ...] = _NUMBERS) -> gdb.Value:
    return value if value.type.code in codes else _find(value, lambda _, kind: kind.code in codes)


def _pointer(value: gdb.Value) -> gdb.Value:
    return _scalar(value, (gdb.TYPE_CODE_PTR,))


def _buffer(value: gdb.Value) -> Tuple[int, int]:
    """The start and the capacity of a Vec or a VecDeque."""
    return int(_pointer(value["buf"])), int(_scalar(_named(value["buf"], "cap")))


def _text(start: int, length: int) -> Text:
    check(start != 0 and (checked_length(length) == 0 or process.is_readable(start + length - 1)))
    return Text(start, length, encoding="utf-8")


def _string(value: gdb.Value) -> View:
    vector = _find(value, lambda _, kind: (kind.name or "").startswith("alloc::vec::Vec<u8"))
    (start, capacity), length = _buffer(vector), vector["len"]
    check(int(length) <= capacity)

    def store(characters: bytes) -> None:
        if len(characters) > capacity or length.address is None:
            raise gdb.GdbError(f"This string has room for {capacity} bytes, and a debugger cannot give it more.")
        write_bytes(start, characters)
        write_number(int(length.address), len(characters))

    return _text(start, int(length))._replace(store=store)


def _borrowed_text(value: gdb.Value, terminator: int = 0) -> View:
    return _text(int(_named(value, "data_ptr")), int(_named(value, "length")) - terminator)


def _vector(value: gdb.Value) -> View:
    (start, capacity), length, element = _buffer(value), int(value["len"]), value.type.template_argument(0)
    check(start != 0 and (length <= capacity or element.sizeof == 0))
    return Collection(side_by_side(start, length, element))


def _slice(value: gdb.Value) -> View:
    start = value["data_ptr"]
    check(int(start) != 0)
    return Collection(side_by_side(int(start), int(value["length"]), start.type.target()))


def _remaining(value: gdb.Value) -> View:
    """What an iterator over a slice or a Vec has yet to give."""
    element, start, end = value.type.template_argument(0), value["ptr"], member(value, "end_or_len", "end")
    if element.sizeof == 0:
        raise UnknownLayout()
    count, rest = divmod(int(_pointer(end)) - int(_pointer(start)), element.sizeof)
    check(rest == 0)
    return Collection(side_by_side(int(_pointer(start)), count, element))


def _non_null(value: gdb.Value) -> View:
    """Unlike a reference it may dangle, so it reads as a pointer."""
    if value["pointer"].type.code != gdb.TYPE_CODE_PTR:
        raise UnknownLayout()
    return Holder("iterator", value["pointer"], label="pointer")


def _deque(value: gdb.Value) -> View:
    (start, capacity), element = _buffer(value), value.type.template_argument(0)
    if element.sizeof == 0:
        raise UnknownLayout()
    # Before Rust 1.67, "head" was the end.
    is_old = has_member(value, "tail")
    first = int(value["tail" if is_old else "head"])
    length = (int(value["head"]) - first) % max(capacity, 1) if is_old else int(value["len"])
    check(checked_length(length) <= capacity and (length == 0 or process.is_readable(start)))

    def read(index: int) -> gdb.Value:
        return process.value_at(start + (first + index) % capacity * element.sizeof, element)

    return Collection(Elements("item", 0, length, read))


def _hash_table(is_map: bool, value: gdb.Value) -> View:
    table = _find(value, lambda _, kind: (kind.name or "").startswith("hashbrown::raw::RawTable<"))
    pair, control = table.type.template_argument(0), int(_pointer(_named(table, "ctrl")))
    buckets, length = int(_named(table, "bucket_mask")) + 1, checked_length(int(_named(table, "items")))
    check(length <= buckets and buckets & buckets - 1 == 0 and process.is_readable(control + buckets - 1))

    def full_buckets(is_backward: bool, _memory: Memory) -> Iterator[int]:
        step = -1 if is_backward else 1
        for first in range(0, buckets, _CONTROL_BYTES_AT_ONCE)[::step]:
            flags = read_bytes(control + first, min(buckets - first, _CONTROL_BYTES_AT_ONCE))
            size = len(flags)
            for full in _FULL_BUCKET.finditer(flags[::step]):
                yield first + (size - 1 - full.start() if is_backward else full.start())

    def child_at(index: int, bucket: int) -> Child:
        # The elements lie before the control bytes, the first one last.
        one = process.value_at(control - (bucket + 1) * pair.sizeof, pair)
        if is_map:
            return Child("entry", "", Entry(one["__0"], one["__1"]))
        return Child("other", f"[{index}]", partial(one.__getitem__, "__0"))

    forward, backward = partial(full_buckets, False), partial(full_buckets, True)
    children = Placed((_hash_table, control, buckets), length, child_at, forward, backward)
    return Collection(children, "map" if is_map else "set")


def _btree(is_map: bool, value: gdb.Value) -> View:
    """A node has up to eleven keys and values. Unless it is a leaf, the nodes around its keys follow."""
    tree = value if is_map else value["map"]
    length = checked_length(int(tree["length"]))
    if length == 0:
        return Collection(_NO_ELEMENTS, "map" if is_map else "set")
    root, height = _pointer(_named(tree["root"], "node")), int(_named(tree["root"], "height"))
    leaf, key, item = root.type.target(), tree.type.template_argument(0), tree.type.template_argument(1)
    keys_at, items_at, count_at = (offset_of(leaf, name) for name in ("keys", "vals", "len"))
    edges_at, edge_size, order = leaf.sizeof, word(), process.byte_order()
    check(height <= _MAX_BTREE_HEIGHT and process.is_readable(int(root)))

    def slots(node: int, levels: int, step: int, memory: Memory) -> Iterator[int]:
        count = int.from_bytes(memory.read(node + count_at, 2), order)
        check(0 < count < _BTREE_SLOTS)
        own = range(node * _BTREE_SLOTS, node * _BTREE_SLOTS + count)[::step]
        if levels == 0:
            yield from own
            return
        for passed, edge in enumerate(range(count + 1)[::step]):
            yield from slots(memory.pointer(node + edges_at + edge * edge_size), levels - 1, step, memory)
            yield from own[passed:passed + 1]

    def child_at(index: int, place: int) -> Child:
        node, slot = divmod(place, _BTREE_SLOTS)
        read_key = partial(process.value_at, node + keys_at + slot * key.sizeof, key)
        if is_map:
            return Child("entry", "", Entry(read_key(), process.value_at(node + items_at + slot * item.sizeof, item)))
        return Child("other", f"[{index}]", read_key)

    forward, backward = (partial(slots, int(root), height, step) for step in (1, -1))
    children = Placed((_btree, int(root), height), length, child_at, forward, backward)
    return Collection(children, "map" if is_map else "set")


def _linked_list(value: gdb.Value) -> View:
    length = checked_length(int(value["len"]))
    if length == 0:
        return Collection(_NO_ELEMENTS)
    head, tail = _pointer(value["head"]), _pointer(value["tail"])
    node = head.type.target()
    check(process.is_readable(int(head)))

    def child_at(index: int, place: int) -> Child:
        return Child("item", f"[{index}]", lambda: process.value_at(place, node)["element"])

    forward = partial(linked_nodes, int(head), 0, offset_of(node, "next"))
    backward = partial(linked_nodes, int(tail), 0, offset_of(node, "prev"))
    return Collection(Placed((_linked_list, int(head)), length, child_at, forward, backward))


def _counted(value: gdb.Value) -> View:
    """Rc, Arc and their Weak. They point to two counts and the value."""
    place = value["ptr"]["pointer"]
    pointer = _pointer(place)
    if (int(pointer) + 1) % 2 ** (8 * word()) == 0:
        return Holder("wrapper", None, "<empty>")
    check(process.is_readable(int(pointer)))
    block = pointer.dereference()
    strong, weak = (int(_scalar(block[name])) for name in ("strong", "weak"))
    if checked_length(strong) == 0:
        return Holder("wrapper", None, "<dropped>")
    content = member(block, "value", "data")
    if place.type.code == gdb.TYPE_CODE_PTR:
        # The owners together hold one weak reference.
        counts = {"strong": strong, "weak": weak - 1}
        details = [Child("other", name, partial(gdb.Value, count)) for name, count in counts.items()]
        return Holder("wrapper", content, details=details)
    start, length = int(content.address), int(place["length"])
    is_text = re.match(r"[\w:]+<str\b", value.type.name or "")
    return _text(start, length) if is_text else Collection(side_by_side(start, length, content.type))


def _trait_object(value: gdb.Value) -> View:
    """gdb finds the real type by the virtual table."""
    check(process.is_readable(int(value["vtable"])))
    return Holder("wrapper", held.evaluate(f"*{held.FIRST}", value))


def _wrapper(*path: str) -> Reader:
    def read(value: gdb.Value) -> View:
        for name in path:
            value = value[name]
        return Holder("wrapper", value)

    return read


def _ref_cell(value: gdb.Value) -> View:
    borrow = Child("other", "borrow", partial(_scalar, value["borrow"]))
    return Holder("wrapper", value["value"]["value"], details=[borrow])


def _atomic(value: gdb.Value) -> View:
    number = _scalar(value, (*_NUMBERS, gdb.TYPE_CODE_PTR))
    is_truth = re.search(r"AtomicBool$|<bool>$", value.type.name or "") and number.address is not None
    return Holder("wrapper", process.value_at(int(number.address), gdb.Value(True).type) if is_truth else number)


def _guard(value: gdb.Value) -> View:
    target = _pointer(member(value, "lock", "value", "data")).dereference()
    return Holder("wrapper", target)


_OWNER = r"(?:&(?:mut )?|alloc::boxed::Box<)"
_READERS: Tuple[Tuple[str, Reader], ...] = (
    (r"alloc::string::String$|std::ffi::os_str::OsString$|std::path::PathBuf$", _string),
    (_OWNER + r"(?:str|std::ffi::os_str::OsStr|std::path::Path)(?:$|[,>])", _borrowed_text),
    (r"(?:&[\w:]+::CStr|(?:std|alloc)::ffi::c_str::CString)$", partial(_borrowed_text, terminator=1)),
    (_OWNER + r"\[", _slice),
    (_OWNER + r"\(?dyn ", _trait_object),
    (r"alloc::vec::Vec<", _vector),
    (r"core::slice::iter::Iter(?:Mut)?<|alloc::vec::into_iter::IntoIter<", _remaining),
    (r"core::ptr::non_null::NonNull<", _non_null),
    (r"alloc::collections::vec_deque::VecDeque<", _deque),
    (r"alloc::collections::binary_heap::BinaryHeap<", _wrapper("data")),
    (r"(?:std::collections::hash|hashbrown)::map::HashMap<", partial(_hash_table, True)),
    (r"(?:std::collections::hash|hashbrown)::set::HashSet<", partial(_hash_table, False)),
    (r"alloc::collections::btree::map::BTreeMap<", partial(_btree, True)),
    (r"alloc::collections::btree::set::BTreeSet<", partial(_btree, False)),
    (r"alloc::collections::linked_list::LinkedList<", _linked_list),
    (r"alloc::(?:rc::Rc|sync::Arc|(?:rc|sync)::Weak)<", _counted),
    (r"core::cell::Cell<", _wrapper("value", "value")),
    (r"core::cell::RefCell<", _ref_cell),
    (r"core::cell::UnsafeCell<", _wrapper("value")),
    (r"std::sync::[\w:]*(?:Mutex|RwLock)<", _wrapper("data", "value")),
    (r"core::cell::Ref(?:Mut)?<|std::sync::[\w:]*(?:Mutex|RwLockRead|RwLockWrite)Guard<", _guard),
    (r"core::pin::Pin<", lambda it: Holder("wrapper", member(it, "pointer", "__pointer"))),
    (r"core::sync::atomic::Atomic|core::num::nonzero::NonZero", _atomic),
)


def reader_of(name: str) -> Optional[Reader]:
    # Compiling the patterns would slow the first stop in any C program.
    if not name.startswith(("&", "alloc::", "core::", "std::", "hashbrown::")):
        return None
    return next((reader for pattern, reader in _READERS if re.match(pattern, name)), None)


def is_reference(value: gdb.Value) -> bool:
    """
    Of a value in Rust: whether it stands for its target. gdb does not tell a reference or a Box from a raw pointer, so
    any pointer counts that is neither null nor one of the usual ones from C.
    """
    kind = value.type.strip_typedefs()
    target = kind.target() if kind.code == gdb.TYPE_CODE_PTR else None
    if target is None or target.code in (gdb.TYPE_CODE_VOID, gdb.TYPE_CODE_FUNC):
        return False
    return not _OPAQUE.fullmatch(target.name or "") and not is_null(value)
