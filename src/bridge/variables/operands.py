"""The parts of an expression, each as text for gdb. A result of ours is written as a convenience variable."""
import re
from contextlib import contextmanager, suppress
from typing import Iterator, List, Optional, Sequence, Union

import gdb

from ..program import process
from . import strings
from .operations import Argument
from .scope import current_language

# The results that stand in the expressions now being evaluated. A failure is raised only if gdb gets that far.
_results: List[Union[gdb.Value, str]] = []


class Operand:
    def __init__(self, text: str, is_pure: bool = True) -> None:
        self.text, self.is_pure = text, is_pure
        # Whether it is nothing but one of `_results`.
        self.is_result = False
        self.failure: Optional[str] = None
        # For what is written like Some(5): its arguments.
        self.fields: Sequence["Operand"] = ()
        self._value: Optional[gdb.Value] = None
        self._is_tried = False

    @staticmethod
    def of(result: Union[gdb.Value, str]) -> "Operand":
        """
        A variable has its type even where gdb only looks for that, as after `&&`. A function's result would not. And
        through a pointer the result stays assignable.
        """
        name, operand = f"_framewright_{len(_results)}", Operand("")
        if isinstance(result, str):
            operand.text, operand.failure = f" $_framewright_failure({len(_results):#x})", result
        else:
            address = process.pointer_to(result)
            gdb.set_convenience_variable(name, result if address is None else address)
            operand.text, operand._value = f" ${name}" if address is None else f" (*${name})", result
        _results.append(result)
        operand.is_result = operand._is_tried = True
        return operand

    def value(self) -> Optional[gdb.Value]:
        """None if it cannot be had without an effect, or not at all. gdb will then say why."""
        if self.is_pure and not self._is_tried and not re.fullmatch(strings.LITERAL, self.text.strip()):
            self._is_tried = True
            with suppress(gdb.error):
                self._value = gdb.parse_and_eval(self.text)
        return self._value

    def argument(self) -> Optional[Argument]:
        text = self.text.strip()
        # Rust passes keys by reference.
        if current_language() == "rust" and text.startswith("&"):
            return Operand(text[1:], self.is_pure).argument()
        return strings.unquoted(text) if re.fullmatch(strings.LITERAL, text) else self.value()


@contextmanager
def own_results() -> Iterator[None]:
    first = len(_results)
    try:
        yield
    finally:
        del _results[first:]


def count_results() -> int:
    return len(_results)


def failure(index: int) -> str:
    return str(_results[index])
