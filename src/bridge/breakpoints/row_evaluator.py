"""Conditions and log messages in generated code, on the variables that frame filters give its row."""
from __future__ import annotations

import re
from typing import Optional

import gdb

from ..host.host import Host
from ..session import state
from ..workarounds import safe_console
from .hit_rules import Evaluator

# Registers and numbers are no names, and need no look at the stack.
_NAME = re.compile(r"(?<![\w$])[^\W\d]")


class RowEvaluator(Evaluator):
    """What names none of those variables is gdb's."""

    def __init__(self, host: Host) -> None:
        self._host = host

    def holds(self, condition: str) -> bool:
        text = self._ask(condition, True)
        return super().holds(condition) if text is None else text == "true"

    def text_of(self, expression: str) -> str:
        text = self._ask(expression, False)
        return super().text_of(expression) if text is None else text

    def _ask(self, expression: str, is_condition: bool) -> Optional[str]:
        if not _NAME.search(expression):
            return None
        # gdb gives no word of the stops that it makes on the way.
        state.follow_inferior()
        state.forget_memory()
        if not self._host.routes()["filterCalls"]:
            return None
        with safe_console.stack_at_hit():
            answer = self._host.call("evaluate_at_hit", {"expression": expression, "isCondition": is_condition})
        if answer and "refusal" in answer:
            raise gdb.error(answer["refusal"])
        return answer.get("text") if answer else None
