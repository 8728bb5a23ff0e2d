"""
Stops a thread when it enters any function of the user's, by whatever way. Thousands of gdb's breakpoints would take
seconds, so this writes the instruction itself, over every function that might be the user's. Which of them are is
found out for one source file at a time, when the first of its functions is reached.
"""
from __future__ import annotations

import bisect
from contextlib import suppress
from typing import Dict, Iterable, List, Set, cast

import gdb

from ..program import process, ptrace, symbols
from ..session import state
from . import elf_file, hidden_run, traps, users_code

_INT3 = 0xCC
# The code of the SIGTRAP that the instruction raises.
_FROM_KERNEL = 0x80


class _Module:
    """What is known of a module's functions. It outlasts a step."""

    def __init__(self, module: process.Module) -> None:
        text, _ = module.sections.get(".text", (0, 0))
        self.functions = [text + offset for offset in elf_file.offsets_in_text(module.path)]
        self.unknown = set(self.functions)
        # The starts of the user's functions, and the user's lines that are inlined into others.
        self.users: Set[int] = set()

    def look_around(self, address: int) -> None:
        symtab = gdb.find_pc_line(address).symtab
        at = bisect.bisect_left(self.functions, address)
        if symtab is None:
            return self._drop_run_without_lines(at)
        unit = symtab.static_block()
        first, last = bisect.bisect_left(self.functions, unit.start), bisect.bisect_left(self.functions, unit.end)
        sources: Dict[str, gdb.Symtab] = {}
        for function in self.unknown.intersection([address, *self.functions[first:last]]):
            self.unknown.remove(function)
            if users_code.is_users_function(function):
                self.users.add(function)
        for block in (unit, symtab.global_block()):
            for symbol in cast("Iterable[gdb.Symbol]", block):
                sources.setdefault(symbol.symtab.filename, symbol.symtab)
        for source in sources.values():
            if users_code.is_users_file(source.fullname()):
                self._add_inlined_lines(source)

    def _drop_run_without_lines(self, at: int) -> None:
        for run in (self.functions[at:], reversed(self.functions[:at])):
            for function in run:
                if gdb.find_pc_line(function).symtab is not None:
                    break
                self.unknown.discard(function)

    def _add_inlined_lines(self, source: gdb.Symtab) -> None:
        """An optimising compiler puts the user's lambda inside a function of the bindings."""
        for entry in _lines_of(source):
            at = bisect.bisect_right(self.functions, entry.pc) - 1
            if not entry.line or at < 0 or self.functions[at] in self.users:
                continue
            if users_code.is_users_line(entry.pc):
                self.users.add(entry.pc)


def _lines_of(source: gdb.Symtab) -> List[gdb.LineTableEntry]:
    try:
        table = source.linetable()
        # A header that holds no code has no table. Asking for a line then fails, whereas iterating crashes gdb.
        table.has_line(1)
        return list(table)
    except RuntimeError:
        return []


# By process and by the module's path and address.
_modules: Dict[object, _Module] = {}


class Entries:
    """
    For the selected thread. `excluded` has the paths of runtimes' modules, and `prefixes` how the names of others
    begin. `named` are the functions that count all the same.
    """

    def __init__(self, excluded: Set[str], prefixes: List[str], named: List[int]) -> None:
        self._thread = state.thread_id()
        self._inferior = gdb.selected_inferior()
        self._originals: Dict[int, int] = {}
        # Also for the user's functions that another thread has run into, since gdb can step that thread past a trap.
        self._traps = [traps.Trap(address, self._on_trap) for address in named]
        self._is_entered = False
        self._modules: List[_Module] = []
        for module in process.loaded_modules() if ptrace.is_available() else ():
            if module.path not in excluded and not users_code.is_runtime_file(module.path, prefixes):
                key = state.image(), module.path, module.start
                if key not in _modules:
                    _modules[key] = _Module(module)
                if _modules[key].functions and users_code.may_have_users_code(module.path):
                    self._modules.append(_modules[key])
        self._has_forked = False
        self.plant()
        hidden_run.precautions.append(self._lift)
        # A child would inherit the instructions, and die of them.
        forks = map(symbols.symbol, ("fork", "vfork") if self._originals else ())
        self._traps += [traps.Trap(int(fork, 16), self._on_fork) for fork in forks if fork]

    def take_entry(self) -> bool:
        """Whether the thread has just entered the user's code."""
        is_entered, self._is_entered = self._is_entered, False
        return is_entered

    def explains_stop(self) -> bool:
        """If the selected thread has run into one of the instructions, takes it back to before that."""
        if self._is_entered or gdb.selected_inferior() != self._inferior:
            return self._is_entered
        thread = gdb.selected_thread()
        general = ptrace.read_general(thread) if self._originals else {"rip": 0}
        address = general["rip"] - 1
        if address not in self._originals or int(gdb.parse_and_eval("$_siginfo")["si_code"]) != _FROM_KERNEL:
            return False
        ptrace.write_general(thread, {**general, "rip": address})
        hidden_run.forget_frames()
        module = next(one for one in self._modules if address in one.unknown or address in one.users)
        if address in module.unknown:
            # gdb reads a function's code to find its first line.
            self._lift()
            module.look_around(address)
            self.plant()
        if address in module.users and thread.global_num == self._thread:
            self._is_entered = True
        elif address in module.users:
            self._write({address: self._originals.pop(address)})
            self._traps.append(traps.Trap(address, self._on_trap))
        return True

    def _lift(self) -> None:
        originals, self._originals = self._originals, {}
        for module in self._modules if self._inferior.pid else ():
            with suppress(gdb.error):
                self._write({at: originals[at] for at in self._places(module) if at in originals})

    def remove(self) -> None:
        hidden_run.precautions.remove(self._lift)
        self._lift()
        for trap in self._traps:
            trap.remove()

    def plant(self) -> None:
        """Before each move. A hidden run knows nothing of the instructions, and so has them taken out."""
        for module in () if self._originals or self._has_forked else self._modules:
            with suppress(gdb.error):
                self._originals.update(self._write(dict.fromkeys(self._places(module), _INT3)))

    def _places(self, module: _Module) -> Iterable[int]:
        return module.unknown | module.users

    def _write(self, bytes_at: Dict[int, int]) -> Dict[int, int]:
        """In one piece, for addresses in one module. Gives the bytes that were there."""
        if not bytes_at:
            return {}
        start = min(bytes_at)
        code = bytearray(self._inferior.read_memory(start, max(bytes_at) + 1 - start))
        before = {address: code[address - start] for address in bytes_at}
        for address, byte in bytes_at.items():
            code[address - start] = byte
        self._inferior.write_memory(start, bytes(code))
        return before

    def _on_trap(self) -> bool:
        self._is_entered = state.thread_id() == self._thread and state.hidden_thread is None
        return self._is_entered

    def _on_fork(self) -> bool:
        self._has_forked = True
        self._lift()
        return False
