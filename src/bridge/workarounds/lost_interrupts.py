"""
Fault: a script that keeps resuming the program cannot be broken off. gdb hands a SIGINT to the program while that runs,
  and drops one that lands in a Python event handler, which leaves hardly a moment.
Versions: seen in 13.1; no release is known to be free of it.
Remedy: the adapter also sends SIGURG. gdb then interrupts itself as the last thing that it does at each stop, until it
  takes commands again.
To retire: delete the calls of `install` and `withdraw`, and the adapter's SIGURG.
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
