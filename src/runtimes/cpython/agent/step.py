"""
A step watches one frame at a time. It knows that frame by its identity, so that recursion and other tasks in the same
function do not end it, and holds no reference to it, so that the frame's objects die when they should.
"""
from __future__ import annotations

from _thread import get_ident
from typing import TYPE_CHECKING

from .frames import has_source, is_agents, is_library, is_machinery, outward, stack_of

if TYPE_CHECKING:
    from types import CodeType, FrameType
    from typing import Callable, Iterable

    from .mailbox import Message

# Among a code object's flags: its frames are suspended by `await`.
_AWAITS = 0x80 | 0x100 | 0x200


class Step:
    """`on_watch` hears of each frame that is watched, whose events must then be passed on."""

    def __init__(self, order: Message, on_watch: Callable[[FrameType], None]) -> None:
        self.id: int = order["id"]
        self.enters_calls = order["kind"] in ("into", "enter")
        self.code: CodeType | None = None
        # Whether it ends as soon as the frame runs again, and not only at its next line.
        self.ends_at_once = False
        self._kind: str = order["kind"]
        self._thread = int(order["thread"], 16)
        self._on_watch = on_watch
        self._frame = 0
        self._line: int | None = None
        self._is_suspended = False
        self._passes = is_machinery if order.get("entersLibraries") else is_library

    def begin(self) -> None:
        stack = stack_of(self._thread)
        # A user who has stopped in a library wants to see it.
        if stack and self._kind not in ("enter", "return") and is_library(stack[0]):
            self._passes = is_machinery
        if self._kind in ("out", "return"):
            self._watch_first(stack[self._kind == "out":], ends_at_once=True)
        elif self._kind != "enter" and stack:
            self._watch_first(stack, ends_at_once=is_machinery(stack[0]))
            self._line = stack[0].f_lineno

    def watches(self, frame: FrameType) -> bool:
        return id(frame) == self._frame and frame.f_code is self.code

    def ends_at_line(self, frame: FrameType) -> bool:
        return self.watches(frame) and (self.ends_at_once or frame.f_lineno != self._line)

    def ends_at_instruction(self, frame: FrameType) -> bool:
        return self.ends_at_once and self.watches(frame) and bool(frame.f_lineno)

    def on_entry(self, frame: FrameType) -> None:
        """For a call, and for a generator or a coroutine that is resumed."""
        if self.watches(frame):
            self._is_suspended = False
            self._on_watch(frame)
        elif self.enters_calls and not self._is_suspended and get_ident() == self._thread and not self._passes(frame):
            if (has_source(frame) or self._kind == "enter") and not any(map(is_agents, outward(frame))):
                self._watch_first([frame], ends_at_once=False)

    def on_exit(self, frame: FrameType, how: str) -> None:
        """`how` is "return", "yield" or "raise"."""
        if not self.watches(frame):
            return
        if how == "yield" and frame.f_code.co_flags & _AWAITS:
            self._is_suspended = True
        else:
            self._watch_first(outward(frame.f_back), ends_at_once=how != "raise")

    def _watch_first(self, frames: Iterable[FrameType], ends_at_once: bool) -> None:
        callers = [one for one in frames if not is_machinery(one)]
        frame = next((one for one in callers if not self._passes(one)), callers[0] if callers else None)
        # A library may call the user's code again before it returns, as an event loop does.
        self.enters_calls |= self._kind == "over" and bool(callers) and frame is not callers[0]
        self._frame, self.code = id(frame), frame.f_code if frame else None
        self.ends_at_once, self._line = ends_at_once, None
        if frame:
            self._on_watch(frame)
