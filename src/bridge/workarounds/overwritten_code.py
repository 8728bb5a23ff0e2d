"""
Fault: when gdb removes a breakpoint it puts the old byte back, even if the program has replaced the code there, as it
  may with generated code at any time.
Versions: seen in 12.1, 13.1, 15.1 and 18.1.
Remedy: keep such a breakpoint in while the program is stopped, and restore the new code after removing it.
To retire: use `Pinned` in place of `Trap`, with `silent` set.
"""
from contextlib import suppress
from typing import Callable, Optional

import gdb

from ..session import inferiors
from . import safe_console
from .pinned_breakpoints import Pinned


def _real_bytes(inferior: Optional[gdb.Inferior], address: int) -> Optional[bytes]:
    """gdb's own reads hide its breakpoints. None if the memory is gone, or on another machine."""
    if inferior is None:
        return None
    if not inferiors.is_local(inferior):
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


class Trap(Pinned):
    def __init__(self, address: int, should_stop: Callable[[], bool]) -> None:
        if not gdb.parameter("breakpoint always-inserted"):
            safe_console.ask("set breakpoint always-inserted on")
        super().__init__(address, should_stop)
        # MI then gives no reason for the stop, and the adapter asks us.
        self.silent = True
        self._address = address
        self._planted = _real_bytes(self.owner(), address)

    def is_overwritten(self) -> bool:
        return _real_bytes(self.owner(), self._address) != self._planted

    def remove(self) -> None:
        if not self.is_valid():
            return
        inferior, address, planted = self.owner(), self._address, self._planted
        found = _real_bytes(inferior, address)
        with suppress(gdb.error):
            self.delete()
        if inferior and found and found != planted:
            with open(f"/proc/{inferior.pid}/mem", "wb", buffering=0) as memory:
                memory.seek(address)
                memory.write(found)
