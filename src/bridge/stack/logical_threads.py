"""
Lets gdb look at a logical thread without a change to the program, and so on a core too. A real thread carries the
view: our unwinder tells gdb that the caller of its innermost frame has the logical thread's saved registers. From there
gdb unwinds, and finds variables, as usual. The adapter enters the view before one command, and leaves it after that.
"""
from __future__ import annotations

from contextlib import ExitStack, suppress
from typing import TYPE_CHECKING, List, NamedTuple, Optional, Tuple

import gdb

from ..host.host import Host
from ..program import process, registers, symbols
from ..session import settings, state
from ..workarounds import safe_console
from . import frames

if TYPE_CHECKING:
    from ..protocol import LogicalView

# gdb ends a stack at a frame that lies below its callee, so the carrier's frame claims a place below the saved one.
_BELOW = 16


class Graft(NamedTuple):
    """What the carrier's innermost physical frame is said to be, and to have been called by."""

    level: int
    frame_id: List[str]
    saved: List[Tuple[int, str]]


class LogicalThreads:
    def __init__(self, host: Host) -> None:
        self._host = host
        self._graft: Optional[Graft] = None
        self._undo = ExitStack()

    def graft_at(self, level: int) -> Optional[Graft]:
        graft = self._graft
        return graft if graft and graft.level == level else None

    def enter(self, id: int, scheduler: str, key: str, hasRegisters: bool) -> None:
        self.leave()
        view: LogicalView = {"id": id, "scheduler": scheduler, "key": key}
        if hasRegisters:
            self._graft_saved_registers(view)
        else:
            state.enter_logical_view(view)

    def leave(self) -> None:
        state.enter_logical_view(None)
        if self._graft:
            self._graft = None
            self._undo.close()
            safe_console.unwind_afresh()

    def _graft_saved_registers(self, view: LogicalView) -> None:
        top = frames.physical(gdb.newest_frame())
        level, top_pc, is_in_main = top.level(), int(top.pc()), top.name() == "main"
        pc, sp, others = self._saved_registers(view)
        # gdb looks a caller up by the byte before its pc, which here would lie in another function.
        symbol = symbols.symbol_at(hex(pc))
        if pc and symbol and symbol["offset"] == 0:
            view["isUnstarted"], pc = True, pc + 1
        # Without registers the stack ends at once, so that no command can take the carrier's frames for this thread's.
        saved = [(others[0][0], hex(pc)), *others[1:]] if pc else []
        self._graft = Graft(level, [hex(max(sp - _BELOW, 0)), hex(top_pc)], saved)
        # A call would run on the carrier.
        self._undo.enter_context(settings.temporarily("may-call-functions", False))
        if is_in_main:
            self._undo.enter_context(settings.temporarily("backtrace past-main", True))
        state.enter_logical_view(view)
        safe_console.unwind_afresh()
        if pc and _stands_at(level + 1, pc, sp):
            view["firstLevel"] = level + 1
        else:
            view.setdefault("problem", "gdb cannot unwind from its saved registers")

    def _saved_registers(self, view: LogicalView) -> Tuple[int, int, List[Tuple[int, str]]]:
        """The pc, the sp and all of them. The pc is 0 if there are none to use, and the view then says why."""
        answer = self._host.call("saved_registers", {"scheduler": view["scheduler"], "key": view["key"]})
        if not answer or "problem" in answer:
            view["problem"] = answer["problem"] if answer else "hooks are off"
            return 0, 0, []
        pc, sp = (int(value, 16) for _, value in answer["saved"][:2])
        for name, address in (("pc", pc), ("stack pointer", sp)):
            if not process.is_readable(address):
                view["problem"] = f"its saved {name} {address:#x} is not in readable memory"
                return 0, 0, []
        return pc, sp, answer["saved"]


def _stands_at(level: int, pc: int, sp: int) -> bool:
    """An unwinder of a gdb script's may have been asked before ours."""
    with suppress(gdb.error, ValueError):
        frame = frames.at_level(level)
        return int(frame.pc()) == pc and registers.read_pointer(frame, "sp") == sp
    return False
