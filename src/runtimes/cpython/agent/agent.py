"""Tells the hook what has happened, and obeys its orders. ../debugger/messages.ts has the types of both."""
from __future__ import annotations

import _thread
import sys
from posix import register_at_fork
from typing import TYPE_CHECKING

from .breakpoints import Breakpoints
from .evaluation import Evaluator
from .frames import stack_of
from .mailbox import exchange
from .step import Step
from .uncaught import Uncaught

if TYPE_CHECKING:
    from typing import Callable

    from .mailbox import Message
    from .watcher import Watcher

RLock = getattr(_thread, "RLock")
_LEAVE: Message = {"breakpoints": [], "stopsAtUncaught": False}


class Agent:
    def __init__(self, on_left: Callable[[], object]) -> None:
        self._on_left = on_left
        self._has_left = False
        # One thread talks at a time. Another would hold the GIL at its trap, while an evaluation needs that.
        self._talking = RLock()
        self._has_news = False
        self._last_step = 0
        self._breakpoints = Breakpoints()
        self._evaluator = Evaluator()
        self._uncaught = Uncaught(self._tell)
        self._watcher = self._make_watcher()
        register_at_fork(after_in_child=self._on_fork)

    def wake(self) -> None:
        """Fetches new orders. A thread that is talking does so before it goes on."""
        self._has_news = True
        if self._talking.acquire(blocking=False):
            try:
                self._tell({})
            finally:
                self._talking.release()

    def _make_watcher(self) -> Watcher:
        if hasattr(sys, "monitoring"):
            from .monitoring import Monitor

            return Monitor(self._breakpoints, self._tell)
        from .tracing import Tracer

        return Tracer(self._breakpoints, self._tell)

    def _tell(self, message: Message) -> None:
        # Nothing stops inside an expression.
        if self._evaluator.is_running_here():
            return
        with self._talking:
            while not self._has_left:
                self._has_news = False
                bindings, self._breakpoints.bindings = self._breakpoints.bindings, []
                orders = exchange({**message, "bindings": bindings, "evaluator": hex(id(self._evaluator))})
                if orders is None or orders.get("leave"):
                    return self._leave()
                message = self._obey(orders)
                if not (message or self._breakpoints.bindings or self._has_news or orders.get("confirm")):
                    break
            self._evaluator.results.clear()

    def _obey(self, orders: Message) -> Message:
        watcher, step = self._watcher, orders.get("step")
        self._uncaught.switch(orders["stopsAtUncaught"])
        has_changed = self._breakpoints.replace(orders["breakpoints"])
        refusal = watcher.refusal()
        if has_changed and refusal:
            self._breakpoints.bindings = [{"id": one["id"], "reason": refusal} for one in orders["breakpoints"]]
        is_new_step = step is not None and step["id"] != self._last_step
        if step and is_new_step:
            self._last_step, watcher.step = step["id"], Step(step, watcher.watch)
            watcher.step.begin()
        has_step_ended = step is None and watcher.step is not None
        if has_step_ended:
            watcher.step = None
        message = watcher.update(has_changed) if has_changed or is_new_step or has_step_ended else {}
        if "evaluate" in orders:
            message["result"] = self._evaluate(orders["evaluate"])
        return message

    def _evaluate(self, request: Message) -> Message:
        frames = self._uncaught.frames if request["isInTraceback"] else stack_of(int(request["thread"], 16))
        depth = request["depth"]
        if depth >= len(frames) or not request["name"].endswith(frames[depth].f_code.co_name):
            return {"error": "Python does not know this frame."}
        return self._evaluator.run(frames[depth], request)

    def _leave(self) -> None:
        self._has_left = True
        self._obey(_LEAVE)
        self._watcher.close()
        self._on_left()

    def _on_fork(self) -> None:
        self._talking = RLock()
        if self._watcher.step:
            self._watcher.step = None
            self._watcher.update(False)
