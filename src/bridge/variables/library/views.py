"""What a value of a standard library is to the user."""
from typing import Callable, Literal, NamedTuple, Optional, Sequence, Union

import gdb

from ..children import Child, Children
from .layout import Damaged


class Text(NamedTuple):
    address: int
    # In characters of `width` bytes.
    length: int
    width: int = 1
    # Of its literal, such as L.
    prefix: str = ""
    # None for that of the program's locale.
    encoding: Optional[str] = None
    # Replaces the characters.
    store: Optional[Callable[[bytes], None]] = None


class Collection(NamedTuple):
    children: Children
    # A sequence has indexes, a map has one value for each key, and a tuple's size is no news.
    kind: Literal["sequence", "set", "map", "multimap", "tuple"] = "sequence"
    # Comes before its text.
    title: str = ""


class Holder(NamedTuple):
    """Has one value or none: a smart pointer, an iterator, an optional or a cell."""

    # A "wrapper" stands for its value everywhere. The others are dereferenced, and are true if they have one.
    kind: Literal["pointer", "iterator", "optional", "wrapper"]
    # For a pointer or an iterator, this is the plain pointer.
    content: Optional[gdb.Value]
    # Its text while it has no value.
    when_empty: str = "nullptr"
    # The row of `content`, where that is listed.
    label: str = "value"
    # Rows that follow, such as a count of references.
    details: Sequence[Child] = ()
    # Comes before its text, such as the type of what an interface holds.
    title: str = ""

    def target(self) -> Optional[gdb.Value]:
        return self.content.dereference() if self.content is not None and self.points else self.content

    @property
    def points(self) -> bool:
        return self.kind in ("pointer", "iterator")


View = Union[Text, Collection, Holder, Damaged]
Reader = Callable[[gdb.Value], View]
