"""The functions that our expressions use. gdb knows them from the start, before the code behind them is imported."""
from typing import TYPE_CHECKING

import gdb

from ..session import deferred
from . import held

if TYPE_CHECKING:
    from . import expressions, operands
else:
    expressions = deferred.module("variables.expressions")
    operands = deferred.module("variables.operands")


class _Child(gdb.Function):
    """Return one of the rows that a value expands to in the editor, counted from 0.
Usage: $_child (VALUE, POSITION)"""

    def invoke(self, *arguments: gdb.Value) -> gdb.Value:
        if len(arguments) != 2:
            raise gdb.GdbError("Write $_child(VALUE, POSITION).")
        return expressions.child_at(arguments[0], arguments[1])


class _Failure(gdb.Function):
    """For Framewright's own use."""

    def invoke(self, *arguments: gdb.Value) -> gdb.Value:
        raise gdb.GdbError(operands.failure(int(arguments[0])))


class _Value(gdb.Function):
    """For Framewright's own use."""

    def invoke(self, *arguments: gdb.Value) -> gdb.Value:
        return held.value(int(arguments[0]))


def install() -> None:
    _Child("_child")
    _Failure("_framewright_failure")
    _Value("_framewright_value")
