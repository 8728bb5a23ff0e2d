"""Spares writing the row of a local variable again after a step that has changed none of the bytes which it shows."""
from __future__ import annotations

from typing import TYPE_CHECKING, Callable, Dict, Hashable, NamedTuple

import gdb

from ..program import process
from ..session import inferiors, state
from .footprint import Footprint
from .nodes import Node

if TYPE_CHECKING:
    from ..protocol import ValueRow

# The readers of Rust's and Go's libraries, and gdb's descriptions of Fortran's arrays, follow pointers unseen.
_LANGUAGES = ("c", "c++")


class _Known(NamedTuple):
    type: gdb.Type
    footprint: Footprint
    row: ValueRow


_last: state.Cache[Dict[Hashable, _Known]] = state.Cache(lambda: (state.modules, state.commands))


class UnchangedRows:
    """For one listing of a frame. Only the rows of the listing before it are kept."""

    def __init__(self, language: str, style: Hashable) -> None:
        # Through a server, the extra reads would cost more than they save.
        self._is_on = language in _LANGUAGES and inferiors.is_local(gdb.selected_inferior())
        kept = _last.current()
        self._before = kept.get((language, style), {})
        kept.clear()
        self._now = kept[language, style] = {}

    def row_of(self, node: Node, make: Callable[[Node], ValueRow]) -> ValueRow:
        value = node.value()
        pointer = process.pointer_to(value) if self._is_on else None
        if pointer is None:
            return make(node)
        key = (node.name, node.expression, int(pointer))
        known = self._before.get(key)
        if not (known and known.type == value.type and known.footprint.is_unchanged()):
            with Footprint() as footprint:
                known = _Known(value.type, footprint, make(node))
        if known.footprint.is_complete:
            self._now[key] = known
        row = known.row.copy()
        row["handle"] = node.handle
        return row
