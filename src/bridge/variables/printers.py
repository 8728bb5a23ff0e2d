"""Finds a value's pretty-printer, and the children and the length that it gives."""
import itertools
import re
import time
from contextlib import suppress
from functools import partial
from operator import attrgetter
from typing import Any, Callable, Iterator, List, NamedTuple, Optional

import gdb

from ..session import inferiors, state
from ..workarounds import rust_printers
from . import library
from .children import MAX_LENGTH, Child, Children, Entry, Walk, to_value

# The printers of libstdc++ and of Rust. Only of these is it known what their words mean.
_STANDARD_MODULES = ("libstdcxx.v6.printers", "gdb_providers")
_STATED_LENGTH = r'[^"]*?(?: of length (\d+)| with (\d+) element|\(size=(\d+)\))'
# Of a printer's children, so many of the first are kept, and one or two times so many of the latest.
_FIRST_KEPT, _LATEST_KEPT = 1000, 20_000


class _Lookup(NamedTuple):
    find: Callable[[gdb.Value], Any]
    is_standard: bool
    # Whether the user has left all of its printers on.
    is_whole: bool


def _read_lookups() -> List[_Lookup]:
    """In the order in which gdb asks them."""
    space, lookups = inferiors.current_space(), []
    for one in (one for owner in (*space.objfiles(), space, gdb) for one in getattr(owner, "pretty_printers")):
        is_enabled = getattr(one, "enabled", True)
        is_standard = getattr(one, "__module__", None) in ("libstdcxx.v6.printers", "gdb_lookup")
        parts = getattr(one, "subprinters", []) if is_standard else []
        is_whole = is_enabled and all(map(attrgetter("enabled"), parts))
        lookups.append(_Lookup(one if is_enabled else lambda _: None, is_standard, is_whole))
    return lookups


_lookups: "state.Cache[List[_Lookup]]" = state.Cache(lambda: state.memory)


def has_standard() -> bool:
    return any(lookup.is_standard for lookup in _lookups.get(None, _read_lookups))


def find(value: gdb.Value, is_record: bool) -> Any:
    """
    A pretty-printer, a view from library/ or None. Our views take the place of the standard printers in gdb's order,
    and are off once the user has switched one of those off.
    """
    has_view = library.knows(value.type)
    for lookup in _lookups.get(None, _read_lookups):
        found = None
        if not lookup.is_standard:
            found = lookup.find(value)
        elif is_record:
            found, has_view = library.read(value) if has_view and lookup.is_whole else None, False
            # Rust's fail on a program of another release.
            with suppress(gdb.error):
                found = lookup.find(value) if found is None else found
        if found is not None:
            return found
    return library.read(value) if has_view else None


def is_standard_printer(printer: Any) -> bool:
    return type(printer).__module__ in _STANDARD_MODULES


def _is_map(printer: Any) -> bool:
    return hasattr(printer, "display_hint") and printer.display_hint() == "map"


def _children(printer: Any) -> Iterator[Child]:
    rust_printers.repair()
    printed = iter(printer.children())
    if _is_map(printer):
        return (Child("entry", "", Entry(key, value)) for (_, key), (_, value) in zip(printed, printed))
    return (Child("other", str(name), partial(to_value, one)) for name, one in printed)


def _length_of(printer: Any, summary: Any) -> Optional[int]:
    """From the words of a standard printer."""
    is_standard = is_standard_printer(printer) and isinstance(summary, str)
    stated = re.match(_STATED_LENGTH, summary) if is_standard else None
    length = int(next(filter(None, stated.groups()))) if stated else None
    return length if length is None or length <= MAX_LENGTH else None


def _counted_by(printer: Any) -> Optional[int]:
    """The length by gdb 14's interface. For a map, printers disagree on whether a key counts."""
    if not isinstance(printer, getattr(gdb, "ValuePrinter", object)) or not hasattr(printer, "num_children"):
        return None
    if is_standard_printer(printer) or _is_map(printer):
        return None
    count = printer.num_children()
    return int(count) if count is not None and 0 <= count <= MAX_LENGTH else None


class _Indexed(Children):
    """Of a printer that gives any child by its position."""

    def __init__(self, printer: Any, length: int) -> None:
        self._printer, self.length = printer, length

    def slice(self, start: int, end: int) -> List[Child]:
        found: List[Child] = []
        try:
            for position in range(start, min(end, self.length or 0)):
                name, one = self._printer.child(position)
                found.append(Child("other", str(name), partial(to_value, one)))
        except Exception as error:
            self.error = str(error)
        return found


class _Iterated(Walk):
    """
    Of a printer that can only begin at the first. A million of gdb's values would take a gigabyte, so the walk drops
    old ones, and begins again for a page that it has dropped.
    """

    def __init__(self, printer: Any, find_again: Callable[[], Any], length: Optional[int]) -> None:
        self.length = length
        # A printer may be its own iterator, and so serve only once.
        self._printers = itertools.chain([printer], iter(find_again, None))
        self._first: List[Child] = []
        self._restart()

    def _restart(self) -> None:
        self._rest: Optional[Iterator[Child]] = None
        self._latest: List[Child] = []
        self._dropped = 0
        self._is_over = False

    def walk_towards(self, start: int, end: int, deadline: float) -> int:
        if end <= len(self._first):
            return 0
        if start < self._dropped:
            self._restart()
        latest = self._latest
        try:
            while not self._is_over and self._dropped + len(latest) < end:
                if time.monotonic() > deadline:
                    return end - self._dropped - len(latest)
                self._rest = self._rest or _children(next(self._printers))
                latest.append(next(self._rest))
                if len(self._first) < _FIRST_KEPT and len(self._first) < len(latest):
                    self._first.append(latest[-1])
                if len(latest) > 2 * _LATEST_KEPT and self._dropped + _LATEST_KEPT <= start:
                    del latest[:_LATEST_KEPT]
                    self._dropped += _LATEST_KEPT
        except StopIteration:
            self._is_over = True
        except KeyboardInterrupt:
            # It may have ended the iterator, which would pass for the end of the container.
            self._restart()
            raise
        except Exception as error:
            self._is_over, self.error = True, str(error)
        return 0

    def walked(self, start: int, end: int) -> List[Child]:
        if end <= len(self._first):
            return self._first[start:end]
        return self._latest[start - self._dropped:end - self._dropped]


def children_of(printer: Any, summary: Any, find_again: Callable[[], Any]) -> Children:
    if not hasattr(printer, "children"):
        return Children()
    count = _counted_by(printer)
    if count is not None and hasattr(printer, "child"):
        return _Indexed(printer, count)
    return _Iterated(printer, find_again, _length_of(printer, summary) if count is None else count)
