"""Breakpoints that the user does not see. Those at one address share one of gdb's, so that each hit has one verdict."""
from __future__ import annotations

from contextlib import suppress
from typing import Callable, Dict, Iterable, List, Optional, Tuple

import gdb

from ..program import registers, symbols
from ..program.goroutines import Goroutine
from ..session import inferiors, state
from ..workarounds.pinned_breakpoints import Pinned

# Whether a handler is running, in which the program must not be resumed.
is_handling = False


class Trap:
    """`should_stop` is asked at each hit in this process. If it `overrides`, its yes keeps the others unasked."""

    def __init__(self, address: int, should_stop: Callable[[], bool], overrides: bool = False) -> None:
        self.address = address
        self.should_stop = should_stop
        self.overrides = overrides
        key = inferiors.current_space(), address
        if key not in _points or not _points[key].is_valid():
            _points[key] = _Point(address)
        self._point = _points[key]
        self._point.traps.append(self)

    def remove(self) -> None:
        if self not in self._point.traps:
            return
        self._point.traps.remove(self)
        # gdb crashes if a breakpoint is deleted while it decides about a hit.
        if not self._point.traps:
            gdb.post_event(sweep)


class _Point(Pinned):
    def __init__(self, address: int) -> None:
        # First, since gdb keeps the breakpoint even if it raises an error for a process in which it cannot insert it.
        self.traps: List[Trap] = []
        super().__init__(address, self._on_hit)
        # MI then gives no reason for the stop, and the adapter asks us.
        self.silent = True

    def _on_hit(self) -> bool:
        global is_handling
        if not self.traps or state.is_held_back():
            return bool(self.traps)
        state.follow_inferior()
        state.forget_memory()
        outer, is_handling = is_handling, True
        try:
            if any(trap.should_stop() for trap in self.traps if trap.overrides):
                return True
            return any([trap.should_stop() for trap in self.traps[:] if not trap.overrides and trap in self.traps])
        finally:
            is_handling = outer


_points: Dict[Tuple[gdb.Progspace, int], _Point] = {}


def sweep() -> None:
    """Deletes gdb's breakpoints that no trap needs any more."""
    # A server takes no request while the program runs.
    if is_handling or (state.running and not inferiors.is_local(gdb.selected_inferior())):
        return
    for key in [key for key, point in _points.items() if not point.traps]:
        with suppress(gdb.error, RuntimeError):
            _points.pop(key).delete()


def remove_all_in(space: gdb.Progspace) -> None:
    """For a process that has ended or executed another program."""
    for (owner, _), point in _points.items():
        if owner == space:
            point.traps.clear()
    sweep()


_functions: state.Cache[Optional[str]] = state.Cache(lambda: state.modules)


def at_functions(names: Iterable[str], should_stop: Callable[[], bool]) -> List[Trap]:
    """For those of the functions that the selected process has."""
    found = {_functions.get((state.image(), name), lambda: symbols.symbol(name)) for name in names}
    return [Trap(int(address, 16), should_stop) for address in found if address]


def stack_pointer(frame: Optional[gdb.Frame] = None) -> int:
    return registers.read_pointer(frame or gdb.newest_frame(), "sp") or 0


def _at_return_in(goroutine: Goroutine, frame: gdb.Frame, should_stop: Callable[[], bool]) -> Trap:
    """By then, its stack may have moved, and another thread may be running it."""
    depth = goroutine.depth_of(frame) or 0

    def on_hit() -> bool:
        now = goroutine.depth_of(gdb.newest_frame())
        return now is not None and now <= depth and should_stop()

    return Trap(int(frame.pc()), on_hit)


def at_return_to(frame: gdb.Frame, should_stop: Callable[[], bool]) -> Trap:
    """For the moment when a frame of the selected thread runs again. A deeper call of its function does not count."""
    goroutine = Goroutine.of(frame)
    if goroutine:
        return _at_return_in(goroutine, frame, should_stop)
    thread, sp = state.thread_id(), stack_pointer(frame)
    return Trap(int(frame.pc()), lambda: state.thread_id() == thread and stack_pointer() >= sp and should_stop())
