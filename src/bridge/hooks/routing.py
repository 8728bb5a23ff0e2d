"""Brings the adapter's questions about stacks and code to the host, where the routes in force say so."""
from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING, Callable, List, Optional

import gdb

from ..breakpoints.guest_breakpoints import GuestBreakpoints
from ..host.host import Host
from ..program import process
from ..session import state
from ..stack import frames, unchanged_callers
from ..workarounds import lower_stacks, safe_console, shared_code

if TYPE_CHECKING:
    from ..protocol import CodePlace, FrameBatch, Routes, SchedulerReport, StackPage, ThreadQuery


class Router:
    def __init__(self, host: Host, guests: GuestBreakpoints, notice_runtime: Callable[[], None]) -> None:
        self._host = host
        self._guests = guests
        self._notice_runtime = notice_runtime

    def _prepare(self) -> None:
        self._notice_runtime()
        if self._host.routes().get("switchesStacks") and not state.running and lower_stacks.prepare():
            safe_console.unwind_afresh()

    def routes_for_stack(self) -> Routes:
        self._prepare()
        # Found now, so that gdb need not unwind in the middle of the host's answer. Without a frame, the filters
        # still get to show why there is none.
        with suppress(gdb.error):
            gdb.selected_frame()
        return self._host.routes()

    def host_makes_rows(self, start: int, count: int) -> bool:
        route = "always" if state.logical_view() else self._host.routes()["rows"]
        if route in ("never", "always"):
            return route == "always"
        return frames.has_unnamed(start, count, generated_only=route == "ifGenerated")

    def frames(self, start: int, count: int) -> FrameBatch:
        self._prepare()
        batch = frames.batch(start, count)
        shared_code.declare(process.mappings)
        return batch

    def stack_page(self, start: int, count: int, walked: int) -> StackPage:
        # Asked once: a server that is lost during the page changes the modules, and gdb 18 aborts if hooks then look.
        routes = self.routes_for_stack()
        if state.logical_view():
            return {"page": self._host.call("rows", {"start": start, "count": count})}
        native = unchanged_callers.native_frames(start + count) if routes["reuseCallers"] else None
        if native:
            rest = native.copy()
            rest["frames"] = native["frames"][walked:]
            return {"batch": rest}
        page = self._host.call("rows", {"start": start, "count": count}) if self.host_makes_rows(start, count) else None
        if page is None:
            return {"batch": frames.batch(walked, min(max(start + count - walked, 0), count))}
        shared_code.declare(process.mappings)
        if routes["bindAfterRows"]:
            self._guests.catch_up()
        return {"page": page}

    def call_filters(self, method: str, args: object) -> object:
        if not self.routes_for_stack()["filterCalls"] and not state.logical_view():
            return None
        return self._host.call("call_filters", {"method": method, "args": args})

    def scheduled_threads(self, query: ThreadQuery) -> List[SchedulerReport]:
        return (self.routes_for_stack()["schedulers"] and self._host.call("scheduled_threads", query)) or []

    def locate_code(self, addresses: List[str]) -> Optional[List[Optional[CodePlace]]]:
        route = self._host.routes()["locateCode"]
        if route == "never" or (route == "ifGenerated" and all(process.module_path(int(one, 16)) for one in addresses)):
            return None
        return self._host.call("locate_code", {"addresses": addresses})
