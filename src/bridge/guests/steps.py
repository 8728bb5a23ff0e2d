"""
Steps that may cross languages. The guest's own step and traps in native code are armed together, and whichever stops
the thread first ends the step. The adapter makes the moves that are chosen here.
"""
from __future__ import annotations

import os
from itertools import count, islice
from typing import TYPE_CHECKING, Dict, Iterator, List, Literal, Optional, Set, Union

import gdb

from ..host.host import Host
from ..program import process
from ..program.goroutines import Goroutine
from ..session import state
from ..stack import frames
from . import entry_points, hidden_run, traps, users_code
from .debuggers import GuestDebuggers
from .entries import Entries
from .go_steps import GoStep
from .landings import Landings
from .library_run import Arrival, LibraryRun
from .thrown import Thrown
from .users_code import is_runtime_file, is_users_frame

if TYPE_CHECKING:
    from ..protocol import CodeRules, HookBeginScriptStepResult, ScriptMove, ScriptStep, StepRow

Direction = Literal["over", "into", "out"]

_PAGE = 20
_ROWS_SEARCHED = 100
# gdb hides inlined calls that begin at the pc, until a step enters each.
_DEEPEST_INLINING = 20
_ids = count(1)


class _Step:
    def __init__(self, host: Host, debuggers: GuestDebuggers, direction: Direction) -> None:
        self._host, self._debuggers, self._direction = host, debuggers, direction
        self._thread = gdb.selected_thread()
        found = host.call("steppable", {})
        self.runtimes, self._runtime_files = (found["runtimes"], found["files"]) if found else ([], [])
        # The native frame whose line is stepped, for as long as it lives.
        self._origin: Optional[gdb.Frame] = None
        self._line = 0
        self._traps: List[traps.Trap] = []
        self._is_trapped = False
        self._has_arrived = False
        self._inlined_calls_left = 0
        self._entries: Optional[Entries] = None
        self._landings: Optional[Landings] = None

    def first_move(self, keeps_native: bool) -> Optional[ScriptMove]:
        rows = self._rows()
        top = next(rows, None)
        if top is None:
            return None
        is_native = "runtime" not in top and top["level"] == 0
        # Whoever stands in the runtime's own source, and has that on disk, is debugging the runtime.
        if is_native and not self._is_place(top) and is_users_frame(gdb.newest_frame()):
            return None
        if is_native and "path" in top:
            return None if keeps_native else self._from_native_code()
        start = top if self._is_place(top) else self._first_place(rows)
        if start is None or start.get("runtime") not in self.runtimes:
            return None
        # These rows are still those of the last refresh. Arming changes memory, after which they would be made again.
        # The caller need not be the next call: an exception may end all those between.
        caller = self._first_place(row for row in rows if "path" in row)
        own_modules = self._interpreter_modules() if self._direction == "into" else None
        if caller:
            self._trap_return_to(frames.at_level(caller["level"]), is_last=True)
        self._arm("return" if self._direction == "out" and start is not top else self._direction, start["runtime"])
        if own_modules is not None:
            self._trap_entries(own_modules)
        return {"kind": "continue"}

    def next_move(self, is_own_end: bool) -> Optional[ScriptMove]:
        if self._debuggers.has_stepped or not self._thread.is_valid():
            return None
        self._thread.switch()
        if self._entries and self._entries.take_entry():
            self.end()
            self._has_arrived, self._inlined_calls_left = True, _DEEPEST_INLINING
            body = frames.after_prologue()
            if body:
                return {"kind": "until", "address": body}
        if self._has_arrived:
            self._inlined_calls_left -= 1
            is_hidden = self._inlined_calls_left > 0 and not is_users_frame(gdb.newest_frame())
            return {"kind": "step"} if is_hidden else None
        self.plant()
        return self._in_native_code(self._origin, is_own_end) if self._origin else {"kind": "continue"}

    def plant(self) -> None:
        if self._entries:
            self._entries.plant()

    def explains_stop(self) -> bool:
        is_trapped, self._is_trapped = self._is_trapped, False
        return is_trapped or bool(self._entries and self._entries.explains_stop())

    def end(self) -> None:
        for trap in self._traps:
            trap.remove()
        if self._entries:
            self._entries.remove()
        if self._landings:
            self._landings.remove()
        self._entries = self._landings = None

    def _from_native_code(self) -> Optional[ScriptMove]:
        top = gdb.newest_frame()
        if self._direction == "out":
            move = self._back_to_script(skipped=1)
            if move or top.older() is None:
                return move
            self._origin = top.older()
            self._landings = Landings(self._on_landing, self._leave_to_gdb)
            return {"kind": "finish"}
        if not is_users_frame(top):
            return None
        self._origin, self._line = top, top.find_sal().line
        self._landings = Landings(self._on_landing, self._leave_to_gdb)
        caller = frames.physical(top).older()
        # Where the caller has no lines, gdb's `step` would run on through it.
        if caller and not is_users_frame(caller):
            self._trap_return_to(caller)
        if self._direction == "into":
            self._arm("enter")
        return self._by_line()

    def _in_native_code(self, origin: gdb.Frame, is_own_end: bool) -> Optional[ScriptMove]:
        top = gdb.newest_frame()
        is_users = is_users_frame(top)
        if not origin.is_valid():
            return None if is_users else self._back_to_script(skipped=0) or self._back_to_native_code()
        if is_own_end and (is_users or self._direction != "into"):
            return None
        if frames.physical(top) != frames.physical(origin):
            # A stop of ours has broken into the move, or the move has ended in a library.
            if is_own_end and not self._entries:
                self._trap_entries(self._interpreter_modules())
            self._trap_return_to(origin)
            return {"kind": "continue"}
        if self._direction == "out" or (top == origin and top.find_sal().line != self._line):
            return None
        return self._by_line()

    def _back_to_script(self, skipped: int) -> Optional[ScriptMove]:
        """None unless only code that is not the user's lies between the thread and a script."""
        row = self._first_place(islice(self._rows(), skipped, None))
        if row is None or row.get("runtime") not in self.runtimes:
            return None
        self.end()
        self._origin = None
        self._arm("return", row["runtime"])
        return {"kind": "continue"}

    def _back_to_native_code(self) -> Optional[ScriptMove]:
        """Out of a library, as the runtime's function that has caught an error for the user's."""
        row = self._first_place(self._rows())
        if row is None or "path" not in row:
            return None
        self.end()
        self._origin = None
        self._trap_return_to(frames.at_level(row["level"]), is_last=True)
        return {"kind": "continue"}

    def _on_landing(self) -> bool:
        origin, top = self._origin, gdb.newest_frame()
        is_reached = origin is not None and (not origin.is_valid() or frames.physical(origin) == frames.physical(top))
        self._is_trapped = is_reached
        return self._is_trapped

    def _by_line(self) -> ScriptMove:
        return {"kind": "step" if self._direction == "into" else "next"}

    def _arm(self, kind: Literal["over", "into", "out", "enter", "return"], runtime: Optional[str] = None) -> None:
        step: ScriptStep = {"id": next(_ids), "kind": kind, "thread": process.describe_thread()}
        if runtime:
            step["runtime"] = runtime
        if self._debuggers.enters_libraries:
            step["entersLibraries"] = True
        self._debuggers.step = step
        with hidden_run.permitted(frees_others=True):
            self._debuggers.apply()
        # With nothing to end the step, the program would run away.
        if runtime and not self._host.call("has_step", {"id": step["id"]}):
            raise gdb.GdbError(f'The guest debugger "{runtime}" has failed, so the step cannot be made.')

    def _trap_return_to(self, frame: gdb.Frame, is_last: bool = False) -> None:
        def on_return() -> bool:
            self._is_trapped = state.hidden_thread is None and not self._host.call("is_step_suspended", {})
            self._has_arrived |= is_last and self._is_trapped
            if self._is_trapped:
                trap.remove()
            return self._is_trapped

        self._leave_to_gdb(int(frame.pc()))
        trap = traps.at_return_to(frame, on_return)
        self._traps.append(trap)

    def _leave_to_gdb(self, address: int) -> None:
        if self._entries:
            self._entries.leave_to_gdb(address)

    def _interpreter_modules(self) -> Set[str]:
        """An interpreter that has lines itself would pass for the user's code."""
        calls = islice((frames.at_level(row["level"]) for row in self._rows() if "runtime" in row), 1)
        return {process.module_path(int(frame.pc())) or "" for frame in calls if frame.find_sal().symtab}

    def _trap_entries(self, excluded: Set[str]) -> None:
        named = [int(address, 16) for address in self._host.call("native_functions", {}) or []]
        self._entries = Entries(lambda path: path not in excluded and not is_runtime_file(path, self._runtime_files))
        self._entries.add(named)
        self.plant()

    def _first_place(self, rows: Iterator[StepRow]) -> Optional[StepRow]:
        return next((row for row in rows if self._is_place(row)), None)

    def _is_place(self, row: StepRow) -> bool:
        """Whether a step may end in the row."""
        if "path" not in row:
            return "runtime" in row
        frame = frames.at_level(row["level"])
        module = process.module_path(int(frame.pc())) or ""
        return not is_runtime_file(module, self._runtime_files) and is_users_frame(frame)

    def _rows(self) -> Iterator[StepRow]:
        for start in range(0, _ROWS_SEARCHED, _PAGE):
            page = self._host.call("step_rows", {"start": start, "count": _PAGE}) or []
            for row in page:
                if "path" in row and not os.path.isfile(row["path"]):
                    del row["path"]
                yield row
            if len(page) < _PAGE:
                return


