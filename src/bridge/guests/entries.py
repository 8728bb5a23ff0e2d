"""
Stops a thread when it enters any function of the user's, by whatever way. Thousands of gdb's breakpoints would take
seconds, so where it can this writes the instruction itself.
"""
from __future__ import annotations

import heapq
import re
import signal
from typing import Callable, Dict, Iterable, List, Optional, Set

import gdb

from ..program import conventions, process, ptrace
from ..session import state
from ..stack import frames
from ..workarounds import safe_console
from . import entry_points, hidden_run, traps, users_code
from .code_patches import patch_code

_FORK = re.compile(r"(\w*_)?(v?[fF]ork|clone)(@plt)?")
# Where each needs a breakpoint of gdb's, only this many places are trapped: those nearest to the step's line.
_MOST_TRAPS = 200
# A function that other threads keep calling is given up, or they would hardly get on.
_MOST_FOREIGN_HITS = 50


def _has_few_breakpoints() -> bool:
    """Code in a board's flash needs the processor's own breakpoints, of which there are a handful."""
    return process.is_bare_metal() and bool(re.search(r"\b(flash|ro)\b", safe_console.ask("info mem")))


_all: List[Entries] = []
_is_hidden = False


def hide(isHidden: bool) -> None:
    """
    While the user's breakpoints are set. gdb would take an instruction of ours for the program's own, and would skip
    the real one at every later pass.
    """
    global _is_hidden
    _is_hidden = isHidden
    for entries in _all:
        entries.write_again()


def _users_breakpoints() -> Set[int]:
    # gdb 12 does not tell where a breakpoint is.
    visible = (one for one in gdb.breakpoints() if one.visible and one.type == gdb.BP_BREAKPOINT)
    return {place.address for one in visible for place in getattr(one, "locations", ())}


class Entries:
    """In the modules whose paths `includes` accepts. For the selected thread, or any in which `is_own` says yes."""

    def __init__(self, includes: Callable[[str], bool], is_own: Optional[Callable[[], bool]] = None) -> None:
        thread = state.thread_id()
        self._is_own = is_own or (lambda: state.thread_id() == thread)
        self._inferior = gdb.selected_inferior()
        self._space = self._inferior.progspace
        self._includes = includes
        self._named: Set[int] = set()
        # A recording would take the instructions for the program's own doing.
        self._can_write = ptrace.is_available() and gdb.current_recording() is None
        self._originals: Dict[int, bytes] = {}
        self._traps: Dict[int, traps.Trap] = {}
        self._fork_traps: List[traps.Trap] = []
        self._foreign_hits: Dict[int, int] = {}
        self._is_entered = False
        self._has_forked = False
        _all.append(self)
        hidden_run.precautions.append(self._lift)
        getattr(gdb, "events").clear_objfiles.connect(self._on_program_gone)

    def add(self, addresses: Iterable[int]) -> None:
        """Places that count whoever's they are, from the next `plant` on."""
        self._named.update(addresses)

    def plant(self, near: int = 0) -> None:
        """Before each move. A hidden run knows nothing of the instructions, and so has them taken out."""
        modules = [module for module in process.loaded_modules() if self._includes(module.path)]
        places = self._named.union(*map(entry_points.of, modules)).difference(self._originals, self._traps)
        pc = int(gdb.newest_frame().pc())
        # A step may have ended inside the function, past the trap for it.
        self._has_forked |= bool(_FORK.fullmatch(frames.physical(gdb.newest_frame()).name() or ""))
        if self._has_forked:
            self._lift()
        elif self._can_write and places:
            # A child would inherit the instructions, and die of them.
            self._fork_traps = self._fork_traps or traps.at_functions(("fork", "vfork", "clone"), self._on_fork)
            instruction = conventions.of(self._inferior).trap_instruction
            self._originals.update(patch_code(self._inferior, dict.fromkeys(places, instruction)))
            if _is_hidden:
                self.write_again()
            self._avoid_breakpoints()
        elif places and not _has_few_breakpoints():
            nearest = heapq.nsmallest(_MOST_TRAPS - len(self._traps), places, key=lambda at: abs(at - (near or pc)))
            for address in places.intersection(self._named).union(nearest):
                self._trap(address)
        # The thread would get no further.
        self.leave_to_gdb(pc)

    def write_again(self) -> None:
        """Takes the instructions out while they are hidden, and puts them back afterwards."""
        if not self._originals or not self._inferior.pid:
            return
        self._avoid_breakpoints()
        instruction = conventions.of(self._inferior).trap_instruction
        patch_code(self._inferior, self._originals if _is_hidden else dict.fromkeys(self._originals, instruction))

    def leave_to_gdb(self, address: int) -> None:
        """gdb would take the instruction for a part of the program, and skip it, if it had a breakpoint there too."""
        if address in self._originals:
            patch_code(self._inferior, {address: self._originals.pop(address)})
            self._trap(address)

    def take_entry(self) -> bool:
        """Whether the thread has just entered the user's code."""
        is_entered, self._is_entered = self._is_entered, False
        return is_entered

    def explains_stop(self) -> bool:
        """If the selected thread has run into one of the instructions, takes it back to before that."""
        if self._is_entered or not self._originals or gdb.selected_inferior() != self._inferior:
            return self._is_entered
        thread, convention = gdb.selected_thread(), conventions.of(self._inferior)
        general = ptrace.read_general(thread)
        address = general["pc"] - convention.trap_advance
        if address not in self._originals:
            return False
        received = gdb.parse_and_eval("$_siginfo")
        if (int(received["si_signo"]), int(received["si_code"])) != (signal.SIGTRAP, convention.trap_code):
            return False
        ptrace.write_general(thread, {**general, "pc": address})
        # gdb can step another thread past a trap.
        self.leave_to_gdb(address)
        hidden_run.forget_frames()
        self._on_hit(address)
        return True

    def remove(self) -> None:
        _all.remove(self)
        hidden_run.precautions.remove(self._lift)
        getattr(gdb, "events").clear_objfiles.disconnect(self._on_program_gone)
        self._lift()
        for trap in [*self._traps.values(), *self._fork_traps]:
            trap.remove()

    def _avoid_breakpoints(self) -> None:
        for address in _users_breakpoints():
            self.leave_to_gdb(address)

    def _trap(self, address: int) -> None:
        self._traps[address] = traps.Trap(address, lambda: self._on_hit(address))

    def _on_hit(self, address: int) -> bool:
        if not self._is_own() or state.hidden_thread is not None:
            self._foreign_hits[address] = self._foreign_hits.get(address, 0) + 1
            if self._foreign_hits[address] >= _MOST_FOREIGN_HITS:
                self._traps[address].remove()
            return False
        self._is_entered = address in self._named or users_code.is_users_entry(address)
        if not self._is_entered:
            self._reject(address)
        return self._is_entered

    def _reject(self, address: int) -> None:
        """A line table does not tell a function's name. One that is ruled out by that may have the user's inlined."""
        self._traps[address].remove()
        module = process.module_at(address)
        points = entry_points.of(module) if module else set()
        points.discard(address)
        points.update(line.pc for line in users_code.users_lines_around(address, gdb.find_pc_line(address).symtab))

    def _lift(self) -> None:
        originals, self._originals = self._originals, {}
        if self._inferior.pid:
            patch_code(self._inferior, originals)

    def _on_program_gone(self, event: object) -> None:
        """After an `exec`, the old bytes must not be written into the new program."""
        if getattr(event, "progspace") == self._space:
            self._originals, self._has_forked = {}, True

    def _on_fork(self) -> bool:
        self._has_forked = True
        self._lift()
        return False
