"""Gathers all that the adapter shows of a stopped process's threads, in one call."""
from __future__ import annotations

from typing import TYPE_CHECKING, Callable, List

import gdb

from . import futexes, mutexes, process, threads

if TYPE_CHECKING:
    from ..protocol import SchedulerReport, ThreadQuery, ThreadReport


def gather(
    query: ThreadQuery, after_step: bool, ask_schedulers: Callable[[ThreadQuery], List[SchedulerReport]]
) -> ThreadReport:
    # A look at each of a thousand threads, or at any through a server, would slow every step.
    futexes.sleeps(only_if_quick=after_step)
    return {
        "named": process.threads(),
        "osIds": [(thread.global_num, process.os_id(thread)) for thread in threads.in_order()],
        "waits": mutexes.waits(),
        "schedulers": ask_schedulers(query),
    }


class _SearchCommand(gdb.Command):
    """List tasks, coroutines and fibers, and show those in the Call Stack.
Usage: info logical-threads [TEXT]
With TEXT, lists those that have it in their name or, if none has, in that of a frame."""

    def invoke(self, argument: str, from_tty: bool) -> None:
        """The adapter answers this command. gdb needs it for help and for completion."""
        raise gdb.GdbError('"info logical-threads" works only on a line of its own in the Debug Console.')


def install_command() -> None:
    _SearchCommand("info logical-threads", gdb.COMMAND_STACK)
