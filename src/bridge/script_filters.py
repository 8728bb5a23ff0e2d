"""What the frame filters of the user's gdb scripts make of a stack."""
import importlib
from typing import Any, Iterator, List, Optional, Set

import gdb

from . import state
from .calls import Json, without_none

# A filter that yields for ever would otherwise never get past one frame.
_MAX_FOR_ONE_FRAME = 100_000

_reported: Set[str] = set()


def _describe(decorator: Any) -> Json:
    frame = decorator.inferior_frame()
    plain = importlib.import_module("gdb.FrameDecorator").FrameDecorator(frame)
    name, path, line = decorator.function(), decorator.filename(), decorator.line()
    return without_none(
        {
            "level": frame.level(),
            # Only what a filter changed: gdb's plain decorator has a relative path, and an address for no name.
            "name": name if isinstance(name, str) and name != plain.function() else None,
            "path": str(path) if path and path != plain.filename() else None,
            "line": int(line) if line and line != plain.line() else None,
            "elided": [_describe(folded) for folded in decorator.elided() or ()] or None,
        }
    )


def _deepest_level(decorated: Json) -> int:
    return max([int(decorated["level"]), *map(_deepest_level, decorated.get("elided", ()))])


class _Stream:
    """Deals the filters' output to gdb's frames: each gets what can be shown once the stack is known that far."""

    def __init__(self) -> None:
        self._rest: Optional[Iterator[Any]] = None
        self._waiting: Optional[Json] = None
        self._failed = False
        self._by_level: List[List[Json]] = []

    def shown_at(self, level: int) -> List[Json]:
        while len(self._by_level) <= level:
            self._by_level.append(self._take(len(self._by_level)))
        return self._by_level[level]

    def _take(self, level: int) -> List[Json]:
        taken: List[Json] = []
        try:
            while not self._failed:
                self._waiting = self._waiting or self._read()
                if self._waiting is None or _deepest_level(self._waiting) > level:
                    return taken
                taken.append(self._waiting)
                self._waiting = None
                if len(taken) > _MAX_FOR_ONE_FRAME:
                    raise RuntimeError(f"it gave more than {_MAX_FOR_ONE_FRAME} frames for one")
        except Exception as error:
            self._failed = True
            _report(f"A frame filter of a gdb script failed, so frames are shown without it: {error!r}\n")
        return taken[:1] or [{"level": level}]

    def _read(self) -> Optional[Json]:
        if self._rest is None:
            self._rest = iter(importlib.import_module("gdb.frames").execute_frame_filters(gdb.newest_frame(), 0, -1))
        decorator = next(self._rest, None)
        return None if decorator is None else _describe(decorator)


def _report(message: str) -> None:
    if message not in _reported:
        _reported.add(message)
        gdb.write(message)


_streams: state.Cache[Optional[_Stream]] = state.Cache(lambda: state.memory)


def script_owners() -> List[Any]:
    """Everything that a gdb script can register an unwinder or a frame filter with."""
    return [gdb, gdb.current_progspace(), *gdb.objfiles()]


def _open_stream() -> Optional[_Stream]:
    filters = (one for owner in script_owners() for one in getattr(owner, "frame_filters").values())
    return _Stream() if any(getattr(one, "enabled", False) for one in filters) else None


def shown_at(level: int) -> Optional[List[Json]]:
    """None if no script has a filter."""
    stream = _streams.get(state.thread_id(), _open_stream)
    return stream.shown_at(level) if stream else None
