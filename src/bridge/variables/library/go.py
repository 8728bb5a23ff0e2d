"""Go's strings, slices, maps, channels and interfaces. Their members tell them apart, even in a named type."""
import re
from contextlib import suppress
from functools import partial
from typing import Callable, Dict, Iterator, Optional, Tuple

import gdb

from ...program import process, symbols
from ...session import state
from ..children import Child, Elements, Entry
from .layout import check, checked_length, has_member, offset_of, read_bytes, read_number, side_by_side, word
from .places import Memory, Placed, Walker
from .views import Collection, Holder, Reader, Text, View

_NIL = Holder("optional", None, "nil")
# No other language has such names: `string`, `[]int`, `main.Path`.
_OWN_NAME = re.compile(r"string$|\[\]|[\w/%~-]+\.")
_POINTED_TO = re.compile(r"(hash|map|hchan)<")

# Up to Go 1.23, a bucket has a byte for each slot. Lower values mark one that is empty, or has moved to the new table.
_MIN_TOP_HASH = 5
_SAME_SIZE_GROWTH = 8
# Since then a group has such bytes, with this bit set for a slot without an entry.
_UNUSED_SLOT = 0x80
_SLOTS = 8

# In a type's descriptor, after two words. These are offsets in bytes.
_FLAGS, _KIND = 4, 7
_HAS_PACKAGE, _EXTRA_STAR = 1, 2
# In the kind up to Go 1.25, and then in the flags: an interface holds such a value itself, and no pointer to it.
_IS_DIRECT = 32
_POINTER_KIND, _MAP_KIND = 22, 21
# How many words come between the descriptor and its package, by kind:
# array, chan, func, interface, pointer, slice and struct.
_EXTRA_WORDS = {17: 3, 18: 2, 19: 1, 20: 4, 22: 1, 23: 1, 25: 4}

_Pair = Tuple[gdb.Value, gdb.Value]
# What finds the places of a map's entries, and what reads one, by the address of its bucket or group and its slot.
_Slots = Tuple[Walker, Callable[[int, int], _Pair]]

_types: "state.Cache[Tuple[str, Optional[gdb.Type]]]" = state.Cache(lambda: state.modules)


def _string(value: gdb.Value) -> View:
    start, length = int(value["str"]), checked_length(int(value["len"]))
    check(length == 0 or process.is_readable(start) and process.is_readable(start + length - 1))
    return Text(start, length, encoding="utf-8")


def _slice(value: gdb.Value) -> View:
    start, length, capacity = value["array"], int(value["len"]), value["cap"]
    check(capacity.is_optimized_out or length <= int(capacity))
    if length == 0 and not start.is_optimized_out and int(start) == 0:
        return _NIL
    return Collection(side_by_side(int(start) if length else 0, length, start.type.strip_typedefs().target()))


def _map(slots_of: Callable[[gdb.Value], _Slots], count: str, value: gdb.Value) -> View:
    if int(value) == 0:
        return _NIL
    check(process.is_readable(int(value)))
    table = value.dereference()
    name = table.type.strip_typedefs().tag or ""

    def direct(part: gdb.Value, pattern: str) -> gdb.Value:
        """A slot has only a pointer to a large key or value."""
        kind = part.type.strip_typedefs()
        is_indirect = kind.code == gdb.TYPE_CODE_PTR and pattern.format(kind.target().name) in name
        return part.dereference() if is_indirect else part

    walker, pair_at = slots_of(table)

    def child_at(_index: int, place: int) -> Child:
        key, item = pair_at(*divmod(place, _SLOTS))
        return Child("entry", "", Entry(direct(key, "<{},"), direct(item, ",{}>")))

    return Collection(Placed((_map, int(value)), checked_length(int(table[count])), child_at, walker), "map")


