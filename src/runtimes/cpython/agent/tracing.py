"""Follows the program by sys.settrace, before 3.12. That reaches one thread, and the hook does the others."""
from __future__ import annotations

from posix import times
from sys import gettrace, settrace
from typing import TYPE_CHECKING

from .frames import all_running
from .watcher import Watcher

if TYPE_CHECKING:
    from types import CodeType, FrameType
    from typing import Any, Callable

    from .breakpoints import Breakpoint, Breakpoints
    from .mailbox import Message

_YIELD_VALUE, _YIELD_FROM = 86, 72
# The hook has a trap in settrace. If gdb is killed, that stays until the adapter takes it out, well within this time.
_SECONDS_TO_LINGER = 3


class Tracer(Watcher):
    def __init__(self, breakpoints: Breakpoints, tell: Callable[[Message], None]) -> None:
        super().__init__(breakpoints, tell)
        self._is_on = False
        # By the id of the code, which is kept so that its id stays its own.
        self._lines: dict[int, tuple[CodeType, dict[int, list[Breakpoint]]]] = {}
        # The id of the frame in which an exception is on its way out.
        self._raising = 0
        self._lingers_until = 0.0
        self._on_call = self._make_call_tracer()

    def refusal(self) -> str | None:
        # An agent that has left may still linger.
        current = gettrace()
        if current is None or "__is_framewright__" in getattr(current, "__globals__", ()):
            return None
        return "Another tool in the program holds sys.settrace, which Framewright needs before Python 3.12."

    def update(self, have_breakpoints_changed: bool) -> Message:
        was_on, self._is_on = self._is_on, bool(self.breakpoints or self.step) and not self.refusal()
        if have_breakpoints_changed:
            self._lines.clear()
        if not self._is_on:
            return {}
        for frame in all_running() if have_breakpoints_changed else ():
            if self.breakpoints.lines_in(frame):
                frame.f_trace = self._on_event
        settrace(self._on_call)
        return {} if was_on and not self.step else {"tracer": hex(id(self._on_call))}

    def watch(self, frame: FrameType) -> None:
        frame.f_trace = self._on_event
        frame.f_trace_opcodes = self.step is not None and self.step.ends_at_once

    def close(self) -> None:
        self._is_on = False
        self._lingers_until = times().elapsed + _SECONDS_TO_LINGER

    def _leave_thread(self) -> None:
        if times().elapsed >= self._lingers_until:
            settrace(None)

    def _make_call_tracer(self) -> Callable[[FrameType, str, Any], Any]:
        by_file = self.breakpoints.by_file

        def on_call(frame: FrameType, event: str, argument: Any) -> Any:
            # This runs for every call of the program's, so its usual case comes first.
            if self.step is None and self._is_on and not by_file.get(frame.f_code.co_filename, True):
                return None
            if not self._is_on:
                return self._leave_thread()
            if self.step:
                self.step.on_entry(frame)
            return self._on_event if self._lines_of(frame) else None

        return on_call

    def _lines_of(self, frame: FrameType) -> dict[int, list[Breakpoint]]:
        known = self._lines.get(id(frame.f_code))
        if known:
            return known[1]
        lines = self.lines_in(frame)
        if self.breakpoints.by_file.get(frame.f_code.co_filename):
            self._lines[id(frame.f_code)] = frame.f_code, lines
        return lines

    def _on_event(self, frame: FrameType, event: str, argument: Any) -> Any:
        if not self._is_on:
            frame.f_trace = None
            return self._leave_thread()
        step = self.step
        if event == "line":
            self._raising = 0
            breakpoints = self._lines_of(frame).get(frame.f_lineno)
            if breakpoints or step:
                self.at_line(frame, breakpoints)
        elif event == "opcode":
            frame.f_trace_opcodes = step is not None and step.watches(frame) and step.ends_at_once
            if self._raising != id(frame):
                self.at_instruction(frame)
        elif event == "exception" and not issubclass(argument[0], (StopIteration, StopAsyncIteration)):
            self._raising = id(frame)
        elif event == "return" and step:
            step.on_exit(frame, "raise" if self._raising == id(frame) else "yield" if _yields(frame) else "return")
        return None


def _yields(frame: FrameType) -> bool:
    """Python 3.10 leaves a frame that awaits at the instruction before."""
    opcodes = frame.f_code.co_code[frame.f_lasti:frame.f_lasti + 3:2]
    return opcodes[0] == _YIELD_VALUE or opcodes[1:] == bytes([_YIELD_FROM])
