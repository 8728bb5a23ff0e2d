"""
Takes the MI stream away from everything but gdb's own interpreter.

Whatever gdb starts inherits descriptors 0 and 1, whether by `pipe`, by `os.system` or in some other way.
"""
import fcntl
import json
import os
import stat
import sys
from contextlib import suppress
from typing import Any

import gdb

# Where glibc's FILE holds its descriptor on a 64-bit machine. Programs compile this in, so it cannot change.
_FILENO_OFFSET = 112
# Above those that a shell command can name.
_FIRST_PRIVATE = 10
# A socket on which the adapter answers when it has caught up with all output; see gdb/side-stream.ts.
_ANSWERS = 5

_has_answers = False
_answers_due = 0


def write_in_order(text: str) -> None:
    """Prints after all that the program has written, and holds the program until then."""
    global _answers_due
    if not _has_answers:
        return gdb.write(text)
    gdb.flush()
    line = json.dumps(text).encode() + b"\n"
    while line:
        line = line[os.write(_ANSWERS, line):]
    # More than one is due if Ctrl+C broke off an earlier wait.
    _answers_due += 1
    while _answers_due > 0:
        _answers_due -= len(os.read(_ANSWERS, _answers_due)) or _answers_due


def isolate() -> None:
    global _has_answers
    # A script that starts gdb may not pass the socket on.
    with suppress(OSError):
        _has_answers = stat.S_ISSOCK(os.fstat(_ANSWERS).st_mode)
    # gdb polls descriptor 0 by number, so that one cannot move. Children find it closed.
    os.set_inheritable(0, False)
    sys.stdin = open(os.devnull)
    with suppress(AttributeError, ImportError, OSError, ValueError):
        _move_output()


def _move_output() -> None:
    """Points C's `stdout`, which gdb writes MI to, at a private descriptor, and descriptor 1 at standard error."""
    if sys.maxsize < 2**32 or not os.confstr("CS_GNU_LIBC_VERSION"):
        return
    # The core of ctypes alone: the whole package would add 2 ms to every launch.
    core: Any = __import__("_ctypes")
    pointer, integer = (type("C", (core._SimpleCData,), {"_type_": code}) for code in "Pi")
    stdout = getattr(pointer, "from_address")(core.dlsym(core.dlopen(None), "stdout")).value
    descriptor = getattr(integer, "from_address")(stdout + _FILENO_OFFSET)
    if descriptor.value == 1:
        descriptor.value = fcntl.fcntl(1, fcntl.F_DUPFD_CLOEXEC, _FIRST_PRIVATE)
        os.dup2(2, 1)
