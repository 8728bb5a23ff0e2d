"""
Finds the elements of a container that has no index: a list, a tree or a hash table. A walk reads raw memory and notes
one number for each element, its place. Only the elements that are asked for become gdb's values, which cost fifty
times as much.
"""
import struct
import time
from array import array
from typing import Callable, Dict, Hashable, Iterator, List, Optional

import gdb

from ...program import process
from ...session import state
from .. import footprint
from ..children import Child, Walk
from .layout import Damaged, UnknownLayout, read_bytes, word

_PAGE_BITS = 12
_PAGE = 1 << _PAGE_BITS
# 128 MiB.
_MAX_PAGES = 1 << 15
# A short walk reads only what it needs, which counts on a slow line.
_SINGLE_READS = 300
# So many elements are reached from the front in any case, and each of them is checked against a cycle.
_NEAR = 1024
# Further on, one in so many is. A cycle then shows within twice as many steps, so the walk looks that far ahead.
_MARK_EVERY = 64
_STEPS_AT_ONCE = 4096
# A balanced tree in any memory is less deep.
_MAX_TREE_DEPTH = 128


class Memory:
    """Reads whole pages once a walk has turned out to be long. It raises `Damaged` for what cannot be read."""

    def __init__(self) -> None:
        self._word = word()
        order = "<" if process.byte_order() == "little" else ">"
        self._unpack = struct.Struct(order + {2: "H", 4: "I", 8: "Q"}[self._word]).unpack_from
        self._pages: Dict[int, bytes] = {}
        self._reads = 0

    def release(self) -> None:
        self._pages.clear()
        self._reads = 0

    def pointer(self, address: int) -> int:
        found: int
        try:
            found, = self._unpack(self._pages[address >> _PAGE_BITS], address & _PAGE - 1)
        except (KeyError, struct.error):
            found, = self._unpack(self.read(address, self._word))
        return found

    def read(self, address: int, size: int) -> bytes:
        number, offset = divmod(address, _PAGE)
        found = (self._pages.get(number) or self._load(number))[offset:offset + size]
        return found if len(found) == size else read_bytes(address, size)

    def _load(self, number: int) -> bytes:
        self._reads += 1
        # On a board, a device's registers may lie next to a node.
        if self._reads < _SINGLE_READS or process.is_bare_metal():
            return b""
        if len(self._pages) >= _MAX_PAGES:
            self._pages.clear()
        try:
            page = self._pages[number] = read_bytes(number * _PAGE, _PAGE)
        except Damaged:
            return b""
        return page


Walker = Callable[[Memory], Iterator[int]]


def linked_nodes(first: int, end: int, next_at: int, memory: Memory) -> Iterator[int]:
    node, pointer = first, memory.pointer
    while node != end:
        yield node
        node = pointer(node + next_at)


def tree_nodes(root: int, earlier_at: int, later_at: int, memory: Memory) -> Iterator[int]:
    """In the order of their keys, or with the offsets of the two branches swapped, in the opposite one."""
    waiting: List[int] = []
    node, pointer = root, memory.pointer
    while node or waiting:
        while node:
            waiting.append(node)
            if len(waiting) > _MAX_TREE_DEPTH:
                raise Damaged()
            node = pointer(node + earlier_at)
        node = waiting.pop()
        yield node
        node = pointer(node + later_at)


class _End:
    """The places that have been found from one end."""

    def __init__(self, walker: Walker) -> None:
        self._walker = walker
        self.memory = Memory()
        self._restart()

    def _restart(self) -> None:
        self.places = array("Q")
        self.is_over = False
        self.error: Optional[str] = None
        self._rest = self._walker(self.memory)
        # The positions of some of the places.
        self._marks: Dict[int, int] = {}

    def missing(self, count: int) -> int:
        """How many steps are left until the first `count` places are sure."""
        wanted = count if count <= _NEAR else count + 2 * _MARK_EVERY
        return 0 if self.is_over else max(wanted - len(self.places), 0)

    def advance(self, steps: int) -> None:
        places, marks = self.places, self._marks
        end = len(places) + steps
        try:
            for position, place in zip(range(len(places), end), self._rest):
                if place in marks:
                    self._cut_cycle(marks[place])
                    break
                if position < _NEAR or not position % _MARK_EVERY:
                    marks[place] = position
                places.append(place)
        except (Damaged, UnknownLayout, gdb.error) as error:
            self.error = str(error) or "of an unknown layout"
        except OverflowError:
            self.error = str(Damaged())
        except KeyboardInterrupt:
            # It may have ended the walker, which would pass for the end of the container.
            self._restart()
            raise
        self.is_over = len(places) < end

    def _cut_cycle(self, earlier: int) -> None:
        """The next place is the one at `earlier`. Those before it may have been repeats already."""
        places = self.places
        while earlier > 0 and places[-1] == places[earlier - 1]:
            places.pop()
            earlier -= 1
        self.error = "damaged: it leads back to an earlier element"


# A watch, a hover and a row of one container share their walks.
_ends: "state.Cache[_End]" = state.Cache(lambda: state.memory)


class Placed(Walk):
    """
    `identity` tells the container from all others, and `child_at` takes a position and a place. A `backward` walker
    needs a `length`, from which it counts down.
    """

    def __init__(
        self, identity: Hashable, length: Optional[int], child_at: Callable[[int, int], Child], forward: Walker,
        backward: Optional[Walker] = None,
    ) -> None:
        self.length, self._child_at, self._backward = length, child_at, backward
        self._identity = gdb.selected_inferior().num, identity, length
        self._own_ends: Dict[Hashable, _End] = {}
        self._front = self._end_of(forward, "front")

    def _end_of(self, walker: Walker, side: str) -> _End:
        if side not in self._own_ends:
            # A breakpoint's condition may look without any word that the program has run.
            shared = _End(walker) if state.running else _ends.get((self._identity, side), lambda: _End(walker))
            self._own_ends[side] = shared
            # Another row has read the links that lead to these.
            if shared.places:
                footprint.note_unknown()
        return self._own_ends[side]

    def _back_for(self, start: int, end: int) -> Optional[_End]:
        """The far end, if it is the nearer one. Its positions rest on the length, so it must not be known as wrong."""
        ahead = self._front.missing(end)
        if ahead <= _NEAR or not self._backward or self.length is None:
            return None
        back = self._end_of(self._backward, "back")
        is_sound = not back.is_over or len(back.places) == self.length
        return back if is_sound and back.missing(self.length - start) < ahead else None

    def walk_towards(self, start: int, end: int, deadline: float) -> int:
        while True:
            back = self._back_for(start, end)
            side, count = (back, (self.length or 0) - start) if back else (self._front, end)
            missing = side.missing(count)
            if not missing:
                for one in self._own_ends.values():
                    one.memory.release()
            if not missing or time.monotonic() > deadline:
                return missing
            side.advance(min(missing, _STEPS_AT_ONCE))

    def walked(self, start: int, end: int) -> List[Child]:
        back, length = self._back_for(start, end), self.length or 0
        places = back.places[length - end:length - start][::-1] if back else self._front.places[start:end]
        if len(places) < end - start:
            self.error = self._front.error or (None if self.length is None else str(Damaged()))
        found: List[Child] = []
        try:
            for position, place in enumerate(places, start):
                found.append(self._child_at(position, place))
        except (gdb.error, gdb.GdbError) as error:
            self.error = str(error)
        return found