class Stepping:
    """The step under way, as the adapter asks about it."""

    def __init__(self, host: Host, debuggers: GuestDebuggers) -> None:
        self._host, self._debuggers = host, debuggers
        self._step: Union[_Step, GoStep, None] = None
        self._run: Optional[LibraryRun] = None
        self._thrown = Thrown()
        self.follow_exceptions = self._thrown.follow

    def begin(self, direction: Direction, keepsNative: bool, isTopDimmed: bool) -> HookBeginScriptStepResult:
        self.end()
        if not self._debuggers.may_have_runtime():
            return {"hasRuntime": False}
        gdb.selected_frame()
        goroutine = Goroutine.of(gdb.newest_frame())
        if goroutine:
            self._step = GoStep(goroutine, direction, self._debuggers.enters_libraries)
            first = self._step.first_move(isTopDimmed)
            self._step.plant()
            return {"move": first, "hasRuntime": True}
        step = self._step = _Step(self._host, self._debuggers, direction)
        move = None
        try:
            move = step.first_move(keepsNative) if step.runtimes else None
        finally:
            if move is None:
                self.end()
            # A guest would else go on watching for the end of the last step.
            if self._debuggers.step is None:
                with hidden_run.permitted(frees_others=True):
                    self._debuggers.apply()
        return {"move": move, "hasRuntime": True} if move else {"hasRuntime": True}

    def next_move(self, isOwnEnd: bool) -> Optional[ScriptMove]:
        return self._step.next_move(isOwnEnd) if self._step else None

    def explains_stop(self) -> bool:
        return any([one.explains_stop() for one in (self._step, self._run, self._thrown) if one])

    def end(self) -> None:
        step, self._step = self._step, None
        self._debuggers.step, self._debuggers.has_stepped = None, False
        if step:
            step.end()

    def set_code_rules(self, rules: CodeRules, entersLibraries: bool) -> None:
        users_code.set_rules(rules)
        entry_points.forget()
        self._debuggers.enters_libraries = entersLibraries

    modules_without_entry_points = staticmethod(entry_points.unknown_modules)

    def set_entry_points(self, offsets: Dict[str, List[int]]) -> None:
        entry_points.learn(offsets)
        if self._step:
            self._step.plant()

    def set_run_ends(
        self, atEntries: bool, level: Optional[int] = None, atLines: bool = False, exceptLine: int = 0
    ) -> None:
        gdb.selected_frame()
        self._run = self._run or LibraryRun()
        self._run.set_ends(None if level is None else frames.at_level(level), atEntries, atLines, exceptLine)

    def users_function_level(self, count: int) -> Optional[int]:
        innermost = enumerate(map(frames.at_level, range(count)))
        own = (level for level, frame in innermost if users_code.users_source(frame))
        return next((level for level in own if frames.at_level(level).type() != gdb.TAILCALL_FRAME), None)

    def take_arrival(self) -> Optional[Arrival]:
        return self._run.take_arrival() if self._run else None

    def clear_run_ends(self) -> None:
        run, self._run = self._run, None
        if run:
            run.remove()
