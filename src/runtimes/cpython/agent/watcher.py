"""What Python's two interfaces for debuggers have in common."""
from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from types import FrameType
    from typing import Callable

    from .breakpoints import Breakpoint, Breakpoints
    from .mailbox import Message
    from .step import Step


class Watcher:
    """Follows the program, and calls `tell` where it may have to stop."""

    def __init__(self, breakpoints: Breakpoints, tell: Callable[[Message], None]) -> None:
        self.breakpoints = breakpoints
        self.step: Step | None = None
        self._tell = tell

    def refusal(self) -> str | None:
        """A sentence if the program cannot be followed."""
        raise NotImplementedError

    def update(self, have_breakpoints_changed: bool) -> Message:
        """Takes up changed breakpoints or another step. Gives what the hook has to know."""
        raise NotImplementedError

    def watch(self, frame: FrameType) -> None:
        """Has the frame's events reach the step."""
        raise NotImplementedError

    def close(self) -> None:
        raise NotImplementedError

    def lines_in(self, frame: FrameType) -> dict[int, list[Breakpoint]]:
        lines = self.breakpoints.lines_in(frame)
        if self.breakpoints.bindings:
            self._tell({})
        return lines

    def at_line(self, frame: FrameType, breakpoints: list[Breakpoint] | None) -> None:
        hits = [hit for one in breakpoints if (hit := one.hit(frame))] if breakpoints else []
        step = self.step
        if step and step.ends_at_line(frame):
            self.end_step(step, hits)
        elif hits:
            self._tell({"hits": hits})

    def at_instruction(self, frame: FrameType) -> None:
        step = self.step
        if step and step.ends_at_instruction(frame):
            self.end_step(step, [])

    def end_step(self, step: Step, hits: list[Message]) -> None:
        self.step = None
        self._tell({"hits": hits, "endsStep": step.id})
        if not self.step:
            self.update(False)
