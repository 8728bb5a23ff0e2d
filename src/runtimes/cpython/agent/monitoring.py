"""Follows the program by sys.monitoring, from 3.12 on. An event that is of no interest switches itself off."""
from __future__ import annotations

import sys
from sys import _getframe
from typing import TYPE_CHECKING

from .frames import all_running
from .watcher import Watcher

if TYPE_CHECKING:
    from types import CodeType, FrameType
    from typing import Callable

    from .breakpoints import Breakpoint, Breakpoints
    from .mailbox import Message

_monitoring = getattr(sys, "monitoring")
_EVENTS, _DISABLE = _monitoring.events, _monitoring.DISABLE
# The debugger's own id comes last, so that pdb still finds it free.
_TOOL_IDS = (4, 3, 0)


class Monitor(Watcher):
    def __init__(self, breakpoints: Breakpoints, tell: Callable[[Message], None]) -> None:
        super().__init__(breakpoints, tell)
        # The code that has events switched on, with its breakpoints. By id, since equal code may be of another file.
        self._watched: dict[int, tuple[CodeType, dict[int, list[Breakpoint]]]] = {}
        self._stepped: list[CodeType] = []
        self._callbacks = {
            _EVENTS.PY_START: self._on_entry,
            _EVENTS.PY_RESUME: self._on_entry,
            _EVENTS.PY_THROW: self._on_throw,
            _EVENTS.LINE: self._on_line,
            _EVENTS.INSTRUCTION: self._on_instruction,
            _EVENTS.PY_RETURN: self._on_exit("return"),
            _EVENTS.PY_YIELD: self._on_exit("yield"),
            _EVENTS.PY_UNWIND: self._on_exit("raise"),
        }
        self._tool = next((tool for tool in _TOOL_IDS if _monitoring.get_tool(tool) is None), None)
        if self._tool is not None:
            _monitoring.use_tool_id(self._tool, "Framewright")
            for event, callback in self._callbacks.items():
                _monitoring.register_callback(self._tool, event, callback)

    def refusal(self) -> str | None:
        return "Other tools in the program hold every id of sys.monitoring." if self._tool is None else None

    def update(self, have_breakpoints_changed: bool) -> Message:
        if self._tool is None:
            return {}
        stale = self._stepped
        self._stepped = [self.step.code] if self.step and self.step.code else []
        if have_breakpoints_changed:
            stale += [code for code, _ in self._watched.values()]
            self._watched = {}
            for frame in all_running():
                self._notice(frame, self.breakpoints.lines_in(frame))
        for code in stale:
            self._set_events(code)
        entries = _EVENTS.PY_START | _EVENTS.PY_RESUME | _EVENTS.PY_THROW
        wanted = entries | _EVENTS.PY_UNWIND if self.step else entries if self.breakpoints else 0
        _monitoring.set_events(self._tool, wanted)
        if self.step or have_breakpoints_changed:
            _monitoring.restart_events()
        return {}

    def watch(self, frame: FrameType) -> None:
        self._stepped.append(frame.f_code)
        self._set_events(frame.f_code)
        # The step may only now have come to want the calls that have switched themselves off.
        if self.step and self.step.enters_calls:
            _monitoring.restart_events()

    def close(self) -> None:
        self.update(True)
        if self._tool is not None:
            for event in self._callbacks:
                _monitoring.register_callback(self._tool, event, None)
            _monitoring.free_tool_id(self._tool)
        self._tool = None

    def _notice(self, frame: FrameType, lines: dict[int, list[Breakpoint]]) -> None:
        if lines and id(frame.f_code) not in self._watched:
            self._watched[id(frame.f_code)] = frame.f_code, lines
            self._set_events(frame.f_code)

    def _set_events(self, code: CodeType) -> None:
        events, step = _EVENTS.LINE if id(code) in self._watched else 0, self.step
        if step and step.code is code:
            events = _EVENTS.LINE | _EVENTS.PY_RETURN | _EVENTS.PY_YIELD | (step.ends_at_once and _EVENTS.INSTRUCTION)
        if self._tool is not None:
            _monitoring.set_local_events(self._tool, code, events)

    def _on_entry(self, code: CodeType, offset: int) -> object:
        step, frame = self.step, _getframe(1)
        self._enter(frame)
        return None if step and (step.enters_calls or step.code is code) else _DISABLE

    def _on_throw(self, code: CodeType, offset: int, error: BaseException) -> None:
        self._enter(_getframe(1))

    def _enter(self, frame: FrameType) -> None:
        self._notice(frame, self.lines_in(frame))
        if self.step:
            self.step.on_entry(frame)

    def _on_line(self, code: CodeType, line: int) -> object:
        watched = self._watched.get(id(code))
        breakpoints = watched[1].get(line) if watched else None
        # A step may come to this code later, when a call returns.
        if not breakpoints and not self.step:
            return _DISABLE
        self.at_line(_getframe(1), breakpoints)
        return None

    def _on_instruction(self, code: CodeType, offset: int) -> None:
        self.at_instruction(_getframe(1))

    def _on_exit(self, how: str) -> Callable[[CodeType, int, object], None]:
        def on_exit(code: CodeType, offset: int, value: object) -> None:
            if self.step:
                self.step.on_exit(_getframe(1), how)

        return on_exit
