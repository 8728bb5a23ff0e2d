"""
LeakSanitizer stops a program's threads with ptrace, which fails while gdb traces them, and then ends the program with
an error. Its check is the last thing that a program does. So gdb lets the process go there, and collects its exit code
as its parent. Where that cannot be done, the check is skipped.
"""
from __future__ import annotations

import os
import signal
import time
from contextlib import suppress
from typing import TYPE_CHECKING, List, Optional

import gdb

from ..session import inferiors
from . import functions

if TYPE_CHECKING:
    from ..protocol import EndOfProcess

# In seconds.
_POLL = 0.005


def checks_at_exit() -> List[Optional[int]]:
    """One of these functions runs at exit, the second under `halt_on_error=0`."""
    # A stripped runtime names only the function that hands over to the first.
    usual = functions.address_of("_ZN6__lsan11DoLeakCheckEv") or functions.tail_call_of("__lsan_do_leak_check")
    return [usual, functions.address_of("_ZN6__lsan26DoRecoverableLeakCheckVoidEv")]


def checks_on_request() -> List[Optional[int]]:
    return [functions.address_of(name) for name in ("__lsan_do_leak_check", "__lsan_do_recoverable_leak_check")]


class LeakChecks:
    def __init__(self) -> None:
        self._why_not: Optional[str] = None
        self._has_said = False
        getattr(gdb, "events").inferior_call.connect(self._on_call)

    def on_request(self) -> bool:
        # After one such check the runtime makes none at exit, so the program may count on that.
        self._why_not = self._why_not or "the program asks for the check while it runs"
        return self.at_exit()

    def at_exit(self) -> bool:
        """Whether to stop for `run_freely`. If not, the check has been skipped."""
        why_not = self._why_not or _why_not_freely()
        if not why_not:
            return True
        functions.return_zero()
        if not self._has_said:
            gdb.write(f"Leaks are not checked: LeakSanitizer cannot run under gdb, and {why_not}.\n")
        self._has_said = True
        return False

    def _on_call(self, _event: object) -> None:
        self._why_not = self._why_not or "it would count what the debugger's own calls have allocated"


def _why_not_freely() -> Optional[str]:
    inferior = gdb.selected_inferior()
    if inferiors.is_local(inferior) and not inferiors.are_several():
        with suppress(OSError), open(f"/proc/{inferior.pid}/status", "rb") as status:
            if b"\nPPid:\t%d\n" % os.getpid() in status.read():
                return None
    return "gdb can leave only a single process that it started itself"


def run_freely() -> EndOfProcess:
    """Detaches from the selected process, and waits for its end."""
    pid = gdb.selected_inferior().pid
    gdb.execute("detach", to_string=True)
    try:
        status = _wait_for_end(pid)
    except KeyboardInterrupt:
        # The session is ending.
        os.kill(pid, signal.SIGKILL)
        status = _wait_for_end(pid)
    if os.WIFEXITED(status):
        return {"code": os.WEXITSTATUS(status)}
    number = os.WTERMSIG(status)
    name = signal.Signals(number).name if number < signal.SIGRTMIN else f"SIG{number}"
    return {"code": 128 + number, "signal": {"name": name, "meaning": signal.strsignal(number) or name}}


def _wait_for_end(pid: int) -> int:
    while True:
        # gdb's handlers restart a wait that blocks, so that nothing could interrupt it.
        found, status = os.waitpid(pid, os.WNOHANG | os.WUNTRACED)
        if not found:
            time.sleep(_POLL)
        elif os.WIFSTOPPED(status):
            # A pause has come too late.
            os.kill(pid, signal.SIGCONT)
        else:
            return status
