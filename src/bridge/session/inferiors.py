"""The processes that gdb debugs, which it calls inferiors. One of them is selected."""
import os
from typing import Iterator, List

import gdb

_SIGKILL_BIT = 1 << 8


def is_live() -> bool:
    """Whether there is a process that can run."""
    inferior = gdb.selected_inferior()
    connection = getattr(inferior, "connection")
    return inferior.pid != 0 and connection is not None and connection.type != "core"


def is_local(inferior: gdb.Inferior) -> bool:
    return getattr(getattr(inferior, "connection"), "type", None) == "native"


def is_killed(inferior: gdb.Inferior) -> bool:
    """Whether a process on this machine has been sent SIGKILL, which gdb does not notice while it holds the process."""
    if not inferior.pid or not is_local(inferior):
        return False
    try:
        with open(f"/proc/{inferior.pid}/status", "rb") as status:
            pending = next(line for line in status if line.startswith(b"ShdPnd:"))
    except (OSError, StopIteration) as error:
        return isinstance(error, (FileNotFoundError, ProcessLookupError)) and os.path.isdir("/proc/self")
    return bool(int(pending.split()[1], 16) & _SIGKILL_BIT)


def pointer_size() -> int:
    byte: gdb.Type = getattr(gdb.selected_inferior().architecture(), "integer_type")(8)
    return byte.pointer().sizeof


def current_space() -> gdb.Progspace:
    return gdb.selected_inferior().progspace


def is_in_parents_memory() -> bool:
    """A child of vfork is, until it executes another program."""
    own = gdb.selected_inferior()
    return any(one.num < own.num and one.progspace == own.progspace for one in all_live())


def all_live() -> List[gdb.Inferior]:
    return [inferior for inferior in gdb.inferiors() if inferior.pid]


def are_several() -> bool:
    return len(all_live()) > 1


def each_other_process() -> Iterator[None]:
    """Selects each live process but the selected one in turn, and then that one again."""
    selected = gdb.selected_thread()
    others = [one for one in all_live() if one.progspace != current_space() and one.threads()]
    try:
        for inferior in others:
            inferior.threads()[0].switch()
            yield
    finally:
        if others and selected:
            selected.switch()
