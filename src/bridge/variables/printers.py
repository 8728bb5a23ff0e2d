"""The children and the length that a pretty-printer gives a value."""
import itertools
import re
import time
from functools import partial
from typing import Any, Iterator, List, Optional, Tuple

import gdb

from ..program import process
from ..workarounds import rust_printers
from .children import MAX_LENGTH, Child, Children, Elements

# A container that is not constructed yet can have no end.
_MAX_SECONDS = 10

# The printers of libstdc++ and of Rust. Only of these is it known what their words mean.
_STANDARD_MODULES = ("libstdcxx.v6.printers", "gdb_providers")
_STATED_LENGTH = r'[^"]*?(?: of length (\d+)| with (\d+) element|\(size=(\d+)\))'
_CONTIGUOUS = ("StdVectorPrinter", "StdSpanPrinter", "StdVecProvider", "StdSliceProvider")

_Printed = Tuple[str, Any]


def to_value(printed: Any) -> gdb.Value:
    """A printer may also give a Python string or number."""
    return printed if isinstance(printed, gdb.Value) else gdb.Value(printed)


class Entry:
    """Reads the value of a map's entry, and keeps its key."""

    def __init__(self, key: Any, value: Any) -> None:
        self.key, self._value = key, value

    def __call__(self) -> gdb.Value:
        return to_value(self._value)


class _Walked(Children):
    """Children that come one after another. They are read once, and only as far as they are asked for."""

    def __init__(self, printer: Any, length: Optional[int]) -> None:
        self.length = length
        self._printer = printer
        self._is_map = hasattr(printer, "display_hint") and printer.display_hint() == "map"
        self._rest: Optional[Iterator[_Printed]] = None
        self._read: List[_Printed] = []

    def exist(self) -> bool:
        return super().exist() or self.error is not None if self.length is None else self.length > 0

    def slice(self, start: int, end: int) -> List[Child]:
        end = end if self.length is None else min(end, self.length)
        if not self._is_map:
            return [Child("other", str(name), partial(to_value, one)) for name, one in self._take(start, end)]
        flat = self._take(2 * start, 2 * end)
        return [Child("entry", "", Entry(key, value)) for (_, key), (_, value) in zip(flat[::2], flat[1::2])]

    def _take(self, start: int, end: int) -> List[_Printed]:
        deadline = time.monotonic() + _MAX_SECONDS
        try:
            rust_printers.repair()
            self._rest = self._rest or iter(self._printer.children())
            for child in itertools.islice(self._rest, max(end - len(self._read), 0)):
                self._read.append(child)
                if time.monotonic() > deadline:
                    break
            else:
                return self._read[start:end]
        except Exception as error:
            self.error = str(error)
            self._rest = iter(())
            return self._read[start:end]
        raise TooSlow(f"the pretty-printer took more than {_MAX_SECONDS} s to get this far")


class TooSlow(gdb.GdbError):
    """Fails the whole request, where other errors cost one row."""


def _length_of(printer: Any, summary: Any) -> Optional[int]:
    """gdb has no way to ask for it."""
    is_standard = type(printer).__module__ in _STANDARD_MODULES and isinstance(summary, str)
    stated = re.match(_STATED_LENGTH, summary) if is_standard else None
    length = int(next(filter(None, stated.groups()))) if stated else None
    return length if length is None or length <= MAX_LENGTH else None


def _declared_element(container: gdb.Value, first: gdb.Value, printer: Any) -> gdb.Type:
    """gdb narrows the type of a Rust value to the variants that it holds, so one element's does not fit the others."""
    if type(printer).__name__ == "StdSliceProvider":
        return container["data_ptr"].type.target()
    return container.type.template_argument(0) if type(printer).__name__ == "StdVecProvider" else first.type


def children_of(container: gdb.Value, printer: Any, summary: Any) -> Children:
    if not hasattr(printer, "children"):
        return Children()
    length = _length_of(printer, summary)
    walked = _Walked(printer, length)
    return _Contiguous(container, printer, walked) if length and type(printer).__name__ in _CONTIGUOUS else walked


class _Contiguous(Children):
    """Elements that lie side by side, so that a page needs none of those before it."""

    def __init__(self, container: gdb.Value, printer: Any, walked: Children) -> None:
        self.length = walked.length
        self._container, self._printer, self._walked = container, printer, walked
        self._elements: Optional[Children] = None

    def exist(self) -> bool:
        return True

    def slice(self, start: int, end: int) -> List[Child]:
        self._elements = self._elements or self._locate()
        found = self._elements.slice(start, end)
        self.error = self.error or self._elements.error
        return found

    def _locate(self) -> Children:
        first = next((child.read() for child in self._walked.slice(0, 1)), None)
        # The elements of a vector<bool> are bits.
        if first is None or first.address is None:
            return self._walked
        start, element = int(first.address), _declared_element(self._container, first, self._printer)
        if element.sizeof and not process.is_readable(start):
            self.error = "its elements are not in readable memory"
            return Children()
        return Elements("other", 0, self.length or 0, lambda at: process.value_at(start + at * element.sizeof, element))
