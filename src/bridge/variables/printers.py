"""Finds a value's pretty-printer, and the children and the length that it gives."""
import re
from contextlib import suppress
from functools import partial
from typing import Any, Iterator, List, Optional

import gdb

from ..session import inferiors, state
from ..workarounds import rust_printers
from . import library
from .children import MAX_LENGTH, RECORDS, Child, Children, Entry, Walk, to_value

# The printers of libstdc++ and of Rust. Only of these is it known what their words mean.
_STANDARD_MODULES = ("libstdcxx.v6.printers", "gdb_providers")
_STATED_LENGTH = r'[^"]*?(?: of length (\d+)| with (\d+) element|\(size=(\d+)\))'

_lookups: "state.Cache[List[Any]]" = state.Cache(lambda: state.memory)


def _is_standard(lookup: Any) -> bool:
    return getattr(lookup, "__module__", None) in ("libstdcxx.v6.printers", "gdb_lookup")


def _all_lookups() -> List[Any]:
    """In the order in which gdb asks them."""
    space = inferiors.current_space()
    return [one for owner in (*space.objfiles(), space, gdb) for one in getattr(owner, "pretty_printers")]


def has_standard() -> bool:
    return any(map(_is_standard, _lookups.get(None, _all_lookups)))


def find(value: gdb.Value) -> Any:
    """
    A pretty-printer, a view from library/ or None. Our views take the place of the standard printers in gdb's order,
    and are off once the user has switched one of those off.
    """
    is_record = value.type.strip_typedefs().code in RECORDS
    has_view = is_record and library.knows(value.type)
    for lookup in _lookups.get(None, _all_lookups):
        is_enabled, is_standard = getattr(lookup, "enabled", True), _is_standard(lookup)
        if is_standard and has_view:
            has_view = False
            is_whole = is_enabled and all(one.enabled for one in getattr(lookup, "subprinters", ()))
            view = library.read(value) if is_whole else None
            if view is not None:
                return view
        printer = lookup(value) if is_enabled and not is_standard else None
        if is_enabled and is_standard and is_record:
            # Rust's fail on a program of another release.
            with suppress(gdb.error):
                printer = lookup(value)
        if printer is not None:
            return printer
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
