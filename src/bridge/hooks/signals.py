"""
Lets hooks pass the signals that a runtime raises on purpose. They decide in a catchpoint's condition,
since a stop that the adapter resumed from would cancel the user's step.
"""
from __future__ import annotations

import re
import signal
from typing import TYPE_CHECKING, List, Optional, Set

import gdb

from ..host.host import Host
from ..session import inferiors, state
from ..workarounds import safe_console
from . import unwinder

if TYPE_CHECKING:
    from ..protocol import CaughtSignal, ReceivedSignal, Routes, SignalRoute
    from .signal_routes import SignalRoutes

_FAULTS = ("SIGSEGV", "SIGBUS", "SIGFPE", "SIGILL")
_FIRST_REAL_TIME = 32


def _signal_info() -> gdb.Value:
    """Read at once, and without the parser, which would cost a tenth of a signal's time."""
    info = gdb.convenience_variable("_siginfo")
    if info is None:
        raise gdb.GdbError("This target does not describe its signals.")
    info.fetch_lazy()
    return info


def _received(info: gdb.Value) -> ReceivedSignal:
    number, code = int(info["si_signo"]), int(info["si_code"])
    name = signal.Signals(number).name if number < _FIRST_REAL_TIME else f"SIG{number}"
    received: ReceivedSignal = {"name": name, "code": code}
    # A signal that was sent, and not caused, has the sender's id in the place of the address.
    if name in _FAULTS and code > 0:
        received["address"] = hex(int(info["_sifields"]["_sigfault"]["si_addr"]))
    return received


class SignalGate(gdb.Function):
    """Whether a signal is to stop the program: it is not if a hook says that the program expects it."""

    def __init__(self, host: Host) -> None:
        super().__init__("_framewright_signal")
        self._host = host
        self._names: List[str] = []
        self._routine: Set[str] = set()
        self._catchpoint: Optional[int] = None
        self._stopped_for: Optional[CaughtSignal] = None
        self._routes: Optional[SignalRoutes] = None
        getattr(gdb, "events").breakpoint_deleted.connect(self._on_deleted)

    def follow(self, routes: Routes) -> None:
        # gdb hands over a signal that nothing catches without stopping the other threads.
        for name in set(routes.get("routineSignals", [])) - self._routine:
            safe_console.ask(f"handle {name} nostop noprint pass")
            self._routine.add(name)
        self._catch_only(routes["signals"])

    def _catch_only(self, names: List[str]) -> None:
        """One catchpoint serves all processes."""
        names = sorted({*names, *(self._names if inferiors.are_several() else ())} - self._routine)
        if names == self._names:
            return
        old, self._catchpoint, self._names = self._catchpoint, None, names
        if old is not None:
            safe_console.ask(f"delete {old}")
        self._catch()

    def add(self, names: List[str]) -> None:
        """Catches these signals too."""
        if names:
            self._catch_only([*self._names, *names])

    def take_stop(self) -> Optional[CaughtSignal]:
        """The signal that the catchpoint stopped for, of which MI says nothing."""
        stopped_for, self._stopped_for = self._stopped_for, None
        return stopped_for

    def invoke(self, *_arguments: gdb.Value) -> bool:
        state.forget_memory()
        info = _signal_info()
        if self._routes and self._routes.cover(info):
            return False
        state.follow_inferior()
        received = _received(info)
        frame = gdb.newest_frame()
        with unwinder.offering(frame):
            verdict = self._host.call("passes_signal", {"signal": received, "frame": unwinder.request_for(frame, 0)})
        if verdict and verdict["routes"]:
            self._keep(info, verdict["routes"])
        if verdict and verdict["passes"]:
            return False
        handling = safe_console.ask(f"info signals {received['name']}")
        row = re.search(r"^SIG\w+\s+(\w+)\s+\w+\s+\w+\s+(.*)", handling, re.M)
        if row and row.group(1) == "No":
            return False
        self._stopped_for = {"name": received["name"], "meaning": row.group(2) if row else "Unknown signal"}
        return True

    def _keep(self, info: gdb.Value, routes: List[SignalRoute]) -> None:
        from .signal_routes import SignalRoutes

        self._routes = self._routes or SignalRoutes(self._host)
        self._routes.add(info, routes, has_address="address" in _received(info))

    def _catch(self) -> None:
        if not self._names or self._catchpoint is not None:
            return
        created = re.search(r"Catchpoint (\d+)", safe_console.ask(f"catch signal {' '.join(self._names)}"))
        if created:
            self._catchpoint = int(created.group(1))
            safe_console.ask(f"condition {self._catchpoint} $_framewright_signal()")

    def _on_deleted(self, deleted: gdb.Breakpoint) -> None:
        # A plain `delete` is meant for the user's own breakpoints.
        if deleted.number == self._catchpoint:
            self._catchpoint = None
            gdb.post_event(self._catch)