def _in_buckets(table: gdb.Value) -> _Slots:
    kind = table["buckets"].type.strip_typedefs().target()

    def places(memory: Memory) -> Iterator[int]:
        size, bucket_size, overflow_at = 2 ** int(table["B"]), kind.sizeof, offset_of(kind, "overflow")
        old_size = size if int(table["flags"]) & _SAME_SIZE_GROWTH else size // 2
        # While the map grows, an entry is in either table.
        for buckets, count in ((int(table["oldbuckets"]), old_size), (int(table["buckets"]), size)):
            for index in range(checked_length(count) if buckets else 0):
                bucket, seen = buckets + index * bucket_size, set()
                while bucket:
                    check(bucket not in seen)
                    seen.add(bucket)
                    for place, top in enumerate(memory.read(bucket, _SLOTS), bucket * _SLOTS):
                        if top >= _MIN_TOP_HASH:
                            yield place
                    bucket = memory.pointer(bucket + overflow_at)

    def pair_at(address: int, slot: int) -> _Pair:
        bucket = process.value_at(address, kind)
        return bucket["keys"][slot], bucket["values"][slot]

    return places, pair_at


def _in_groups(table: gdb.Value) -> _Slots:
    directory = table["dirPtr"]
    kind = _group_pointer(directory).strip_typedefs().target()

    def places(memory: Memory) -> Iterator[int]:
        step = 1 if process.byte_order() == "little" else -1
        for group in _groups(directory, checked_length(int(table["dirLen"])), kind.sizeof):
            for place, control in enumerate(memory.read(group, _SLOTS)[::step], group * _SLOTS):
                if not control & _UNUSED_SLOT:
                    yield place

    def pair_at(address: int, slot: int) -> _Pair:
        found = process.value_at(address, kind)["slots"][slot]
        return found["key"], found["elem"]

    return places, pair_at


def _groups(directory: gdb.Value, length: int, size: int) -> Iterator[int]:
    # A small map has one group in the place of its directory.
    if length == 0 and int(directory):
        yield int(directory)
    for index in range(length):
        # Neighbours in the directory may share a table.
        if index == 0 or int(directory[index]) != int(directory[index - 1]):
            groups = directory[index]["groups"]
            first = int(groups["data"])
            yield from range(first, first + checked_length(int(groups["lengthMask"]) + 1) * size, size)


def _group_pointer(directory: gdb.Value) -> gdb.Type:
    table = directory.type.strip_typedefs().target().strip_typedefs().target()
    return _member_type(_member_type(table, "groups"), "data")


def _member_type(record: gdb.Type, name: str) -> gdb.Type:
    return next(field.type for field in record.strip_typedefs().fields() if field.name == name)


def _channel(value: gdb.Value) -> View:
    """The values that are in its buffer, in the order in which they will be received."""
    if int(value) == 0:
        return _NIL
    check(process.is_readable(int(value)))
    count, capacity, first = (int(value[name]) for name in ("qcount", "dataqsiz", "recvx"))
    check(checked_length(count) <= capacity)
    name, element = _type_at(int(value["elemtype"]))

    def read(index: int) -> gdb.Value:
        if element is None:
            raise gdb.GdbError(f"the debug information has no type {name}")
        return process.value_at(int(value["buf"]) + (first + index) % capacity * element.sizeof, element)

    return Collection(Elements("other", 0, count, read), title="closed" if int(value["closed"]) else "")


def _interface(value: gdb.Value) -> View:
    has_methods = has_member(value, "tab")
    first, data = int(value["tab" if has_methods else "_type"]), value["data"]
    if first == 0:
        return _NIL
    descriptor = read_number(first + word()) if has_methods else first
    name, kind = _type_at(descriptor)
    if kind is None:
        return Holder("optional", data, title=f"({name})")
    facts = read_bytes(descriptor + 2 * word(), 8)
    if not (facts[_FLAGS] | facts[_KIND]) & _IS_DIRECT:
        return Holder("optional", process.value_at(int(data), kind), title=f"({name})")
    content = data.cast(kind) if data.address is None else process.value_at(int(data.address), kind)
    is_pointer = facts[_KIND] & 31 == _POINTER_KIND and int(data) != 0
    return Holder("pointer" if is_pointer else "optional", content, title=f"({name})")


