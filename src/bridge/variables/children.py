"""What a value expands to without a pretty-printer: members, elements, or the target of a pointer."""
from functools import partial
from typing import Callable, List, Literal, NamedTuple, Optional, Sequence, Tuple

import gdb

from ..program import process
from ..workarounds import backward_arrays

RECORDS = (gdb.TYPE_CODE_STRUCT, gdb.TYPE_CODE_UNION)
# DAP's counts are 32-bit. A larger length belongs to something that is not initialised yet.
MAX_LENGTH = 2**31 - 1

# No syntax of the language leads to an "entry" of a map, or to any "other" child.
Relation = Literal["member", "bit field", "base", "anonymous", "element", "target", "entry", "other"]


class Child(NamedTuple):
    relation: Relation
    # A member's name, an index, or whatever a printer calls it.
    key: str
    # Called only when the value is needed, so that one which cannot be read costs only its own row.
    read: Callable[[], gdb.Value]


class Children:
    """A few children, which are all known."""

    # How many there are, if they are to be asked for by index.
    length: Optional[int] = None
    # Why they end early.
    error: Optional[str] = None

    def __init__(self, children: Sequence[Child] = ()) -> None:
        self._children = children

    def exist(self) -> bool:
        return bool(self.slice(0, 1))

    def slice(self, start: int, end: int) -> List[Child]:
        return list(self._children[start:end])


class Elements(Children):
    """Children of which any one can be had without those before it."""

    def __init__(self, relation: Relation, first: int, count: int, read: Callable[[int], gdb.Value]) -> None:
        self.length = count if count <= MAX_LENGTH else None
        self._relation, self._first, self._count, self._read = relation, first, count, read

    def slice(self, start: int, end: int) -> List[Child]:
        indexes = range(self._first + start, self._first + min(end, self._count))
        return [Child(self._relation, f"[{index}]", partial(self._read, index)) for index in indexes]


class Members(Children):
    def __init__(self, record: gdb.Value) -> None:
        self._record = record
        self._fields = [field for field in record.type.strip_typedefs().fields() if _is_shown(field)]

    def slice(self, start: int, end: int) -> List[Child]:
        return [Child(*_describe(one), partial(self._record.__getitem__, one)) for one in self._fields[start:end]]


def _is_shown(field: gdb.Field) -> bool:
    if field.name:
        # gdb finds a member by its name, and Go may give the name "_" to several.
        return not (field.artificial and field.name.startswith("_vptr")) and field.name != "_"
    return field.is_base_class or field.type.strip_typedefs().code in RECORDS


def _describe(field: gdb.Field) -> Tuple[Relation, str]:
    if field.is_base_class:
        return "base", field.name or str(field.type)
    if field.name:
        return "bit field" if field.bitsize else "member", field.name
    is_union = field.type.strip_typedefs().code == gdb.TYPE_CODE_UNION
    return "anonymous", "<anonymous union>" if is_union else "<anonymous struct>"


def rank_of(array: gdb.Type) -> int:
    plain = array.strip_typedefs()
    return 1 + rank_of(plain.target()) if plain.code == gdb.TYPE_CODE_ARRAY else 0


def count_of(array: gdb.Type) -> int:
    first, last = array.range()
    # An array that is not allocated has no size, and bounds that mean nothing.
    return max(last - first + 1, 0) if array.sizeof or not array.target().sizeof else 0


def elements_of(array: gdb.Value, language: str) -> Elements:
    kind = array.type.strip_typedefs()
    first, count = kind.range()[0], count_of(kind)
    if language == "fortran" and count and backward_arrays.runs_backwards(array):
        address_of = backward_arrays.element_addresses(array)
        return Elements("other", first, count, lambda index: process.value_at(address_of(index), kind.target()))
    return Elements("element", first, count, array.__getitem__)
