"""Runs the user's text in a frame."""
from __future__ import annotations

import _warnings
import sys
from _thread import get_ident
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from types import CodeType, FrameType
    from typing import Any

    from .mailbox import Message

_MAX_TEXT = 1000
_FILE_NAME = "<framewright expression>"


class BrokenOff(BaseException):
    """The program's `except Exception` does not catch it."""


def compile_quietly(source: str | bytes, name: str, mode: str) -> CodeType:
    """The program's own stderr is no place for warnings about it."""
    filters = getattr(sys.modules.get("warnings", _warnings), "filters", [])
    ignore = ("ignore", None, Warning, None, 0)
    filters.insert(0, ignore)
    try:
        code: CodeType = compile(source, name, mode, dont_inherit=True)
        return code
    finally:
        if ignore in filters:
            filters.remove(ignore)


def compile_expression(text: str) -> CodeType:
    return compile_quietly(text.strip(), _FILE_NAME, "eval")


def value_in(frame: FrameType, code: CodeType) -> Any:
    # A comprehension or a lambda sees only the globals of its `eval`.
    if any(isinstance(constant, type(code)) for constant in code.co_consts):
        return eval(code, {**frame.f_globals, **frame.f_locals})
    return eval(code, frame.f_globals, frame.f_locals)


def describe_error(error: BaseException) -> str:
    text = error.msg if isinstance(error, SyntaxError) else text_of(error)
    return f"{type(error).__name__}: {text}" if text else type(error).__name__


def text_of(value: object) -> str:
    try:
        return str(value)
    except Exception:
        return f"<{type(value).__name__} that cannot be printed>"


class Evaluator:
    def __init__(self) -> None:
        # The hook reads them from memory, for as long as the stop lasts.
        self.results: list[object] = []
        self._thread: int | None = None

    def __bool__(self) -> bool:
        """The hook has Python ask this in the middle of an evaluation that takes too long."""
        if self.is_running_here():
            raise BrokenOff()
        return False

    def is_running_here(self) -> bool:
        return self._thread == get_ident()

    def run(self, frame: FrameType, request: Message) -> Message:
        answer: Message = {}
        try:
            self._thread = get_ident()
            try:
                value = self._value(frame, request, answer)
                self.results.append(value)
                answer["object"] = hex(id(value))
                if type(value).__repr__ is not object.__repr__ and type(value).__module__ != "builtins":
                    answer["text"] = _shown(value)
            finally:
                self._thread = None
        except BaseException as error:
            answer["error"] = describe_error(error)
        if request["isConsole"]:
            _flush_output()
        return answer

    def _value(self, frame: FrameType, request: Message, answer: Message) -> object:
        text, target = request["expression"], request.get("assignTo")
        try:
            code = compile_expression(text)
        except SyntaxError:
            if not request["isConsole"]:
                raise
            code = compile_quietly(text.strip() + "\n", _FILE_NAME, "exec")
            answer["isStatement"] = True
        if not request["isConsole"] and target is None:
            return value_in(frame, code)

        shown = frame.f_locals
        before = {} if shown is frame.f_globals else {**frame.f_globals, **shown}
        names = dict(before) if before else frame.f_globals
        try:
            value = eval(code, names)
            if target is not None:
                _assign(target, value, names)
            return value
        finally:
            if before and _write_back(frame, before, names, is_new_local=target is None):
                # Before 3.13, only a function of the C API copies them on into the frame.
                answer["changedFrame"] = hex(id(frame))


def _assign(target: str, value: object, names: dict[str, Any]) -> None:
    # Compiling it alone proves that it is one expression, and so stays one below.
    compile_expression(target)
    if target.isidentifier():
        names[target] = value
    else:
        exec(compile_quietly(f"({target}) = __value__", _FILE_NAME, "exec"), names, {"__value__": value})


def _write_back(frame: FrameType, before: dict[str, Any], after: dict[str, Any], is_new_local: bool) -> bool:
    missing = object()
    changed = [name for name in {*before, *after} if before.get(name, missing) is not after.get(name, missing)]
    own, code = frame.f_locals, frame.f_code
    for name in changed:
        is_local = name in own or name in (*code.co_varnames, *code.co_cellvars)
        scope = own if is_local or (is_new_local and name not in frame.f_globals) else frame.f_globals
        if name in after:
            scope[name] = after[name]
        else:
            del scope[name]
    return bool(changed)


def _shown(value: object) -> str | None:
    try:
        text = repr(value)
    except Exception:
        return None
    return text if len(text) <= _MAX_TEXT else f"{text[:_MAX_TEXT]}\u2026"


def _flush_output() -> None:
    try:
        sys.stdout.flush()
    except Exception:
        # The program may have closed or replaced it.
        pass
