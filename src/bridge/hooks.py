"""Joins gdb to the hook host."""
import atexit
import os
from contextlib import suppress
from typing import Any, Dict, Optional

import gdb

from . import console, frames, process, registers, state, symbols, unwinder, values
from .calls import Handler, Json
from .host import Host

_HOST_CALLS: Dict[str, Handler] = {
    "describe_process": process.describe_process,
    "describe_thread": process.describe_thread,
    "read_memory": process.read_memory,
    "disassemble": process.disassemble,
    "modules": process.modules,
    "mappings": process.mappings,
    "registers": registers.table,
    "pending_register": unwinder.pending_register,
    "frame_register": frames.frame_register,
    "frames": frames.batch,
    "symbol": symbols.symbol,
    "symbol_at": symbols.symbol_at,
    "layout": values.layout,
    "value_at": values.value_at,
    "global_value": values.global_value,
    "frame_values": values.frame_values,
    "evaluate": values.evaluate,
    "value_child": values.value_child,
    "value_text": values.value_text,
}


_register_tables: state.Cache[object] = state.Cache(lambda: state.process)


def _ask_ahead() -> None:
    """What the unwinder and a newly started host ask of the console."""
    process.module_path(0)
    process.byte_order()
    _register_tables.get(None, registers.table)


def _remove_socket(path: str) -> None:
    """The adapter does this too, unless it was killed."""
    with suppress(OSError):
        os.unlink(path)
        os.rmdir(os.path.dirname(path))


def connect(path: str, dormant: Optional[Json]) -> Dict[str, Handler]:
    """Connects to the host's socket, and gives the adapter's calls that need a host."""
    host = Host(path, _HOST_CALLS, dormant)
    atexit.register(_remove_socket, path)
    getattr(gdb, "events").breakpoint_modified.connect(lambda hit: console.unwind_at_hit(hit, _ask_ahead))
    getattr(gdb, "frame_unwinders").append(unwinder.Unwinder(host))

    def hooks_changed() -> None:
        host.forget_activation()
        frames.forget_claims()
        state.forget_memory()
        console.unwind_afresh()

    def notice_runtime() -> None:
        if host.notice_runtime():
            hooks_changed()

    def plain_frames(start: int, count: int) -> Json:
        notice_runtime()
        return frames.batch(start, count)

    def call_filters(method: str, args: Json) -> Any:
        notice_runtime()
        if not host.may_have("filters"):
            return None
        # Without a frame, the filters still get to show why there is none.
        with suppress(gdb.error):
            gdb.selected_frame()
        return host.call("filters", method, args)

    def frame_state() -> Any:
        with console.selection_known():
            return host.call(None, "frame_state", {"pc": hex(gdb.newest_frame().pc())})

    return {
        "hooks_changed": hooks_changed,
        "frames": plain_frames,
        "call_filters": call_filters,
        "frame_state": frame_state,
    }
