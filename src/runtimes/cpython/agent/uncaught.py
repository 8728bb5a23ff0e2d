"""Reports the exceptions that end the program or one of its threads."""
from __future__ import annotations

import _thread
import sys
from typing import TYPE_CHECKING

from .evaluation import text_of
from .frames import stack_of

if TYPE_CHECKING:
    from types import FrameType
    from typing import Any, Callable

    from .mailbox import Message


class Uncaught:
    def __init__(self, tell: Callable[[Message], None]) -> None:
        self._tell = tell
        self._is_on = self._is_installed = False
        # Those that the exception has left, innermost first, while the program is stopped for it.
        self.frames: list[FrameType] = []

    def switch(self, is_on: bool) -> None:
        self._is_on = is_on
        if not is_on or self._is_installed:
            return
        self._is_installed = True
        # Unlike sys.excepthook, this cannot be replaced by the program.
        sys.addaudithook(self._on_audit)
        threading = sys.modules.get("threading")
        owner, name = (threading, "excepthook") if threading else (_thread, "_excepthook")
        original = getattr(owner, name)

        def excepthook(failure: Any) -> None:
            self._report(failure.exc_value)
            original(failure)

        setattr(owner, name, excepthook)

    def _on_audit(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "sys.excepthook":
            self._report(arguments[2])

    def _report(self, error: BaseException | None) -> None:
        if not self._is_on or error is None or isinstance(error, SystemExit):
            return
        running, entry = stack_of(_thread.get_ident()), error.__traceback__
        calls: list[tuple[FrameType, int]] = []
        while entry:
            if entry.tb_frame not in running:
                calls.insert(0, (entry.tb_frame, entry.tb_lineno or 1))
            entry = entry.tb_next
        self.frames = [frame for frame, _ in calls]
        described = {
            "type": type(error).__qualname__,
            "message": text_of(error),
            "calls": [_describe(frame, line) for frame, line in calls],
            "headSize": object.__basicsize__,
        }
        try:
            self._tell({"exception": described})
        finally:
            self.frames = []


def _describe(frame: FrameType, line: int) -> Message:
    code = frame.f_code
    name = getattr(code, "co_qualname", code.co_name)
    return {"frame": hex(id(frame)), "code": hex(id(code)), "name": name, "file": code.co_filename, "line": line}
