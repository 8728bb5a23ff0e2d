"""Stops a running thread at intervals. gdb's wait has no limit, so this is how a hidden run keeps time."""
from __future__ import annotations

import _thread
import signal

import gdb

from ..program import ptrace
from ..session import deferred

_INTERVAL = 0.1


class Ticker:
    def __init__(self, thread: gdb.InferiorThread) -> None:
        self._pid, self._kernel_id, _ = thread.ptid
        self._signal = ptrace.signaller(thread)
        self._has_ticked = False
        self._going, self._sending = _thread.allocate_lock(), _thread.allocate_lock()
        self._going.acquire()
        self._is_over = False
        deferred.start_thread(self._tick)

    def end(self) -> None:
        with self._sending:
            self._is_over = True
        self._going.release()

    def is_pending(self) -> bool:
        """Whether a tick has lost the race with the last stop, and so awaits the next resume."""
        if not self._has_ticked:
            return False
        with open(f"/proc/{self._pid}/task/{self._kernel_id}/status") as status:
            pending = next(line for line in status if line.startswith("SigPnd:"))
        return bool(int(pending.split()[1], 16) >> (signal.SIGSTOP - 1) & 1)

    def _tick(self) -> None:
        while not self._going.acquire(timeout=_INTERVAL):
            with self._sending:
                if not self._is_over:
                    self._has_ticked = True
                    self._signal(signal.SIGSTOP)
