"""Gives gdb's `backtrace` the rows of the Call Stack, as the last of its frame filters."""
from __future__ import annotations

import importlib
import re
import sys
from typing import TYPE_CHECKING, Any, Iterator, List, Optional, Set

import gdb

from ..host.host import Host
from ..session import state
from ..stack import frames, script_filters
from .routing import Router

if TYPE_CHECKING:
    from ..protocol import BacktraceRow, BacktraceVariable

_FIRST_PAGE, _MAX_PAGE = 16, 1000
# Without a filter, gdb prints the stack in its own way unless a JIT reader names one of this many frames.
_FRAMES_TO_LOOK_AT = 500


class _Variable:
    def __init__(self, variable: BacktraceVariable) -> None:
        self._variable = variable

    def symbol(self) -> str:
        return printable(self._variable["name"])

    def value(self) -> Any:
        # gdb takes no bare text, and puts a string in quotes.
        text = self._variable["value"]
        return int(text) if re.fullmatch(r"0|-?[1-9][0-9]{0,17}", text) else printable(text)


def printable(text: str) -> str:
    """gdb refuses a NUL, and half of a surrogate pair."""
    return text.replace("\0", "\\0").encode(errors="replace").decode()


class _Row:
    """A frame decorator."""

    def __init__(self, host: Host, index: int, row: BacktraceRow, seen: Set[int]) -> None:
        self._host, self._index, self._row = host, index, row
        level = row["frame"]["level"]
        # gdb numbers only the first row of a frame, and leaves no gap for the others.
        self._is_repeat = level in seen
        seen.add(level)
        self._frame = frames.at_level(level)
        self._plain = importlib.import_module("gdb.FrameDecorator").FrameDecorator(self._frame)
        self.folded: List[_Row] = []

    def inferior_frame(self) -> gdb.Frame:
        return self._frame

    def function(self) -> str:
        return ("    " if self._is_repeat else "") + printable(self._row["name"])

    def address(self) -> Optional[int]:
        return None if self._is_repeat else int(self._row["frame"]["pc"], 16)

    def filename(self) -> Any:
        return printable(self._row["hookPath"]) if "hookPath" in self._row else self._plain.filename()

    def line(self) -> Optional[int]:
        return self._row.get("line")

    def elided(self) -> Optional[Iterator[_Row]]:
        return iter(self.folded) if self.folded else None

    def frame_args(self) -> Any:
        return self._variables("frame_args", self._row["hasNativeArguments"])

    def frame_locals(self) -> List[Any]:
        own = None
        if self._row["hasVariables"]:
            own = self._host.call("backtrace_variables", {"index": self._index, "name": self._row["name"]})
        return [*map(_Variable, own or ()), *(self._variables("frame_locals", self._row["hasNativeLocals"]) or ())]

    def _variables(self, method: str, has_native: bool) -> Any:
        if "scriptVariables" in self._row:
            return getattr(script_filters.decorator(self._row["scriptVariables"]), method, list)()
        return getattr(self._plain, method)() if has_native else None


class _Filter:
    name = script_filters.OWN_FILTER
    priority = -sys.maxsize

    def __init__(self, host: Host, router: Router) -> None:
        self._host = host
        self._router = router

    @property
    def enabled(self) -> bool:
        """gdb asks once for each backtrace."""
        if script_filters.is_reading:
            return False
        try:
            return self._host_changes_rows()
        except gdb.error:
            return False

    @enabled.setter
    def enabled(self, _value: bool) -> None:
        """Each of the filters that this stands for has a switch of its own."""

    def _host_changes_rows(self) -> bool:
        if self._router.routes_for_stack()["rows"] == "always" or state.logical_view():
            return True
        return self._router.host_makes_rows(0, _FRAMES_TO_LOOK_AT) and bool(
            self._host.call("names_a_frame", {"count": _FRAMES_TO_LOOK_AT})
        )

    def _rows(self) -> Iterator[BacktraceRow]:
        start, count = 0, _FIRST_PAGE
        while True:
            page = self._host.call("backtrace_rows", {"start": start, "count": count})
            yield from page["rows"] if page else ()
            if not page or page["last"]:
                return
            start, count = start + count, min(2 * count, _MAX_PAGE)

    def filter(self, _frames: Iterator[Any]) -> Iterator[_Row]:
        """The rows already hold what the filters before this one made of the frames."""
        held: Optional[_Row] = None
        seen: Set[int] = set()
        for index, row in enumerate(self._rows()):
            if held and row["isFolded"]:
                held.folded.append(_Row(self._host, index, row, seen))
                continue
            if held:
                yield held
            held = _Row(self._host, index, row, seen) if "frame" in row else None
            if not held:
                gdb.write(printable(f"{row['name']}\n"))
        if held:
            yield held


def install(host: Host, router: Router) -> None:
    getattr(gdb, "frame_filters")[script_filters.OWN_FILTER] = _Filter(host, router)
