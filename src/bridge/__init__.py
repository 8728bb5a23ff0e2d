"""Runs inside gdb, and gives the adapter and the hook host what MI cannot. protocol.ts lists the calls."""
import json
from typing import Dict, List, Optional

import gdb

from .breakpoints import hit_rules
from .calls import Handler, Json
from .hooks import hooks
from .program import process
from .session import ordered_output, settings, state, terminal
from .stack import frames
from .variables import rows
from .workarounds import inherited_mi_stream, lost_interrupts, quoted_captures, rust_printers, strict_decoding


def _connect_host(path: str, dormant: Optional[Json] = None) -> None:
    _CALLS.update(hooks.connect(path, dormant))


_CALLS: Dict[str, Handler] = {
    "frames": frames.batch,
    "threads": process.threads,
    "use_settings": settings.use,
    "toggle_hex": settings.toggle_hex,
    "unlock_terminal": terminal.unlock,
    "connect_host": _connect_host,
    "forget_memory": state.note_command,
}


class _Call(gdb.MICommand):
    """-framewright-call METHOD JSON"""

    def invoke(self, arguments: List[str]) -> Dict[str, object]:
        method, text = arguments
        lost_interrupts.withdraw()
        state.follow_inferior()
        try:
            result = _CALLS[method](**json.loads(text))
        except (gdb.error, OSError) as error:
            raise gdb.GdbError(str(error))
        return {"json": json.dumps(result, separators=(",", ":"))}


def install() -> None:
    strict_decoding.install()
    inherited_mi_stream.install()
    ordered_output.install()
    rust_printers.install()
    state.follow_events()
    lost_interrupts.install()
    _CALLS.update(rows.install())
    _CALLS.update(hit_rules.install())
    _Call("-framewright-call")
    if quoted_captures.repair():
        gdb.write("captures are quoted\n")
