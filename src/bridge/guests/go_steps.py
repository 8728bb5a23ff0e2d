"""
Steps in Go. gdb's own wait for a thread to reach a frame's address, and so run away when Go moves the stack, or lets
another thread take up the goroutine. These run at full speed to traps that know the goroutine and its depth.
"""
from __future__ import annotations

import os
import re
from itertools import islice
from typing import TYPE_CHECKING, Callable, Iterator, List, Literal, Optional, Set

import gdb

from ..program.goroutines import Goroutine
from ..session import state
from ..stack import frames
from ..workarounds import lower_stacks
from . import traps, users_code
from .entries import Entries

if TYPE_CHECKING:
    from ..protocol import ScriptMove

# How far up the stack a step looks for a place to end.
_MOST_CALLERS = 200
_DIRECT_CALL = re.compile(r"(?:call\w?|bl)\s+(0x[0-9a-f]+) <(?!runtime\.)")


def _outward(frame: Optional[gdb.Frame]) -> Iterator[gdb.Frame]:
    while frame:
        if int(frame.pc()) != lower_stacks.SEAM_PC:
            yield frame
        frame = frame.older()


class GoStep:
    def __init__(self, goroutine: Goroutine, direction: Literal["over", "into", "out"], enters_libraries: bool) -> None:
        self._goroutine, self._direction, self._enters_libraries = goroutine, direction, enters_libraries
        self._traps: List[traps.Trap] = []
        self._entries: Optional[Entries] = None
        self._is_trapped = False
        self._has_arrived = False
        self._is_entering = False
        self._depth = goroutine.depth_of(gdb.newest_frame()) or 0

    def first_move(self, leaves_library: bool) -> ScriptMove:
        top = gdb.newest_frame()
        # Whoever has chosen to be in a library may stop in any of its lines.
        self._enters_libraries |= not leaves_library and not users_code.is_users_frame(top)
        function = frames.physical(top)
        own = [*islice(_outward(top), function.level() + 1)]
        stays = self._direction != "out" and not leaves_library
        self._trap_lines(own if stays else [*filter(self._is_place, own[1:])], function)
        goal = self._trap_returns(function, 1)
        self._traps += traps.at_functions(["runtime.gopanic"], self._on_panic)
        if self._direction == "into":
            self._entries = Entries(lambda _module: True, self._goroutine.is_running_here)
            self._entries.add(_called_on_line(top) if self._enters_libraries else ())
        # gdb's own move also tells what the function has returned, if the goroutine is still where it was.
        is_plain = self._direction == "out" and top == function and goal and goal == top.older() and not _is_root(goal)
        return {"kind": "finish" if is_plain else "continue"}

    def next_move(self, is_own_end: bool) -> Optional[ScriptMove]:
        if self._entries and self._entries.take_entry() and not self._has_arrived:
            self.end()
            self._is_entering = True
            # The stack may grow before the function's arguments are in place.
            body = frames.after_prologue()
            if not body:
                return None
            self._traps.append(traps.Trap(int(body, 16), self._arrival(self._goroutine.is_running_here)))
        if (self._has_arrived or is_own_end) and not self._went_on_from_head():
            return None
        self.plant()
        return {"kind": "continue"}

    def plant(self) -> None:
        if self._entries:
            self._entries.plant()
            for trap in self._traps:
                self._entries.leave_to_gdb(trap.address)

    def explains_stop(self) -> bool:
        is_trapped, self._is_trapped = self._is_trapped, False
        return is_trapped or bool(self._entries and self._entries.explains_stop())

    def end(self) -> None:
        while self._traps:
            self._traps.pop().remove()
        if self._entries:
            self._entries.remove()
        self._entries = None

    def _went_on_from_head(self) -> bool:
        """The compiler gives a function's first line to some code in its middle. A return to that goes on."""
        top = gdb.newest_frame()
        pc, function = int(top.pc()), top.function()
        head = gdb.find_pc_line(int(function.value().address)).line if function and Goroutine.of(top) else None
        if self._is_entering or top.find_sal().line != head or gdb.find_pc_line(pc - 1).line == head:
            return False
        self.end()
        self._has_arrived = False
        self._trap_lines([top], frames.physical(top))
        self._trap_returns(frames.physical(top), 1)
        return True

    def _is_place(self, frame: gdb.Frame) -> bool:
        symtab = frame.find_sal().symtab
        if symtab is None or (frame.name() or "").startswith("runtime."):
            return False
        return os.path.isfile(symtab.fullname()) if self._enters_libraries else users_code.is_users_frame(frame)

    def _arrival(self, is_reached: Callable[[], bool]) -> Callable[[], bool]:
        def on_hit() -> bool:
            self._is_trapped = state.hidden_thread is None and is_reached()
            self._has_arrived |= self._is_trapped
            return self._is_trapped

        return on_hit

    def _trap_lines(self, calls: List[gdb.Frame], function: gdb.Frame) -> None:
        """`calls` are the function, and those inlined in it, whose other lines end the step."""
        depth = self._callers_depth(function)

        def is_same_call() -> bool:
            top = gdb.newest_frame()
            return self._goroutine.depth_of(top) is not None and self._callers_depth(frames.physical(top)) == depth

        addresses = {address for call in calls for address in _other_lines(call, self._direction == "into")}
        self._traps += [traps.Trap(address, self._arrival(is_same_call)) for address in addresses]

    def _callers_depth(self, function: gdb.Frame) -> Optional[int]:
        """Unlike the function's own, this is the same in its prologue."""
        caller = function.older()
        return self._goroutine.depth_of(caller) if caller else None

    def _trap_returns(self, function: gdb.Frame, count: int) -> Optional[gdb.Frame]:
        """To the nearest callers in which the step may end, or else to where it leaves Go. Gives the first of them."""
        callers = [*self._ends_above(function, count)]
        for caller in callers:
            if _is_root(caller):
                self._traps.append(traps.Trap(int(caller.pc()), self._on_root))
            else:
                self._traps.append(traps.at_return_to(caller, self._arrival(lambda: True)))
        return callers[0] if callers else None

    def _ends_above(self, function: gdb.Frame, count: int) -> Iterator[gdb.Frame]:
        for caller in islice(_outward(function.older()), _MOST_CALLERS):
            is_in_c = self._goroutine.depth_of(caller) is None and not (caller.name() or "").startswith("crosscall")
            is_end = self._is_place(caller) and not _is_wrapper(caller)
            if is_end or is_in_c or _is_root(caller):
                yield caller
                count -= 1
                if count == 0 or not is_end:
                    return

    def _on_root(self) -> bool:
        """The goroutine ends, and its record may soon be another's."""
        if self._goroutine.depth_of(gdb.newest_frame()) is not None:
            self.end()
        return False

    def _on_panic(self) -> bool:
        """Any caller may recover from it, and then returns to its own."""
        if self._goroutine.depth_of(gdb.newest_frame()) is not None:
            outer = (one for one in _outward(gdb.newest_frame()) if (self._goroutine.depth_of(one) or 0) <= self._depth)
            for stepped in islice(outer, 1):
                self._trap_returns(stepped, _MOST_CALLERS)
        return False