def _type_at(descriptor: int) -> Tuple[str, Optional[gdb.Type]]:
    """The name that Go gives a type, and the type itself if the debug information has it."""
    return _types.get(descriptor, lambda: _read_type(descriptor))


def _read_type(descriptor: int) -> Tuple[str, Optional[gdb.Type]]:
    base, module = int(symbols.symbol("runtime.types") or "0", 16), process.module_at(descriptor)
    # One that reflection has made, or one of another library's, counts its names from elsewhere.
    if not module or module != process.module_at(base):
        check(process.is_readable(descriptor))
        return "unknown type", None
    facts = read_bytes(descriptor + 2 * word(), 8)
    flags, kind, end = facts[_FLAGS], facts[_KIND] & 31, descriptor + 4 * word() + 16
    name = _name_at(base + read_number(end - 8, 4))[bool(flags & _EXTRA_STAR):]
    if name.startswith("*"):
        check(kind == _POINTER_KIND and read_number(end) != descriptor)
        target = _type_at(read_number(end))[1]
        return name, None if target is None else target.pointer()
    # The name has only the last part of the package's path.
    has_package = flags & _HAS_PACKAGE and kind != _MAP_KIND and re.match(r"\w+\.", name)
    package = read_number(end + _EXTRA_WORDS.get(kind, 0) * word(), 4) if has_package else 0
    whole = f"{_name_at(base + package)}.{name.partition('.')[2]}" if package else name
    return name, next((one for one in _types_named(whole) if one.sizeof == read_number(descriptor)), None)


def _types_named(name: str) -> Iterator[gdb.Type]:
    """gdb has an `int` of its own, and so has any C code in the program. Both are narrower than Go's."""
    with suppress(gdb.error):
        yield gdb.lookup_type(name)
    found = getattr(gdb, "lookup_static_symbols")(name)
    yield from (symbol.type for symbol in found if symbol.addr_class == gdb.SYMBOL_LOC_TYPEDEF)


def _name_at(address: int) -> str:
    """A byte of flags, a length in one or two bytes of seven bits, and the text."""
    _, low, high = read_bytes(address, 3)
    start, length = (2, low) if low < 0x80 else (3, low - 0x80 + (high << 7))
    return read_bytes(address + start, length).decode(errors="replace")


_BY_MEMBERS = {
    ("str", "len"): _string, ("array", "len", "cap"): _slice,
    ("_type", "data"): _interface, ("tab", "data"): _interface,
}
_BY_TARGET: Dict[str, Tuple[str, Reader]] = {
    "hash": ("oldbuckets", partial(_map, _in_buckets, "count")),
    "map": ("dirPtr", partial(_map, _in_groups, "used")),
    "hchan": ("dataqsiz", _channel),
}


def reader_of(kind: gdb.Type) -> Optional[Reader]:
    """For a type without typedefs."""
    if kind.code == gdb.TYPE_CODE_PTR:
        target = kind.target().strip_typedefs()
        found = _POINTED_TO.match(target.tag or "")
        member, reader = _BY_TARGET[found[1]] if found else ("", None)
        return reader if reader and any(field.name == member for field in target.fields()) else None
    if kind.code != gdb.TYPE_CODE_STRUCT or not _OWN_NAME.match(kind.tag or ""):
        return None
    fields = kind.fields()
    by_members = _BY_MEMBERS.get(tuple(field.name or "" for field in fields))
    if by_members is _interface:
        return by_members if kind.tag in ("runtime.eface", "runtime.iface") else None
    # A struct of the user's, or of C's, may have members of the same names.
    is_pointer = bool(by_members) and fields[0].type.strip_typedefs().code == gdb.TYPE_CODE_PTR
    is_text = by_members is not _string or is_pointer and fields[0].type.strip_typedefs().target().name == "uint8"
    return by_members if is_pointer and is_text and fields[1].type.name == "int" else None
