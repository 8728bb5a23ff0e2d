"""What the frame filters of the user's gdb scripts make of a stack."""
from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any, Iterator, List, Optional, Set, Tuple

import gdb

from ..session import state

if TYPE_CHECKING:
    from ..protocol import ScriptFrame

# A filter that yields for ever would otherwise never get past one frame.
_MAX_FOR_ONE_FRAME = 100_000

_reported: Set[str] = set()

# The name of our own filter, through which `backtrace` gets the result of all others.
OWN_FILTER = "framewright"
# While this is set, gdb runs the filters on our behalf, and our own must stay out.
is_reading = False


def _plain_decorator() -> Any:
    return importlib.import_module("gdb.FrameDecorator").FrameDecorator


def _ask(decorator: Any, method: str) -> Any:
    """To gdb, all methods but inferior_frame are optional."""
    return getattr(decorator, method)() if hasattr(decorator, method) else None


def _changes_variables(decorator: Any) -> bool:
    """Tells without asking for them, which costs much, and is seldom needed."""
    plain = _plain_decorator()
    while isinstance(decorator, plain):
        for method in ("frame_args", "frame_locals"):
            if getattr(getattr(decorator, method), "__func__", None) is not getattr(plain, method):
                return True
        decorator = getattr(decorator, "_base", None)
    return hasattr(decorator, "frame_args") or hasattr(decorator, "frame_locals")


def _describe(decorator: Any, with_variables: List[Any]) -> ScriptFrame:
    frame = decorator.inferior_frame()
    plain = _plain_decorator()(frame)
    name, path, line = (_ask(decorator, method) for method in ("function", "filename", "line"))
    described: ScriptFrame = {"level": frame.level()}
    # Only what a filter changed: gdb's plain decorator has a relative path, and an address for no name.
    if isinstance(name, str) and name != plain.function():
        described["name"] = name
    if path and path != plain.filename():
        described["path"] = str(path)
    if line and line != plain.line():
        described["line"] = int(line)
    if _changes_variables(decorator):
        described["variables"] = len(with_variables)
        with_variables.append(decorator)
    elided = [_describe(folded, with_variables) for folded in _ask(decorator, "elided") or ()]
    if elided:
        described["elided"] = elided
    return described


def _deepest_level(decorated: ScriptFrame) -> int:
    return max([decorated["level"], *map(_deepest_level, decorated.get("elided", ()))])


class _Stream:
    """Deals the filters' output to gdb's frames: each gets what can be shown once the stack is known that far."""

    def __init__(self) -> None:
        self._rest: Optional[Iterator[Any]] = None
        self._waiting: Optional[ScriptFrame] = None
        self._failed = False
        self._by_level: List[List[ScriptFrame]] = []
        self._with_variables: List[Any] = []
        self._has_ended = False

    def decorator(self, serial: int) -> Any:
        """A row can outlast the stream that it came from, when the user changes a variable."""
        while len(self._with_variables) <= serial and not (self._has_ended or self._failed):
            self.shown_at(len(self._by_level))
        return self._with_variables[serial] if serial < len(self._with_variables) else None

    def shown_at(self, level: int) -> List[ScriptFrame]:
        while len(self._by_level) <= level:
            self._by_level.append(self._take(len(self._by_level)))
        return self._by_level[level]

    def _take(self, level: int) -> List[ScriptFrame]:
        taken: List[ScriptFrame] = []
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
            report(f"A frame filter of a gdb script failed, so frames are shown without it: {error!r}\n")
        return taken[:1] or [{"level": level}]

    def _read(self) -> Optional[ScriptFrame]:
        global is_reading
        outer, is_reading = is_reading, True
        try:
            if self._rest is None:
                run_filters = importlib.import_module("gdb.frames").execute_frame_filters
                self._rest = iter(run_filters(gdb.newest_frame(), 0, -1))
            decorator = next(self._rest, None)
        finally:
            is_reading = outer
        self._has_ended = decorator is None
        return None if decorator is None else _describe(decorator, self._with_variables)


def report(message: str) -> None:
    if message not in _reported:
        _reported.add(message)
        gdb.write(message)


_streams: state.Cache[Optional[_Stream]] = state.Cache(lambda: state.memory)


def script_owners() -> List[Any]:
    """Everything that a gdb script can register an unwinder or a frame filter with."""
    return [gdb, gdb.current_progspace(), *gdb.objfiles()]


def enabled_filters() -> List[Tuple[str, Any]]:
    """With their names, in the order in which they run."""
    named = (item for owner in script_owners() for item in getattr(owner, "frame_filters").items())
    enabled = [(name, one) for name, one in named if name != OWN_FILTER and getattr(one, "enabled", False)]
    return sorted(enabled, key=lambda item: getattr(item[1], "priority", 0), reverse=True)


def hooks_version() -> str:
    unwinders = [one for owner in script_owners() for one in getattr(owner, "frame_unwinders") if one.enabled]
    return str([id(one) for one in unwinders] + [id(one) for _, one in enabled_filters()])


def _current_stream() -> Optional[_Stream]:
    return _streams.get(state.thread_id(), lambda: _Stream() if enabled_filters() else None)


def are_enabled() -> bool:
    return _current_stream() is not None


def decorator(serial: int) -> Any:
    """The one that a row's `variables` stands for; None if it is gone."""
    stream = _current_stream()
    return stream.decorator(serial) if stream else None


def shown_at(level: int) -> List[ScriptFrame]:
    stream = _current_stream()
    return stream.shown_at(level) if stream else [{"level": level}]
