"""
Breaks off a script that keeps resuming the program. The adapter sends SIGURG besides SIGINT, and gdb then interrupts
itself as the last thing that it does at each stop, until it takes commands again.

Fault: gdb hands a SIGINT to the program while that runs, and drops one that lands in a Python event handler, which
leaves hardly a moment at which it takes one for itself.
Needed by: gdb 13.1; no version is known to be free of it.
"""
import os
import signal
from functools import partial
from itertools import repeat
from typing import Callable, Optional

import gdb

_interrupter: Optional[Callable[[object], object]] = None


def _on_request(*_arguments: object) -> None:
    global _interrupter
    withdraw()
    # Made of built-ins, since any Python code that ran after the signal would take the interrupt.
    _interrupter = partial(next, map(os.killpg, repeat(os.getpgrp()), repeat(signal.SIGINT)))
    getattr(gdb, "events").stop.connect(_interrupter)


def withdraw() -> None:
    global _interrupter
    if _interrupter:
        getattr(gdb, "events").stop.disconnect(_interrupter)
    _interrupter = None


def install() -> None:
    signal.signal(signal.SIGURG, _on_request)
    signal.siginterrupt(signal.SIGURG, False)
