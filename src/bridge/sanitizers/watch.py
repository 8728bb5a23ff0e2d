"""Notices a sanitizer's runtime in a process, and sets traps in it. Any other program costs one look-up of a symbol."""
from __future__ import annotations

import os
import re
from contextlib import suppress
from typing import TYPE_CHECKING, Callable, Dict, List, Optional

import gdb

from ..session import inferiors, state
from ..workarounds import pinned_breakpoints
from ..workarounds.pinned_breakpoints import Pinned
from . import functions, leaks, reports

if TYPE_CHECKING:
    from ..protocol import SanitizerStops, StopDetails

# A runtime that is not one of these is linked into the program.
_SHARED_RUNTIME = re.compile(r"lib(?:a|hwa|l|t|ub)san\b|libclang_rt\.")


class Sanitizers:
    def __init__(self) -> None:
        self._stops: SanitizerStops = "new"
        self._leaks = leaks.LeakChecks()
        # By program space: the program that was searched for a runtime, and the traps in that.
        self._searched: Dict[gdb.Progspace, str] = {}
        self._traps: Dict[gdb.Progspace, List[Pinned]] = {}
        # By thread, the instruction at which it last stopped.
        self._stopped_at: Dict[int, int] = {}
        self._report: Optional[str] = None
        self._is_at_leak_check = False
        # Hooks do so too, but a run without debugging has none.
        pinned_breakpoints.install()
        events = getattr(gdb, "events")
        events.new_objfile.connect(lambda event: self._on_file_loaded(event.new_objfile))
        events.exited.connect(self._on_exit)
        events.stop.connect(self._on_stop)

    def stop_at(self, reports: SanitizerStops) -> None:
        self._stops = reports

    def explain_stop(self) -> Optional[StopDetails]:
        """None unless the stop is at one of our traps. From the leak check's, the program runs to its end."""
        report, is_at_leak_check = self._report, self._is_at_leak_check
        self._report, self._is_at_leak_check = None, False
        if is_at_leak_check:
            return {"exit": leaks.run_freely()}
        return {"sanitizerReport": report} if report else None

    def _on_file_loaded(self, file: gdb.Objfile) -> None:
        space = inferiors.current_space()
        if file.progspace != space or file.owner or not inferiors.is_live():
            return
        if file.filename == space.filename:
            # A program's addresses are not final until its first library is loaded.
            self._forget(space)
        elif self._searched.get(space) != state.image() or _SHARED_RUNTIME.match(os.path.basename(file.filename or "")):
            self._forget(space)
            self._searched[space] = state.image()
            self._traps[space] = self._set_traps()

    def _set_traps(self) -> List[Pinned]:
        printer = functions.is_supported() and functions.address_of(reports.PRINT_FUNCTION)
        if not printer:
            return []
        reader = reports.ReportReader()
        handlers: Dict[Optional[int], Callable[[], bool]] = {
            printer: lambda: self._on_print(reader),
            **dict.fromkeys(leaks.checks_at_exit(), self._on_leak_check),
            **dict.fromkeys(leaks.checks_on_request(), self._leaks.on_request),
        }
        traps = [Pinned(address, handler) for address, handler in handlers.items() if address]
        for trap in traps:
            # MI then gives no reason for the stop, and the adapter asks us.
            trap.silent = True
        return traps

    def _forget(self, space: gdb.Progspace) -> None:
        self._searched.pop(space, None)
        for trap in self._traps.pop(space, ()):
            if trap.is_valid():
                trap.delete()

    def _on_print(self, reader: reports.ReportReader) -> bool:
        # A function that the debugger has called is left to finish.
        if self._stops == "none" or state.in_function_call:
            return False
        report = None
        with suppress(gdb.error):
            report = reader.add(functions.text_argument(reports.MAX_REPORT))
        if not report or self._stops == "new" and self._has_had_stop(report):
            return False
        self._report = report
        return True

    def _has_had_stop(self, report: str) -> bool:
        pc = reports.signal_pc(report)
        return pc is not None and pc == self._stopped_at.get(state.thread_id())

    def _on_leak_check(self) -> bool:
        self._is_at_leak_check = self._leaks.at_exit()
        return self._is_at_leak_check

    def _on_stop(self, event: object) -> None:
        traps = self._traps.get(inferiors.current_space(), [])
        # A script may have resumed the program from a trap before the adapter asked.
        if not any(hit in traps for hit in getattr(event, "breakpoints", ())):
            self._report, self._is_at_leak_check = None, False
        if traps:
            with suppress(gdb.error):
                self._stopped_at[state.thread_id()] = int(gdb.newest_frame().pc())

    def _on_exit(self, event: object) -> None:
        gone = getattr(event, "inferior")
        # A child of vfork shares its parent's space. A younger process may have none just now, and gdb would crash.
        if not any(one.num < gone.num and one.progspace == gone.progspace for one in inferiors.all_live()):
            self._forget(gone.progspace)
