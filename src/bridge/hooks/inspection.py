"""Explains a frame and records a stop, for the editor and as the console's `hooks` commands."""
from __future__ import annotations

import os
import re
from typing import TYPE_CHECKING, Any, Callable, List

import gdb

from ..host.host import Host
from ..session import state
from ..stack import frames, script_filters
from ..workarounds import safe_console
from . import unwinder
from .backtrace import printable

if TYPE_CHECKING:
    from ..protocol import AskedUnwinder, FrameFacts

_HOOKS_ARE_OFF = "Hooks are off in this session."


class _Spy:
    """gdb does not tell which unwinders it asked."""

    def __init__(self, real: Any, level: int, asked: List[AskedUnwinder]) -> None:
        self.name, self.enabled = real.name, real.enabled
        self._real, self._level, self._asked = real, level, asked

    def __call__(self, frame: Any) -> Any:
        answer = self._real(frame)
        name = None if self.name == frames.UNWINDER_NAME else self.name
        entry: AskedUnwinder = {"name": name, "claimed": answer is not None}
        if frame.level() == self._level and entry not in self._asked:
            self._asked.append(entry)
        return answer


def _unwinders_asked(level: int) -> List[AskedUnwinder]:
    lists = [getattr(owner, "frame_unwinders") for owner in script_filters.script_owners()]
    originals = [unwinders[:] for unwinders in lists]
    if all(one.name == frames.UNWINDER_NAME for unwinders in lists for one in unwinders):
        return [{"name": None, "claimed": False}]
    asked: List[AskedUnwinder] = []
    selected = gdb.selected_frame().level()
    try:
        for unwinders in lists:
            unwinders[:] = [_Spy(one, level, asked) for one in unwinders]
        state.forget_memory()
        safe_console.unwind_afresh()
        frames.at_level(level).type()
    finally:
        for unwinders, original in zip(lists, originals):
            unwinders[:] = original
    frames.at_level(selected).select()
    return asked


def explain(host: Host, level: int) -> str:
    physical = level
    while frames.at_level(physical).type() == gdb.INLINE_FRAME:
        physical += 1
    asked = _unwinders_asked(physical)
    frame = frames.at_level(physical)
    facts: FrameFacts = {
        "level": level,
        "physical": unwinder.request_for(frame, physical),
        "id": str(frame),
        "asked": asked,
        "scriptFilters": [name for name, _ in script_filters.enabled_filters()],
    }
    with safe_console.selection_known(), unwinder.offering(frame):
        return host.call("explain_frame", facts) or _HOOKS_ARE_OFF


def record(host: Host) -> str:
    with safe_console.selection_known():
        text = host.call("record_stop", {})
    if text is None:
        raise gdb.GdbError(_HOOKS_ARE_OFF)
    return text


class _Command(gdb.Command):
    def __init__(self, name: str, text: str, run: Callable[[str], str], **options: Any) -> None:
        self.__doc__ = text
        self._run = run
        super().__init__(name, gdb.COMMAND_STACK, **options)

    def invoke(self, argument: str, from_tty: bool) -> None:
        state.follow_inferior()
        try:
            gdb.write(printable(self._run(argument)))
        except (gdb.error, OSError) as error:
            raise gdb.GdbError(str(error))


def install(explain_frame: Callable[[int], str], record_stop: Callable[[], str]) -> None:
    def save(argument: str) -> str:
        if not argument:
            raise gdb.GdbError("Name the file to write: hooks record FILE")
        path = os.path.abspath(os.path.expanduser(re.sub(r'^"(.*)"$', r"\1", argument)))
        if not os.path.isdir(os.path.dirname(path)):
            raise gdb.GdbError(f"The folder {os.path.dirname(path)} does not exist.")
        if os.path.lexists(path):
            raise gdb.GdbError(f"{path} exists already. Delete it, or choose another name.")
        text = record_stop()
        with open(path, "x", encoding="utf-8") as file:
            file.write(text)
        return f"Recorded this stop in {path}.\n"

    def explain_selected(argument: str) -> str:
        if argument:
            raise gdb.GdbError('"hooks explain" takes no argument. Select the frame first, with "frame".')
        return explain_frame(gdb.selected_frame().level())

    def usage(_argument: str) -> str:
        raise gdb.GdbError('"hooks" must be followed by "explain" or "record".')

    _Command("hooks", "Look into Framewright's hooks.", usage, prefix=True)
    _Command("hooks explain", "Show how the selected frame was unwound and filtered.", explain_selected)
    text = "Save what hooks read at this stop, for framewright/testing.\nUsage: hooks record FILE"
    _Command("hooks record", text, save, completer_class=gdb.COMPLETE_FILENAME)
