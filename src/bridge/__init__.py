"""Runs inside gdb, and gives the adapter and the hook host what MI cannot. protocol.ts lists the calls."""
import json
from typing import Dict, List, Optional

import gdb

from . import cancel, captures, frame_variables, frames, held_values, hit_rules
from . import hooks, process, state, streams, terminal
from .calls import Handler, Json


def _connect_host(path: str, dormant: Optional[Json] = None) -> None:
    _CALLS.update(hooks.connect(path, dormant))


_CALLS: Dict[str, Handler] = {
    "frames": frames.batch,
    "threads": process.threads,
    "frame_variables": frame_variables.frame_variables,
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
    streams.isolate()
    state.follow_events()
    cancel.install()
    _CALLS.update(held_values.install())
    _CALLS.update(hit_rules.install())
    _Call("-framewright-call")
    if captures.repair():
        gdb.write("captures are quoted\n")
