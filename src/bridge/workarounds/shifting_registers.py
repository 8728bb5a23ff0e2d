"""
Fault: on AArch64 with SVE, gdb can take a thread for one without SVE at a stop that interrupts it, until it next reads
  the registers afresh. The vector registers then have another size, and those after them other numbers. What was learnt
  of registers at such a stop is wrong at the next, and the other way round.
Versions: seen in 13.1 and 16.3.
Remedy: keep the registers' types by each frame's own architecture, and pass on by name those that gdb needs in every
  frame. The general and the vector registers keep their numbers. Before a guest debugger looks at such a stop, have
  gdb read the registers again.
To retire: delete the calls of these functions. The types must stay apart, since threads can differ in vector length.
"""
from contextlib import suppress
from typing import List, Tuple

import gdb

# The vectors' length, and the masks that take the signature off a return address.
_NAMES = ("vg", "pauth_dmask", "pauth_cmask", "pauth_dmask_high", "pauth_cmask_high")


def needed_everywhere(frame: gdb.PendingFrame) -> List[Tuple[str, gdb.Value]]:
    """Those that the frame has. They are the same in all its callers."""
    found = []
    for name in _NAMES if frame.architecture().name() == "aarch64" else ():
        with suppress(ValueError, gdb.error):
            value = frame.read_register(name)
            if not value.is_optimized_out:
                found.append((name, value))
    return found


def repair() -> bool:
    """Says whether it had to. That drops gdb's frames, so no unwinder may be running."""
    expected = gdb.selected_inferior().architecture()
    if expected.name() != "aarch64" or gdb.newest_frame().architecture() is expected:
        return False
    gdb.execute("maintenance flush register-cache", to_string=True)
    return True
