"""
Answers the adapter, through the MI command `-framewright-call METHOD JSON`. gdb drops the result of a command that
resumes the program, so a call that may do so is made as `keep METHOD JSON`, and its result fetched with `take`.
"""
from __future__ import annotations

import json
from typing import TYPE_CHECKING, Callable, Dict, List, Optional, Union

import gdb

from .breakpoints import hit_rules
from .dispatch import dispatch
from .hooks.hooks import Hooks
from .program import process, thread_report
from .sanitizers.watch import Sanitizers
from .session import deferred, preload, settings, state, terminal
from .stack import frames, script_filters
from .workarounds import lost_interrupts, unknown_pointer_masks

if TYPE_CHECKING:
    from .breakpoints import conditions
    from .protocol import CoreCallHandlers, DataCallHandlers, Dormancy, StopDetails
    from .protocol import SchedulerReport, ThreadQuery, ThreadReport
    from .variables import rows, script_variables
else:
    rows = deferred.module("variables.rows")
    script_variables = deferred.module("variables.script_variables")
    conditions = deferred.module("breakpoints.conditions")

_to_json = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


class CallCommand(gdb.MICommand):
    def __init__(self) -> None:
        super().__init__("-framewright-call")
        self._sanitizers = Sanitizers()
        self._stop_details_of_hooks: Callable[[], StopDetails] = lambda: {}
        self._ask_schedulers: Callable[[ThreadQuery], List[SchedulerReport]] = lambda _query: []
        self._await_host: Callable[[], None] = lambda: None
        core: CoreCallHandlers = {
            "frames": frames.batch,
            "threads": process.threads,
            "thread_report": self._thread_report,
            "thread_search": self._thread_report,
            "after_prologue": frames.after_prologue,
            "set_hit_rule": hit_rules.set_hit_rule,
            "use_settings": settings.use,
            "toggle_hex": settings.toggle_hex,
            "unlock_terminal": terminal.unlock,
            "forget_memory": state.note_command,
            "script_hooks_version": script_filters.hooks_version,
            "repair_pointer_masks": unknown_pointer_masks.repair,
            "preload_libraries": self._preload_libraries,
            "drop_preloaded": preload.drop,
            "connect_host": self._connect_host,
        }
        data: DataCallHandlers = {
            "locals": rows.list_locals,
            "statics": rows.list_statics,
            "evaluate": rows.evaluate,
            "children": rows.list_children,
            "describe": rows.describe,
            "raw_row": rows.raw_row,
            "knows_result": rows.knows_result,
            "assign": rows.assign,
            "address_of": rows.address_of,
            "stop_at_sanitizers": self._sanitizers.stop_at,
            "watchable": rows.watchable,
            "is_gdb_condition": conditions.is_for_gdb,
            "script_variables": script_variables.describe,
        }
        self._handlers: Dict[str, object] = {**core, **data, "stop_details": self._stop_details}
        self._kept: Union[Dict[str, object], Exception] = {}

    def _connect_host(self, path: str, dormancy: Optional[Dormancy] = None) -> None:
        hooks = Hooks(path, dormancy)
        handlers = hooks.handlers()
        self._ask_schedulers = hooks.router.scheduled_threads
        self._await_host = hooks.await_host
        self._stop_details_of_hooks = handlers["stop_details"]
        handlers["stop_details"] = self._stop_details
        self._handlers.update(handlers)

    def _preload_libraries(self, paths: List[str]) -> None:
        preload.load(paths)
        deferred.import_all()
        self._await_host()

    def _thread_report(self, query: ThreadQuery, afterStep: bool) -> ThreadReport:
        return thread_report.gather(query, afterStep, self._ask_schedulers)

    def _stop_details(self) -> StopDetails:
        return self._sanitizers.explain_stop() or self._stop_details_of_hooks()

    def invoke(self, arguments: List[str]) -> Dict[str, object]:
        if arguments[0] == "keep":
            try:
                self._kept = self._answer(*arguments[1:])
            except Exception as error:
                self._kept = error
            return {}
        if arguments[0] != "take":
            return self._answer(*arguments)
        kept, self._kept = self._kept, {}
        if isinstance(kept, Exception):
            raise kept
        return kept

    def _answer(self, method: str, text: str) -> Dict[str, object]:
        lost_interrupts.withdraw()
        state.follow_inferior()
        try:
            result = dispatch(self._handlers, method, json.loads(text))
        except (gdb.error, OSError) as error:
            raise gdb.GdbError(str(error))
        return {"json": _to_json(result)}
