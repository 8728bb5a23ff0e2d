"""
Console commands, for facts that gdb's Python has no function for, made safe to use while gdb unwinds.

Every console command looks up the selected frame. gdb finds that frame lazily, by unwinding to it, and
crashes if the way there leads through the frame that an unwinder is working on. A frame can only have been
selected if it was unwound before in this stop. So commands run during a frame's first unwinding, and
a repeated unwinding gets the answers that the first one got.
"""
import os
from contextlib import contextmanager
from typing import Dict, Iterator

import gdb

from . import state

_deepest_unwound: state.Cache[int] = state.Cache(lambda: state.resumes)
_answers: Dict[str, str] = {}
_replaying = False
_selection_is_known = False


@contextmanager
def unwinding(level: int) -> Iterator[None]:
    """Marks the time in which gdb unwinds the current thread's frame at a level."""
    global _replaying
    deepest = _deepest_unwound.current()
    thread = state.thread_id()
    repeated = level <= deepest.get(thread, -1)
    if not repeated:
        deepest[thread] = level
    outer = _replaying
    # A resume resets the selection, so nothing lies in the way while the program runs.
    _replaying = repeated and not state.running and not _selection_is_known
    try:
        yield
    finally:
        _replaying = outer


@contextmanager
def selection_known() -> Iterator[None]:
    """Finds the selected frame now, so that no unwinder in this block can be asked to."""
    global _selection_is_known
    gdb.selected_frame()
    outer, _selection_is_known = _selection_is_known, True
    try:
        yield
    finally:
        _selection_is_known = outer


def unwind_afresh() -> None:
    """Drops gdb's frames, and with them the selection."""
    gdb.invalidate_cached_frames()
    _deepest_unwound.current().clear()


def ask(command: str) -> str:
    """A command's output; empty if it fails."""
    if not command.isprintable():
        raise ValueError("a name cannot contain a control character")
    if not _replaying:
        try:
            _answers[command] = _run(command)
        except gdb.error:
            _answers[command] = ""
    elif command not in _answers:
        raise RuntimeError("gdb cannot look this up while it unwinds a frame again: look it up in activate()")
    return _answers[command]


def _run(command: str) -> str:
    if not (state.running and any(breakpoint.commands for breakpoint in gdb.breakpoints())):
        return gdb.execute(command, to_string=True) or ""
    # A gdb.execute that succeeds goes on to run the commands of the breakpoint that was just hit, which
    # must not happen inside an unwinder. So end with a line that fails, and fetch the output by a pipe.
    with open(os.memfd_create("answer"), encoding="utf-8", errors="replace") as answer:
        destination = f"/proc/{os.getpid()}/fd/{answer.fileno()}"
        try:
            gdb.execute(f"pipe -d @@@ {command} @@@ cat > {destination}\nframewright-stop-here")
        except gdb.error:
            pass
        return answer.read()
