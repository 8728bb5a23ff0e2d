"""Lets an expression of ours speak of values that have no name. Unlike gdb's own variables, they stay assignable."""
from contextlib import contextmanager
from typing import Iterator, Tuple

import gdb

FIRST, SECOND = "$_framewright_value(0)", "$_framewright_value(1)"

_values: Tuple[gdb.Value, ...] = ()


@contextmanager
def holding(*values: gdb.Value) -> Iterator[None]:
    """Meanwhile FIRST and SECOND stand for the values."""
    global _values
    outer, _values = _values, values
    try:
        yield
    finally:
        _values = outer


def evaluate(expression: str, *values: gdb.Value) -> gdb.Value:
    with holding(*values):
        return gdb.parse_and_eval(expression)


def value(index: int) -> gdb.Value:
    return _values[index]
