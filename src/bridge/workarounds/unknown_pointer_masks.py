"""
Fault: QEMU 8 and later describe AArch64's masks for signed addresses under a name that gdb does not know. gdb then
  leaves the signature on each return address, and the stack ends at the first.
Versions: 13.1. 12.1 has the fault too, but crashes on the remedy.
Remedy: give gdb the server's description again, with the older name.
To retire: delete the call `repair_pointer_masks`.
"""
import re

import gdb

from ..session import state
from . import safe_console

_NEW_NAME, _OLD_NAME = '"org.gnu.gdb.aarch64.pauth_v2"', '"org.gnu.gdb.aarch64.pauth"'
_KERNEL_MASKS = re.compile(r'<reg name="pauth_[cd]mask_high"[^>]*>')


def repair() -> None:
    version: str = getattr(gdb, "VERSION")
    if not version.startswith("13.") or gdb.selected_inferior().architecture().name() != "aarch64":
        return
    description = safe_console.ask("maintenance print xml-tdesc")
    if _NEW_NAME not in description:
        return
    import tempfile  # Only now, since it would slow every launch.

    # Once the file is gone, gdb asks the next server for its own description.
    with tempfile.NamedTemporaryFile("w", suffix=".xml") as file:
        file.write(_KERNEL_MASKS.sub("", description.replace(_NEW_NAME, _OLD_NAME)))
        file.flush()
        gdb.execute(f"set tdesc filename /proc/self/fd/{file.fileno()}", to_string=True)
    state.note_new_registers()
