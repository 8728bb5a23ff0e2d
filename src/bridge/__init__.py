"""Runs inside gdb, and gives the adapter and the hook host what MI cannot. protocol.ts lists the calls."""
import json
from typing import Dict, List, Optional

import gdb

from . import cancel, captures, decoding, frames, hit_rules
from . import hooks, process, settings, state, streams, terminal, variables
from .calls import Handler, Json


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
        cancel.withdraw()
        state.follow_inferior()
        try:
            result = _CALLS[method](**json.loads(text))
        except (gdb.error, OSError) as error:
            raise gdb.GdbError(str(error))
        return {"json": json.dumps(result, separators=(",", ":"))}


def install() -> None:
    decoding.install()
    streams.isolate()
    state.follow_events()
    cancel.install()
    _CALLS.update(variables.install())
    _CALLS.update(hit_rules.install())
    _Call("-framewright-call")
    if captures.repair():
        gdb.write("captures are quoted\n")
