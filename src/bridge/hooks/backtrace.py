"""Gives gdb's `backtrace` the rows of the Call Stack, as the last of its frame filters."""
import importlib
import re
import sys
from typing import Any, Callable, Iterator, List, Optional, Set

import gdb

from ..calls import Json
from ..host.host import Host
from ..stack import frames, script_filters

_FIRST_PAGE, _MAX_PAGE = 16, 1000
# Without a filter, gdb prints the stack in its own way unless a JIT reader names one of this many frames.
_FRAMES_TO_LOOK_AT = 500


class _Variable:
    def __init__(self, variable: Json) -> None:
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

    def __init__(self, host: Host, index: int, row: Json, seen: Set[int]) -> None:
        self._host, self._index, self._row = host, index, row
        # gdb numbers only the first row of a frame, and leaves no gap for the others.
        self._is_repeat = row["frame"]["level"] in seen
        seen.add(row["frame"]["level"])
        self._frame = frames.at_level(row["frame"]["level"])
        self._plain = importlib.import_module("gdb.FrameDecorator").FrameDecorator(self._frame)
        self._source = row.get("source") or {}
        self.folded: List[_Row] = []

    def inferior_frame(self) -> gdb.Frame:
        return self._frame

    def function(self) -> str:
        return ("    " if self._is_repeat else "") + printable(self._row["name"])

    def address(self) -> Optional[int]:
        return None if self._is_repeat else int(self._row["frame"]["pc"], 16)

    def filename(self) -> Any:
        return printable(self._source["path"]) if self._is_guest() else self._plain.filename()

    def line(self) -> Optional[int]:
        return self._source.get("line")

    def elided(self) -> Optional[Iterator["_Row"]]:
        return iter(self.folded) if self.folded else None

    def frame_args(self) -> Any:
        return self._variables("frame_args")

    def frame_locals(self) -> List[Any]:
        args = {"row": {"index": self._index, "name": self._row["name"]}, "path": []}
        own = self._host.call("filters", "variables", args) if self._row.get("hasVariables") else None
        return [*map(_Variable, own or ()), *(self._variables("frame_locals") or ())]

    def _is_guest(self) -> bool:
        return bool(self._source) and self._source["from"] != "debugInfo"

    def _variables(self, method: str) -> Any:
        if "scriptVariables" in self._row:
            return getattr(script_filters.decorator(self._row["scriptVariables"]), method, list)()
        # An interpreter's arguments would read as those of the function that it runs.
        return None if method == "frame_args" and self._is_guest() else getattr(self._plain, method)()


class _Filter:
    name = script_filters.OWN_FILTER
    priority = -sys.maxsize

    def __init__(self, host: Host, prepare: Callable[[], None]) -> None:
        self._host = host
        self._prepare = prepare

    @property
    def enabled(self) -> bool:
        """gdb asks once for each backtrace."""
        if script_filters.is_reading:
            return False
        try:
            self._prepare()
            return self._host.has("filters") or self._readers_name_a_frame()
        except gdb.error:
            return False

    @enabled.setter
    def enabled(self, _value: bool) -> None:
        """Each of the filters that this stands for has a switch of its own."""

    def _readers_name_a_frame(self) -> bool:
        host = self._host
        if not host.may_have("readers") or not frames.has_unnamed(0, _FRAMES_TO_LOOK_AT, not host.is_awake()):
            return False
        page = host.call("readers", "rows", {"start": 0, "count": _FRAMES_TO_LOOK_AT})
        named = [row["frame"] for row in page["rows"] if "frame" in row and row["name"] != "??"] if page else []
        return any(frame["kind"] == "normal" and not frames.at_level(frame["level"]).name() for frame in named)

    def _rows(self) -> Iterator[Json]:
        start, count = 0, _FIRST_PAGE
        while True:
            page = self._host.call(None, "rows", {"start": start, "count": count})
            yield from page["rows"] if page else ()
            if not page or page["last"]:
                return
            start, count = start + count, min(2 * count, _MAX_PAGE)

    def filter(self, _frames: Iterator[Any]) -> Iterator[_Row]:
        """The rows already hold what the filters before this one made of the frames."""
        held: Optional[_Row] = None
        seen: Set[int] = set()
        for index, row in enumerate(self._rows()):
            if held and row.get("folded"):
                held.folded.append(_Row(self._host, index, row, seen))
                continue
            if held:
                yield held
            held = _Row(self._host, index, row, seen) if "frame" in row else None
            if not held:
                gdb.write(printable(f"{row['name']}\n"))
        if held:
            yield held


def install(host: Host, prepare: Callable[[], None]) -> None:
    getattr(gdb, "frame_filters")[script_filters.OWN_FILTER] = _Filter(host, prepare)
