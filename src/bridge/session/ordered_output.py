"""Prints in order with the program's own output, which reaches the adapter by another way than gdb's."""
import json
import os
import stat
from contextlib import suppress

import gdb

# A socket on which the adapter answers when it has caught up with all output; see gdb/process/side-stream.ts.
_ANSWERS = 5

_has_answers = False
_answers_due = 0


def write(text: str) -> None:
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


def install() -> None:
    global _has_answers
    # A script that starts gdb may not pass the socket on.
    with suppress(OSError):
        _has_answers = stat.S_ISSOCK(os.fstat(_ANSWERS).st_mode)
