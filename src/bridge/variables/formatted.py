"""
What a TypeScript formatter makes of a value, as the rest of this package sees it. hooks/formatters.py, which talks to
the host, provides the answers.
"""
from typing import Callable, NamedTuple, Optional, Union

import gdb

from .children import Children


class Formatted(NamedTuple):
    text: str
    children: Children
    # In place of the name of the value's type.
    type: Optional[str] = None
    # Stores the user's text, or raises gdb.GdbError with the reason why not.
    assign: Optional[Callable[[str], None]] = None
    # Whether it is a row that a formatter made up, which has no type, address or expression of gdb's.
    is_plain: bool = False
    # Its whole value, for comparisons.
    primitive: Union[str, int, float, bool, None] = None


class Raw(gdb.Value):
    """A value that is to show its own members, whatever formatter or printer it has."""


class Plain(gdb.Value):
    """Stands for a row that a formatter made up. To gdb it is the row's number, if the row is one."""

    formatted: Formatted


_provider: Optional[Callable[[gdb.Value], Optional[Formatted]]] = None


def provide(provider: Callable[[gdb.Value], Optional[Formatted]]) -> None:
    global _provider
    _provider = provider


def find(value: gdb.Value) -> Optional[Formatted]:
    """For a value that is no reference. Unless a formatter lists its type, this costs no call to the host."""
    if isinstance(value, Plain):
        return value.formatted
    return _provider(value) if _provider else None
