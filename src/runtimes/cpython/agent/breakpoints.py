"""Finds the lines and the code that the user's breakpoints stand for, and tests their conditions."""
from __future__ import annotations

from typing import TYPE_CHECKING

from .evaluation import compile_expression, compile_quietly, describe_error, text_of, value_in
from .files import identity_of, read_file

if TYPE_CHECKING:
    from types import CodeType, FrameType
    from typing import Iterator

    from .mailbox import Message

_COMPREHENSIONS = ("<listcomp>", "<setcomp>", "<dictcomp>", "<genexpr>")


class Breakpoint:
    def __init__(self, order: Message) -> None:
        self.id: int = order["id"]
        self.path: str = order["path"]
        self.line: int = order["line"]
        self.is_bound = False
        self._condition: str | None = order.get("condition")
        self._logged: list[str] = order.get("logged", [])
        self._compiled: dict[str, CodeType] = {}

    def bind(self, lines: set[int] | str) -> Message:
        """`lines` are those of its file that have code, or why they are unknown."""
        if isinstance(lines, str):
            return {"id": self.id, "reason": lines}
        line = min((line for line in lines if line >= self.line), default=0)
        if not line:
            return {"id": self.id, "reason": "No Python code follows this line.", "isFinal": True}
        self.line, self.is_bound = line, True
        return {"id": self.id, "line": line}

    def hit(self, frame: FrameType) -> Message | None:
        try:
            if self._condition and not self._value(frame, self._condition):
                return None
        except Exception as error:
            return {"id": self.id, "error": describe_error(error)}
        return {"id": self.id, "logged": [self._text(frame, expression) for expression in self._logged]}

    def _text(self, frame: FrameType, expression: str) -> str:
        try:
            return text_of(self._value(frame, expression))
        except Exception as error:
            return f"<{describe_error(error)}>"

    def _value(self, frame: FrameType, text: str) -> object:
        if text not in self._compiled:
            self._compiled[text] = compile_expression(text)
        return value_in(frame, self._compiled[text])


class Breakpoints:
    def __init__(self) -> None:
        self._all: dict[int, Breakpoint] = {}
        # By the name that code has for its file, and then by line.
        self.by_file: dict[str, dict[int, list[Breakpoint]]] = {}
        # What the hook has yet to hear.
        self.bindings: list[Message] = []

    def __bool__(self) -> bool:
        return bool(self._all)

    def replace(self, orders: list[Message]) -> bool:
        """Tells whether anything has changed."""
        if [order["id"] for order in orders] == list(self._all):
            return False
        wanted = {order["id"]: self._all.get(order["id"]) or Breakpoint(order) for order in orders}
        self._bind([one for one in wanted.values() if one.id not in self._all])
        self._all = wanted
        self.by_file.clear()
        return True

    def lines_in(self, frame: FrameType) -> dict[int, list[Breakpoint]]:
        """Those in the frame's code. The result is for any frame of that code."""
        code = frame.f_code
        in_file = self.by_file.get(code.co_filename)
        if in_file is None:
            in_file = self.by_file[code.co_filename] = self._lines_of_file(frame)
        if not in_file:
            return in_file
        own = {line for _, _, line in code.co_lines()}
        # The statement that holds it has stopped on that line already.
        if code.co_name in _COMPREHENSIONS:
            own.discard(code.co_firstlineno)
        return {line: found for line, found in in_file.items() if line in own}

    def _lines_of_file(self, frame: FrameType) -> dict[int, list[Breakpoint]]:
        name = frame.f_code.co_filename
        if name.startswith("<"):
            name = frame.f_globals.get("__file__", "") if name.startswith("<frozen ") else ""
        file = identity_of(name) if self._all else None
        paths = {path for path in {one.path for one in self._all.values()} if file and identity_of(path) == file}
        found = [one for one in self._all.values() if one.path in paths]
        # The file may have been missing or wrong before, or in an encoding that Python could not read so early.
        self._bind([one for one in found if not one.is_bound])
        lines: dict[int, list[Breakpoint]] = {}
        for one in found:
            lines.setdefault(one.line, []).append(one)
        return lines

    def _bind(self, breakpoints: list[Breakpoint]) -> None:
        lines = {path: _lines_with_code(path) for path in {one.path for one in breakpoints}}
        self.bindings += [one.bind(lines[one.path]) for one in breakpoints]


def _lines_with_code(path: str) -> set[int] | str:
    try:
        return set(_lines_of(compile_quietly(read_file(path), path, "exec")))
    except OSError as error:
        return f"The program cannot read this file: {error.strerror}."
    except Exception as error:
        line = getattr(error, "lineno", None)
        return f"Python cannot compile this file: {describe_error(error)}{f' (line {line})' if line else ''}."


def _lines_of(code: CodeType) -> Iterator[int]:
    yield from (line for _, _, line in code.co_lines() if line)
    for constant in code.co_consts:
        if isinstance(constant, type(code)):
            yield from _lines_of(constant)
