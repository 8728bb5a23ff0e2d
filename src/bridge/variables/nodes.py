"""The rows that the client has been given. Each knows how to read its value again, since the user may change any."""
import itertools
from typing import Callable, Optional

import gdb

from ..program import process
from ..session import state
from .children import Relation
from .shapes import Shape

_nodes: "state.Cache[Node]" = state.Cache(lambda: state.resumes)
_handles = itertools.count(1)


class Node:
    def __init__(self, name: str, read: Callable[[], gdb.Value], language: str) -> None:
        self.name, self.language = name, language
        # Gives the value at later stops too.
        self.expression: Optional[str] = None
        self.parent: Optional[Node] = None
        self.relation: Optional[Relation] = None
        self.handle = next(_handles)
        self._read = read
        self._value: Optional[gdb.Value] = None
        self._shape: Optional[Shape] = None
        self._read_at = -1
        _nodes.current()[self.handle] = self

    def start_with(self, value: gdb.Value) -> None:
        """Spares the first reading."""
        self._value, self._shape, self._read_at = value, None, state.memory

    def value(self) -> gdb.Value:
        if self._value is not None and self._read_at == state.memory:
            return self._value
        value = self._read()
        self.start_with(value)
        return value

    def shape(self) -> Shape:
        value = self.value()
        self._shape = self._shape or Shape(value, self.language)
        return self._shape

    def address(self) -> Optional[int]:
        # gdb gives a bit field the address of the word around it.
        address = None if self.relation == "bit field" else process.pointer_to(self.shape().value)
        return None if address is None else int(address)


def find(handle: int) -> Node:
    node = _nodes.current().get(handle)
    if node is None:
        raise gdb.GdbError("This value belongs to an earlier stop.")
    return node
