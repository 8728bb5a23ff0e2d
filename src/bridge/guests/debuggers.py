"""Keeps each process's guest debuggers in step with what the user wants, and makes stops of their traps' events."""
from __future__ import annotations

import os
from contextlib import suppress
from typing import TYPE_CHECKING, Callable, Dict, List, Optional, Tuple

import gdb

from ..host.host import Host
from ..program import file_sections, unwind_tables
from ..session import deferred, inferiors, state
from ..workarounds import safe_console, shifting_registers
from . import traps
from .script_breakpoints import ScriptBreakpoints

if TYPE_CHECKING:
    from ..protocol import ScriptBinding, ScriptStep, ScriptStop, ScriptWishes, TrapEvent
    from . import hidden_run
else:
    hidden_run = deferred.module("guests.hidden_run")


class _Process:
    """The traps that one host's hooks have set in one process."""

    def __init__(self, identity: Tuple[str, int]) -> None:
        self.identity = identity
        self.traps: Dict[int, traps.Trap] = {}
        self.is_told = False


class GuestDebuggers:
    def __init__(self, host: Host, notice_runtime: Callable[[], None]) -> None:
        self._host = host
        self._notice_runtime = notice_runtime
        self._wishes: ScriptWishes = {"breakpoints": [], "uncaught": [], "onlyWith": {}, "wantsAgents": False}
        self._breakpoints = ScriptBreakpoints()
        self._processes: Dict[gdb.Progspace, _Process] = {}
        self.step: Optional[ScriptStep] = None
        self.enters_libraries = False
        # Whether the guest has ended `step`.
        self.has_stepped = False
        # What traps have found on the way to the next stop, and what the last stop was for.
        self._coming: List[TrapEvent] = []
        self._arrived: List[TrapEvent] = []
        self._is_answered = False
        events = getattr(gdb, "events")
        events.stop.connect(self._on_stop)
        events.exited.connect(lambda event: self._on_exit(event.inferior))
        events.clear_objfiles.connect(lambda event: self._forget(event.progspace))

    def set_wishes(self, wishes: ScriptWishes) -> bool:
        self._wishes = wishes
        self._breakpoints.replace(wishes["breakpoints"])
        if not inferiors.is_live() or not (self._is_wanted() or self._processes):
            return False
        self._notice_runtime()
        return not self._host.awaits_runtime or inferiors.are_several()

    def apply_everywhere(self, isResuming: bool) -> List[ScriptBinding]:
        bindings: List[ScriptBinding] = []
        with hidden_run.permitted(frees_others=isResuming):
            for _ in inferiors.each_other_process():
                bindings += self.apply()
            return bindings + self.apply()

    def apply(self, is_loading: bool = False) -> List[ScriptBinding]:
        """In the selected process."""
        state.follow_inferior()
        if not (self._is_wanted() or inferiors.current_space() in self._processes):
            return []
        if inferiors.is_in_parents_memory() or not (inferiors.is_live() if is_loading else self.may_have_runtime()):
            return []
        # This finds out whether the host is still there, and so whose traps those in the process are.
        self._host.routes()
        self._process().is_told = True
        if hidden_run.is_possible() and shifting_registers.repair():
            hidden_run.forget_frames()
        step = self.step
        if step and any(thread.global_num == step["thread"]["id"] for thread in gdb.selected_inferior().threads()):
            return self._host.call("apply_plan", {"wishes": self._wishes, "step": step, "isLoading": is_loading}) or []
        return self._host.call("apply_plan", {"wishes": self._wishes, "isLoading": is_loading}) or []

    def may_have_runtime(self) -> bool:
        if not inferiors.is_live():
            return False
        if self._host.awaits_runtime:
            self._notice_runtime()
        return not self._host.awaits_runtime

    def follows_files(self, loaded: gdb.Objfile) -> bool:
        # gdb announces the program's own file before it knows at which address that lies.
        return self._is_wanted() and inferiors.is_live() and loaded.filename != loaded.progspace.filename

    def on_file_loaded(self, file: gdb.Objfile) -> None:
        if self._host.awaits_runtime or inferiors.is_in_parents_memory():
            return
        name = os.path.basename(file.username or "")
        has_section = any(file_sections.file_has(file, section) for section in self._wishes["onlyWith"].values())
        brings_runtime = has_section or self._host.may_bring_runtime(name)
        if not self._process().is_told or brings_runtime or unwind_tables.is_c_library(name):
            with hidden_run.forbidden(), suppress(gdb.error):
                self.apply(is_loading=True)

    def leave(self) -> None:
        def leave_selected() -> None:
            state.follow_inferior()
            if inferiors.current_space() in self._processes:
                self._host.call_once("disconnect_guests", {})
                self._forget(inferiors.current_space())

        with hidden_run.permitted(frees_others=True):
            for _ in inferiors.each_other_process():
                leave_selected()
            leave_selected()

    def run_filters(self, method: str, args: object) -> object:
        with hidden_run.permitted():
            gdb.selected_frame()
            if self._process_is_new():
                self.apply()
            return self._host.call_once("call_filters", {"method": method, "args": args})

    def set_trap(self, address: int, is_wanted: bool) -> None:
        known = self._process().traps
        if is_wanted and address not in known:
            known[address] = traps.Trap(address, lambda: self._on_hit(address))
        elif not is_wanted and address in known:
            known.pop(address).remove()

    def run_to_answer(self, timeout: int) -> bool:
        from .hidden_run import Crashed

        self._is_answered = False
        try:
            return hidden_run.run(lambda: self._is_answered, timeout / 1000)
        except Crashed as crash:
            # Unlike a call, this cannot be undone, and the thread no longer stands in its trap.
            state.guest_stop = None
            raise gdb.GdbError(f"{crash} The thread stays there, and gets the signal again when the program runs on.")

    def settle_stop(self) -> Tuple[bool, Optional[ScriptStop]]:
        """Does the work that the last stop was for. Tells whether it was a trap's, and what the user is to see."""
        events, self._arrived = self._arrived, []
        found: List[TrapEvent] = []
        for event in events:
            if "work" not in event:
                found.append(event)
                continue
            with hidden_run.permitted(frees_others=True):
                result = self._host.call_once("run_work", {"work": event["work"]})
            if result and self._keep(result):
                found.append(result)
                state.guest_stop = {"runtime": result["runtime"], "thread": state.thread_id()}
        for event in found:
            self.has_stepped |= "endsStep" in event
            ids = [hit["id"] for hit in event.get("hits", [])]
            if ids or "exception" in event:
                self._breakpoints.end_temporary(ids)
                stop: ScriptStop = {"runtime": event["runtime"], "ids": ids}
                if "exception" in event:
                    stop["exception"] = event["exception"]
                return True, stop
        return bool(events), None

    def _is_wanted(self) -> bool:
        wishes = self._wishes
        if wishes["breakpoints"] or wishes["wantsAgents"] or self.step:
            return True
        sections = [wishes["onlyWith"].get(language) for language in wishes["uncaught"]]
        return any(section is None or file_sections.is_loaded(section) for section in sections)

    def _process_is_new(self) -> bool:
        return not self._process().is_told

    def _process(self) -> _Process:
        """A child that is followed alone takes over its parent's program space, and a new host starts over."""
        space, identity = inferiors.current_space(), (state.image(), self._host.generation)
        known = self._processes.get(space)
        if known and known.identity == identity:
            return known
        for trap in known.traps.values() if known else ():
            trap.remove()
        self._processes[space] = _Process(identity)
        return self._processes[space]

    def _on_exit(self, ended: gdb.Inferior) -> None:
        # A child of vfork that could not execute its program ends in its parent's space.
        # Younger processes are not asked: one that is followed alone has no space just now, and gdb would crash.
        if all(one.num >= ended.num or one.progspace != ended.progspace for one in inferiors.all_live()):
            self._forget(ended.progspace)

    def _forget(self, space: gdb.Progspace) -> None:
        self._processes.pop(space, None)
        traps.remove_all_in(space)

    def _on_hit(self, address: int) -> bool:
        if inferiors.is_in_parents_memory():
            return False
        with safe_console.stack_at_hit():
            events = self._host.call("trap_hit", {"address": hex(address)})
            if self._process_is_new():
                self.apply()
                events = self._host.call("trap_hit", {"address": hex(address)})
        if state.hidden_thread is not None:
            is_own = state.hidden_thread == state.thread_id()
            self._is_answered = is_own and any("isAnswer" in event for event in events or [])
            return self._is_answered
        # A function that the user calls is not debugged.
        kept = [] if state.in_function_call else [event for event in events or [] if self._keep(event)]
        self._coming += kept
        return bool(kept)

    def _keep(self, event: TrapEvent) -> bool:
        """Strips an event of all that does not stop the program, and tells whether anything is left."""
        stopping = self._breakpoints.stopping(event.get("hits", []))
        event["hits"] = [hit for hit in event.get("hits", []) if hit["id"] in stopping]
        if not self.step or event.get("endsStep") != self.step["id"]:
            event.pop("endsStep", None)
        return bool(stopping) or any(key in event for key in ("endsStep", "exception", "work"))

    def _on_stop(self, event: object) -> None:
        if state.hidden_thread is not None:
            return
        hidden_run.note_stop(event)
        self._arrived, self._coming = self._coming, []
        for found in self._arrived:
            if "work" not in found:
                state.guest_stop = {"runtime": found["runtime"], "thread": state.thread_id()}
        gdb.post_event(traps.sweep)
