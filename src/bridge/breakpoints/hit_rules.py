"""
Hit counts and log messages, decided inside a breakpoint's condition. A breakpoint that stopped and was
resumed by the adapter would cancel the step that the user is in the middle of.
"""
from __future__ import annotations

from typing import TYPE_CHECKING, Dict, List, Optional

import gdb

from ..session import deferred, ordered_output, state

if TYPE_CHECKING:
    from ..protocol import HitRange
    from ..variables import evaluation, rows
else:
    evaluation = deferred.module("variables.evaluation")
    rows = deferred.module("variables.rows")


class Evaluator:
    """Reads conditions and the parts of log messages as gdb's expressions. Both methods may raise gdb.error."""

    def holds(self, condition: str) -> bool:
        return evaluation.holds(condition)

    def text_of(self, expression: str) -> str:
        return rows.logged_text(evaluation.evaluate(expression))


_evaluator = Evaluator()


def holds(condition: str, evaluator: Evaluator) -> bool:
    """If the condition stands for a rule, the rule's own expressions go to the evaluator too."""
    global _evaluator
    outer, _evaluator = _evaluator, evaluator
    try:
        return evaluator.holds(condition)
    finally:
        _evaluator = outer


class HitCounter:
    def __init__(self, hits: HitRange) -> None:
        self._hits = hits
        self._count = 0

    def count(self) -> bool:
        """Counts a hit, and tells whether it is one of those that the user asked for."""
        self._count += 1
        hits = self._hits
        return hits["first"] <= self._count <= hits.get("last", self._count) and not self._count % hits["every"]


class _Rule:
    def __init__(self, hits: HitRange, condition: Optional[str] = None, log: Optional[List[str]] = None) -> None:
        self._hits = HitCounter(hits)
        self._condition = condition
        self._log = log

    def should_stop(self) -> bool:
        if state.hidden_thread is not None:
            return state.is_held_back()
        if self._condition and not _evaluator.holds(self._condition):
            return False
        if not self._hits.count():
            return False
        if self._log is None:
            return True
        parts = (_text_of(part) if index % 2 else part for index, part in enumerate(self._log))
        ordered_output.write("".join(parts) + "\n")
        return False


def _text_of(expression: str) -> str:
    try:
        return _evaluator.text_of(expression)
    except (gdb.error, gdb.GdbError) as error:
        return f"<{error}>"


_rules: Dict[int, _Rule] = {}


class _Hit(gdb.Function):
    """Applies the hit count and the log message of a breakpoint that was set in the editor."""

    def invoke(self, *arguments: gdb.Value) -> bool:
        try:
            return _rules[int(arguments[0])].should_stop()
        except gdb.error as error:
            raise gdb.GdbError(str(error))


def set_hit_rule(id: int, hits: HitRange, condition: Optional[str] = None, log: Optional[List[str]] = None) -> None:
    _rules[id] = _Rule(hits, condition, log)


def install() -> None:
    _Hit("_framewright_hit")