def _is_root(frame: gdb.Frame) -> bool:
    return (frame.name() or "").startswith(("runtime.goexit", "runtime.main"))


def _is_wrapper(frame: gdb.Frame) -> bool:
    """The compiler writes one for `go f(x)` and for `defer f(x)`, and gives it that line."""
    return bool(re.search(r"\.(go|defer)wrap\d+$", frame.name() or ""))


def _other_lines(call: gdb.Frame, with_inlined: bool) -> Set[int]:
    """Where the statements begin that are not on a call's present line. Its first line is the prologue's."""
    place, own = call.find_sal(), call.block()
    while not own.function and own.superblock:
        own = own.superblock
    whole = users_code.functions_at(int(call.pc()))[-1]
    table = place.symtab.linetable() if place.symtab else None
    lines = {entry.line for entry in users_code.lines_of(place.symtab) if whole.start <= entry.pc < whole.end}
    found = set()
    for line in lines - {0, place.line, gdb.find_pc_line(whole.start).line}:
        for entry in (table.line(line) if table else None) or ():
            around = [(block.start, block.end) for block in users_code.functions_at(entry.pc)]
            if (own.start, own.end) in (around if with_inlined else around[:1]):
                found.add(entry.pc)
    return found


def _called_on_line(frame: gdb.Frame) -> List[int]:
    whole, place = users_code.functions_at(int(frame.pc()))[-1], frame.find_sal()
    code = getattr(frame.architecture(), "disassemble")(whole.start, whole.end - 1)
    calls = ((one["addr"], _DIRECT_CALL.match(one["asm"])) for one in code)
    return [int(call[1], 16) for at, call in calls if call and gdb.find_pc_line(at).line == place.line]
