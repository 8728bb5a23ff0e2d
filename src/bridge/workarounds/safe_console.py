"""
Fault: every console command looks up the selected frame. gdb finds that frame lazily, by unwinding to it, and crashes
  if the way there leads through the frame that an unwinder is working on. Between a breakpoint's hit and its stop, a
  console command also runs the breakpoint's commands too early, or by failing cancels them.
Versions: seen in 13.1; no release is known to be free of it.
Remedy: a frame can only have been selected if it was unwound before in this stop. So `ask` runs commands during a
  frame's first unwinding, and gives a repeated unwinding the answers that the first one got. At a breakpoint, the
  innermost frames are unwound at the hit, before its commands are at risk.
To retire: make `ask` run every command, and delete the other functions but `stack_at_hit` and `unwind_afresh`.
"""
from contextlib import contextmanager, suppress
from typing import Callable, Dict, Iterator, Optional, Tuple

import gdb

from ..session import state

_deepest_unwound: state.Cache[int] = state.Cache(lambda: state.resumes)
# By process and command.
_answers: Dict[Tuple[int, str], str] = {}
_replaying = False
_selection_is_known = False
_hit_counts: Dict[int, int] = {}
_hit_at: Optional[Tuple[int, int]] = None


def unwind_at_hit(breakpoint: gdb.Breakpoint, ask_ahead: Callable[[], None]) -> None:
    """
    For the breakpoint_modified event, which is the only one that comes early enough.
    `ask_ahead` asks what outer frames may need, since the innermost one need not reach any hook.
    """
    global _hit_at
    before, _hit_counts[breakpoint.number] = _hit_counts.get(breakpoint.number, 0), breakpoint.hit_count
    # A trap has no commands, and at the end of a hidden call the callers are garbage, which is slow to unwind.
    is_hidden = state.hidden_thread is not None and not breakpoint.visible
    if state.running and breakpoint.hit_count > before and not is_hidden:
        _hit_at = None
        with suppress(gdb.error):
            _unwind_innermost()
            ask_ahead()
        _hit_at = (state.resumes, state.modules)


def _unwind_innermost() -> None:
    frame: Optional[gdb.Frame] = gdb.newest_frame()
    # gdb 18 looks at the caller too, before it stops.
    while frame and frame.type() == gdb.INLINE_FRAME:
        frame = frame.older()
    if frame:
        frame.older()


def note_unwound(level: int) -> bool:
    """Whether the current thread's frame at a level was unwound before in this stop."""
    deepest = _deepest_unwound.current()
    thread = state.thread_id()
    repeated = level <= deepest.get(thread, -1)
    if not repeated:
        deepest[thread] = level
    return repeated


@contextmanager
def unwinding(level: int) -> Iterator[None]:
    """Marks the time in which gdb unwinds the current thread's frame at a level."""
    global _replaying
    repeated = note_unwound(level)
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


@contextmanager
def stack_at_hit() -> Iterator[None]:
    """Lets the host read rows while gdb decides about a hit. For a running program, each unwinding would drop them."""
    with selection_known():
        was_running, state.running = state.running, False
        try:
            yield
        finally:
            state.running = was_running


def unwind_afresh() -> None:
    """Drops gdb's frames, and with them the selection."""
    gdb.invalidate_cached_frames()
    _deepest_unwound.current().clear()


def ask(command: str) -> str:
    """A command's output; empty if it fails."""
    if not command.isprintable():
        raise ValueError("a name cannot contain a control character")
    just_hit = state.running and _hit_at == (state.resumes, state.modules)
    key = gdb.selected_inferior().num, command
    if key in _answers and (_replaying or just_hit):
        return _answers[key]
    if _replaying:
        raise RuntimeError("gdb cannot look this up while it unwinds a frame again: look it up in activate()")
    try:
        _answers[key] = gdb.execute(command, to_string=True) or ""
    except gdb.error:
        _answers[key] = ""
    return _answers[key]
