"""
Runs one thread without the user's seeing it; the adapter drops what gdb says meanwhile. gdb's own function calls would
not do: they have no time limit, end at any other thread's breakpoint, and fail on processors newer than gdb.
"""
from __future__ import annotations

import os
import signal
import time
from contextlib import ExitStack, contextmanager, suppress
from typing import Callable, ContextManager, Iterator, List, NamedTuple, Optional

import gdb

from ..program import ptrace, symbols
from ..session import state
from ..stack import frames
from ..workarounds import safe_console
from . import traps
from .held_threads import HeldThreads, save
from .ticker import Ticker

_FAULTS = (signal.SIGSEGV, signal.SIGBUS, signal.SIGFPE, signal.SIGILL)
_SENT_TO_THREAD = -6
# A thread that is held back may own a lock that the run needs. After this many seconds it loses its stop instead.
_LONGEST_HOLD = 1.0

# Called before each run.
precautions: List[Callable[[], None]] = []
_is_permitted = False
# Whether the program is about to run anyway, so that the other threads need not wait.
_frees_others = False
# Whether the last stop was for a signal or a catchpoint. Resuming would deliver the one, or complete the other's call.
_is_delicate = False


class Crashed(gdb.GdbError):
    def __init__(self, number: int) -> None:
        super().__init__(f"The code that Framewright ran in the program got {signal.strsignal(number)}.")


class _Signal(NamedTuple):
    number: int
    code: int
    sender: int


def permitted(frees_others: bool = False) -> ContextManager[None]:
    """Marks one of the adapter's calls during which it expects the program to run."""
    return _permission(True, frees_others)


def forbidden() -> ContextManager[None]:
    return _permission(False, False)


@contextmanager
def _permission(is_permitted: bool, frees_others: bool) -> Iterator[None]:
    global _is_permitted, _frees_others
    outer = _is_permitted, _frees_others
    _is_permitted, _frees_others = is_permitted, frees_others
    try:
        yield
    finally:
        _is_permitted, _frees_others = outer


def is_possible() -> bool:
    is_busy = traps.is_handling or state.running or state.hidden_thread is not None
    return _is_permitted and not is_busy and not _is_delicate and ptrace.is_available()


def note_stop(event: object) -> None:
    global _is_delicate
    hits = [hit for hit in getattr(event, "breakpoints", ()) if hit.is_valid()]
    has_signal = getattr(event, "stop_signal", "0") not in ("0", "SIGSTOP", "SIGTRAP")
    _is_delicate = has_signal or any(hit.type == getattr(gdb, "BP_CATCHPOINT") for hit in hits)


def run(is_done: Callable[[], bool], timeout: float) -> bool:
    """Runs the selected thread until `is_done` holds at one of its stops. False if `timeout` seconds pass first."""
    if not is_possible():
        raise gdb.GdbError("The program's code cannot be run now.")
    thread = gdb.selected_thread()
    with ExitStack() as undo:
        for precaution in precautions:
            precaution()
        undo.callback(_leave, thread)
        state.hidden_thread, state.holds_others, state.in_function_call = thread.global_num, True, True
        # Other processes stay stopped, and a child that is started meanwhile is not followed.
        undo.enter_context(_setting("schedule-multiple", "off"))
        undo.enter_context(_setting("detach-on-fork", "on"))
        undo.enter_context(_setting("follow-fork-mode", "parent"))
        undo.enter_context(_setting("scheduler-locking", "off" if _frees_others else "on"))
        has_ended = _Run(thread).until(is_done, time.monotonic() + timeout)
    return has_ended


class _Run:
    def __init__(self, thread: gdb.InferiorThread) -> None:
        self._thread = thread
        self._held = HeldThreads()
        self._held_since: Optional[float] = None
        # Those that were meant for the process, such as the adapter's for a pause. They are sent again at the end.
        self._signals: List[int] = []

    def until(self, is_done: Callable[[], bool], deadline: float) -> bool:
        pid, ticker = self._thread.ptid[0], Ticker(self._thread)
        try:
            while True:
                received = self._continue()
                is_own = gdb.selected_thread() == self._thread
                if is_own and received.number == signal.SIGTRAP and is_done():
                    return True
                if received == (signal.SIGSTOP, _SENT_TO_THREAD, os.getpid()):
                    if time.monotonic() > deadline:
                        return False
                    self._on_tick()
                else:
                    self._put_off(received, is_own)
        finally:
            ticker.end()
            self._held.release()
            if self._thread.is_valid() and ticker.is_pending():
                self._take_last_tick()
            self._held.send_signals()
            for number in self._signals:
                with suppress(OSError):
                    os.kill(pid, number)

    def _take_last_tick(self) -> None:
        """
        gdb swallows a tick that has merged with a SIGSTOP of its own, and the thread would then run on. So the thread
        calls a function that does nothing, and comes back to where it stands.
        """
        self._thread.switch()
        saved, harmless = save(self._thread), symbols.symbol("getpid")
        pc = saved.general["pc"]
        if not harmless:
            return
        _set("scheduler-locking", "on")
        trap = traps.Trap(pc, lambda: True, overrides=True)
        saved.enter(int(harmless, 16), pc)
        try:
            while (received := self._continue()).number != signal.SIGTRAP:
                if received.number != signal.SIGSTOP or received.code != _SENT_TO_THREAD:
                    self._put_off(received, True)
        finally:
            trap.remove()
            saved.restore()

    def _continue(self) -> _Signal:
        pid = self._thread.ptid[0]
        self._thread.switch()
        gdb.execute("continue", to_string=True)
        if not self._thread.is_valid() or gdb.selected_inferior().pid != pid:
            raise gdb.GdbError("The thread has ended.")
        info = gdb.parse_and_eval("$_siginfo")
        return _Signal(int(info["si_signo"]), int(info["si_code"]), int(info["_sifields"]["_kill"]["si_pid"]))

    def _on_tick(self) -> None:
        _set("scheduler-locking", "off")
        if self._held_since is not None and time.monotonic() > self._held_since + _LONGEST_HOLD:
            self._held.release()

    def _put_off(self, received: _Signal, is_own: bool) -> None:
        number = received.number
        if number == signal.SIGTRAP:
            if not is_own and state.holds_others and not ptrace.is_at_catchpoint(gdb.selected_thread()):
                self._hold(None)
            return
        gdb.execute("queue-signal 0", to_string=True)
        is_fault = number in _FAULTS and received.code > 0
        if not is_fault and number != signal.SIGABRT:
            self._signals.append(number)
        elif is_own:
            raise Crashed(number)
        else:
            self._hold(None if is_fault else number)

    def _hold(self, number: Optional[int]) -> None:
        self._held.hold(number)
        self._held_since = self._held_since or time.monotonic()


def _leave(thread: gdb.InferiorThread) -> None:
    state.hidden_thread, state.holds_others, state.in_function_call, state.running = None, False, False, False
    if thread.is_valid():
        thread.switch()
    forget_frames()


def forget_frames() -> None:
    state.forget_memory()
    frames.forget_claims()
    safe_console.unwind_afresh()


def _set(name: str, value: str) -> None:
    if _shown(name) != value:
        gdb.execute(f"set {name} {value}", to_string=True)


def _shown(name: str) -> str:
    value = gdb.parameter(name)
    return ("on" if value else "off") if isinstance(value, bool) else str(value)


@contextmanager
def _setting(name: str, value: str) -> Iterator[None]:
    before = _shown(name)
    _set(name, value)
    try:
        yield
    finally:
        # Without a process, gdb refuses some.
        with suppress(gdb.error):
            _set(name, before)
