"""Finds a value's pretty-printer, and the children and the length that it gives."""
import re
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


def _children(printer: Any) -> Iterator[Child]:
    rust_printers.repair()
    printed = iter(printer.children())
    if hasattr(printer, "display_hint") and printer.display_hint() == "map":
        return (Child("entry", "", Entry(key, value)) for (_, key), (_, value) in zip(printed, printed))
    return (Child("other", str(name), partial(to_value, one)) for name, one in printed)


def _length_of(printer: Any, summary: Any) -> Optional[int]:
    """gdb has no way to ask for it."""
    is_standard = type(printer).__module__ in _STANDARD_MODULES and isinstance(summary, str)
    stated = re.match(_STATED_LENGTH, summary) if is_standard else None
    length = int(next(filter(None, stated.groups()))) if stated else None
    return length if length is None or length <= MAX_LENGTH else None


def children_of(printer: Any, summary: Any) -> Children:
    if not hasattr(printer, "children"):
        return Children()
    return Walk(partial(_children, printer), _length_of(printer, summary))
