"""
Fault: whatever gdb starts, by `pipe`, by `os.system` or in some other way, inherits descriptors 0 and 1. It can then
  swallow MI commands, and write raw text among the answers.
Versions: seen in 12.1, 13.1, 15.1 and 18.1.
Remedy: close descriptor 0 for gdb's children, and move MI's output to a descriptor that they do not get.
To retire: delete the call of `install`.
"""
import fcntl
import os
import sys
from contextlib import suppress
from typing import Any

# Where glibc's FILE holds its descriptor on a 64-bit machine. Programs compile this in, so it cannot change.
_FILENO_OFFSET = 112
# Above those that a shell command can name.
_FIRST_PRIVATE = 10


def install() -> None:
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
