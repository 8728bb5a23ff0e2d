"""Joins gdb to the hook host, and keeps the two in step as files are loaded and hooks change."""
from __future__ import annotations

import os
from contextlib import suppress
from typing import TYPE_CHECKING, List, Optional

import gdb

from ..breakpoints.guest_breakpoints import GuestBreakpoints
from ..breakpoints.jit_interface import Registrations
from ..guests.debuggers import GuestDebuggers
from ..guests.module_places import ModulePlace
from ..host.host import Host
from ..program import process, registers, thread_report
from ..session import deferred, inferiors, preload, state
from ..stack import frames, lazy_binding
from ..stack.logical_threads import LogicalThreads
from ..variables import formatted
from ..workarounds import lower_stacks, pinned_breakpoints, safe_console
from . import backtrace, host_calls, inspection, switches
from .commands import HookCommands
from .routing import Router
from .signals import SignalGate
from .unwinder import Unwinder

if TYPE_CHECKING:
    from ..guests import entries, steps
    from ..protocol import Dormancy, FrameState, HookCallHandlers, HookState, HookSwitch, StopDetails
    from . import formatters
else:
    entries = deferred.module("guests.entries")
    steps = deferred.module("guests.steps")
    formatters = deferred.module("hooks.formatters")

_asked_once: state.Cache[object] = state.Cache(lambda: state.process)


def _ask_ahead() -> None:
    """Runs the console commands that the unwinder and a newly started host need, while that is safe."""
    process.module_path(0)
    _asked_once.get("process", process.describe_process)
    _asked_once.get("registers", registers.table)


