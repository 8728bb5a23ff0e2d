"""
Breakpoints in generated code, which the program may overwrite at any time. gdb would then put the old
code's byte back into the new code. So they stay in while the program is stopped, and come out with care.
"""
from contextlib import suppress
from typing import Callable, Optional

import gdb

from . import console


def _real_bytes(address: int) -> Optional[bytes]:
    """gdb's own reads hide its breakpoints. None if the memory is gone, or on another machine."""
    inferior = gdb.selected_inferior()
    if getattr(getattr(inferior, "connection"), "type", None) != "native":
        # gdbserver notices by itself, when it is asked to read there.
        with suppress(gdb.error):
            inferior.read_memory(address, 1)
        return None
    try:
        with open(f"/proc/{inferior.pid}/mem", "rb", buffering=0) as memory:
            memory.seek(address)
            return memory.read(1 if "i386" in inferior.architecture().name() else 4)
    except OSError:
        return None


class Trap(gdb.Breakpoint):
    def __init__(self, address: int, should_stop: Callable[[], bool]) -> None:
        if not gdb.parameter("breakpoint always-inserted"):
            console.ask("set breakpoint always-inserted on")
        super().__init__(f"*{address:#x}", internal=True)
        # MI then gives no reason for the stop, and the adapter asks us.
        self.silent = True
        self._address = address
        self._should_stop = should_stop
        self._planted = _real_bytes(address)

    def stop(self) -> bool:
        return self._should_stop()

    def is_overwritten(self) -> bool:
        return _real_bytes(self._address) != self._planted

    def remove(self) -> None:
        if not self.is_valid():
            return
        address, planted = self._address, self._planted
        found = _real_bytes(address)
        with suppress(gdb.error):
            self.delete()
        if found and found != planted:
            with open(f"/proc/{gdb.selected_inferior().pid}/mem", "wb", buffering=0) as memory:
                memory.seek(address)
                memory.write(found)
