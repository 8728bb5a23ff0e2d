"""
Answers the adapter, through the MI command `-framewright-call METHOD JSON`. gdb drops the result of a command that
resumes the program, so a call that may do so is made as `keep METHOD JSON`, and its result fetched with `take`.
"""
from __future__ import annotations

import json
from typing import TYPE_CHECKING, Dict, List, Optional, Union

import gdb

from .breakpoints import hit_rules
from .dispatch import dispatch
from .hooks.hooks import Hooks
from .program import process
from .session import settings, state, terminal
from .stack import frames, script_filters
from .variables import rows, script_variables
from .workarounds import lost_interrupts

if TYPE_CHECKING:
    from .protocol import CoreCallHandlers, DataCallHandlers, Dormancy


class CallCommand(gdb.MICommand):
    def __init__(self) -> None:
        super().__init__("-framewright-call")
        core: CoreCallHandlers = {
            "frames": frames.batch,
            "threads": process.threads,
            "after_prologue": frames.after_prologue,
            "set_hit_rule": hit_rules.set_hit_rule,
            "use_settings": settings.use,
            "toggle_hex": settings.toggle_hex,
            "unlock_terminal": terminal.unlock,
            "forget_memory": state.note_command,
            "script_hooks_version": script_filters.hooks_version,
            "connect_host": self._connect_host,
        }
        data: DataCallHandlers = {
            "locals": rows.list_locals,
            "evaluate": rows.evaluate,
            "children": rows.list_children,
            "describe": rows.describe,
            "raw_row": rows.raw_row,
            "knows_result": rows.knows_result,
            "assign": rows.assign,
            "address_of": rows.address_of,
            "script_variables": script_variables.describe,
        }
        self._handlers: Dict[str, object] = {**core, **data}
        self._kept: Union[Dict[str, object], Exception] = {}

    def _connect_host(self, path: str, dormancy: Optional[Dormancy] = None) -> None:
        self._handlers.update(Hooks(path, dormancy).handlers())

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
        return {"json": json.dumps(result, separators=(",", ":"))}