class Hooks:
    def __init__(self, path: str, dormancy: Optional[Dormancy]) -> None:
        calls = host_calls.handlers(lambda: self._guests.specs(), lambda: self._debuggers)
        host = self._host = Host(path, calls, dormancy)
        self._debuggers: GuestDebuggers = GuestDebuggers(host, self._notice_runtime)
        self._stepping = deferred.instance(lambda: steps.Stepping(host, self._debuggers))
        self._guests: GuestBreakpoints = GuestBreakpoints(host)
        self._logical_threads = LogicalThreads(host)
        self.router = Router(host, self._guests, self._notice_runtime)
        self._registrations: Optional[Registrations] = None
        self._signals = SignalGate(host)
        self._commands = HookCommands(host)
        ModulePlace()
        pinned_breakpoints.install()
        events = getattr(gdb, "events")
        events.breakpoint_modified.connect(lambda hit: safe_console.unwind_at_hit(hit, _ask_ahead))
        events.new_objfile.connect(lambda event: self._on_file_loaded(event.new_objfile))
        events.new_objfile.connect(lambda _event: lazy_binding.notice_processor())
        lazy_binding.notice_processor()
        getattr(gdb, "frame_unwinders").append(Unwinder(host, self._logical_threads))
        formatted.provide(deferred.instance(lambda: formatters.Formatters(host)).find)
        backtrace.install(host, self.router)
        switches.install(lambda: host.call_without_refresh("list_hooks", {}) or [], self._switch_hooks)
        thread_report.install_command()
        inspection.install(self._explain_frame, self._record_stop)

    def handlers(self) -> HookCallHandlers:
        return {
            "frames": self.router.frames,
            "stack_page": self.router.stack_page,
            "call_filters": self.router.call_filters,
            "enter_logical_thread": self._logical_threads.enter,
            "leave_logical_thread": self._logical_threads.leave,
            "locate_code": self.router.locate_code,
            "frame_state": self._frame_state,
            "stop_details": self._stop_details,
            "watch_registrations": self._watch_registrations,
            "change_guest_breakpoints": self._guests.change,
            "hooks_changed": self._hooks_changed,
            "set_dormancy": self._set_dormancy,
            "define_commands": self._commands.define,
            "list_hooks": self._list_hooks,
            "switch_hooks": self._switch_hooks,
            "explain_frame": self._explain_frame,
            "record_stop": self._record_stop,
            "set_script_wishes": self._debuggers.set_wishes,
            "apply_script_wishes": self._debuggers.apply_everywhere,
            "begin_script_step": self._stepping.begin,
            "next_script_move": self._stepping.next_move,
            "end_script_step": self._stepping.end,
            "set_code_rules": self._stepping.set_code_rules,
            "modules_without_entry_points": self._stepping.modules_without_entry_points,
            "set_entry_points": self._stepping.set_entry_points,
            "set_run_ends": self._stepping.set_run_ends,
            "follow_exceptions": self._stepping.follow_exceptions,
            "users_function_level": self._stepping.users_function_level,
            "take_arrival": self._stepping.take_arrival,
            "clear_run_ends": self._stepping.clear_run_ends,
            "hide_entries": entries.hide,
            "leave_scripts": self._debuggers.leave,
            "run_filters": self._debuggers.run_filters,
        }

    def await_host(self) -> None:
        """Returns once a host that is starting has loaded its hooks."""
        if self._host.is_awake:
            self._host.call_without_refresh("list_hooks", {})

    def _watch_registrations(self) -> None:
        self._registrations = self._registrations or Registrations(self._guests.on_registration)
        self._registrations.watch()

    def _on_file_loaded(self, file: gdb.Objfile) -> None:
        # At a fork, gdb loads the child's program while the parent is still selected.
        if file.progspace != inferiors.current_space() or lower_stacks.is_own_file(file.username):
            return
        name = os.path.basename(file.username or "")
        self._host.warm_up_for(name)
        if preload.is_under_way:
            self._host.notice_sections(file)
            return
        state.follow_inferior()
        if self._registrations:
            self._registrations.watch()
        self._signals.add(self._host.likely_signals(name) + self._host.notice_sections(file))
        if inferiors.is_live() and self._host.is_watching_for(name):
            self._host.notice_runtime()
            self._signals.follow(self._host.routes())
        if self._debuggers.follows_files(file):
            if self._host.notice_runtime():
                self._signals.follow(self._host.routes())
            self._debuggers.on_file_loaded(file)
        # Only by loading its files does gdb give word of a forked child before it runs, with its parent's code.
        if self._guests.are_planted() and inferiors.are_several():
            with suppress(gdb.error):
                self._guests.catch_up()

    def _notice_runtime(self) -> None:
        if self._host.notice_runtime():
            self._hooks_changed()

    def _hooks_changed(self) -> None:
        self._host.forget_routes()
        frames.forget_claims()
        state.note_command()
        if inferiors.is_live():
            self._signals.follow(self._host.routes())
        self._guests.catch_up()
        safe_console.unwind_afresh()

    def _set_dormancy(self, dormancy: Optional[Dormancy] = None) -> None:
        self._host.set_dormancy(dormancy)
        self._host.notice_runtime()

    def _list_hooks(self) -> Optional[List[HookState]]:
        if not self._host.is_awake:
            return None
        # Hooks can look at the program only while it is stopped.
        is_stopped = not state.running and gdb.selected_thread() is not None
        return (self._host.call if is_stopped else self._host.call_without_refresh)("list_hooks", {})

    def _switch_hooks(self, switches: List[HookSwitch]) -> None:
        """A host that sleeps gets the switches from the adapter when it starts."""
        if self._host.is_awake:
            self._host.call_without_refresh("switch_hooks", {"switches": switches})
            self._hooks_changed()

    def _explain_frame(self, level: int) -> str:
        self._notice_runtime()
        return inspection.explain(self._host, level)

    def _record_stop(self) -> str:
        self._notice_runtime()
        return inspection.record(self._host)

    def _frame_state(self) -> FrameState:
        with safe_console.selection_known():
            return self._host.call("frame_state", {"pc": hex(gdb.newest_frame().pc())})

    def _stop_details(self) -> StopDetails:
        details: StopDetails = {}
        signal, hits = self._signals.take_stop(), self._guests.take_hits()
        if signal:
            details["signal"] = signal
        if hits:
            details["guestHits"] = hits
        is_part_of_step = self._stepping.explains_stop()
        is_trapped, script = self._debuggers.settle_stop()
        if script:
            details["script"] = script
        elif is_part_of_step or is_trapped:
            details["isInternal"] = True
        return details
