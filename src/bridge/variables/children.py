"""What a value expands to: members, elements, a container's items, or the target of a pointer."""
import itertools
import time
from functools import partial
from typing import Any, Callable, Iterator, List, Literal, NamedTuple, Optional, Sequence, Tuple, Union

import gdb

from ..program import process
from ..workarounds import backward_arrays

RECORDS = (gdb.TYPE_CODE_STRUCT, gdb.TYPE_CODE_UNION)
# DAP's counts are 32-bit. A larger length belongs to something that is not initialised yet.
MAX_LENGTH = 2**31 - 1
# A container that is not constructed yet can have no end.
_MAX_SECONDS = 10

# An "element" is an array's, an "item" a sequence's and an "entry" a map's. No syntax leads to any "other" child.
Relation = Literal["member", "bit field", "base", "anonymous", "element", "item", "target", "entry", "other"]


class Child(NamedTuple):
    relation: Relation
    # A member's name, an index, or whatever a printer calls it.
    key: str
    # Called only when the value is needed, so that one which cannot be read costs only its own row.
    read: Callable[[], gdb.Value]


def to_value(printed: Any) -> gdb.Value:
    """A printer may also give a Python string or number."""
    return printed if isinstance(printed, gdb.Value) else gdb.Value(printed)


class Entry:
    """Reads the value of a map's entry, and keeps its key."""

    def __init__(self, key: Any, value: Any) -> None:
        self.key, self._value = key, value

    def __call__(self) -> gdb.Value:
        return to_value(self._value)


class TooSlow(gdb.GdbError):
    """Fails the whole request, where other errors cost one row."""

    def __init__(self) -> None:
        super().__init__(f"it took more than {_MAX_SECONDS} s to get this far in the container")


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

    def approach(self, start: int, end: int, seconds: float) -> int:
        """Works for about so long on what `slice` will need, and tells how many children are still to be passed."""
        return 0

    def each(self) -> Iterator[Child]:
        """Reads each only when it is asked for."""
        deadline = time.monotonic() + _MAX_SECONDS
        for position in itertools.count():
            found = self.slice(position, position + 1)
            if not found:
                return
            yield found[0]
            if time.monotonic() > deadline:
                raise TooSlow()

    def lookup(self, key: Union[int, str]) -> Optional[Child]:
        """The child that an index or a name stands for."""
        names = (f"[{key}]",) if isinstance(key, int) else (key, f"[{key}]", f'["{key}"]')
        return next((child for child in self.each() if child.key in names), None)


class Walk(Children):
    """Children that come one after another. They are read only as far as they are asked for."""

    def walk_towards(self, start: int, end: int, deadline: float) -> int:
        """As `approach`, for a range that is not empty and lies within the length."""
        raise NotImplementedError()

    def walked(self, start: int, end: int) -> List[Child]:
        """Those of such a range, once the walk has reached it."""
        raise NotImplementedError()

    def exist(self) -> bool:
        return super().exist() or self.error is not None if self.length is None else self.length > 0

    def approach(self, start: int, end: int, seconds: float) -> int:
        end = end if self.length is None else min(end, self.length)
        return self.walk_towards(start, end, time.monotonic() + seconds) if start < end else 0

    def slice(self, start: int, end: int) -> List[Child]:
        end = end if self.length is None else min(end, self.length)
        if self.approach(start, end, _MAX_SECONDS):
            raise TooSlow()
        return self.walked(start, end) if start < end else []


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

    def own(self) -> Iterator[Child]:
        """Those that lie in the object, with the members of its base classes in place of these."""
        for field in self._fields:
            if field.is_base_class:
                yield from Members(self._record[field]).own()
            elif hasattr(field, "bitpos"):
                yield Child(*_describe(field), partial(self._record.__getitem__, field))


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


def is_null(pointer: gdb.Value) -> bool:
    try:
        return pointer.is_optimized_out or int(pointer) == 0
    except gdb.MemoryError:
        raise
    except gdb.error:
        # The optimiser may keep a pointer's target but not the pointer.
        return False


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
