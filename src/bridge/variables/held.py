"""Lets an expression of ours speak of values that have no name. Unlike gdb's own variables, they stay assignable."""
from typing import Tuple

import gdb

FIRST, SECOND = "$_framewright_value(0)", "$_framewright_value(1)"

_values: Tuple[gdb.Value, ...] = ()


def evaluate(expression: str, *values: gdb.Value) -> gdb.Value:
    """In the expression, FIRST and SECOND stand for the values."""
    global _values
    outer, _values = _values, values
    try:
        return gdb.parse_and_eval(expression)
    finally:
        _values = outer


class _Value(gdb.Function):
    """For Framewright's own use."""

    def invoke(self, *arguments: gdb.Value) -> gdb.Value:
        return _values[int(arguments[0])]


def install() -> None:
    _Value("_framewright_value")
