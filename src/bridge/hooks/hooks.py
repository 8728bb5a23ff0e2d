"""Joins gdb to the hook host."""
import os
from contextlib import suppress
from typing import Any, Dict, List, Optional

import gdb

from ..breakpoints import jit_interface
from ..breakpoints.guest_breakpoints import GuestBreakpoints
from ..calls import Handler, Json, without_none
from ..host.channel import without_file
from ..host.host import Host
from ..program import process, registers, symbols
from ..session import inferiors, state
from ..stack import frames, script_filters, unchanged_callers
from ..variables import script_variables
from ..workarounds import pinned_breakpoints, safe_console
from . import backtrace, inspection, switches, unwinder, values
from .commands import HookCommands
from .signals import SignalGate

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
    "jit_descriptors": jit_interface.descriptors,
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


def _is_native(addresses: List[str]) -> bool:
    return all(process.module_path(int(address, 16)) for address in addresses)


class _Hooks:
    """Keeps gdb in step with the host's hooks, and answers the adapter's calls that need them."""

    def __init__(self, path: str, dormant: Optional[Json]) -> None:
        host = self._host = Host(path, {**_HOST_CALLS, "guest_specs": lambda: self._guest.specs()}, dormant)
        self._guest: GuestBreakpoints = GuestBreakpoints(host)
        self._registrations: Optional[jit_interface.Registrations] = None
        self._wake_files: Optional[List[str]] = dormant["wakeFiles"] if dormant else None
        self._signals = SignalGate(host)
        pinned_breakpoints.install()
        events = getattr(gdb, "events")
        events.breakpoint_modified.connect(lambda hit: safe_console.unwind_at_hit(hit, _ask_ahead))
        events.new_objfile.connect(self._on_file_loaded)
        getattr(gdb, "frame_unwinders").append(unwinder.Unwinder(host))
        self._commands = HookCommands(host)
        backtrace.install(host, self._notice_runtime)
        switches.install(lambda: host.call(None, "list", {}, activate=False) or [], self._switch_hooks)
        inspection.install(self._explain_frame, self._record_stop)

    def calls(self) -> Dict[str, Handler]:
        return {
            "hooks_changed": self._hooks_changed,
            "set_dormancy": self._set_dormancy,
            "define_commands": self._commands.define,
            "list_hooks": self._list_hooks,
            "switch_hooks": self._switch_hooks,
            "script_hooks_version": script_filters.hooks_version,
            "script_variables": script_variables.describe,
            "explain_frame": self._explain_frame,
            "record_stop": self._record_stop,
            "frames": self._frames,
            "call_filters": self._call_filters,
            "stack_page": self._stack_page,
            "frame_state": self._frame_state,
            "stop_details": self._stop_details,
            "change_guest_breakpoints": self._guest.change,
            "watch_registrations": self._watch_registrations,
            "locate_code": self._locate_code,
            "after_prologue": frames.after_prologue,
        }

    def _watch_registrations(self) -> None:
        self._registrations = self._registrations or jit_interface.Registrations(self._guest.on_registration)
        self._registrations.watch()

    def _on_file_loaded(self, event: Any) -> None:
        # At a fork, gdb loads the child's program while the parent is still selected.
        if event.new_objfile.progspace != inferiors.current_space():
            return
        state.follow_inferior()
        if self._registrations:
            self._registrations.watch()
        name = os.path.basename(event.new_objfile.username)
        self._host.warm_up_for(name)
        if inferiors.is_live() and (self._wake_files is None or name in self._wake_files):
            self._host.notice_runtime()
            self._signals.follow(self._host.signals())
        # Only by loading its files does gdb give word of a forked child before it runs, with its parent's code.
        if inferiors.are_several():
            with suppress(gdb.error):
                self._guest.catch_up()

    def _hooks_changed(self) -> None:
        self._host.forget_activation()
        frames.forget_claims()
        state.forget_memory()
        if inferiors.is_live():
            self._signals.follow(self._host.signals())
        self._guest.catch_up()
        safe_console.unwind_afresh()

    def _set_dormancy(self, dormant: Optional[Json] = None) -> None:
        self._wake_files = dormant["wakeFiles"] if dormant else None
        self._host.set_dormancy(dormant)
        self._host.notice_runtime()

    def _list_hooks(self) -> Any:
        if not self._host.is_awake():
            return None
        return self._host.call(None, "list", {}, activate=not state.running and gdb.selected_thread() is not None)

    def _switch_hooks(self, switches: List[Json]) -> None:
        if self._host.is_awake():
            self._host.call(None, "switch", {"switches": switches}, activate=False)
            self._hooks_changed()

    def _explain_frame(self, level: int) -> str:
        self._notice_runtime()
        return inspection.explain(self._host, level)

    def _record_stop(self) -> str:
        self._notice_runtime()
        return inspection.record(self._host)

    def _notice_runtime(self) -> None:
        if self._host.notice_runtime():
            self._hooks_changed()

    def _frames(self, start: int, count: int) -> Json:
        self._notice_runtime()
        return frames.batch(start, count)

    def _call_filters(self, method: str, args: Json) -> Any:
        self._notice_runtime()
        if not self._host.may_have("filters"):
            return None
        # Without a frame, the filters still get to show why there is none.
        with suppress(gdb.error):
            gdb.selected_frame()
        return self._host.call("filters", method, args)

    def _stack_page(self, start: int, count: int, walked: int) -> Json:
        args = {"start": start, "count": count}
        page = self._call_filters("rows", args)
        native = None if self._host.is_awake() else unchanged_callers.native_frames(start + count)
        if native:
            return {"batch": {**native, "frames": native["frames"][walked:]}}
        if page is None and self._host.may_have("readers"):
            if frames.has_unnamed(start, count, not self._host.is_awake()):
                page = self._host.call("readers", "rows", args)
        if page is None:
            return {"batch": frames.batch(walked, min(max(start + count - walked, 0), count))}
        # Looking at the stack may have shown a reader code for which a breakpoint waits.
        if self._registrations:
            self._guest.catch_up()
        return {"page": page}

    def _locate_code(self, addresses: List[str]) -> Any:
        if not self._host.may_have("readers") or (not self._host.is_awake() and _is_native(addresses)):
            return None
        return self._host.call("readers", "locate_code", {"addresses": addresses})

    def _frame_state(self) -> Any:
        with safe_console.selection_known():
            return self._host.call(None, "frame_state", {"pc": hex(gdb.newest_frame().pc())})

    def _stop_details(self) -> Json:
        return without_none({"signal": self._signals.take_stop(), "guestHits": self._guest.take_hits() or None})


def connect(path: str, dormant: Optional[Json]) -> Dict[str, Handler]:
    """Connects to the host's socket, and gives the adapter's calls that need a host."""
    return _Hooks(without_file(path), dormant).calls()
